"""Seong et al. 2004, first half: seven distributions on Pola's test signals."""

import time
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal

from hrvrepro.hrv.timefreq import METHODS, TimeFrequency, time_frequency
from hrvrepro.hrv.timefreq.inputs import prepared, settings_for
from hrvrepro.hrv.timefreq.kernels import KERNELS
from hrvrepro.signals import Floats
from hrvrepro.simulate import pola
from hrvrepro.studies.evidence import METRIC_COLUMNS, Evidence, Summary
from hrvrepro.studies.inputs import Inputs, Paper, Settings

COMPARED = ("stft", "wvd", "spwvd", "cwd")
LISTED = ("rihaczek", "cone", "aok")
SLICE_S, SLICE_HZ = 64, 0.25
DATASET = "test signals"
SHARES: dict[str, Callable[[Floats], float]] = {
    "magnitude": lambda power: np.abs(power[power < 0]).sum() / np.abs(power).sum(),
    "squared": lambda power: np.square(power[power < 0]).sum() / np.square(power).sum(),
    "net": lambda power: np.abs(power[power < 0]).sum() / power.sum(),
    # Rounding leaves an empty cell on either side of zero.
    "count": lambda power: np.mean(power < -1e-9 * power.max()),
}
_NEGLIGIBLE_WEIGHT = 1e-4
_REPEATS = 5

Distributions = dict[str, dict[str, TimeFrequency]]


def chosen_signals(inputs: Inputs, settings: Settings) -> dict[str, Floats]:
    suffix = "_printed" * settings.as_printed
    return {name: inputs.signals.get(name + suffix, inputs.signals[name]) for name in ("x1", "x2", "x3")}


def options_for(method: str, n: int, settings: Settings) -> dict[str, Any]:
    """The settings that this method has, with windows in samples."""
    kernel, options = KERNELS[method], {}
    if kernel.time_divisor:
        options["time_window"] = int(n * settings.time_window_share) | 1
    if kernel.lag_divisor:
        options["lag_window"] = int(n * settings.lag_window_share) | 1
    return options | {"cwd": {"sigma": settings.sigma}, "aok": {"volume": settings.volume}}.get(method, {})


@lru_cache(maxsize=64)
def _transform(samples: bytes, method: str, analytic: bool, **options: Any) -> TimeFrequency:
    """Cached, since most of a sweep's points leave most methods as they were."""
    return time_frequency(np.frombuffer(samples), pola.FS_HZ, method, analytic=analytic, **options)


def distributions(signals: dict[str, Floats], settings: Settings) -> Distributions:
    return {
        method: {
            name: _transform(x.tobytes(), method, settings.analytic, **options_for(method, len(x), settings))
            for name, x in signals.items()
        }
        for method in METHODS
    }


def frequency_slice(x1: TimeFrequency) -> tuple[Floats, Floats]:
    return x1.freqs, x1.power[:, np.abs(x1.times - SLICE_S).argmin()]


def time_slice(x2: TimeFrequency) -> tuple[Floats, Floats]:
    return x2.times, x2.power[np.abs(x2.freqs - SLICE_HZ).argmin()]


def half_width(axis: Floats, values: Floats) -> float:
    """The full width of the highest peak at half its height.

    >>> half_width(np.arange(5.0), np.array([0, 1, 4, 1, 0.0])) == 4 / 3
    True
    """
    peak = np.array([values.argmax()])
    bounds = (values[peak], np.array([0]), np.array([len(values) - 1]))
    return float(signal.peak_widths(values, peak, 0.5, bounds)[0][0] * (axis[1] - axis[0]))


def _products(x: Floats, method: str, settings: Settings) -> int:
    """The multiplications in a direct sum over the kernel: a cost that no machine or load changes."""
    kernel, z = KERNELS[method], prepared(x, settings.analytic)
    checked = settings_for(kernel, len(z), **options_for(method, len(z), settings))
    weights = np.abs(kernel.weights(z, kernel.lags(len(z), checked), checked))
    return len(z) * int(np.sum(weights > _NEGLIGIBLE_WEIGHT * weights.max(axis=1, keepdims=True)))


