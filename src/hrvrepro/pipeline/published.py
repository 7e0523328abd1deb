"""Each paper's printed values, claims, readings and captions, from workflow/published."""

from functools import cache
from pathlib import Path
from typing import Any

import yaml

from hrvrepro.bundle_path import bundled

STUDIES = (
    "qrs_detection",
    "ar_order",
    "tf_kernels",
    "tf_stress",
    "stress_index",
    "fir_chain",
    "detector_benchmark",
)


def published_path(study: str) -> Path:
    return bundled(f"workflow/published/{study}.yaml")


@cache
def published(study: str) -> dict[str, Any]:
    return yaml.safe_load(published_path(study).read_bytes())
