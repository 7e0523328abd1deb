"""`hrvrepro verify`: compare a public run with the reference results."""

import argparse
from pathlib import Path

from hrvrepro.errors import HrvreproError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--workdir",
        type=Path,
        default=Path(),
        metavar="DIR",
        help="the folder that holds results/ (default: here)",
    )


def main(args: argparse.Namespace) -> int:
    from hrvrepro.pipeline.verify import ABSOLUTE, RELATIVE, differences, reference_folder

    fresh = args.workdir / "results" / "public"
    found = differences(reference_folder(), fresh)
    if not found:
        raise HrvreproError(f"{reference_folder()} holds no reference tables. Install hrvrepro again.")
    if not (fresh / "claims.csv").is_file():
        raise HrvreproError(
            f"{fresh.resolve()} holds no finished public run to compare with the {len(found)} reference "
            "tables. Make one with `hrvrepro run --data public`, or name its --workdir."
        )
    for name, lines in found.items():
        for line in lines:
            print(f"{name}: {line}")
    differing = sum(map(bool, found.values()))
    print(
        f"{len(found) - differing} of {len(found)} tables match the reference "
        f"(words and counts exactly, other numbers within {RELATIVE:.1%} or {ABSOLUTE:g})."
    )
    return int(differing > 0)
