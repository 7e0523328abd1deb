"""A figure is drawn again exactly when it would look different."""

import pytest

from hrvrepro.plots.style import grid, plain_log
from hrvrepro_runner.report import drawing


def figure(y=3, label="RR (ms)", colour="red", top=9, log=False):
    made, ((axes,),) = grid()
    axes.plot([1, 2], [2, y], color=colour)
    axes.set(ylabel=label, ylim=(1, top))
    if log:
        plain_log(axes)
    return made


def test_any_change_changes_the_fingerprint():
    changes = [{}, {"y": 3.000001}, {"label": "RR (s)"}, {"colour": "blue"}, {"top": 8}, {"log": True}]
    prints = [drawing.fingerprint(figure(**change)) for change in changes]
    assert all(prints) and len(set(prints)) == len(changes)
    assert [drawing.fingerprint(figure(**change)) for change in changes] == prints


@pytest.mark.parametrize("in_background", [False, True])
def test_an_unchanged_figure_is_copied_and_a_changed_one_drawn(tmp_path, in_background):
    drawer, shown = drawing.Drawer(tmp_path / "store", "", in_background), []
    for y in (3, 3, 4):
        (tmp_path / "fig.png").unlink(missing_ok=True)
        drawer.save(
            figure(y), tmp_path / "fig", False, lambda: shown.append((tmp_path / "fig.png").read_bytes())
        )
        drawer.finish()
        shown.append(sorted(path.stat().st_mtime_ns for path in tmp_path.glob("store/*/*")))
    assert shown[0] == shown[2] != shown[4]
    assert shown[1] == shown[3] != shown[5]
