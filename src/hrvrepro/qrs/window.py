"""The detector of Kim, Shin, Han, Lee, Min and Hong (2001): low-pass, adaptive high-pass, threshold.

The paper gives only the low-pass. Chosen by us:

- the adaptive high-pass is a one-weight LMS filter with a constant reference, which cuts at 2 Hz;
- the lead is turned so that its larger deflection points up;
- the threshold is half the usual peak, and the search window 150 ms (see `tall_peaks`);
- the low-pass's delay at 10 Hz is taken off the marks.
"""

import numpy as np
from scipy import signal

from hrvrepro.qrs.common import by_stretch, tall_peaks
from hrvrepro.signals import Beats, Floats, Ints

_LOWPASS_HZ = 20.0
_BASELINE_HZ = 2.0
_QRS_HZ = 10.0


def stages(ecg: Floats, fs_hz: float) -> dict[str, Floats]:
    lowpass = signal.butter(5, _LOWPASS_HZ, fs=fs_hz, output="sos")
    delay = round(sum(signal.group_delay((s[:3] / s[0], s[3:]), [_QRS_HZ], fs=fs_hz)[1][0] for s in lowpass))
    smooth = signal.sosfilt(lowpass, np.pad(ecg - ecg[0], (0, delay), mode="edge"))[delay:]
    # The LMS error e(n) = x(n) − w(n), with w(n+1) = w(n) + step·e(n), as one recursion.
    step = 1 - np.exp(-2 * np.pi * _BASELINE_HZ / fs_hz)
    error = signal.lfilter([1, -1], [1, step - 1], smooth)
    low, high = np.percentile(error, [0.5, 99.5])
    upright = error if high >= -low else -error
    return {"After the low-pass": smooth, "After the adaptive high-pass": upright}


def locate(ecg: Floats, fs_hz: float) -> Beats:
    def find(stretch: Floats) -> Ints:
        _, upright = stages(stretch, fs_hz).values()
        return tall_peaks(upright, fs_hz, 0.5)

    return by_stretch(ecg, fs_hz, find)
