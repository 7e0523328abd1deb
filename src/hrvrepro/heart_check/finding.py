"""What the check has against a recording."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from hrvrepro.signals import Floats

Verdict = Literal["refusal", "caution", "gaps"]


@dataclass(frozen=True, eq=False)
class Finding:
    """A cause in words, and what follows from it: a refusal, a caution, or gaps at `spans_s`."""

    verdict: Verdict
    cause: str
    remedy: str = ""
    spans_s: Floats = field(default_factory=lambda: np.empty((0, 2)))
