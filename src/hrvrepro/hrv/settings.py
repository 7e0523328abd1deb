"""The choices behind one recording's measures. This module loads no numerical library."""

from dataclasses import dataclass

from hrvrepro.errors import InputError

AR_RULES = ("aic", "fixed", "proposed")
_RANGES = {
    "threshold_ms": (1, 2000),
    "smoothing": (1, 100_000),
    "resample_hz": (1, 20),
    "welch_s": (25, 1200),
    "entropy_m": (1, 10),
    "entropy_r": (0.01, 2),
    "p": (1, 1000),
}
_MAX_AR_ORDER = 200
_DFA_SIZES = (3, 1000)


@dataclass(frozen=True)
class Settings:
    """The choices behind the measures, as the options of `hrvrepro analyze` name them.

    With `detrend="smoothness"`, the defaults are those of the Kubios report that we compare with.

    Parameters
    ----------
    correction, threshold_ms
        The `method` and limit of `correct`.
    detrend, smoothing
        The `method` and λ of `detrend`.
    resample_hz, welch_s
        The rate of the series behind the Welch and AR spectra, and the length of Welch's segments.
    ar_order
        A number, or a rule of Kim et al. (2001): "aic", "fixed" or "proposed".
    entropy_m, entropy_r
        The entropies' template length, and their tolerance in standard deviations.
    dfa_short, dfa_long
        The smallest and largest box of DFA alpha1 and alpha2, in beats.
    p
        The number of beats that the stress index averages.

    Examples
    --------
    >>> import hrvrepro
    >>> settings = hrvrepro.Settings(correction="lipponen")
    >>> hrvrepro.measure(hrvrepro.RRSeries.of([800] * 10 + [1600] + [800] * 10), settings)["n_corrected"]
    1
    """

    correction: str = "none"
    threshold_ms: float = 250.0
    detrend: str = "none"
    smoothing: float = 256.0
    resample_hz: float = 4.0
    welch_s: float = 256.0
    ar_order: int | str = 16
    entropy_m: int = 2
    entropy_r: float = 0.2
    dfa_short: tuple[int, int] = (4, 12)
    dfa_long: tuple[int, int] = (13, 64)
    p: int = 10

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            self._require(name, low <= getattr(self, name) <= high, f"a number from {low} to {high}")
        self._require(
            "ar_order",
            self.ar_order in (*AR_RULES, *range(1, _MAX_AR_ORDER + 1)),
            f"a whole number from 1 to {_MAX_AR_ORDER}, or one of {', '.join(AR_RULES)}",
        )
        low, high = _DFA_SIZES
        for name in ("dfa_short", "dfa_long"):
            smallest, largest = getattr(self, name)
            self._require(name, low <= smallest < largest <= high, f"two rising sizes from {low} to {high}")

    def _require(self, name: str, valid: bool, wanted: str) -> None:
        if not valid:
            raise InputError(f"--{name.replace('_', '-')} is {getattr(self, name)}: give {wanted}")
