"""The report: one page that needs nothing but the files beside it."""

from collections import Counter
from typing import Any

import yaml

from hrvrepro.datasets.catalog import PUBLIC
from hrvrepro.report.markup import render
from hrvrepro.studies.verdicts import VERDICTS

Manifest = dict[str, Any]


def _tally(claims: list[dict[str, Any]]) -> dict[str, int]:
    counts = Counter(row["verdict"] for row in claims)
    return {verdict: counts[verdict] for verdict in VERDICTS if counts[verdict]}


def _by_claim(claims: list[dict[str, Any]]) -> list[list[dict[str, Any]]]:
    grouped: dict[str, list[dict[str, Any]]] = {}
    for row in claims:
        grouped.setdefault(row["id"], []).append(row)
    return list(grouped.values())


def _yaml(content: Any) -> str:
    return yaml.safe_dump(content, allow_unicode=True, sort_keys=False, default_flow_style=None)


def page(studies: list[Manifest], sweeps: list[Manifest], provenance: dict[str, Any]) -> str:
    return render(
        "index.html",
        studies=[
            study
            | {
                "tally": _tally(study["claims"]),
                "by_claim": _by_claim(study["claims"]),
                "config": _yaml(study["settings"]),
            }
            for study in studies
        ],
        sweeps=[sweep | {"config": _yaml(sweep["grid"])} for sweep in sweeps],
        tally=_tally([row for study in studies for row in study["claims"]]),
        credits=[PUBLIC[name] for name in provenance["data_digests"] if name in PUBLIC],
        provenance=provenance,
    )
