# make            run every study on the simulated cohort
# make reproduce  the same on the public recordings
# make test       run the tests
# ARGS goes to hrvrepro run, to pytest or to the benchmarks: make ARGS="--set stress_index.p=20"

PYTHON ?= python3
BIN := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
VENV := .venv/$(BIN)/python
UV := .venv-uv/$(BIN)/uv
LOWEST ?= .venv-lowest
INSTALL := $(VENV) -m pip install --quiet --disable-pip-version-check --constraint requirements.lock
NO_WHEELS := hrvrepro supports Python 3.11 to 3.13: name one with make PYTHON=python3.13. A newer Python needs a C compiler for immutables, which Snakemake uses.

.PHONY: simulated reproduce test lint install peers reference benchmarks docs lock lowest

simulated: install
	$(VENV) -m hrvrepro run --data simulated $(ARGS)

reproduce: install
	$(VENV) -m hrvrepro run --data public $(ARGS)

test: .venv/dev.installed
	$(VENV) -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: .venv/dev.installed
	$(VENV) -m ruff check .
	$(VENV) -m ruff format --check .
	.venv/$(BIN)/lint-imports --no-cache
	$(VENV) -m mypy src apps
	$(VENV) -m mypy --scripts-are-modules --explicit-package-bases workflow/scripts
	$(VENV) -m nbqa mypy notebooks workflow/template
	$(VENV) -m mypy --explicit-package-bases --scripts-are-modules notebooks/*/*.py workflow/template/*/*.py

install: .venv/installed
peers: .venv/peers.installed

# After a change to a result or a shipped paper. The papers come first, or the run would mark them as edited.
reference: peers
	$(VENV) -m hrvrepro_runner.compare.reference papers
	$(VENV) -m hrvrepro run --data public
	$(VENV) -m hrvrepro_runner.compare.reference

docs: install
	$(VENV) docs/generate.py

benchmarks: peers
	$(VENV) -m benchmarks $(ARGS)

# Keeps the pins that still fit. ARGS=--upgrade takes the newest versions.
lock: .venv-uv/installed
	$(UV) pip compile pyproject.toml --quiet --all-extras --universal --python-version 3.11 \
		--no-annotate --custom-compile-command "make lock" --output-file requirements.lock $(ARGS)

# The tests, with each dependency at its floor in pyproject.toml. Use it with Python 3.11.
lowest: .venv-uv/installed
	$(UV) venv --quiet --clear --python $(PYTHON) $(LOWEST)
	$(UV) pip install --quiet --python $(LOWEST) --resolution lowest-direct --requirements pyproject.toml \
		--extra dev --extra peers --editable .
	$(LOWEST)/$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

.venv-uv/installed:
	$(PYTHON) -m venv .venv-uv
	.venv-uv/$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	touch $@

.venv/installed: pyproject.toml requirements.lock
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'hrvrepro needs Python 3.11 or newer: name one with make PYTHON=python3.11')"
	@$(PYTHON) -c "import shutil, sys; sys.version_info < (3, 14) or (print if shutil.which('cc') else sys.exit)('$(NO_WHEELS)')"
	test -e $(VENV) || $(PYTHON) -m venv .venv
	@echo "Installing into .venv, which takes a minute or two."
	$(INSTALL) --editable .
	touch $@

.venv/%.installed: .venv/installed
	$(INSTALL) --editable ".[$*]"
	touch $@
