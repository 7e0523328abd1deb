"""`hrvrepro analyze`: the HRV measures of one recording, as text or JSON, and its one-page sheet."""

from __future__ import annotations

import argparse
import json
from dataclasses import asdict, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hrvrepro.commands.reading import add_read_arguments, read_options
from hrvrepro.errors import InputError
from hrvrepro.hrv.settings import Settings

if TYPE_CHECKING:
    from hrvrepro.hrv.measures import Analysis
    from hrvrepro.signals import Beats, Recording, RRSeries

CORRECTIONS = ("none", "lipponen", "threshold")
DETRENDS = ("none", "smoothness", "linear")
DETECTORS = ("wavelet", "window", "okada", "matched", "derivative", "robust")
SHEET_SUFFIXES = (".png", ".pdf")


def _order(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


_SETTINGS: dict[str, tuple[str, dict[str, Any]]] = {
    "correction": ("artefact correction", {"choices": CORRECTIONS}),
    "threshold_ms": ("limit of the threshold correction, at 60 bpm", {"type": float, "metavar": "MS"}),
    "detrend": ("trend removal", {"choices": DETRENDS}),
    "smoothing": ("lambda of smoothness priors", {"type": float, "metavar": "LAMBDA"}),
    "resample_hz": ("rate of the series behind Welch and AR spectra", {"type": float, "metavar": "HZ"}),
    "welch_s": ("length of Welch's segments", {"type": float, "metavar": "S"}),
    "ar_order": ("AR order, or a rule: aic, fixed or proposed", {"type": _order, "metavar": "ORDER"}),
    "entropy_m": ("template length of the entropies", {"type": int, "metavar": "M"}),
    "entropy_r": ("their tolerance, in standard deviations", {"type": float, "metavar": "R"}),
    "dfa_short": ("box sizes of DFA alpha1", {"type": int, "nargs": 2, "metavar": ("FROM", "TO")}),
    "dfa_long": ("box sizes of DFA alpha2", {"type": int, "nargs": 2, "metavar": ("FROM", "TO")}),
    "p": ("beats averaged by the stress index", {"type": int, "metavar": "BEATS"}),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="an ECG, RR intervals or beat times")
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of text")
    parser.add_argument("--sheet", metavar="OUT", type=Path, help="also write a one-page .png or .pdf")
    parser.add_argument("--rest", metavar="FILE", type=Path, help="the same person at rest, for I_time")
    parser.add_argument(
        "--detector", choices=DETECTORS, default="robust", help="R-peak detector (default: %(default)s)"
    )
    add_read_arguments(parser)
    group = parser.add_argument_group("measures", "For Kubios's settings, give --detrend smoothness alone.")
    for name, (summary, options) in _SETTINGS.items():
        flag, default = f"--{name.replace('_', '-')}", getattr(Settings, name)
        group.add_argument(flag, default=default, help=f"{summary} (default: %(default)s)", **options)


def _check_sheet_path(sheet: Path, inputs: list[Path]) -> None:
    from hrvrepro.io import source_files

    if sheet.suffix.lower() not in SHEET_SUFFIXES:
        raise InputError(f"--sheet {sheet}: the name must end in {' or '.join(SHEET_SUFFIXES)}")
    for source in (source for path in inputs for source in source_files(path)):
        try:
            same = sheet.resolve().samefile(source)
        except (OSError, RuntimeError):
            continue
        if same:
            raise InputError(
                f"--sheet {sheet} is the input file, which is never written to: choose another name"
            )


def _load(path: Path, args: argparse.Namespace) -> tuple[RRSeries, Recording | None, Beats | None]:
    from hrvrepro.io import read
    from hrvrepro.qrs import locate_beats
    from hrvrepro.signals import RRSeries

    content = read(path, **read_options(args))
    if isinstance(content, RRSeries):
        return content, None, None
    try:
        beats = locate_beats(content.ecg, content.fs_hz, args.detector)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    rr = beats.rr()
    if not len(rr):
        raise InputError(
            f"{path}: no two successive beats found in {content.duration_s:.1f} s. "
            f"Check that the signal is an ECG (--channel) and that its rate is {content.fs_hz:g} Hz (--fs)."
        )
    return rr, content, beats


def _summary(args: argparse.Namespace, analysis: Analysis, recording: Recording | None) -> dict[str, Any]:
    measures = analysis.measures
    source = {
        "fs_hz": recording.fs_hz if recording else None,
        "channel": recording.channel if recording else None,
        "detector": args.detector if recording else None,
    }
    return {
        "file": str(args.file),
        "kind": "ecg" if recording else "rr",
        **source,
        **measures.values,
        "corrections": analysis.corrected.counts,
        "withheld": ({} if recording else dict.fromkeys(source, "the file holds no ECG")) | measures.withheld,
        "notes": measures.notes,
        "found": list((recording or analysis.raw).notes),
        "settings": asdict(analysis.settings),
    }


def main(args: argparse.Namespace) -> int:
    given = {field.name: getattr(args, field.name) for field in fields(Settings)}
    given.update(dfa_short=tuple(args.dfa_short), dfa_long=tuple(args.dfa_long))
    settings = Settings(**given)
    if args.sheet:
        _check_sheet_path(args.sheet, [args.file, *filter(None, [args.rest])])
    rr, recording, beats = _load(args.file, args)
    rest = _load(args.rest, args)[0] if args.rest else None

    from hrvrepro.hrv.measures import analyze
    from hrvrepro.report.measure_text import as_text

    analysis = analyze(rr, settings, rest)
    if args.sheet:
        from hrvrepro.report.hrv_sheet import draw_sheet
        from hrvrepro.report.style import save

        save(draw_sheet(analysis, recording, beats, args.file.name), args.sheet)
    summary = _summary(args, analysis, recording)
    print(json.dumps(summary, indent=1, allow_nan=False) if args.json else as_text(summary))
    return 0
