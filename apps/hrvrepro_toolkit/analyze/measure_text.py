"""One recording's measures as plain text."""

import textwrap
from collections.abc import Mapping
from typing import Any

from hrvrepro.hrv.measure_names import SECTIONS

_WIDTH = 100
_POLARITY = {None: "", False: "; lead upright", True: "; lead upside down"}


def row(section: str, key: str, value: float | None) -> tuple[str, str, str]:
    """A measure's name, number and unit.

    >>> row("Time domain", "sdnn_ms", 41.27), row("Time domain", "sdnn_ms", None)
    (('SDNN', '41.3', 'ms'), ('SDNN', 'withheld', ''))
    """
    name, unit, decimals = SECTIONS[section][key]
    return (name, "withheld", "") if value is None else (name, f"{value:.{decimals}f}", unit)


def reasons(withheld: Mapping[str, str]) -> list[str]:
    """One sentence for each reason, naming the measures that it holds back."""
    names: dict[str, list[str]] = {}
    for measures in SECTIONS.values():
        for key, (name, _, _) in measures.items():
            if key in withheld:
                names.setdefault(withheld[key], []).append(name)
    return [f"{', '.join(held)}: {reason}." for reason, held in names.items()]


def as_text(summary: Mapping[str, Any]) -> str:
    """What `analyze` prints without `--json`."""
    settings = summary["settings"]
    source = f"ECG at {summary['fs_hz']:g} Hz, {summary['detector']} detector" if summary["fs_hz"] else "RR"
    lines = [summary["file"], f"{source}; correction {settings['correction']}, detrend {settings['detrend']}"]
    length_s, polarity = summary["end_s"] - summary["start_s"], _POLARITY[summary["inverted"]]
    lines.append(
        f"From {summary['start_s']:.1f} to {summary['end_s']:.1f} s{polarity}; no beats in "
        f"{summary['no_beats_s']:.1f} s ({summary['no_beats_s'] / length_s:.0%}), with "
        f"{summary['no_beats_start_s']:.1f} s at the start and {summary['no_beats_end_s']:.1f} s at the end"
    )
    lines += [textwrap.fill(f"Warning: {warning}", _WIDTH) for warning in summary["warnings"]]
    for section, measures in SECTIONS.items():
        rows = (row(section, key, summary[key]) for key in measures)
        lines += ["", section, *(f"  {name:<20}{number:>10} {unit}".rstrip() for name, number, unit in rows)]
    notes = [note for note in summary["notes"] if note not in summary["warnings"]]
    remarks = {"Found": summary["found"], "Withheld": reasons(summary["withheld"]), "Notes": notes}
    for heading, sentences in remarks.items():
        if sentences:
            lines += ["", heading]
            lines += [
                textwrap.fill(s, _WIDTH, initial_indent="  - ", subsequent_indent="    ") for s in sentences
            ]
    return "\n".join(lines)