def measures(found: Distributions) -> pd.DataFrame:
    rows = []
    for method, of in found.items():
        freqs_hz, across = frequency_slice(of["x1"])
        rows.append(
            {"method": method, "peak_hz": freqs_hz[across.argmax()], "width_hz": half_width(freqs_hz, across)}
            | {"width_s": half_width(*time_slice(of["x2"]))}
            | {f"negative_{name}_pct": 100 * share(of["x3"].power) for name, share in SHARES.items()}
        )
    return pd.DataFrame(rows)


def table3(table: pd.DataFrame, settings: Settings, paper: Paper) -> pd.DataFrame:
    ours = table[f"negative_{settings.negative_share}_pct"]
    rows = pd.DataFrame(
        {"method": table.method, "printed_pct": table.method.map(paper["table3"]), "ours_pct": ours}
    )
    return rows.sort_values("printed_pct", ascending=False, kind="stable")


def timings(x3: Floats, settings: Settings) -> pd.DataFrame:
    """The shortest of five runs of each method."""

    def once_ms(method: str) -> float:
        started_s = time.perf_counter()
        time_frequency(
            x3, pola.FS_HZ, method, analytic=settings.analytic, **options_for(method, len(x3), settings)
        )
        return 1000 * (time.perf_counter() - started_s)

    times_ms = {method: min(once_ms(method) for _ in range(_REPEATS)) for method in METHODS}
    return pd.DataFrame(
        {"method": method, "time_ms": ms, "over_spwvd": ms / times_ms["spwvd"]}
        for method, ms in times_ms.items()
    )


def evidence(table: pd.DataFrame, x3: Floats, settings: Settings) -> Iterator[Evidence]:
    rows = table.set_index("method")
    share = rows[f"negative_{settings.negative_share}_pct"]
    for method in COMPARED[1:]:
        others = ", ".join(f"{name} {rows.loc[method, f'negative_{name}_pct']:.1f}" for name in SHARES)
        yield Evidence(f"negative_{method}", DATASET, share[method], f"By definition: {others}.")
    yield Evidence("cwd_cleanest", DATASET, share[["wvd", "spwvd"]].min() - share["cwd"])
    yield from (Evidence(f"peak_{method}", DATASET, rows.peak_hz[method]) for method in COMPARED)
    for name in ("width_hz", "width_s"):
        widths = rows.loc[list(COMPARED), name]
        listed = ", ".join(f"{method.upper()} {width:.3g}" for method, width in widths.items())
        yield Evidence(
            f"stft_{name}", DATASET, widths["stft"] / widths.drop("stft").max(), f"Widths: {listed}."
        )
    cost = _products(x3, "cwd", settings) / _products(x3, "spwvd", settings)
    yield Evidence(
        "cwd_slower", DATASET, cost, "Measured times, which vary between runs, are in timings.csv."
    )


def misprints(inputs: Inputs) -> dict[str, dict[str, Any]]:
    def sweep_hz(as_printed: bool) -> list[float]:
        return np.diff(pola.x3_lf_cycles(as_printed))[[0, -1]].tolist()

    def share_near_tone(x: Floats) -> float:
        freqs_hz, power = signal.periodogram(x, pola.FS_HZ)
        return float(power[np.abs(freqs_hz - SLICE_HZ) <= 0.05].sum() / power.sum())

    return {
        "x2": {
            "printed": share_near_tone(inputs.signals["x2_printed"]),
            "read": share_near_tone(inputs.signals["x2"]),
        },
        "x3": {"printed": sweep_hz(True), "read": sweep_hz(False)},
    }


def summarise(inputs: Inputs, settings: Settings, paper: Paper) -> Summary:
    signals = chosen_signals(inputs, settings)
    table = measures(distributions(signals, settings))
    long = (
        table.rename(columns={"method": "series"})
        .melt("series", var_name="metric")
        .assign(dataset=DATASET, n=1)
    )
    return long[METRIC_COLUMNS], list(evidence(table, signals["x3"], settings))
