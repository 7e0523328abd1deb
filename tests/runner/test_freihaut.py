"""The held-out cohort: its files, and what is verified without it."""

import numpy as np
import pytest

from hrvrepro.errors import InputError
from hrvrepro.files import write_text
from hrvrepro_runner.compare.reference import differences
from hrvrepro_runner.datasets import freihaut
from hrvrepro_runner.downloads.catalog import PUBLIC
from hrvrepro_runner.storage import write_json

FREIHAUT = PUBLIC["freihaut"]


def test_blocks_count_empty_rows_and_only_lost_packets_leave_a_gap(tmp_path, monkeypatch):
    arrivals_s = np.r_[1:11, 10.5, [15] * 5, 16:21, 51:71]
    rows = [
        f"{636922155572137330 + round(at_s * 1e7)};;{0 if at_s == 10.5 else '1000,0'};60"
        for at_s in arrivals_s
    ]
    write_text(
        tmp_path / FREIHAUT.files("a")[0],
        "\n".join(["UniversalTimestamp;LocalTimestamp;IBI;Heartrate", *rows]),
    )
    write_json(tmp_path / "blocks.json", {"a": {"LS": [2, 12], "HS": [21, 40]}})
    monkeypatch.setattr(freihaut, "BLOCKS", tmp_path / "blocks.json")
    (subject,) = freihaut.subjects(tmp_path)
    assert subject.rr.times_s.tolist() == [*range(1, 21), *range(51, 71)] and subject.rr.n_gaps == 1
    assert subject.blocks == {"LS": (2, 12), "HS": (50, 70)}


def test_a_folder_without_the_files(tmp_path):
    with pytest.raises(InputError, match="cannot read Freihaut 2021"):
        freihaut.subjects(tmp_path)


def test_lengths_and_mean_rr_are_those_of_a_probe_with_other_code_and_another_rule(mirror):
    if not (mirror / FREIHAUT.folder).is_dir():
        pytest.skip("needs Freihaut 2021 in the mirror")
    subjects, means_ms = freihaut.subjects(mirror / FREIHAUT.folder), []
    assert (len(subjects), sum(len(subject.blocks) for subject in subjects)) == (53, 103)
    for subject in (subject for subject in subjects if len(subject.blocks) == 2):
        spans_s = [subject.blocks["LS"], subject.blocks["HS"]]
        parts_ms = [subject.rr.between(*span_s).rr_ms for span_s in spans_s]
        if min([part_ms.sum() / 1000 for part_ms in parts_ms] / np.diff(spans_s).ravel()) >= 0.85:
            means_ms.append([part_ms.mean() for part_ms in parts_ms])
    assert len(means_ms) == pytest.approx(47, abs=1)
    assert np.median(means_ms, axis=0) == pytest.approx([749, 718], abs=5)


@pytest.mark.parametrize(("pooled", "differs"), [("0.5", False), ("0.6", True)])
def test_verify_passes_over_the_held_out_cohort_and_nothing_else(tmp_path, pooled, differs):
    header = "dataset,role,effect\n"
    write_text(tmp_path / "old/a/comparison.csv", f"{header}pooled,pooled,0.5\nfreihaut,held_out,0.1\n")
    write_text(tmp_path / "new/a/comparison.csv", f"{header}pooled,pooled,{pooled}\n")
    write_text(tmp_path / "old/a/predictions.csv", "met,dataset\nTrue,freihaut\n")
    write_text(tmp_path / "new/a/predictions.csv", "met,dataset\n,freihaut\n")
    write_json(tmp_path / "new/provenance.json", {"missing": {"a": [f'"{FREIHAUT.title}" is left out.']}})
    lines = differences(tmp_path / "old", tmp_path / "new")
    assert lines["a/predictions.csv"] is None and bool(lines["a/comparison.csv"]) == differs
