"""ECG, heart-rate variability and mental stress: the library under five reproduced papers.

    files      read, write_beats, analyze_file
    beats      locate_beats, detect_beats, screen_ecg, simulate_ecg
    intervals  correct, detrend, resample
    measures   measure, Settings, hrv_sheet
    spectra    welch, burg, lomb_scargle, time_frequency, windowed_time_frequency
    types      Recording, Beats, RRSeries, InputError

Submodules are internal. Names load on first use, so that the command line starts at once.

>>> import hrvrepro
>>> recording = hrvrepro.simulate_ecg(180, heart_rate_bpm=60)
>>> rr = hrvrepro.locate_beats(recording.ecg, recording.fs_hz).rr()
>>> round(hrvrepro.measure(hrvrepro.correct(rr).rr)["mean_hr_bpm"])
60
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hrvrepro.analysis import analyze_file as analyze_file
    from hrvrepro.errors import InputError as InputError
    from hrvrepro.hrv.ar import burg as burg
    from hrvrepro.hrv.correction import correct as correct
    from hrvrepro.hrv.detrend import detrend as detrend
    from hrvrepro.hrv.measures import measure as measure
    from hrvrepro.hrv.resample import resample as resample
    from hrvrepro.hrv.settings import Settings as Settings
    from hrvrepro.hrv.spectra import lomb_scargle as lomb_scargle
    from hrvrepro.hrv.spectra import welch as welch
    from hrvrepro.hrv.timefreq import time_frequency as time_frequency
    from hrvrepro.hrv.timefreq import windowed_time_frequency as windowed_time_frequency
    from hrvrepro.io import read as read
    from hrvrepro.io import write_beats as write_beats
    from hrvrepro.qrs import detect_beats as detect_beats
    from hrvrepro.qrs import locate_beats as locate_beats
    from hrvrepro.qrs.screening import screen_ecg as screen_ecg
    from hrvrepro.report.hrv_sheet import hrv_sheet as hrv_sheet
    from hrvrepro.signals import Beats as Beats
    from hrvrepro.signals import Recording as Recording
    from hrvrepro.signals import RRSeries as RRSeries
    from hrvrepro.simulate.example import simulate_ecg as simulate_ecg

__version__ = "0.1.0"

_NAMES = {
    "analysis": ("analyze_file",),
    "errors": ("InputError",),
    "hrv.ar": ("burg",),
    "hrv.correction": ("correct",),
    "hrv.detrend": ("detrend",),
    "hrv.measures": ("measure",),
    "hrv.resample": ("resample",),
    "hrv.settings": ("Settings",),
    "hrv.spectra": ("lomb_scargle", "welch"),
    "hrv.timefreq": ("time_frequency", "windowed_time_frequency"),
    "io": ("read", "write_beats"),
    "qrs": ("detect_beats", "locate_beats"),
    "qrs.screening": ("screen_ecg",),
    "report.hrv_sheet": ("hrv_sheet",),
    "signals": ("Beats", "Recording", "RRSeries"),
    "simulate.example": ("simulate_ecg",),
}
_HOME = {name: module for module, names in _NAMES.items() for name in names}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name in _HOME:
        return getattr(import_module(f"hrvrepro.{_HOME[name]}"), name)
    raise AttributeError(f"module 'hrvrepro' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
