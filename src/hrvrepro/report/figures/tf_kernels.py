"""Figures of Seong et al. 2004 on the test signals."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from scipy import signal

from hrvrepro.report.figures.common import draw_map
from hrvrepro.report.style import BLACK, BLUE, GREY, RED, grid
from hrvrepro.signals import Floats
from hrvrepro.studies.inputs import Paper
from hrvrepro.studies.tf_kernels import COMPARED, Distributions, frequency_slice, half_width, time_slice

NAMES = {"rihaczek": "Rihaczek", "cone": "Cone"}


def name_of(method: str) -> str:
    return NAMES.get(method, method.upper())


def signals(chosen: dict[str, Floats]) -> Figure:
    figure, panels = grid(len(chosen), height=1.6)
    for axes, (name, x) in zip(panels[:, 0], chosen.items(), strict=True):
        axes.plot(x, color=BLACK, linewidth=0.6)
        axes.set(xlabel="Time (s)", ylabel=f"{name} (a.u.)", xlim=(0, len(x)))
    figure.align_ylabels()
    return figure


def maps(found: Distributions, methods: Sequence[str]) -> Figure:
    figure, panels = grid(len(methods), 3, height=1.8, sharex="col", sharey=True)
    for row, method in zip(panels, methods, strict=True):
        for axes, (name, one) in zip(row, found[method].items(), strict=True):
            image = draw_map(axes, one, relative=True)
            axes.set(title=f"{name_of(method)} of {name}", xlabel="Time (s)", ylabel="Frequency (Hz)")
            axes.label_outer()
    bar = figure.colorbar(
        image, ax=panels, shrink=0.6, aspect=30, label="Power over its largest value (square-root scale)"
    )
    bar.set_ticks([-1, -0.5, 0, 0.5, 1], labels=["−1", "−0.25", "0", "0.25", "1"])
    return figure


def _slices(cuts: dict[str, tuple[Floats, Floats]], label: str, unit: str) -> Figure:
    figure, panels = grid(2, 2, sharex=True, sharey=True)
    for axes, (method, (axis, values)) in zip(panels.flat, cuts.items(), strict=True):
        axes.plot(axis, values / values.max(), color=BLUE)
        peak, width = axis[values.argmax()], half_width(axis, values)
        heading = f"{name_of(method)}: peak at {peak:.3g} {unit}, {width:.3g} {unit} wide"
        axes.set(title=heading, xlabel=f"{label} ({unit})", ylabel="Power over its peak", xlim=axis[[0, -1]])
        axes.label_outer()
    return figure


def frequency_slices(found: Distributions, paper: Paper) -> Figure:
    figure = _slices({method: frequency_slice(found[method]["x1"]) for method in COMPARED}, "Frequency", "Hz")
    for axes in figure.axes:
        axes.axvline(paper["peak_hz"], color=RED, linestyle=":")
    return figure


def time_slices(found: Distributions, x2: Floats) -> Figure:
    figure = _slices({method: time_slice(found[method]["x2"]) for method in COMPARED}, "Time", "s")
    power = np.abs(signal.hilbert(x2)) ** 2
    for axes in figure.axes:
        axes.fill_between(np.arange(len(x2)), power / power.max(), color=GREY, alpha=0.25, linewidth=0)
    return figure
