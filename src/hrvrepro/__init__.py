"""Reproduce five papers on ECG, heart-rate variability and mental stress.

The public functions are `detect_beats`, `locate_beats`, `read` and `time_frequency`. Submodules
are internal. Names load on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hrvrepro.hrv.timefreq import time_frequency
    from hrvrepro.io import read
    from hrvrepro.qrs import detect_beats, locate_beats

__version__ = "0.1.0"
__all__ = ["detect_beats", "locate_beats", "read", "time_frequency"]

_HOME = {"detect_beats": "qrs", "locate_beats": "qrs", "read": "io", "time_frequency": "hrv.timefreq"}


def __getattr__(name: str) -> Any:
    if name in _HOME:
        return getattr(import_module(f"hrvrepro.{_HOME[name]}"), name)
    raise AttributeError(f"module 'hrvrepro' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
