# make            run every study on the simulated cohort
# make reproduce  the same on the public recordings
# make test       run the tests
# ARGS goes to hrvrepro run, to pytest or to the benchmarks: make ARGS="--set stress_index.p=20"

PYTHON ?= python3
VENV := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)/python
INSTALL := $(VENV) -m pip install --quiet --disable-pip-version-check --constraint requirements.lock

.PHONY: simulated reproduce test lint install peers reference benchmarks lock

simulated: install
	$(VENV) -m hrvrepro run --data simulated $(ARGS)

reproduce: install
	$(VENV) -m hrvrepro run --data public $(ARGS)

test: .venv/dev.installed
	$(VENV) -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: .venv/dev.installed
	$(VENV) -m ruff check .
	$(VENV) -m ruff format --check .
	$(VENV) -m mypy src

install: .venv/installed
peers: .venv/peers.installed

# After a change that is meant to move a result.
reference: peers reproduce
	$(VENV) -m hrvrepro.pipeline.verify

benchmarks: peers
	$(VENV) -m benchmarks $(ARGS)

# Needs uv on PATH.
lock:
	echo '# Every dependency, pinned for all platforms. `make lock` renews this file.' > requirements.new
	uv pip compile pyproject.toml --quiet --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate >> requirements.new
	mv requirements.new requirements.lock

.venv/installed: pyproject.toml requirements.lock
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'hrvrepro needs Python 3.11 or newer: name one with make PYTHON=python3.11')"
	test -e $(VENV) || $(PYTHON) -m venv .venv
	@echo "Installing into .venv, which takes a minute or two."
	$(INSTALL) --editable .
	touch $@

.venv/%.installed: .venv/installed
	$(INSTALL) --editable ".[$*]"
	touch $@
