"""The same beats and gaps give the same measures in every format, whatever harmless extras a file has."""

import tempfile
from pathlib import Path

import numpy as np
import pytest
import wfdb
from file_writers import (
    fit_file,
    matlab_in_this_process,  # noqa: F401
    write_book,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from hrvrepro import RRSeries, measure, read

FIRST_FIT_S = 1_080_000_000


def as_text(folder, beats_ms, is_valid, extras):
    lines = ["time (s),RR (ms),valid" + ",temperature,phase" * extras]
    for i, rr_ms in enumerate(np.diff(beats_ms)):
        more = f",{36 + i % 7 / 10},{'AB'[i > 50]}" * extras
        lines.append(f"{beats_ms[i + 1] / 1000},{rr_ms},{is_valid[i]}{more}")
    (folder / "a.csv").write_text("\n".join([*lines, ""]))
    return folder / "a.csv"


def as_workbook(folder, beats_ms, is_valid, extras):
    rows = [["time (s)", "RR (ms)", "speed"][: 2 + extras]]
    for i, rr_ms in enumerate(np.diff(beats_ms).tolist()):
        rows.append([beats_ms[i + 1] / 1000, rr_ms if is_valid[i] else "#N/A", i % 9][: 2 + extras])
    return write_book(folder / "a.xlsx", *[[["Screen", "144 Hz"], ["Age", 34]]] * extras, rows)


def as_matlab(folder, beats_ms, is_valid, extras):
    more = {"screen": {"refreshRate": 144}, "resp": np.sin(np.arange(500)), "fs_resp": 25} if extras else {}
    savemat(folder / "a.mat", {"rr": np.diff(beats_ms) / 1000, "is_artifact": ~is_valid, **more})
    return folder / "a.mat"


def as_fit(folder, beats_ms, is_valid, extras):
    messages = []
    for beat_ms, rr_ms, is_confident in zip(beats_ms[1:], np.diff(beats_ms), is_valid, strict=True):
        stamp = (253, "I", [FIRST_FIT_S + beat_ms // 1000])
        messages.append((372, stamp, (0, "H", [beat_ms % 1000]), (1, "H", [rr_ms + 0x4000 * is_confident])))
        messages += [(20, stamp, (3, "B", [70]))] * extras
    (folder / "a.fit").write_bytes(fit_file(messages))
    return folder / "a.fit"


def as_wfdb(folder, beats_ms, is_valid, extras):
    rows = [(beat_ms, "N", 0) for beat_ms in beats_ms]
    for opening_ms in beats_ms[:-1][~is_valid]:
        rows += [(opening_ms + 100, "~", -1), (opening_ms + 200, "~", 0)]
    rows += [(beats_ms[9] + 50, "+", 0), (beats_ms[30] + 50, "~", 1)] * extras
    samples, symbols, subtypes = zip(*sorted(rows), strict=True)
    wfdb.wrann(
        "a", "atr", np.array(samples), list(symbols), np.array(subtypes), fs=1000, write_dir=str(folder)
    )
    return folder / "a.atr"


def numbers(series):
    return {name: value for name, value in measure(series).items() if isinstance(value, int | float)}


@settings(max_examples=12)
@given(
    seed=st.integers(0, 2**32),
    mean_ms=st.integers(500, 1200),
    gaps=st.lists(st.tuples(st.integers(1, 140), st.integers(1, 8)), max_size=3),
)
def test_every_format_gives_the_same_measures(seed, mean_ms, gaps):
    rr_ms = np.random.default_rng(seed).normal(mean_ms, 30, 150).astype(int)
    beats_ms = np.r_[0, np.cumsum(rr_ms)]
    is_valid = np.ones(len(rr_ms), dtype=bool)
    for first, length in gaps:
        is_valid[first : first + length] = False
    truth = RRSeries.of(rr_ms).select(is_valid)
    expected = numbers(truth)
    for write in (as_text, as_workbook, as_matlab, as_fit, as_wfdb):
        for extras in (False, True):
            with tempfile.TemporaryDirectory() as folder:
                series = read(write(Path(folder), beats_ms, is_valid, extras))
            case = write.__name__, extras
            assert series.after_gap.tolist() == truth.after_gap.tolist(), case
            assert numbers(series) == pytest.approx(expected, rel=1e-6, nan_ok=True), case
            assert "Caution" not in str(series.notes), case
