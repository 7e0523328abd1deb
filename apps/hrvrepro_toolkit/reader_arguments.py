"""The options of every command that reads a recording."""

import argparse
from typing import Any

_ARGUMENTS = {
    "fs": ("HZ", "sampling rate of an ECG, or of beats given as sample numbers"),
    "channel": ("NAME", "channel or column, by name or by number from 1"),
    "kind": ("ecg|rr|beats", "what a text file holds: ECG samples, intervals or beat times"),
    "unit": ("s|ms|samples", "unit of intervals or beat times"),
    "encoding": ("NAME", "encoding of a text file, such as cp949"),
    "decimal": ("point|comma", "decimal mark of a text file"),
    "time_column": ("NAME|none", "column of times in a text file, or none to read without one"),
    "block": ("N", "sheet of a workbook, or block of a file whose header repeats, from 1"),
}


def add_read_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading", "Needed only where the file leaves the matter open.")
    for name, (metavar, summary) in _ARGUMENTS.items():
        flag = "--" + name.replace("_", "-")
        group.add_argument(flag, metavar=metavar, help=summary, type=float if name == "fs" else str)
    group.add_argument(
        "--force",
        action="store_true",
        default=None,
        help="go on, with a warning, though the signal seems not to be a human ECG or its intervals",
    )


def read_options(args: argparse.Namespace) -> dict[str, Any]:
    """The options that were given, as keyword arguments for `hrvrepro.read`, which checks them."""
    given = {name: getattr(args, name) for name in (*_ARGUMENTS, "force")}
    return {name: value for name, value in given.items() if value is not None}
