"""What a paper's detector does to an ECG, step by step."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hrvrepro.errors import InputError
from hrvrepro.qrs import derivative, matched, okada, window
from hrvrepro.qrs.common import SHORTEST_STRETCH_S
from hrvrepro.qrs.detection import detect_beats, one_channel

# Each detector's stages, and the power of the ECG's unit that each has.
_STAGES: dict[str, tuple[Any, list[str]]] = {
    "window": (window.stages, ["", ""]),
    "okada": (okada.stages, ["", "²", "⁶"]),
    "matched": (matched.stages, ["", "²"]),
    "derivative": (derivative.stages, ["", "²"]),
}


def detector_stages(
    ecg: ArrayLike, fs_hz: float, detector: str, unit: str = "mV", **options: Any
) -> pd.DataFrame:
    """A few seconds of ECG after each stage of a paper's detector. `plots.stage_panels` draws them.

    Parameters
    ----------
    ecg, fs_hz
        At least 2 s of samples with none missing, and their rate.
    detector
        "window", "okada", "matched" or "derivative".
    unit
        The ECG's unit, for the names of the columns.
    **options
        The detector's settings, as for `detect_beats`.

    Returns
    -------
    pandas.DataFrame
        A row for each sample, indexed by `time_s`. The columns are the ECG and each stage, named with
        their units, and last `beat`, which is true where the detector puts one.

    Examples
    --------
    >>> from hrvrepro import qrs, simulate_ecg
    >>> stages = qrs.detector_stages(simulate_ecg(10).ecg, 250, "matched")
    >>> list(stages)
    ['ECG (mV)', 'After the high-pass (mV)', 'After the matched filter (mV²)', 'beat']
    """
    if detector not in _STAGES:
        raise InputError(f"the detector {detector!r} has no stages to show: choose {', '.join(_STAGES)}")
    samples = one_channel(ecg, fs_hz).astype(float)
    if len(samples) < SHORTEST_STRETCH_S * fs_hz or not np.isfinite(samples).all():
        raise InputError(
            f"the stages need {SHORTEST_STRETCH_S:g} s of ECG with no missing sample: pass another excerpt"
        )
    stages_of, powers = _STAGES[detector]
    table = pd.DataFrame({f"ECG ({unit})": samples}, pd.Index(np.arange(len(samples)) / fs_hz, name="time_s"))
    for (name, values), power in zip(stages_of(samples, fs_hz, **options).items(), powers, strict=True):
        table[f"{name} ({unit}{power})"] = values
    table["beat"] = np.isin(np.arange(len(samples)), detect_beats(samples, fs_hz, detector, **options))
    return table
