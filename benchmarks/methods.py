"""Library functions against their peers."""

import subprocess
import sys
import tracemalloc
import venv
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np

from benchmarks.measuring import DAY_FS_HZ, HOURS, ROOT, Table, best_seconds, growth, long_ecg, mitdb
from hrvrepro import detect_beats, time_frequency
from hrvrepro.studies import tf_kernels
from hrvrepro.studies.fir_chain import Design, timings

_TFTB = """
import sys, timeit
import numpy as np
from scipy.signal import hilbert
from tftb.processing import smoothed_pseudo_wigner_ville as spwvd
z = hilbert(np.load(sys.argv[1]))
windows = {"twindow": np.hamming(51), "fwindow": np.hamming(129)}
print(min(timeit.repeat(lambda: spwvd(z, **windows), number=1, repeat=7)))
"""


def detector(scratch: Path) -> Table:
    from sleepecg import detect_heartbeats

    records = mitdb()
    ours_s, theirs_s = best_seconds(
        lambda: [detect_beats(record.ecg, record.fs_hz) for record in records],
        lambda: [detect_heartbeats(record.ecg, record.fs_hz) for record in records],
    )
    header = ["robust", f"sleepecg {version('sleepecg')}", "ratio"]
    return [header, [f"{ours_s:.2f} s", f"{theirs_s:.2f} s", f"**{theirs_s / ours_s:.1f}× faster**"]]


def detector_day(scratch: Path) -> Table:
    ecgs = [long_ecg(hours) for hours in HOURS]
    calls = [partial(detect_beats, ecg, DAY_FS_HZ) for ecg in ecgs]
    times_s, peaks_mb = best_seconds(*calls), []
    for call in calls:
        tracemalloc.start()
        call()
        peaks_mb.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    shares = [
        "over the array's",
        *(f"{1e6 * mb / x.nbytes:.2f}×" for mb, x in zip(peaks_mb, ecgs, strict=True)),
        "",
    ]
    table = growth("hours", HOURS, list(zip(times_s, peaks_mb, strict=True)))
    return [[*row, share] for row, share in zip(table, shares, strict=True)]


def spwvd(scratch: Path) -> Table:
    """tftb needs numpy 1, so it has an environment of its own."""
    python = ROOT / ".venv-tftb" / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    venv.create(python.parents[1], with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", "tftb==0.2.0"], check=True)
    np.save(scratch / "x3.npy", x3 := tf_kernels.x3())
    theirs_s = float(subprocess.check_output([python, "-c", _TFTB, scratch / "x3.npy"]))
    (ours_s,) = best_seconds(partial(time_frequency, x3, 1, "spwvd", time_window=51, lag_window=129))
    row = [f"{1000 * ours_s:.1f} ms", f"{1000 * theirs_s:.0f} ms", f"**{theirs_s / ours_s:.0f}× faster**"]
    return [["hrvrepro", "tftb 0.2", "ratio"], row]


def chain(scratch: Path) -> Table:
    row = timings(Design(100, 1)).iloc[0]
    cells = [f"{row.stream_s:.0f} s", f"{row.cpu_s:.2f} s", f"**{row.times_real_time:,.0f}× real time**"]
    return [["stream", "processor time", "ratio"], cells]
