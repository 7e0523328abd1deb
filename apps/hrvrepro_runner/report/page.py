"""The report: an overview and a page for each study, which need nothing but the files beside them."""

import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from hrvrepro.plots.labels import label
from hrvrepro.stats.conclusions import CONCLUSIONS
from hrvrepro.stats.verdicts import VERDICTS
from hrvrepro_runner.downloads.cache import deviation_sentences
from hrvrepro_runner.downloads.catalog import PUBLIC
from hrvrepro_runner.report import sentences, tables
from hrvrepro_runner.report.explorer import Commands, dotted, picker, slider
from hrvrepro_runner.report.markup import page_name, render

Manifest = dict[str, Any]
_PRINTED_NUMBER = re.compile(r"(Table|Fig\.) (\d+)\b")
_OF_QUALITY = ("left_out", "quality")
# A manifest of format 1 lacks these, and any may lack some.
_ADDED: Manifest = {
    "conclusions": [],
    "missing": [],
    "deviations": {},
    "subjects": {},
    "labels": {},
    "notes": [],
}


def current(study: Manifest) -> Manifest:
    """A study's manifest of any format, with the keys of the present one."""
    paper = study["published"]
    if study["format"] == 1:
        paper = paper | {"assumptions": paper.get("readings", []), "readings": {}}
    return _ADDED | {"quick": False, "figures": list(paper["figures"])} | study | {"published": paper}


def _tally(words: Iterable[str], order: Iterable[str]) -> dict[str, int]:
    counts = Counter(words)
    return {word: counts[word] for word in order if counts[word]}


def _yaml(content: Any) -> str:
    return yaml.safe_dump(content, allow_unicode=True, sort_keys=False, default_flow_style=None)


def _exhibits(study: Manifest) -> list[dict[str, Any]]:
    """Tables, then figures, each with those that the paper numbers first, in its order."""
    found = []
    for kind in ("tables", "figures"):
        captions, own = study["published"][kind], []
        for name in (name for name in dict.fromkeys([*captions, *study[kind]]) if name in study[kind]):
            caption = captions.get(name) or label(name, study["labels"])
            number = _PRINTED_NUMBER.match(caption)
            printed = [
                row
                for row in study["claims"]
                if number
                and number.groups() in _PRINTED_NUMBER.findall(row["claim"])
                and row["ours"] is not None
                and isinstance(row["published"], int | float)
            ]
            table = tables.in_words(study[kind][name], study["labels"]) if kind == "tables" else None
            entry = {"name": name, "caption": caption, "table": table, "printed": printed}
            own.append(entry | {"number": int(number[2]) if number else None})
        found += sorted(own, key=lambda entry: (entry["number"] is None, entry["number"]))
    return found


def _conclusion(found: Manifest, study: Manifest, commands: Commands) -> Manifest:
    claims = study["published"]["claims"]
    ids = [
        *found["members"],
        *(id for id, claim in claims.items() if claim.get("same_as") in found["members"]),
    ]
    return found | {
        "paragraphs": sentences.paragraphs(found, claims, study["claims"]),
        "cautions": sentences.cautions(found),
        "deciding": sentences.deciding_choice(found),
        "verdicts": [row for row in study["claims"] if row["id"] in ids],
        "picker": picker(found, study["published"], commands),
    }


def _study(
    study: Manifest, sweeps: list[Manifest], config: Manifest, defaults: Manifest, folder: Path
) -> Manifest:
    name, claims = study["study"], study["published"].get("claims", {})
    settings = dotted(study["settings"]) | {"cache_dir": config["cache_dir"]}
    commands = Commands(name, config["data"], settings, dotted(defaults) | defaults)
    checks = [row for row in study["claims"] if claims.get(row["id"], {}).get("check")]
    exhibits = _exhibits(study)
    return study | {
        "conclusions": [_conclusion(found, study, commands) for found in study["conclusions"]],
        "checks": checks,
        "verdicts": [row for row in study["claims"] if row not in checks],
        "exhibits": [e for e in exhibits if not e["table"] or e["name"] not in (*_OF_QUALITY, "misprints")],
        "quality": [e for e in exhibits if e["table"] and e["name"] in _OF_QUALITY],
        "sweeps": [
            sweep
            | {
                "slider": slider(
                    folder / "sweeps" / sweep["sweep"] / "table.csv", claims, study["labels"], commands
                )
            }
            for sweep in sweeps
            if name in sweep["studies"]
        ],
        "config": _yaml(study["settings"]),
        "command": commands.run(),
        "changed": {
            key: value for key, value in dotted(study["settings"]).items() if commands.option(key, value)
        },
        "deviations": deviation_sentences(study["deviations"]),
    }


def pages(
    studies: list[Manifest], sweeps: list[Manifest], provenance: Manifest, defaults: Manifest, folder: Path
) -> dict[str, str]:
    """Each page by file name, the overview last. `folder` holds the results, and `studies` are `current`."""
    config = provenance["config"]
    sweeps = [sweep | {"config": _yaml(sweep["grid"]), "slider": None} for sweep in sweeps]
    studies = [_study(study, sweeps, config, defaults, folder) for study in studies]
    conclusions = [found for study in studies for found in study["conclusions"]]
    unconcluded = [row for study in studies if not study["conclusions"] for row in study["verdicts"]]
    is_sheet = config["data"] not in ("public", "simulated")
    made = {
        page_name(study["study"]): render("study.html", study=study, provenance=provenance)
        for study in studies
    }
    made["index.html"] = render(
        "index.html",
        studies=studies,
        # Someone who brings their own recordings first wants their measures, which test no claim.
        leading=[study for study in studies if is_sheet and not study["claims"]],
        sweeps=sweeps,
        order=CONCLUSIONS,
        conclusions=_tally((found["conclusion"] for found in conclusions), CONCLUSIONS),
        verdicts=_tally((row["verdict"] for row in unconcluded), VERDICTS),
        has_forest=any(found["effects"] for found in conclusions),
        subjects={name: count for study in studies for name, count in study["subjects"].items()},
        changed={key: value for study in studies for key, value in study["changed"].items()},
        missing=list(dict.fromkeys(sentence for study in studies for sentence in study["missing"])),
        deviations=deviation_sentences(provenance["deviations"]),
        credits=[PUBLIC[name] for name in provenance["data_digests"] if name in PUBLIC],
        provenance=provenance,
    )
    return made
