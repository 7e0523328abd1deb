"""What the heart check has against a file reaches the rows of a sample sheet that it concerns."""

import numpy as np

from hrvrepro.simulate.rr import Phase, beat_times_s
from hrvrepro_runner.datasets.cohort_beats import _recording
from hrvrepro_runner.datasets.cohort_files import files_of_sheet
from hrvrepro_toolkit.sample_sheet.sheet import read_sheet


def test_only_the_phases_with_a_fault_get_its_warning(tmp_path):
    rr_ms = np.diff(beat_times_s([Phase(300)], np.random.default_rng(0))) * 1000
    rr_ms[300] = 1700
    np.savetxt(tmp_path / "rr.txt", np.insert(rr_ms, 50, [3000] * 4), fmt="%.0f")
    rows = ["a,rest,rr.txt,0,100", "a,task,rr.txt,100,200", "a,recovery,rr.txt,200,300"]
    (tmp_path / "sheet.csv").write_text("\n".join(["subject,condition,file,start,end", *rows]))
    (file,) = files_of_sheet(read_sheet(tmp_path / "sheet.csv"))
    rest, task, recovery = (row["warning"] for row in _recording(file, None, None)["rows"])
    assert "4 identical intervals of 3000 ms" in rest
    assert task == ""
    assert "make most of SDNN" in recovery
