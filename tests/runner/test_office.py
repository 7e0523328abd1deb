"""Office Tasks 2019, against made-up files and against figures worked out apart from this code."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

from hrvrepro.errors import InputError
from hrvrepro_runner.datasets import office
from hrvrepro_runner.downloads.catalog import OFFICE_SCORES, PUBLIC, office_straps

OFFICE = PUBLIC["office"]


@pytest.fixture(scope="module")
def real(mirror):
    if not (mirror / OFFICE.folder).is_dir():
        pytest.skip("needs Office Tasks in the mirror")
    return office.subjects(mirror / OFFICE.folder)


def test_waits_count_on_the_clock_and_become_gaps(tmp_path):
    texts = {OFFICE.files(OFFICE_SCORES)[0]: "Subject,Score\nT001,99\nT003,1\nT011,5\nT016,9\nT019,\n"}
    for name in office_straps():
        rr_file, marker_file = OFFICE.files(name)
        texts[rr_file] = "Time,RtoR\n" + ",1000\n" * 20 + ",30000\n" + ",1000\n" * 20
        texts[marker_file] = "Session,StartTime,EndTime\nRest,2018-07-26 13:35:00,2018-07-26 13:35:30\n"
    for name, text in texts.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    subjects = office.subjects(tmp_path)
    assert [subject.performer for subject in subjects[:4]] == ["poor", "", "good", ""]
    # T011's file is named 13:33:36, and its offset is 57 s.
    assert subjects[1].phases == {"Rest": (27, 57)}
    assert subjects[1].rr.times_s.tolist() == [*range(1, 21), *range(51, 71)] and subjects[1].rr.n_gaps == 1


def test_a_folder_without_the_files(tmp_path):
    with pytest.raises(InputError, match="color_test_score"):
        office.subjects(tmp_path)


def test_the_subjects(real, mirror):
    table = pd.read_csv(mirror / OFFICE.folder / OFFICE.files(OFFICE_SCORES)[0], index_col="Subject")
    for subject in real:
        stress, emails = table.NestedCondition[subject.name].split(" - ")
        assert subject.group == {"Intermittent Emails": "C", "Batch Emails": "B"}[emails] + stress[0]
    assert Counter(subject.performer for subject in real) == {"poor": 8, "good": 8, "": 36}
    assert [subject.name for subject in real if subject.problem] == ["T154"]
    assert sum(abs(subject.offset_s) > 5 for subject in real) == 14


@pytest.mark.parametrize(
    ("stress", "phase", "n", "medians_ms"),
    [("H", "StressCondition", 25, [752, 736]), ("L", "Presentation", 23, [760, 691])],
)
def test_mean_rr_is_that_of_a_probe_with_other_code_and_another_rule(real, stress, phase, n, medians_ms):
    means_ms = []
    for subject in real:
        spans_s = [subject.phases["RestingBaseline"], subject.phases[phase]]
        parts_ms = [subject.rr.between(*span_s).rr_ms for span_s in spans_s]
        left = [part_ms.sum() / 1000 for part_ms in parts_ms] / np.diff(spans_s).ravel()
        if subject.group[1] == stress and not subject.problem and min(left) >= 0.85:
            means_ms.append([part_ms.mean() for part_ms in parts_ms])
    assert len(means_ms) == n and np.median(means_ms, axis=0) == pytest.approx(medians_ms, abs=3)
