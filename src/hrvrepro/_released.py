"""Where each name of an earlier release lives now, so that programs written against it keep working."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# From a module, or one name in it, to its home. A module's other names are at its own entry's home.
HOMES = {
    "hrvrepro.analysis": "hrvrepro_toolkit.analyze.file_analysis",
    "hrvrepro.cli": "hrvrepro_runner.cli.main",
    "hrvrepro.datasets.annotated": "hrvrepro_runner.datasets.annotated",
    "hrvrepro.datasets.catalog": "hrvrepro_runner.downloads.catalog",
    "hrvrepro.datasets.catalog:MITDB_TUNING_HALF": "hrvrepro.qrs.databases:MITDB_TUNING_HALF",
    "hrvrepro.datasets.catalog:title": "hrvrepro.plots:title",
    "hrvrepro.datasets.sheet_rows": "hrvrepro_toolkit.sample_sheet.rows",
    "hrvrepro.io": "hrvrepro_toolkit.readers",
    "hrvrepro.live.chain": "hrvrepro.stream.chain",
    "hrvrepro.pipeline.session": "hrvrepro_runner.study.session",
    "hrvrepro.report.figures.common": "hrvrepro.plots",
    "hrvrepro.report.hrv_sheet": "hrvrepro_toolkit.analyze.hrv_sheet",
    "hrvrepro.report.labels": "hrvrepro.plots.labels",
    "hrvrepro.report.measure_text": "hrvrepro.hrv.measure_names",
    "hrvrepro.report.style": "hrvrepro.plots",
    "hrvrepro.report.tables": "hrvrepro_runner.report.tables",
    "hrvrepro.studies.cohort": "hrvrepro.cohorts",
    "hrvrepro.studies.cohort:measure": "hrvrepro.cohorts:measure_each",
    "hrvrepro.studies.effects": "hrvrepro.stats.effects",
    "hrvrepro.studies.evidence": "hrvrepro.stats.evidence",
    "hrvrepro.studies.inputs": "hrvrepro_runner.study.inputs",
    "hrvrepro.studies.scores": "hrvrepro.qrs.score_tables",
    "hrvrepro.studies.settings:Settings": "hrvrepro.study_settings:StudySettings",
    "hrvrepro.studies.settings:remembered": "hrvrepro.memory:remembered",
    "hrvrepro.studies.spectral": "hrvrepro.hrv.condition_spectra",
    "hrvrepro.studies.verdicts": "hrvrepro.stats.verdicts",
}
# Each shipped paper is a module of these two: its notebook's definitions, and its figures.py.
_DEFINITIONS, _FIGURES = "hrvrepro.studies", "hrvrepro.report.figures"


def _present(module: str, name: str) -> Any:
    """What a released module had under this name."""
    if home := HOMES.get(f"{module}:{name}"):
        module, _, name = home.partition(":")
    elif module in HOMES and not name.startswith("__"):
        module = HOMES[module]
    else:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    return getattr(import_module(module), name)


def _papers() -> Any:
    return import_module("hrvrepro_runner.study.definitions")


class _Finder(MetaPathFinder, Loader):
    """Python asks this last, so it serves only the modules that have no file any more."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if not name.startswith("hrvrepro."):
            return None
        package, _, last = name.rpartition(".")
        is_package = any(old.startswith(f"{name}.") for old in HOMES)
        is_module = any(old.partition(":")[0] == name for old in HOMES)
        if is_package or is_module or (package in (_DEFINITIONS, _FIGURES) and _papers().is_shipped(last)):
            return ModuleSpec(name, self, is_package=is_package)
        return None

    def exec_module(self, module: ModuleType) -> None:
        package, _, last = module.__name__.rpartition(".")
        if package in (_DEFINITIONS, _FIGURES) and _papers().is_shipped(last):
            _papers().fill_module(module, last, with_figures=package == _FIGURES)
        else:
            vars(module)["__getattr__"] = lambda name: _present(module.__name__, name)


def install() -> None:
    sys.meta_path.append(_Finder())
