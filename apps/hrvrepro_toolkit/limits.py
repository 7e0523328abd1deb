"""Every limit on input. Each lies well above real use, and what passes one is refused before it is read."""

from hrvrepro.errors import InputError

# Recordings: a 7-day Holter recording at 1000 Hz lies within each of these.
MAX_DAYS = 10
MAX_SAMPLES = 700_000_000
MAX_INTERVALS = 4_000_000
MAX_FILE_BYTES = 32 * 10**9
MAX_PADDING = 20_000_000  # missing samples allowed however few the real ones are
MIN_FS_HZ = 40.0
MAX_FS_HZ = 1e6
MAX_COLUMNS = 2000  # of a table, or channels of a binary file
MAX_HEADER_BYTES = 10**7  # of a WFDB header or a JSON sidecar
MAX_CELLS = 30_000_000  # of all a workbook's sheets, counting the empty ones above and left of the last
MAX_WORKBOOK_TEXT = 2 * 10**8  # bytes in all its cells, of which many may show one stored text
MAX_FIT_BYTES = 10**8
MAX_UNPACKED_RATIO = 100  # of a compressed file or a workbook
FREE_UNPACKED_BYTES = 5 * 10**7  # allowed whatever the ratio


# Sample sheets.
MAX_SHEET_BYTES = 20 * 10**6
MAX_SHEET_ROWS = 20_000
MAX_SHEET_COLUMNS = 500
MAX_SHEET_CELL = 4096  # characters, in a column that is interpreted

_SPLIT = "Split it into shorter files"


def check_file_size(n_bytes: int) -> None:
    if n_bytes > MAX_FILE_BYTES:
        raise InputError(f"has {n_bytes / 1e9:.0f} GB; the limit is {MAX_FILE_BYTES / 1e9:.0f} GB. {_SPLIT}.")


def check_unpacked(n_bytes: int, packed_bytes: int) -> None:
    if n_bytes > max(FREE_UNPACKED_BYTES, MAX_UNPACKED_RATIO * packed_bytes):
        raise InputError(
            f"unpacks to over {MAX_UNPACKED_RATIO} times its size, which is the limit. "
            "If it is a recording, save it uncompressed or as CSV."
        )
    check_file_size(n_bytes)


def check_columns(n_columns: int) -> None:
    if n_columns > MAX_COLUMNS:
        raise InputError(
            f"has {n_columns:,} columns or channels; the limit is {MAX_COLUMNS:,}. "
            "Keep only the signal and its times, with one sample or beat a row."
        )


def check_workbook(n_cells: int, n_columns: int, n_text_bytes: int = 0) -> None:
    """The counts are of all sheets so far."""
    check_columns(n_columns)
    remedy = "Save the one table that is needed as a workbook of its own, or as CSV."
    if n_cells > MAX_CELLS:
        raise InputError(
            f"has {n_cells:,} cells or more on its sheets, counting the empty ones above and left of the "
            f"last; the limit is {MAX_CELLS:,}. {remedy}"
        )
    if n_text_bytes > MAX_WORKBOOK_TEXT:
        raise InputError(
            f"has {n_text_bytes / 1e6:,.0f} MB of text or more in its cells; "
            f"the limit is {MAX_WORKBOOK_TEXT / 1e6:,.0f} MB. {remedy}"
        )


def check_duration(duration_s: float, option: str) -> None:
    if not duration_s <= MAX_DAYS * 86400:
        raise InputError(
            f"spans {duration_s / 86400:.3g} days; the limit is {MAX_DAYS} days. {_SPLIT}, or check {option}."
        )


def check_count(count: float, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"holds about {count:,.0f} {what}; the limit is {limit:,}. {_SPLIT}.")


def check_ecg(n_samples: float, fs_hz: float) -> None:
    """Refuse a rate too low to show a QRS complex, and a recording too long to hold."""
    if not MIN_FS_HZ <= fs_hz <= MAX_FS_HZ:
        raise InputError(
            f"a rate of {fs_hz:g} Hz is not that of an ECG, which needs at least {MIN_FS_HZ:g} Hz. "
            "If the rate is wrong, give the true one with --fs; if another signal is the ECG, give --channel."
        )
    check_count(n_samples, MAX_SAMPLES, "samples")
    check_duration(n_samples / fs_hz, "--fs")
