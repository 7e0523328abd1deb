"""The measures' names and number formats, and their layout as plain text."""

import textwrap
from collections.abc import Mapping
from typing import Any

# Each measure: its name, its unit and its decimals.
SECTIONS: dict[str, dict[str, tuple[str, str, int]]] = {
    "Recording": {
        "n_intervals": ("Intervals", "", 0),
        "duration_s": ("Duration", "s", 1),
        "n_gaps": ("Gaps", "", 0),
        "n_suspect": ("Suspect intervals", "", 0),
        "n_corrected": ("Corrected beats", "", 0),
    },
    "Time domain": {
        "mean_rr_ms": ("Mean RR", "ms", 1),
        "mean_hr_bpm": ("Heart rate", "bpm", 1),
        "sdnn_ms": ("SDNN", "ms", 1),
        "rmssd_ms": ("RMSSD", "ms", 1),
        "nn50": ("NN50", "", 0),
        "pnn50_pct": ("pNN50", "%", 1),
        "triangular_index": ("Triangular index", "", 2),
    },
    "Welch spectrum": {
        "vlf_ms2": ("VLF", "ms²", 1),
        "lf_ms2": ("LF", "ms²", 1),
        "hf_ms2": ("HF", "ms²", 1),
        "total_ms2": ("Total", "ms²", 1),
        "lf_nu": ("LF, normalised", "n.u.", 1),
        "hf_nu": ("HF, normalised", "n.u.", 1),
        "lf_hf": ("LF/HF", "", 2),
    },
    "Other spectra": {
        f"{prefix}_{key}": (f"{name} {band}", unit, decimals)
        for prefix, name in (("ar", "AR"), ("lomb", "Lomb-Scargle"), ("fir", "FIR chain"))
        for key, band, unit, decimals in (
            ("vlf_ms2", "VLF", "ms²", 1),
            ("lf_ms2", "LF", "ms²", 1),
            ("hf_ms2", "HF", "ms²", 1),
            ("lf_hf", "LF/HF", "", 2),
        )
        if (prefix, band) != ("fir", "VLF")
    },
    "Nonlinear": {
        "sd1_ms": ("Poincaré SD1", "ms", 1),
        "sd2_ms": ("Poincaré SD2", "ms", 1),
        "sample_entropy": ("Sample entropy", "", 3),
        "approximate_entropy": ("Approx. entropy", "", 3),
        "dfa_alpha1": ("DFA alpha1", "", 3),
        "dfa_alpha2": ("DFA alpha2", "", 3),
    },
    "Stress": {
        "srpiad_ms": ("Mean SRPIAD", "ms", 1),
        "i_time": ("I_time", "", 3),
        "i_freq": ("I_freq (HF/LF)", "", 3),
        "seong_lf_hf": ("Seong LF/HF", "", 2),
        "seong_mf_ratio": ("Seong MF/(LF+HF)", "", 2),
    },
}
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
