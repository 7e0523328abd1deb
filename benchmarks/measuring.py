"""Clocks, memory readings and test data for the benchmarks."""

import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from hrvrepro.signals import Floats, Recording
from hrvrepro.simulate.cohort import arrhythmia_record
from hrvrepro_runner.datasets import annotated
from hrvrepro_runner.downloads.catalog import PUBLIC
from hrvrepro_runner.downloads.fetch import fetch

Table = list[list[str]]
ROOT = Path(__file__).parents[1]
HOURS = (2.4, 24)
DAY_FS_HZ = 250


def seconds(function: Callable[[], object]) -> float:
    started_s = time.perf_counter()
    function()
    return time.perf_counter() - started_s


def best_seconds(*functions: Callable[[], object], repeats: int = 7) -> list[float]:
    """The shortest time of each. They take turns, so that a slow spell of the machine hits all alike."""
    return np.min([[seconds(function) for function in functions] for _ in range(repeats)], axis=0).tolist()


def watched(command: list[str | Path]) -> tuple[float, float]:
    """A command's wall time, and the peak MB of the largest among it and all that it starts."""
    started_s, peak_mb = time.perf_counter(), 0.0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        top = psutil.Process(process.pid)
        while process.returncode is None:
            for member in (top, *top.children(recursive=True)):
                with suppress(psutil.Error):
                    peak_mb = max(peak_mb, member.memory_info().rss / 1e6)
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.25)
    if process.returncode:
        raise SystemExit(f"{command} failed")
    return time.perf_counter() - started_s, peak_mb


def mitdb() -> list[Recording]:
    fetch(PUBLIC["mitdb"], ROOT / "data")
    folder = ROOT / "data" / PUBLIC["mitdb"].folder
    return [annotated.read_ecg(folder, name) for name in annotated.record_names(folder, "atr")]


def long_ecg(hours: float) -> Floats:
    """One simulated stretch of 2.4 hours, repeated."""
    stretch = arrhythmia_record(np.random.default_rng(0), DAY_FS_HZ, 3600 * HOURS[0]).ecg_mv
    return np.tile(stretch, round(hours / HOURS[0]))


def growth(label: str, sizes: tuple[float, float], measured: list[tuple[float, float]]) -> Table:
    rows = [
        [f"{size:g}", f"{s:.3g} s", f"{mb:.0f} MB"] for size, (s, mb) in zip(sizes, measured, strict=True)
    ]
    ratios = [f"**{large / small:.1f}×**" for small, large in (sizes, *zip(*measured, strict=True))]
    return [[label, "time", "peak memory"], *rows, ratios]
