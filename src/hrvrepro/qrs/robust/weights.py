"""The fitted constants, which `training.fit` makes and weights.json holds."""

import json
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from hrvrepro.qrs.robust.series import Singles


class Weights(NamedTuple):
    """All in log odds."""

    hidden: Singles  # a row per hidden unit: a weight per clue, then the bias
    output: Singles  # a weight per hidden unit, then the bias
    likeness: Singles  # its weight, and what noise adds to that
    costs: Singles  # one per term of `rhythm.interval_terms`

    def to_json(self) -> str:
        lists = {name: part.astype(float).round(4).tolist() for name, part in self._asdict().items()}
        return json.dumps(lists).replace("], ", "],\n") + "\n"


@cache
def shipped() -> Weights:
    lists = json.loads(files(__package__).joinpath("weights.json").read_text(encoding="utf-8"))
    return Weights(**{name: np.array(part, np.float32) for name, part in lists.items()})
