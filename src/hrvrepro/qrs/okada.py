"""Okada's (1979) digital QRS filter, which Seong et al. (2004) use. We know its steps second-hand.

Chosen by us: m spans 24 ms, and the threshold is half the usual QRS amplitude. The output grows
with the sixth power of the amplitude, so that is 1/64 of the usual peak.
"""

import numpy as np
from scipy import ndimage

from hrvrepro.qrs.common import by_stretch, tall_peaks
from hrvrepro.signals import Beats, Floats, Ints

_M_S = 0.024


def stages(ecg: Floats, fs_hz: float) -> dict[str, Floats]:
    """y3 = y2·(Σy2)², kept where the smoothed ECG is above or below both its neighbours at ±m."""
    m = max(1, round(_M_S * fs_hz))
    y0 = ndimage.convolve1d(ecg, [0.25, 0.5, 0.25], mode="nearest")
    y2 = (y0 - ndimage.uniform_filter1d(y0, 2 * m + 1, mode="nearest")) ** 2
    y3 = y2 * ((2 * m + 1) * ndimage.uniform_filter1d(y2, 2 * m + 1, mode="nearest")) ** 2
    padded = np.pad(y0, m, mode="edge")
    is_extreme = (y0 - padded[: -2 * m]) * (y0 - padded[2 * m :]) > 0
    return {
        "y0: smoothed": y0,
        "y2: less its local mean, squared": y2,
        "y3: weighted, and kept at the extremes": np.where(is_extreme, y3, 0.0),
    }


def locate(ecg: Floats, fs_hz: float) -> Beats:
    def find(stretch: Floats) -> Ints:
        *_, y3 = stages(stretch, fs_hz).values()
        return tall_peaks(y3, fs_hz, 0.5**6)

    return by_stretch(ecg, fs_hz, find)
