"""The stages of a detector, one above the other."""

import pandas as pd
from matplotlib.figure import Figure

from hrvrepro.plots.layout import grid
from hrvrepro.plots.theme import BLACK, RED


def stage_panels(stages: pd.DataFrame, title: str = "") -> Figure:
    """A panel for each column of `qrs.detector_stages`, and a last one with the beats on the ECG."""
    signals = stages.drop(columns="beat")
    ecg = signals.columns[0]
    figure, panels = grid(len(signals.columns) + 1, height=1.1, sharex=True)
    for axes, letter, column in zip(panels[:, 0], "abcdefghij", [*signals, ecg], strict=False):
        heading, _, unit = column.removesuffix(")").rpartition(" (")
        axes.plot(signals[column], color=BLACK, linewidth=0.7)
        axes.set_title(f"({letter}) {heading}", loc="left")
        axes.set_ylabel(unit)
    axes.plot(signals[ecg][stages.beat], "o", color=RED, clip_on=False, in_layout=False)
    axes.set_title(f"({letter}) The beats that the detector finds", loc="left")
    axes.set(xlabel="Time (s)", xlim=(stages.index[0], stages.index[-1]))
    if title:
        figure.suptitle(title, fontsize="medium")
    figure.align_ylabels()
    return figure
