"""The detector of Kim, Shin, Lee and Choi (2008): a 1st-order high-pass, then a matched filter.

Chosen by us where the paper is silent:

- the high-pass cuts at 1 Hz;
- the template s is the median of ±60 ms around the recording's steepest complexes, less its mean;
- the threshold is half the usual peak of the filter's output.
"""

import numpy as np
from scipy import ndimage, signal

from hrvrepro.qrs.common import by_stretch, tall_peaks
from hrvrepro.signals import Beats, Floats, Ints

_HIGHPASS_HZ = 1.0
_HALF_TEMPLATE_S = 0.06
_SLOPE_S = 0.016


def _template(ecg: Floats, fs_hz: float) -> Floats:
    half, lag = round(_HALF_TEMPLATE_S * fs_hz), max(1, round(_SLOPE_S * fs_hz))
    steepness = ndimage.uniform_filter1d(np.abs(ecg - np.roll(ecg, lag)), 2 * half + 1)
    around, padded = np.arange(2 * half + 1), np.pad(ecg, 2 * half)
    starts = tall_peaks(steepness, fs_hz, 0.5) + half
    if not len(starts):
        return np.zeros(len(around))
    rough = padded[starts[:, None] + around]
    polarity = 1 if np.median(rough.max(axis=1) + rough.min(axis=1)) >= 0 else -1
    starts += (polarity * rough).argmax(axis=1) - half
    template = np.median(padded[starts[:, None] + around], axis=0)
    return template - template.mean()


def stages(ecg: Floats, fs_hz: float) -> dict[str, Floats]:
    highpass = signal.butter(1, _HIGHPASS_HZ, "highpass", fs=fs_hz, output="sos")
    filtered = signal.sosfilt(highpass, ecg - ecg[0])
    # Eq. 4: h(n) = C·s(N − n). C is arbitrary, since the threshold is relative.
    output = signal.oaconvolve(filtered, _template(filtered, fs_hz)[::-1], mode="same")
    return {"After the high-pass": filtered, "After the matched filter": output}


def locate(ecg: Floats, fs_hz: float) -> Beats:
    def find(stretch: Floats) -> Ints:
        _, output = stages(stretch, fs_hz).values()
        return tall_peaks(output, fs_hz, 0.5)

    return by_stretch(ecg, fs_hz, find)
