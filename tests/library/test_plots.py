"""The panels that figures share draw the numbers that they are given, alike on every run."""

import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from hrvrepro import plots

pytestmark = pytest.mark.filterwarnings("error")
PEOPLE = pd.DataFrame(
    {
        "dataset": ["gudb"] * 5 + ["eegmat"] * 4,
        "flagged": [True] + [False] * 8,
        "rest": [1.0, 2, 3, 4, 5, 6, 7, 8, 9],
        "task": [2.0, 4, 6, 8, 10, 12, 14, np.nan, 0],
    }
)
LONG = PEOPLE.melt(["dataset", "flagged"], var_name="condition")


def panel():
    return plots.tiles(1)[1][0]


def test_words_need_no_plotting_library():
    code = "from hrvrepro.plots import label, number, title; import sys; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"matplotlib", "seaborn"} & set(loaded.split())


def test_each_public_function_has_a_docstring():
    functions = [getattr(plots, name) for name in plots.__all__ if name.islower()]
    assert [function.__name__ for function in functions if not function.__doc__] == []


def test_files_are_the_same_on_every_run(tmp_path):
    for name in ("first", "second"):
        figure, (dots, lines) = plots.tiles(2)
        plots.draw_distribution(dots, LONG, "dataset", "value", hue="condition")
        plots.draw_lines(lines, LONG, "condition", "value", "ci")
        plots.shared_legend(figure)
        plots.save_both(figure, tmp_path / name, simulated=True)
        np.random.random()  # noqa: NPY002
    for suffix in (".png", ".pdf"):
        assert (tmp_path / f"first{suffix}").read_bytes() == (tmp_path / f"second{suffix}").read_bytes()
    assert [text.get_text() for text in figure.legends[0].texts] == ["rest", "task"]


@pytest.mark.parametrize("log", [False, True])
def test_pairs_are_joined_and_their_medians_marked(log):
    plots.draw_paired(axes := panel(), PEOPLE, {"rest": "at rest", "task": "in the task"}, log)
    others, flagged = axes.collections
    assert [line.tolist() for line in flagged.get_segments()] == [[[0, 1], [1, 2]]]
    assert others.get_segments()[0].tolist() == [[0, 2], [1, 4]]
    assert axes.lines[0].get_ydata() == pytest.approx([5, 8 if log else 7])


@pytest.mark.parametrize(("interval", "band"), [("quartiles", [3, 7]), (("low", "high"), [4, 9])])
def test_a_line_lies_in_its_band(interval, band):
    values = PEOPLE.rest if interval == "quartiles" else [5.0]
    table = pd.concat([pd.DataFrame({"p": p, "value": values, "low": 4, "high": 9}) for p in (1, 2)])
    plots.draw_lines(axes := panel(), table, "p", "value", interval)
    assert axes.lines[0].get_xydata().tolist() == [[1, 5], [2, 5]]
    assert np.unique(axes.collections[0].get_paths()[0].vertices[:, 1]).tolist() == band


def test_no_values_give_empty_panels():
    missing = PEOPLE.assign(rest=np.nan, task=np.nan, subject="a")
    figure, (pairs, dots, lines) = plots.tiles(3)
    plots.draw_paired(pairs, missing, {"rest": "rest", "task": "task"}, log=True)
    plots.draw_distribution(dots, missing, "dataset", "rest", log=True)
    plots.draw_lines(lines, missing, "task", "rest")
    figure.draw_without_rendering()
    assert not pairs.lines and not dots.collections and not lines.lines
    figure = plots.per_subject(missing, {"rest": ("rest", plots.BLUE)}, "RR (ms)")
    assert figure.axes[0].texts[0].get_text().startswith("Values are missing")


def test_facets_split_the_table_and_stay_out_of_pyplot():
    _, panels = plots.facets(LONG, row="condition")
    assert [rows.value.sum() for _, rows in panels] == [30, 15, 26, 30]
    assert [axes.get_title() for axes, _ in panels] == ["EEGMAT", "GUDB", "", ""]
    assert not plt.get_fignums()


def test_a_cell_is_centred_on_its_row_and_column():
    wide = pd.DataFrame([[1, 2, np.nan], [4, 5, 6]])
    plots.draw_cells(axes := panel(), wide, [list("abc"), list("def")])
    places = {text.get_text(): text.get_transform().transform(text.get_position()) for text in axes.texts}
    assert set(places) == set("abdef")
    assert places["f"] == pytest.approx(axes.transData.transform((2, 1)))


@pytest.mark.parametrize("count", [2, 30, 500])
def test_subjects_are_named_briefly_and_outliers_stand_at_the_edge(count):
    names = [f"participant_of_the_spring_study_{number:03}_ecg" for number in range(count)]
    table = pd.DataFrame(
        {"dataset": "mine", "subject": names, "flagged": False, "x": np.linspace(1, 2, count)}
    )
    table.loc[1, "x"] = 900
    figure = plots.per_subject(table, {"x": ("task", plots.RED)}, "Index")
    (axes,) = figure.axes
    top = axes.get_ylim()[1]
    if count <= 30:
        assert [text.get_text() for text in axes.get_xticklabels()][:2] == ["000", "001"]
    if count == 2:
        assert top > 900
    else:
        assert top < 3 and [[2, top]] in [line.get_xydata().tolist() for line in axes.lines]
