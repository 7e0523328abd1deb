"""Okada's (1979) digital QRS filter, which Seong et al. (2004) use. We know its steps second-hand.

Chosen by us: m spans 24 ms, and the threshold is half the usual QRS amplitude. The output grows
with the sixth power of the amplitude, so that is 1/64 of the usual peak.
"""

import numpy as np
from scipy import ndimage

from hrvrepro.qrs.common import by_stretch, tall_peaks
from hrvrepro.signals import Beats, Floats

_M_S = 0.024


def okada_filter(ecg: Floats, m: int) -> Floats:
    """y3 = y2·(Σy2)², kept where the smoothed ECG is above or below both its neighbours at ±m."""
    y0 = ndimage.convolve1d(ecg, [0.25, 0.5, 0.25], mode="nearest")
    y2 = (y0 - ndimage.uniform_filter1d(y0, 2 * m + 1, mode="nearest")) ** 2
    y3 = y2 * ((2 * m + 1) * ndimage.uniform_filter1d(y2, 2 * m + 1, mode="nearest")) ** 2
    padded = np.pad(y0, m, mode="edge")
    return np.where((y0 - padded[: -2 * m]) * (y0 - padded[2 * m :]) > 0, y3, 0.0)


def locate(ecg: Floats, fs_hz: float) -> Beats:
    m = max(1, round(_M_S * fs_hz))
    return by_stretch(ecg, fs_hz, lambda stretch: tall_peaks(okada_filter(stretch, m), fs_hz, 0.5**6))
