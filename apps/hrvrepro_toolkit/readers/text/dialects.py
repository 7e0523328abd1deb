"""What particular programs write above their tables. A dialect is one function and one entry in `DIALECTS`.

Each function gets a file's first lines, and returns Hints for the general reader, or None if the
file is not its own. Dialects take only rates, clocks, names of channels and units from those lines.
"""

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise, takewhile

from hrvrepro.errors import InputError
from hrvrepro.signals import WallClock
from hrvrepro_toolkit.readers.meaning import channels
from hrvrepro_toolkit.readers.series.wallclock import of_excel_days, of_unix_time
from hrvrepro_toolkit.readers.text import cells
from hrvrepro_toolkit.readers.text.stamps import wall_clock
from hrvrepro_toolkit.readers.text.stated import NUMBER, as_float, period_hz, stated_rates

_ACQ_TITLE = r'(?i)(^|[\t,;])[ "]*CH\d+[ "]*($|[\t,;])'


@dataclass(frozen=True)
class Hints:
    name: str = "text table"
    skip: int = 0  # lines before the table
    n_lines: int | None = None  # of the table, where other sections follow it
    names: list[str] | None = None  # of the columns that follow those of time
    n_times: int | None = 0  # columns of time, where `names` are given; None if it varies
    units: list[str] = field(default_factory=list)
    fs_hz: float | None = None
    start_s: float | None = None  # of this block, on any clock that all blocks share
    marker: str = ""  # a line that each block's header has
    counter_period: int | None = None  # the first column counts samples, and starts again at this
    clock: WallClock = None  # where the table's times are zero
    in_utc: bool = False
    has_partial_ends: bool = False  # a column's first and last intervals are cut by its segment's ends


def _bare(line: str) -> str:
    return line.strip(' \t,;"')


def polar_hrm(lines: Sequence[str]) -> Hints | None:
    keys = [_bare(line).lower() for line in lines]
    if "[params]" not in keys[:10]:
        return None
    if "interval=238" not in (key.replace(" ", "") for key in keys):
        raise InputError(
            "is a Polar file of averaged heart rate (its Interval is not 238), which HRV cannot be "
            "computed from. Record in the watch's R-R mode."
        )
    if "[hrdata]" not in keys:
        raise InputError("is a Polar file without an [HRData] section. Export it again.")
    skip = keys.index("[hrdata]") + 1
    n_lines = next((i for i, key in enumerate(keys[skip:]) if key.startswith("[")), None)
    return Hints("Polar HRM", skip, n_lines, names=["RR [ms]"])


def empatica_ibi(lines: Sequence[str]) -> Hints | None:
    for i, line in enumerate(lines[:10]):
        if match := re.fullmatch(rf'(?i)({NUMBER})[\s",;]+ibi', _bare(line)):
            start_s = as_float(match[1])
            hints = Hints("Empatica IBI", i + 1, names=["IBI [s]"], n_times=1, start_s=start_s, marker="ibi")
            return replace(hints, clock=of_unix_time(start_s), in_utc=True)
    return None


def empatica_signal(lines: Sequence[str]) -> Hints | None:
    """A Unix time, then a rate, which tells the wristband's signals apart."""
    match = re.match(r"(1\d{9})\.0+(?:, [\d.]+)*\n(64|32|4|1)\.0+(?:, [\d.]+)*\n", "\n".join(lines[:3])[:200])
    if match and match[2] != "64":
        raise InputError(
            "is an Empatica file of heart rate, skin conductance, temperature or motion. Name IBI.csv."
        )
    return match and Hints(
        "Empatica BVP", 2, names=["BVP"], fs_hz=64, clock=of_unix_time(int(match[1])), in_utc=True
    )


def labelled(lines: Sequence[str]) -> Hints | None:
    """A comment such as `# Labels:= ECG` names the columns, as in BioSPPy's simple text format."""
    comments = list(takewhile(lambda line: cells.COMMENT.match(line) or cells.is_blank(line), lines[:40]))
    first = cells.split(lines[len(comments)], cells.SPACES) if len(comments) < len(lines) else []
    for line in comments if all(cells.is_number(_bare(cell)) for cell in first) else []:
        if match := re.fullmatch(
            r"(?i)\W+(?:labels?|sensors?|signals?|channels?)\s*[:=]+(.+)", _bare(line[:500])
        ):
            names = [channels.known_part(match[1])] if len(first) == 1 else re.findall(r"[^\s,;]+", match[1])
            if len(names) == len(first) and any(
                channels.is_ecg(name) or channels.is_pulse(name) for name in names
            ):
                return Hints(names=names)
    return None


def apple_watch(lines: Sequence[str]) -> Hints | None:
    """Pairs of key and value in the phone's language, of which the last is the unit."""
    for i, line in enumerate(lines[:30]):
        is_unit = re.fullmatch(r'[^\d,;\t]+[,;\t][\s"]*(μ|u|\?|\ufffd|Âμ)V', cells.plain(_bare(line)), re.I)
        if is_unit and len(rates_hz := {rate.hz for rate in stated_rates(lines[:i])}) == 1:
            return Hints("watch ECG", i + 1, names=["ECG"], units=["µV"], fs_hz=rates_hz.pop())
    return None


