"""A work folder with a paper that is quick to run, and whose numbers show which sources made them.

Each subject's value is its mean RR times `factor`, plus the numbers in helper.py and in the paper's folder.
"""

from pathlib import Path

import nbformat
import numpy as np

_PARAMETERS = 'data = "simulated"\nquick = False\nsettings = {}\nfactor = 1'
_DEFINITIONS = """\
import time
from pathlib import Path

import helper
import pandas as pd
from hrvrepro import measure_each, stats
from hrvrepro_runner import Study

SIGN = +1


def analyse(inputs, settings, paper):
    added = helper.added() + int(Path("notebooks/tiny/added.txt").read_text())

    def values(subject):
        return {name: settings.factor * part.rr.rr_ms.mean() + added for name, part in subject.parts.items()}

    measured = measure_each(inputs.cohorts, values)
    subjects = pd.DataFrame(subject.key() | row for subject, row in measured.results.items())
    tests = stats.Tests(subjects, inputs.cohorts, settings.statistics)
    return stats.Result(tests.paired("falls", SIGN * (subjects.task - subjects.rest)), subjects=subjects)


def sweep_metrics(result, settings):
    return stats.medians(result.subjects, "subjects", ["rest"])
"""
# While the file `hold` exists, the notebook waits between reading its sources and writing its results.
_RESULTS = """\
study = Study("tiny", data, settings, globals())
result = analyse(study.inputs, study.settings, study.published)
while Path("hold").exists():
    Path("held").touch()
    time.sleep(0.05)
study.table("subjects", result.subjects)
study.figure("rest", study.draw.rest(result.subjects))
study.conclude(result)
"""
_PAPER = """\
paper: {short: Tiny, authors: Nobody, title: A tiny paper}
data: {conditions: [rest, task]}
claims:
  falls: {claim: Mean RR falls, published: falls, test: wilcoxon, direction: down}
tables: {subjects: Each subject's values.}
figures: {rest: The values at rest.}
sweeps:
  factors: {grid: {factor: [1, 2]}}
"""
_FIGURES = """\
from matplotlib.figure import Figure

DIVISOR = 1


def rest(subjects):
    figure = Figure(figsize=(2, 2))
    axes = figure.subplots()
    axes.plot(subjects.rest)
    axes.yaxis.set_major_formatter(lambda value, place: f"{value / DIVISOR:.0f}")
    return figure
"""
SUBJECTS = 7


def write(folder: Path) -> None:
    """Subject n has a mean RR of 900 + n ms at rest, and about 100 ms less in the task."""
    (folder / "notebooks/tiny").mkdir(parents=True)
    cells = [
        nbformat.v4.new_code_cell(_PARAMETERS, metadata={"tags": ["parameters"]}),
        nbformat.v4.new_code_cell(_DEFINITIONS, metadata={"tags": ["definitions"]}),
        nbformat.v4.new_code_cell(_RESULTS),
    ]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    files = {
        "notebooks/tiny.ipynb": nbformat.writes(nbformat.v4.new_notebook(cells=cells, metadata=kernel)),
        "notebooks/tiny/paper.yaml": _PAPER,
        "notebooks/tiny/figures.py": _FIGURES,
        "notebooks/tiny/added.txt": "0",
        "helper.py": "def added():\n    import deeper\n\n    return 0 + deeper.ADDED\n",
        "deeper.py": "ADDED = 0\n",
        "sheet.csv": "subject,condition,file\n",
    }
    for number in range(SUBJECTS):
        steps_ms = np.random.default_rng(number).integers(-30, 30, 40)
        for condition, mean_ms in (("rest", 900 + number), ("task", 800 - number)):
            intervals_ms = [mean_ms, *(mean_ms + steps_ms), *(mean_ms - steps_ms)]
            files[f"{condition}{number}.txt"] = "RR (ms)\n" + "".join(f"{rr_ms}\n" for rr_ms in intervals_ms)
            files["sheet.csv"] += f"s{number},{condition},{condition}{number}.txt\n"
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
