"""What the lines above any table may state: the sampling rate, and when the recording started."""

import re
from collections.abc import Sequence
from dataclasses import replace

from hrvrepro.signals import WallClock
from hrvrepro_toolkit.readers.meaning.sources import Rate, is_of_a_version, is_of_something_else
from hrvrepro_toolkit.readers.text import cells
from hrvrepro_toolkit.readers.text.stamps import wall_clock

NUMBER = r"\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
_SECONDS = {"s": 1.0, "sec": 1.0, "ms": 1e-3, "msec": 1e-3, "us": 1e-6, "μs": 1e-6, "usec": 1e-6}
_HERTZ = r"k?hz\b|hertz|헤르츠|ヘルツ|赫兹|赫茲|гц|sps\b|samples?/s"
_IN_HERTZ = rf"(?<![\d.])({NUMBER})[\s\",;]*({_HERTZ})"
_RATE_KEY = (
    r"sampl\w*[ _-]?(?:rate|freq\w*|hz)|(?<![a-z])(?:fs|srate|sfreq)(?![a-z])|messrate|abtast\w+|샘플\w* ?\w*"
    r"|échantillonnage|muestreo|采样\w*|取樣\w*|サンプリング\w*"
)
_START_KEY = re.compile(
    r"(?i)[\W_]*(?:(?:record(?:ing|ed)?|start(?:ed)?|beginn?|acquisition|measurement"
    r"|date|time|stamp|of|at|on|utc|local|(?:aufzeichnungs|aufnahme)?(?:datum|zeit)"
    r"|(?:시작|측정|기록|开始|记录) ?(?:시간|시각|일시|时间|日期)?)[ _/]*)+"
    r"[\s:=,;\"]*(?=\d|\w{3},? )"
)


def as_float(text: str) -> float:
    return float(text.replace(",", "."))


def period_hz(text: str) -> float | None:
    """The rate of a period such as `0.5 msec`."""
    match = re.search(rf"({NUMBER})\s*(s|sec|ms|msec|us|μs|usec)\b", cells.plain(text).lower())
    period_s = as_float(match[1]) * _SECONDS[match[2]] if match else 0
    return float(f"{1 / period_s:.10g}") if period_s else None


def stated_rates(above: Sequence[str], first_line: int = 1) -> tuple[Rate, ...]:
    """The sampling rates that lines above a table state. A bare number of hertz is the last resort.

    >>> print(*stated_rates(["Notch filter: 50 Hz", "Messrate,511,562 Hertz"]))
    511.562 Hz, from line 2
    """
    keyed, of_other_sensors, bare = list[Rate](), list[Rate](), list[Rate]()
    for number, line in enumerate(above, first_line):
        text, source = cells.plain(line[:500]).lower(), f"line {number}"
        if rate_hz := _keyed_hz(text):
            key = re.split(r"[,;|]", re.split(r"[\W_]*\d", text)[0])[-1]
            rate = Rate(rate_hz, source, is_weak=is_of_a_version(key))
            is_foreign = is_of_something_else(key) and not re.search("e[ck]g", key)
            (of_other_sensors if is_foreign else keyed).append(rate)
        elif (match := re.search(_IN_HERTZ, text)) and not is_of_something_else(text) and _hertz(match):
            bare.append(Rate(_hertz(match), source, is_weak=True))
    return tuple(keyed or [replace(rate, is_weak=True) for rate in of_other_sensors] or bare)


def _keyed_hz(text: str) -> float | None:
    """The rate in a line that says in words that it is a sampling rate or period."""
    if key := re.search(rf"(?:{_RATE_KEY})\D{{0,20}}(?=\d)", text):
        rest = text[key.end() :]
        if match := re.match(_IN_HERTZ, rest):
            return _hertz(match)
        if match := re.match(r"\d+(\.\d+)?" if "," in key[0] else r"\d+(\.\d+|,\d+$)?", rest):
            return as_float(match[0]) * (1000 if "khz" in key[0] else 1)
    return period_hz(text) if re.search(r"sampl\w*[ _-]?(interval|period)|sec/sample", text) else None


def _hertz(match: re.Match[str]) -> float:
    if match[2] == "khz":
        return 1000 * as_float(match[1])
    return as_float(re.sub(r"^(\d)[.,](000)$", r"\1\2", match[1]))


def stated_clock(above: Sequence[str]) -> WallClock:
    """When a recording started, if lines above its table say so, in one line or in two.

    Only keys made of words for a start count, so a date of birth never does.

    >>> print(stated_clock(["Date of birth,1964-08-12 00:00", "Date=20240131", "StartTime=08:50:31.0"]))
    2024-01-31 08:50:31
    """
    values = [
        line[key.end() :].strip(' \t,;"') for line in above[:200] if (key := _START_KEY.match(line[:200]))
    ]
    values = [re.sub(r"(?<= \d\d:\d\d)\.(?=\d\d$)", ":", value) for value in values]  # Firstbeat: 23:59.55
    stamp = next((value for value in values if wall_clock(value) is not None), "")
    dated = (wall_clock(f"{value} {stamp}") for value in values if stamp and ":" not in value)
    return next(filter(None, dated), wall_clock(stamp))
