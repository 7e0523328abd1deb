"""Any detector by name: one of ours, a peer, or a user's `module:function`."""

import warnings
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro.qrs import DETECTORS, locate_beats
from hrvrepro.signals import Beats, Floats

Detector = Callable[[Floats, float], Beats]


def _sleepecg(ecg: Floats, fs_hz: float) -> Any:
    return import_module("sleepecg").detect_heartbeats(ecg, fs_hz)


def _neurokit2(ecg: Floats, fs_hz: float) -> Any:
    neurokit = import_module("neurokit2")
    return neurokit.ecg_peaks(neurokit.ecg_clean(ecg, fs_hz), fs_hz)[1]["ECG_R_Peaks"]


def _xqrs(ecg: Floats, fs_hz: float) -> Any:
    return import_module("wfdb.processing").xqrs_detect(ecg, fs_hz, verbose=False)


_PEERS = {"sleepecg": _sleepecg, "neurokit2": _neurokit2, "xqrs": _xqrs}


def _users(name: str) -> Callable[[Floats, float], Any]:
    module, _, function = name.partition(":")
    try:
        return getattr(import_module(module), function)
    except Exception as error:
        raise InputError(
            f"cannot load the detector {name}: {error!r}. Fix it or its name in the config."
        ) from error


def detector_named(name: str) -> Detector:
    if name in DETECTORS:
        return lambda ecg, fs_hz: locate_beats(ecg, fs_hz, name)
    function = _PEERS.get(name) or _users(name)

    def locate(ecg: Floats, fs_hz: float) -> Beats:
        if name in _PEERS and np.isnan(ecg).any():
            # One missing sample would pass through their filters and void the whole record.
            seen = np.flatnonzero(~np.isnan(ecg))
            ecg = np.interp(np.arange(len(ecg)), seen, ecg[seen])
        try:
            with warnings.catch_warnings(action="ignore"):
                samples = np.asarray(function(ecg, fs_hz), dtype=float)
        except Exception as error:
            raise InputError(f"the detector {name} raised {error!r}") from error
        if samples.ndim != 1 or not np.all((samples >= 0) & (samples <= len(ecg))):
            raise InputError(f"the detector {name} must return a flat list of sample indices within the ECG")
        return Beats(np.unique(samples) / fs_hz)

    return locate
