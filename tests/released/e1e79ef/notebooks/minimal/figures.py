"""The layout of this paper's figures."""

import pandas as pd
from matplotlib.figure import Figure

from hrvrepro.report.figures.common import per_subject
from hrvrepro.report.style import BLUE, RED, shared_legend


def spread(subjects: pd.DataFrame) -> Figure:
    figure = per_subject(subjects, {"rest_ms": ("rest", BLUE), "task_ms": ("task", RED)}, "Spread of RR (ms)")
    shared_legend(figure)
    return figure
