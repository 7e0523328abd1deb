"""Tell a human ECG from what people mistake for one: a pulse wave, a rodent's ECG, and noise.

Windows spread over the signal are judged one by one, by what physiology fixes, and then counted.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from hrvrepro.errors import InputError
from hrvrepro.heart_check.overflow import overflow
from hrvrepro.qrs import locate_beats, one_channel
from hrvrepro.signals import Beats, Floats, Ints

_WINDOW_S = 10.0
_WINDOWS = 16  # evenly in time, and as many again evenly among the beats
_HZ = 250  # every window is brought to this rate
_FEWEST_BEATS = 3
_SHORTEST_NOISE_S = 5.0  # less holds too few beats to compare

# An infant's heart reaches 220 beats a minute. A rat's rests above 300, and a mouse's reaches 850.
_FAST_PERIOD_S = (0.06, 0.24)
# Finger pulses have a sharpness of 0.02 to 0.05, paced and bundle-branch-block beats 0.2, normal ones 0.6.
# A pulse rises faster as the heart speeds up, so the limit rises too.
_RATES_BPM, _QRS_SHARPNESS = (100, 160), (0.1, 0.14)
_PULSE_KURTOSIS = 7.0  # a pulse fills much of its cycle, where an ECG rests
# In any rhythm, beats are identical, or else alike, narrow and high above the rest. In heavy noise they
# may only keep time, but so does motion for a while.
_ALIKE, _CONTRAST, _IDENTICAL = 0.88, 12.0, 0.95
_STEADY_CHANGE = 0.08
_QRS_BAND_HZ = (6, 22)
# Shares of the windows that hold beats, and of all windows.
_CLEAR_SHARE, _STEADY_SHARE = 0.1, 0.5
_NAMING_SHARE = 0.2

_FINDINGS = {
    "pulse": "the signal is a pulse wave (PPG or blood pressure), not an ECG: its beats are smooth, with no "
    "QRS complex. Times of pulses would give a wrong HRV",
    "fast": "the heart beats about {bpm:.0f} times a minute, faster than a human heart, as in a rat or a "
    "mouse. The detectors and the HRV bands are made for humans",
    "noise": "the signal is noise with no heart in it, as from moving or loose electrodes: its peaks "
    "neither keep time nor repeat one shape",
}
_REMEDIES = {
    "pulse": "If the file has an ECG too, choose it with --channel",
    "fast": "If it is a human's, the sampling rate is not {fs:g} Hz: give the true one with --fs",
    "noise": "Check that the signal is an ECG (--channel) and that its rate is {fs:g} Hz (--fs)",
}


@dataclass(frozen=True)
class Screening:
    """`kind` is ecg, pulse, fast or noise. `inverted` is None where no QRS complex was seen."""

    kind: str
    inverted: bool | None
    warnings: tuple[str, ...]


class _Window:
    """A few seconds of the signal, from which any band can be had at `_HZ`."""

    def __init__(self, samples: Floats, fs_hz: float) -> None:
        known = np.flatnonzero(np.isfinite(samples))
        if len(known) < len(samples):
            samples = np.interp(np.arange(len(samples)), known, samples[known])
        level = samples - np.linspace(samples[0], samples[-1], len(samples))
        self.n = round(len(samples) / fs_hz * _HZ)
        self.spectrum = fft.rfft(level / (np.abs(level).max() or 1))[: self.n // 2 + 1]
        self.freqs_hz = np.arange(len(self.spectrum)) * fs_hz / len(samples)
        self.spectrum[(np.abs(self.freqs_hz - 50) < 1.5) | (np.abs(self.freqs_hz - 60) < 1.5)] = 0

    def passed(self, low_hz: float, high_hz: float) -> np.ndarray:
        above, below = (self.freqs_hz / low_hz) ** 4, (self.freqs_hz / high_hz) ** 8
        return self.spectrum * (above / (1 + above) / (1 + below))

    def band(self, low_hz: float, high_hz: float) -> Floats:
        return fft.irfft(self.passed(low_hz, high_hz), self.n)


def _autocorrelation(wave: Floats) -> Floats:
    products = fft.irfft(np.abs(fft.rfft(wave - wave.mean())) ** 2, len(wave))
    return products / (products[0] or 1)


def _fast_period_s(window: _Window) -> float | None:
    """The period of sharp complexes that repeat faster than a human's, and as well as at any slower one."""
    envelope = np.abs(fft.ifft(window.passed(15, 100), window.n))
    repeats = _autocorrelation(envelope)[: min(2 * _HZ, window.n // 2)]
    lags = np.flatnonzero((repeats[1:-1] > repeats[:-2]) & (repeats[1:-1] >= repeats[2:])) + 1
    lags = lags[repeats[lags] >= max(0.35, 0.7 * repeats[lags].max(initial=0))]
    if not len(lags) or not _FAST_PERIOD_S[0] <= lags[0] / _HZ < _FAST_PERIOD_S[1]:
        return None
    if repeats[2 * lags[0] - 2 : 2 * lags[0] + 3].max(initial=0) < 0.25 * repeats[lags[0]]:
        return None  # a pair, such as a pacemaker's two spikes, and no train
    # Hum repeats too, but has no peaks. So do bursts of tremor, but not wave for wave.
    peaked = np.quantile(envelope, 0.98) > 2 * np.median(envelope)
    return lags[0] / _HZ if peaked and _autocorrelation(window.band(4, 30))[lags[0]] > 0.2 else None


def _around(wave: Floats, at: Ints, before_s: float, after_s: float) -> Floats:
    return wave.take(at[:, None] + np.arange(-round(before_s * _HZ), round(after_s * _HZ)), mode="clip")


def _likeness(shapes: Floats) -> float:
    """How alike, up to 1, a typical row is to the nearest quarter. There may be several kinds of beat."""
    shapes = shapes - shapes.mean(axis=1, keepdims=True)
    products = shapes @ shapes.T
    energies = products.diagonal() + 1e-30
    return float(
        np.median(np.sort(2 * products / np.add.outer(energies, energies))[:, -2 - max(1, len(shapes) // 4)])
    )


def _sharpness(window: _Window, at: Ints) -> float:
    """The mean beat's height above 12 Hz over its whole height, in units of the least for a QRS complex."""
    sharp, whole = (np.ptp(_around(window.band(low, 35), at, 0.15, 0.15).mean(axis=0)) for low in (12, 1))
    least = np.interp(60 * _HZ / np.median(np.diff(at)), _RATES_BPM, _QRS_SHARPNESS)
    return float(sharp / (whole or 1) / least)


def _upstrokes(slope: Floats) -> Ints:
    """The steepest point of each large wave, in the direction in which the waves are steeper."""
    slope = slope * np.sign(np.sum(slope**3))
    at = np.flatnonzero((slope[1:-1] > slope[:-2]) & (slope[1:-1] >= slope[2:])) + 1
    at = at[slope[at] > 0.5 * np.quantile(slope, 0.98)]
    return at[slope[at] >= _around(slope, at, 0.22, 0.22).max(axis=1)]


def _is_pulse(window: _Window) -> bool:
    """Whether smooth waves of one shape come at a heart's rate. A QRS detector sees few of them."""
    wave = window.band(0.7, 8)
    slope = np.gradient(wave)
    at = _upstrokes(slope)
    spiky = np.mean(wave**4) > _PULSE_KURTOSIS * np.mean(wave**2) ** 2
    if spiky or len(at) < max(_FEWEST_BEATS, 0.5 * window.n / _HZ):
        return False
    return _likeness(_around(slope, at, 0.2, 0.4)) > 0.8 and _sharpness(window, at) < 1


def _judge(window: _Window, at: Ints) -> str:
    """`clear` or `steady` beats, a `pulse`, `erratic` peaks, or `empty`."""
    if len(at) < _FEWEST_BEATS:
        return "pulse" if _is_pulse(window) else "empty"
    wave, sharpness = window.band(*_QRS_BAND_HZ), _sharpness(window, at)
    complexes = _around(wave, at, 0.1, 0.1)
    stand_out = np.median(np.abs(complexes).max(axis=1)) > _CONTRAST * np.median(np.abs(wave))
    if sharpness >= 1 and _likeness(complexes) > (_ALIKE if stand_out and sharpness > 3 else _IDENTICAL):
        return "clear"
    # A runner's steps add smooth waves to an ECG, but leave its complexes sharp.
    if sharpness < 2 and _is_pulse(window):
        return "pulse"
    changes = np.abs(np.diff(np.log(np.diff(at))))
    throughout = np.ptp(at) + 2.5 * np.median(np.diff(at)) > window.n
    return "steady" if throughout and np.median(changes) < _STEADY_CHANGE else "erratic"


def _survey(ecg: np.ndarray, fs_hz: float, beats_s: Floats) -> tuple[Counter[str], Floats, Floats]:
    """The count of windows of each kind, the periods of the fast ones, and the mean beats of the sound."""
    count = max(1, round(len(ecg) / fs_hz / _WINDOW_S))
    length, shares = len(ecg) // count, (np.arange(_WINDOWS) + 0.5) / _WINDOWS
    among_beats = beats_s[(shares * len(beats_s)).astype(int)] * fs_hz / len(ecg) if len(beats_s) else []
    kinds: Counter[str] = Counter()
    periods_s, shapes = [], []
    for first in np.unique((np.r_[shares, among_beats] * count).astype(int)) * length:
        samples = ecg[first : first + length].astype(float)
        if np.isfinite(samples).sum() < fs_hz:
            continue
        window = _Window(samples, fs_hz)
        at = np.rint((beats_s - first / fs_hz) * _HZ).astype(np.int64)
        at = at[(at >= 0) & (at < window.n)]
        period_s = _fast_period_s(window)
        kind = "fast" if period_s else _judge(window, at)
        if kind in ("clear", "steady"):
            shapes.append(_around(window.band(0.7, 35), at, 0.3, 0.4).mean(axis=0))
            period_s = float(np.median(np.diff(at))) / _HZ
        if period_s and period_s < _FAST_PERIOD_S[1]:
            kind = "fast"
            periods_s.append(period_s)
        kinds[kind] += 1
    return kinds, np.array(periods_s), np.array(shapes)


def _is_inverted(beat: Floats) -> bool:
    """Whether the QRS complex points down. An R wave, a deep S and an upright T wave are normal."""
    beat = beat - np.median(beat)
    qrs, t_wave = beat[round(0.23 * _HZ) : round(0.37 * _HZ)], beat[round(0.42 * _HZ) :]
    return bool(-qrs.min() > qrs.max() * (1 if -t_wave.min() > t_wave.max() else 3))


def screen_ecg(ecg: ArrayLike, fs: float, beats: Beats | None = None, force: bool = False) -> Screening:
    """Refuse a pulse wave, a heart faster than a human's, and noise, each by that name.

    Parameters
    ----------
    ecg, fs
        One channel, and its sampling rate in Hz.
    beats
        What the `robust` detector found in it, which saves looking again. No other detector's will do.
    force
        Go on whatever the signal is. The finding is then the first of the warnings.

    Returns
    -------
    Screening
        `.kind` is "ecg", or with `force` also "pulse", "fast" or "noise". `.inverted` says whether the
        lead is upside down, and is None if no QRS complex was seen. `.warnings` are for the user.

    Raises
    ------
    InputError
        If the signal is not a human ECG, and `force` is not given.

    Examples
    --------
    >>> import hrvrepro
    >>> ecg = hrvrepro.simulate_ecg(30).ecg
    >>> hrvrepro.screen_ecg(-ecg, 250).inverted
    True
    >>> hrvrepro.screen_ecg(ecg, 1500, force=True).kind
    'fast'
    """
    samples = one_channel(ecg, fs)
    beats_s = (beats or locate_beats(samples, fs)).times_s
    kinds, periods_s, shapes = _survey(samples, fs, beats_s)
    hearts = kinds["clear"] + kinds["steady"]
    with_beats = hearts + kinds["erratic"]
    kind, rivals = ("fast", hearts) if kinds["fast"] > kinds["pulse"] else ("pulse", with_beats)
    if kinds[kind] <= rivals or kinds[kind] < _NAMING_SHARE * kinds.total():
        heard = kinds["clear"] > _CLEAR_SHARE * with_beats or hearts > _STEADY_SHARE * with_beats
        kind = "ecg" if heard or np.isfinite(samples[:: int(fs)]).sum() < _SHORTEST_NOISE_S else "noise"
    if kind != "ecg":
        finding = _FINDINGS[kind].format(bpm=round(60 / np.median(periods_s), -1) if len(periods_s) else 0)
        if kind == "noise" and not np.fmax.reduce(samples) > np.fmin.reduce(samples):
            finding = "the signal is flat, with no heart in it, as when no lead is connected"
        remedy = _REMEDIES[kind].format(fs=fs)
        if kind == "noise" and (wrapped := overflow(samples, fs)):
            finding, remedy = wrapped.cause, wrapped.remedy
        if not force:
            or_force = " To go on regardless, give --force." if len(beats_s) > 1 else ""
            raise InputError(f"{finding}. {remedy}.{or_force}")
        return Screening(
            kind, None, (f"{finding[0].upper()}{finding[1:]}. It was taken only because of --force.",)
        )
    doubts = with_beats - hearts + kinds["pulse"] + kinds["fast"]
    warning = (
        f"In {doubts} of the {doubts + hearts} stretches of {_WINDOW_S:.0f} s that were examined, the beats "
        "found may be noise. Look at the ECG before relying on the measures."
    )
    inverted = _is_inverted(np.median(shapes, axis=0)) if len(shapes) else None
    return Screening(kind, inverted, (warning,) if doubts > _NAMING_SHARE * (doubts + hearts) else ())
