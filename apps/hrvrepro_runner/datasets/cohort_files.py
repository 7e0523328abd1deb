"""A file of a cohort and the way to read it. Only a user's files go through the toolkit's readers."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hrvrepro.errors import InputError
from hrvrepro.signals import Recording, RRSeries
from hrvrepro_runner.storage import digest_of, file_digest

_ROW_FIELDS = ("line", "subject", "condition", "label", "group", "start_s", "end_s")


@dataclass(frozen=True, eq=False)
class CohortFile:
    """`reader` is gudb, edf or toolkit, and `options` go to it. Each of the `rows` is one phase."""

    path: Path
    reader: str
    options: dict[str, Any]
    rows: list[dict[str, Any]]

    def read(self) -> Recording | RRSeries:
        from hrvrepro_runner.datasets import public

        if self.reader == "toolkit":
            from hrvrepro_toolkit.readers import read

            return read(self.path, **self.options)
        return (
            public.read_gudb(self.path)
            if self.reader == "gudb"
            else public.read_edf(self.path, **self.options)
        )

    def digest(self) -> str:
        parts = [self.path]
        if self.reader == "toolkit":
            from hrvrepro_toolkit.readers import source_files

            parts = source_files(self.path)
        with suppress(OSError):
            return digest_of([file_digest(part) for part in parts])
        return "unreadable"

    def refusal(self, error: InputError) -> str:
        """In words for someone who named the file in a sample sheet."""
        if self.reader != "toolkit":
            return str(error)
        from hrvrepro_toolkit.sample_sheet.rows import for_a_sheet

        return for_a_sheet(error, self.path)


def files_of_sheet(sheet_rows: list[Any]) -> list[CohortFile]:
    """Rows that read one file in one way share it."""
    files: dict[str, CohortFile] = {}
    for row in sheet_rows:
        file = files.setdefault(
            repr([row.file, row.options]), CohortFile(row.file, "toolkit", row.options, [])
        )
        file.rows.append({name: getattr(row, name) for name in _ROW_FIELDS})
    return list(files.values())
