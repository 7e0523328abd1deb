"""`hrvrepro analyze`: the HRV measures of one recording, as text or JSON, and its one-page sheet."""

import argparse
import json
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

from hrvrepro.errors import InputError
from hrvrepro.hrv.settings import Settings
from hrvrepro_toolkit.reader_arguments import add_read_arguments, read_options

CORRECTIONS = ("none", "lipponen", "threshold")
DETRENDS = ("none", "smoothness", "linear")
DETECTORS = ("wavelet", "window", "okada", "matched", "derivative", "robust")
OUTPUT_SUFFIXES = {"sheet": (".png", ".pdf"), "beats": (".csv", ".txt")}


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
    parser.add_argument(
        "--beats", metavar="OUT.csv", type=Path, help="also write beat times and gaps, to mend and read again"
    )
    parser.add_argument(
        "--start", metavar="T", help="seconds or [h:]mm:ss into the file, or a time on its clock"
    )
    parser.add_argument("--end", metavar="T", help="the same for the end (default: the whole file)")
    parser.add_argument("--rest", metavar="FILE", type=Path, help="the same person at rest, for I_time")
    parser.add_argument(
        "--detector", choices=DETECTORS, default="robust", help="R-peak detector (default: %(default)s)"
    )
    add_read_arguments(parser)
    group = parser.add_argument_group("measures", "For Kubios's settings, give --detrend smoothness alone.")
    for name, (summary, options) in _SETTINGS.items():
        flag, default = f"--{name.replace('_', '-')}", getattr(Settings, name)
        group.add_argument(flag, default=default, help=f"{summary} (default: %(default)s)", **options)


def _same(one: Path, other: Path) -> bool:
    with suppress(OSError, RuntimeError):
        return one.resolve() == other.resolve() or one.resolve().samefile(other)
    return False


def _check_outputs(args: argparse.Namespace) -> None:
    from hrvrepro_toolkit.readers import source_files

    inputs = [source for path in (args.file, args.rest) if path for source in source_files(path)]
    for name, suffixes in OUTPUT_SUFFIXES.items():
        if (output := getattr(args, name)) is None:
            continue
        if any(_same(output, source) for source in inputs):
            raise InputError(
                f"--{name} {output} is the input file, which is never written to: choose another name"
            )
        if output.suffix.lower() not in suffixes:
            raise InputError(f"--{name} {output}: the name must end in {' or '.join(suffixes)}")


def main(args: argparse.Namespace) -> int:
    given = {field.name: getattr(args, field.name) for field in fields(Settings)}
    given.update(dfa_short=tuple(args.dfa_short), dfa_long=tuple(args.dfa_long))
    settings = Settings(**given)
    _check_outputs(args)

    from hrvrepro_toolkit.analyze.file_analysis import Source
    from hrvrepro_toolkit.analyze.measure_text import as_text
    from hrvrepro_toolkit.readers import write_beats

    source = Source.open(args.file, args.detector, **read_options(args))
    phase = source.phase(args.start, args.end)
    rest = Source.open(args.rest, args.detector, **read_options(args)).phase() if args.rest else None
    if rest:
        phase = phase.with_rest(rest)
    analysis = phase.analyze(settings, rest.rr if rest else None)
    if args.beats:
        write_beats(args.beats, phase.rr)
    if args.sheet:
        from hrvrepro.plots import save
        from hrvrepro_toolkit.analyze.hrv_sheet import draw_sheet

        save(draw_sheet(analysis, source.recording, source.beats, args.file.name), args.sheet)
    summary = phase.summary(analysis)
    print(json.dumps(summary, indent=1, allow_nan=False) if args.json else as_text(summary))
    return 0
