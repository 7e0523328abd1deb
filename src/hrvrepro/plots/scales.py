"""Scales and limits of axes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import Locator, MaxNLocator, NullLocator

from hrvrepro.plots.theme import GREY

_MOST_NUMBERED = 6


class _LogTicks(Locator):
    """The fewer decades there are, the more numbers between them get a tick."""

    def __call__(self) -> list[float]:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        if not high > 5 * low > 0:
            return list(MaxNLocator(5, steps=[1, 2, 5]).tick_values(low, high))
        powers = np.arange(np.floor(np.log10(low)), np.log10(high))
        digits = [1] if high > 300 * low else [1, 3] if high > 50 * low else [1, 2, 5]
        ticks = np.outer(10 ** powers[:: 1 + len(powers) // 8], digits).ravel()
        return list(ticks[(ticks >= low) & (ticks <= high)])

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        if not 0 < v0 <= v1 < np.inf:
            return (v1 / 100, v1) if 0 < v1 < np.inf else (1, 10)
        return (v0, v1) if v1 > 1.001 * v0 else (v0 / 2, v1 * 2)


def plain_log(axes: Axes, which: str = "y") -> None:
    """A logarithmic axis labelled in plain numbers, since mathematics is off."""
    axes.set(**{f"{which}scale": "log"})
    axis = axes.yaxis if which == "y" else axes.xaxis
    axis.set_major_locator(_LogTicks())
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter("{x:.7g}")


def rate_axis(axes: Axes, which: str = "y") -> None:
    """For percentages: logarithmic above 0.1, and linear below it so that a perfect score has a place."""
    getattr(axes, f"set_{which}scale")("symlog", linthresh=0.1, linscale=0.5)
    axis = getattr(axes, f"{which}axis")
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(NullLocator())
    low, high = getattr(axes.dataLim, f"interval{which}")
    if low <= high:
        next_tick = min(100.0, 10 ** np.ceil(np.log10(max(high, 1.0))))
        bottom = -0.02 if low < 0.1 else 10 ** np.floor(np.log10(low)) * 0.9
        getattr(axes, f"set_{which}lim")(bottom, max(1.0, 1.5 * high, next_tick))


def padded(low: float, high: float, share: float = 0.12) -> tuple[float, float]:
    """Limits for an axis: the range, widened at each end by a share of its length."""
    margin = share * (high - low or abs(high) or 1)
    return low - margin, high + margin


def bulk(values: Any) -> tuple[float, float]:
    """The range of the values, less the few that are so far out that they would flatten the others.

    >>> bulk([1, 2, 3, 4, 5, 6, 7, 8, 9, 90]), bulk([1, 2, 90])
    ((1.0, 9.0), (1.0, 90.0))
    """
    values = np.asarray(values, float)
    values = values[np.isfinite(values)]
    if not len(values):
        return 0.0, 1.0
    low, high = np.quantile(values, [0.15, 0.85])
    near = values[(values >= low - 1.5 * (high - low)) & (values <= high + 1.5 * (high - low))]
    kept = near if len(values) >= 8 and 0 < np.ptp(near) < 0.7 * np.ptp(values) else values
    return float(kept.min()), float(kept.max())


def pinned(
    axes: Axes, x: Any, y: Any, limits: tuple[float, float], colour: str, numbered: bool = True
) -> None:
    """Set the y axis, and put a triangle at its edge for each point beyond it. A few show their value."""
    x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
    axes.set_ylim(limits)
    sides = (y < limits[0], limits[0], "v", "bottom", 3), (y > limits[1], limits[1], "^", "top", -3)
    for beyond, edge, marker, side, shift in sides:
        if not (count := beyond.sum()):
            continue
        axes.plot(x[beyond], [edge] * count, marker, color=colour, markersize=4, clip_on=False, zorder=4)
        axes.plot([], [], "^", color=GREY, markersize=4, label="beyond the axis")
        if numbered and count <= _MOST_NUMBERED and len(set(x[beyond])) == count:
            for at, value in zip(x[beyond], y[beyond], strict=True):
                text = (f"{value:.0f}" if abs(value) >= 10 else f"{value:.2g}").replace("-", "−")
                look: dict[str, Any] = {"va": side, "rotation": 90, "fontsize": 6}
                axes.annotate(text, (at, edge), (1.5, shift), textcoords="offset points", **look)