def opensignals(lines: Sequence[str]) -> Hints | None:
    """A JSON header lists each device's columns, and the sensor on each analogue one."""
    if not any("opensignals" in line.lower() for line in lines[:10]):
        return None
    for line in lines[:12]:
        text = _bare(line).replace('""', '"') if line.startswith('"') else line
        if not re.match(r"#\s*\{", text):
            continue
        try:
            devices = json.loads(text[text.index("{") : text.rindex("}") + 1].lower()).values()
            names = []
            for device in sorted(devices, key=lambda device: device.get("position", 0)):
                sensors = dict(zip(device["label"], device["sensor"], strict=False))
                names += [f"{name} {sensors.get(name, '')}".strip().upper() for name in device["column"]]
            first = min(devices, key=lambda device: device.get("position", 0))
            bits = int(first.get("resolution", [32])[0]) if "bitalino" in first.get("device", "") else 16
            fs_hz = float(first["sampling rate"])
        except (ValueError, KeyError, TypeError, AttributeError, IndexError, OverflowError):
            raise InputError(
                "is an OpenSignals file whose header line is damaged. Export it again."
            ) from None
        clock = wall_clock(f"{first.get('date', '')} {first.get('time', '')}")
        period = 16 if bits == 4 else None
        return Hints("OpenSignals", names=names, fs_hz=fs_hz, counter_period=period, clock=clock)
    return None


def labchart(lines: Sequence[str]) -> Hints | None:
    """`Key=` lines before each block."""
    fields: dict[str, list[str]] = {}
    for i, line in enumerate(takewhile(lambda line: not re.match(r'\s*"?-?\d', line), lines[:40])):
        if match := re.match(r'"?(\w+)=\s*?"?([\t,;])', line):
            fields[match[1].lower()], skip = cells.split(line, match[2])[1:], i + 1
    if not {"interval", "channeltitle"} <= set(fields):
        return None
    names = fields["channeltitle"]
    while names and not names[-1]:
        names.pop()
    ranges = [(text.split() or [""])[-1] for text in fields.get("range", [])]
    own = fields.get("unitname", []) + ["*"] * len(ranges)
    units = [unit if unit not in ("*", "") else default for unit, default in zip(own, ranges, strict=False)]
    days = re.fullmatch(NUMBER, (fields.get("exceldatetime") or [""])[0])
    from_block = (fields.get("timeformat") or [""])[0].lower() in ("", "startofblock")
    return Hints(
        "LabChart",
        skip,
        names=names,
        n_times=None,
        units=[unit if not cells.is_number(unit) else "" for unit in units],
        fs_hz=period_hz(" ".join(fields["interval"])),
        start_s=as_float(days[0]) * 86400 if days else None,
        marker="interval",
        clock=of_excel_days(as_float(days[0])) if days and from_block else None,
    )


def acqknowledge(lines: Sequence[str]) -> Hints | None:
    """A period, `N channels`, a name and a unit for each, a title row, and a row of sample counts."""
    filled = [(i, _bare(line)) for i, line in enumerate(lines[:400]) if not cells.is_blank(line) or i == 0]
    for (_, period), (at, count) in pairwise(filled[:12]):
        match = re.fullmatch(r"(?i)(\d{1,3}) channels?", count)
        if not match or "/sample" not in period.lower():
            continue
        rest = [(i, text) for i, text in filled if i > at]
        title = next((n for n, (_, text) in enumerate(rest) if re.search(_ACQ_TITLE, text)), None)
        n_lines = 2 * int(match[1])
        if title is None or title + 1 >= len(rest):
            raise InputError(
                "is an AcqKnowledge export without its row of titles (CH1, ...). Export it again."
            )
        pairs = [text for _, text in rest[:title]]
        if len(pairs) != n_lines:  # a channel without a unit leaves a blank line
            pairs = [_bare(line) for line in lines[at + 1 : at + 1 + n_lines]]
        timed = not re.match(r"(?i)CH\d", rest[title][1])
        row = lines[rest[title + 1][0]]
        is_data = re.search(r'(^|[\t;"]|\d\.\d+,| )(-|0(?!\d\d))', row)  # no count is below one
        return Hints(
            "AcqKnowledge text",
            rest[title + (not is_data)][0] + 1,
            names=pairs[::2],
            n_times=int(timed),
            units=pairs[1::2],
            fs_hz=period_hz(period),
        )
    return None


def numbered_segments(lines: Sequence[str]) -> Hints | None:
    """A column of intervals for each segment, under its number, as MindWare writes them.

    Where the numbers lack the word, what shows the segments is that they add up to a round duration.
    """
    at = next((i for i, line in enumerate(lines[:20]) if not cells.is_blank(line)), 0)
    top = lines[at][:20_000] if lines else ""
    separator = max("\t;,", key=top.count)
    titles = cells.split(top.rstrip(separator), separator)
    matches = [re.fullmatch(r"(?i)(segment ?)?(\d{1,3})", title) for title in titles]
    numbers = [int(match[2]) for match in matches if match]
    if len(numbers) < len(titles) or numbers != list(range(numbers[0], numbers[0] + len(titles))):
        return None
    if "segment" not in top.lower():
        firsts = [cells.split(line, separator)[0] for line in lines[at + 1 : at + 5000]]
        sum_ms = sum(cells.number(cell, ",") for cell in firsts if cells.is_number(cell))
        is_round = sum_ms > 5000 and abs(sum_ms - round(sum_ms, -4)) <= 30
        if not is_round or (len(numbers) == 1 and numbers[0] > 99):
            return None
    names = [f"IBI of segment {number}" for number in numbers]
    return Hints("segments in columns", at + 1, names=names, has_partial_ends=True)


DIALECTS: tuple[Callable[[Sequence[str]], Hints | None], ...] = (
    polar_hrm,
    empatica_ibi,
    empatica_signal,
    opensignals,
    labchart,
    acqknowledge,
    apple_watch,
    labelled,
    numbered_segments,
)


def find_hints(lines: Sequence[str]) -> Hints:
    return next(filter(None, (dialect(lines) for dialect in DIALECTS)), Hints())
