"""What particular programs write above their tables. A dialect is one function and one entry in `DIALECTS`.

Each function gets a file's first lines, and returns Hints for the general reader, or None if the
file is not its own. Dialects take only rates, names of channels and units from those lines.
"""

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, takewhile

from hrvrepro.errors import InputError
from hrvrepro.io.text import cells

_NUMBER = r"\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
_SECONDS = {"s": 1.0, "sec": 1.0, "ms": 1e-3, "msec": 1e-3, "us": 1e-6, "μs": 1e-6, "usec": 1e-6}
_ACQ_TITLE = r'(?i)(^|[\t,;])[ "]*CH\d+[ "]*($|[\t,;])'
_HERTZ = r"k?hz\b|hertz|헤르츠|ヘルツ|赫兹|赫茲|гц|sps\b|samples?/s"
_RATE_KEY = (
    r"sampl\w*[ _-]?(?:rate|freq\w*)|(?<![a-z])(?:fs|srate|sfreq)(?![a-z])|messrate|abtast\w+|샘플\w* ?\w*"
    r"|échantillonnage|muestreo"
)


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


def _float(text: str) -> float:
    return float(text.replace(",", "."))


def _period_hz(text: str) -> float | None:
    """The rate of a period such as `0.5 msec`."""
    match = re.search(rf"({_NUMBER})\s*(s|sec|ms|msec|us|μs|usec)\b", cells.plain(text).lower())
    period_s = _float(match[1]) * _SECONDS[match[2]] if match else 0
    return float(f"{1 / period_s:.10g}") if period_s else None


def _bare(line: str) -> str:
    return line.strip(' \t,;"')


def stated_rates_hz(above: Sequence[str]) -> set[float]:
    """The sampling rates that lines above a table state, in words or by a number of hertz.

    >>> stated_rates_hz(["Messrate,511,562 Hertz", "Notch filter: 50 Hz"])
    {511.562}
    """
    keyed, unkeyed = set(), set()
    for line in above:
        text = cells.plain(line[:500]).lower()
        key = re.search(rf"(?:{_RATE_KEY})\D{{0,20}}(?=\d)", text)
        rest = text[key.end() :] if key else text
        if match := (re.match if key else re.search)(rf"(?<![\d.])({_NUMBER})[\s\",;]*({_HERTZ})", rest):
            rate_hz = _float(re.sub(r"^(\d)[.,](000)$", r"\1\2", match[1]) if match[2] != "khz" else match[1])
            rate_hz *= 1000 if match[2] == "khz" else 1
            if key:
                keyed.add(rate_hz)
            elif not re.search(r"filt|notch|mains|pass|band|cut|line|[hl]pf?\b|netz|필터", text):
                unkeyed.add(rate_hz)
        elif key and (match := re.match(r"\d+(\.\d+|,\d+$)?" if "," not in key[0] else r"\d+(\.\d+)?", rest)):
            keyed.add(_float(match[0]))
        elif re.search(r"sampl\w*[ _-]?(interval|period)|sec/sample", text) and (period := _period_hz(text)):
            keyed.add(period)
    return keyed or unkeyed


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
        if match := re.fullmatch(rf'(?i)({_NUMBER})[\s",;]+ibi', _bare(line)):
            return Hints(
                "Empatica IBI", i + 1, names=["IBI [s]"], n_times=1, start_s=_float(match[1]), marker="ibi"
            )
    return None


def apple_watch(lines: Sequence[str]) -> Hints | None:
    """Pairs of key and value in the phone's language, of which the last is the unit."""
    for i, line in enumerate(lines[:30]):
        is_unit = re.fullmatch(r'[^\d,;\t]+[,;\t][\s"]*(μ|u|\?|\ufffd|Âμ)V', cells.plain(_bare(line)), re.I)
        if is_unit and len(rates := stated_rates_hz(lines[:i])) == 1:
            return Hints("watch ECG", i + 1, names=["ECG"], units=["µV"], fs_hz=rates.pop())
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
        return Hints("OpenSignals", names=names, fs_hz=fs_hz, counter_period=16 if bits == 4 else None)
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
    days = re.fullmatch(_NUMBER, (fields.get("exceldatetime") or [""])[0])
    return Hints(
        "LabChart",
        skip,
        names=names,
        n_times=None,
        units=[unit if not cells.is_number(unit) else "" for unit in units],
        fs_hz=_period_hz(" ".join(fields["interval"])),
        start_s=_float(days[0]) * 86400 if days else None,
        marker="interval",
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
            fs_hz=_period_hz(period),
        )
    return None


DIALECTS: tuple[Callable[[Sequence[str]], Hints | None], ...] = (
    polar_hrm,
    empatica_ibi,
    opensignals,
    labchart,
    acqknowledge,
    apple_watch,
)


def find_hints(lines: Sequence[str]) -> Hints:
    return next(filter(None, (dialect(lines) for dialect in DIALECTS)), Hints())
