"""Write Pola's test signals."""

from pathlib import Path

import pandas as pd

from hrvrepro.files import write_text
from hrvrepro.pipeline.plan import Plan
from hrvrepro.simulate import pola


def run(plan: Plan) -> None:
    """Side by side, the shorter ones ending in empty cells."""
    table = pd.DataFrame({name: pd.Series(x) for name, x in pola.signals().items()})
    write_text(Path(plan.signals), table.to_csv(index=False, lineterminator="\n"))
