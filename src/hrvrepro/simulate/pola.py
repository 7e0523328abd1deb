"""The three test signals of Pola et al. (1996), which Seong et al. (2004) credit to "Simone". 1 Hz."""

import numpy as np

from hrvrepro.signals import Floats

FS_HZ = 1.0


def x1() -> Floats:
    """Eq. 5: respiratory arrhythmia whose frequency swings around 0.25 Hz, highest at 64 s."""
    k = np.arange(256)
    return 100 * np.cos(2 * np.pi * k / 4 - 10 * np.pi * np.cos(2 * np.pi * k / 256))


def x2(as_printed: bool = False) -> Floats:
    """Eq. 6: a 0.25 Hz burst from 64 to 119 s. As printed, its envelope is inside the cosine."""
    k = np.arange(184)
    envelope = 1 + np.cos(2 * np.pi * (k - (28 if as_printed else 64 + 28)) / 56)
    burst = np.cos(2 * np.pi * k / 4 * envelope) if as_printed else np.cos(2 * np.pi * k / 4) * envelope
    return np.where((k >= 64) & (k <= 119), 100 * burst, 0.0)


def x3_lf_cycles(as_printed: bool = False) -> Floats:
    """The phase of x3's LF term in cycles. The paper prints 512 − k² for 512k − k²."""
    k = np.arange(512, dtype=np.float64)
    return 0.1 * (k + (512 * (1 if as_printed else k) - k**2) / 1000)


def x3(as_printed: bool = False) -> Floats:
    """Eq. 7: an LF chirp from 0.15 to 0.05 Hz, plus an HF tone modulated around 0.25 Hz."""
    k = np.arange(512)
    hf_cycles = 0.25 * (k + 10 * np.cos(2 * np.pi * k / 500))
    return 20 * np.cos(2 * np.pi * x3_lf_cycles(as_printed)) + 25 * np.cos(2 * np.pi * hf_cycles)


def signals() -> dict[str, Floats]:
    return {"x1": x1(), "x2": x2(), "x3": x3(), "x2_printed": x2(True), "x3_printed": x3(True)}
