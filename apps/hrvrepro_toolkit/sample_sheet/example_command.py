"""`hrvrepro example`: simulated recordings in a few layouts, and the sample sheet that lists them."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from hrvrepro.errors import HrvreproError, InputError
from hrvrepro.files import replacing

_NOTICE = (
    "These files are simulated by `hrvrepro example`. They come from no person, and the difference\n"
    "between rest and task, and between the groups, was put there. They show nothing about real people.\n"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="where to write; made if needed")
    parser.add_argument("--subjects", type=int, default=8, metavar="N", help="how many (default: 8)")


def main(args: argparse.Namespace) -> int:
    if not 1 <= args.subjects <= 10_000:
        raise InputError(f"--subjects must be from 1 to 10000, not {args.subjects}.")
    folder: Path = args.folder
    # The first pass makes only the files that exist, so that a refusal leaves the folder as it was.
    for name, content in _files(args.subjects, only_in=folder):
        _check_same(folder / name, content)
    for name, content in _files(args.subjects):
        if not _check_same(folder / name, content):
            with replacing(folder / name) as scratch:
                scratch.write_bytes(content)
    print(f"Wrote simulated recordings of {args.subjects} subject(s), and their sample sheet, to {folder}")
    print(f'Next: hrvrepro run --data "{folder / "study.csv"}"')
    return 0


def _files(n_subjects: int, only_in: Path | None = None) -> Iterator[tuple[str, bytes]]:
    from hrvrepro_toolkit.sample_sheet import example_files as examples

    yield "README.txt", _NOTICE.encode()
    for number in range(1, n_subjects + 1):
        names = {row["file"] for row in examples.sheet_rows(number)}
        if only_in is None or any((only_in / name).exists() for name in names):
            yield from examples.subject_files(number).items()
    yield "study.csv", examples.sheet(n_subjects)


def _check_same(path: Path, content: bytes) -> bool:
    """Whether the file is there already. One with other content is an error."""
    try:
        if path.read_bytes() == content:
            return True
    except (FileNotFoundError, NotADirectoryError):
        return False
    except OSError as error:
        raise HrvreproError(f"cannot read {path}: {error.strerror}. Choose another folder.") from None
    raise HrvreproError(f"{path} exists with other content, and was left as it is. Choose another folder.")
