"""Tell from its name what a channel or column holds, and choose the ECG."""

import re
import unicodedata
from collections.abc import Sequence

from hrvrepro.errors import InputError

_ECG = re.compile(r"(?<![a-z])(ecg|ekg)|(ecg|ekg)\b|ele[ck]tro[ck]ardiogra|심전도|心電図|心电|экг")
_LEAD = re.compile(
    r"(lead|ableitung) ?\w{0,3}|(ml|d)? ?(i|ii|iii)|av[rlf]|m?v[1-6]|v|(mcl|cm|cc|cs|ml) ?\d|mod v\d"
)
_NOT_A_WAVE = re.compile(
    r"\b(status|quality|rate|hr|bpm|peaks?|onsets?|offsets?|phase|off|flags?|valid|resp|rr|rri|ibi)\d*\b"
)
_OTHER = re.compile(
    r"\b(eeg|emg|eog|eda|gsr|ppg|bvp|pleth\w*|resp\w*|rsp|flow|pressure|abp|bp|spo2|temp\w*|acc\w*|gyro\w*"
    r"|steps?|speed|distance|cadence|altitude|calories|rmssd|sdnn|hrv|stress)\d*\b"
)
_HEART_RATE = re.compile(r"\b(hr|bpm|heart ?rate|pulse?|herzfrequenz|hf)\b|심박수")
_INTERVAL = re.compile(
    r"\b(rr\w*|r r|r to r|rtor|ibis?|nni?|ppi?|bbi|inter ?beat|intervall?\w*|heart period)\b|간격|間隔|间期"
)
_BEAT = re.compile(r"\b(r? ?peaks?|beats?|r ?waves?|qrs|r times?)\b")
_TIME = re.compile(
    r"time|stamp|\b(date|t|ts|elapsed|epoch|since|unix|utc|zeit\w*|temps|tiempo|tempo)\b|시간|시각"
)
_COUNTER = re.compile(r"\b(samples?|index|idx|n ?seq|seq\w*|counter|count|row|frame|unnamed|no|nr)\b|^[ni]$")
_TIME_UNITS_S = {
    r"ns|nanos\w*": 1e-9,
    r"us|μs|usec|micro ?s\w*": 1e-6,
    r"ms|msecs?|milli ?s\w*": 1e-3,
    r"s|secs?|seconds?|sek\w*|초": 1.0,
    r"min|minutes?": 60.0,
    r"h|hrs|hours?": 3600.0,
}
_TICKS = re.compile(r"(?i)\b1/([1-9]\d{1,5}) ?s(?:ec)?\b|\bs/([1-9]\d{1,5})\b")
_VOLTS = {"mv": "mV", "uv": "µV", "μv": "µV", "v": "V", "volts": "V", "millivolts": "mV", "microvolts": "µV"}
_OTHER_UNITS = (
    r"bpm|hz|au|a u|adc|adu|counts|raw|no units|g|m s2?|deg s|k ?ohms|(yyyy|hh|h|mm|m) [a-z ]*ss?\b.*"
)


def words(name: str) -> str:
    """Lower-case words with single spaces between them.

    >>> words("RR-interval [ms]"), words("heartRate_bpm")
    ('rr interval ms', 'heart rate bpm')
    """
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return " ".join(re.findall(r"[^\W_]+", name.lower()))


def is_ecg(name: str) -> bool:
    text = words(name)
    bare = re.sub(r" (mv|uv|μv|v)$", "", text)
    return bool(_ECG.search(text) or _LEAD.fullmatch(bare)) and not _NOT_A_WAVE.search(text)


def is_heart_rate(name: str) -> bool:
    return bool(_HEART_RATE.search(words(name))) and "variab" not in name.lower()


def is_interval(name: str) -> bool:
    return bool(_INTERVAL.search(words(name))) and not re.search(
        r"\b(bpm|rpm|breath\w*|resp\w*|status|quality)\b", words(name)
    )


def is_beat(name: str) -> bool:
    return bool(_BEAT.search(words(name)))


def is_time(name: str) -> bool:
    return bool(_TIME.search(words(name))) or any(re.fullmatch(unit, words(name)) for unit in _TIME_UNITS_S)


def is_counter(name: str) -> bool:
    return bool(_COUNTER.search(words(name))) and not is_time(name)


def is_known(name: str) -> bool:
    """Whether a cell reads like the name of a column."""
    tests = (is_ecg, is_interval, is_time, is_beat, is_other_signal, is_counter)
    return len(name) < 80 and any(test(name) for test in tests)


def known_part(name: str) -> str:
    """A lone column's name cut to its known words, since it may be a title that names a person.

    >>> known_part("RR intervals of Jo Kim (ms)")
    'RR intervals ms'
    """
    if (ticks := _TICKS.search(name)) and is_interval(name):
        return f"RR {ticks[0]}"
    if len(words(name).split()) > 2 and not is_interval(name) and not re.search(r"[(\[_]", name):
        name = name if is_heart_rate(name) or is_beat(name) else ""
    parts = re.findall(r"(?i)heart ?rate|r.r\b|lead \w{1,3}\b|[^\W_]+", re.sub(r"['’]s\b", "", name))
    kept = " ".join(part for part in parts if is_known(part) or is_unit(part))
    return "" if "variab" in name.lower() and not is_interval(name) else kept


def is_unit(cell: str) -> bool:
    return bool(re.fullmatch("|".join([*_TIME_UNITS_S, *_VOLTS, _OTHER_UNITS]), words(cell)))


def time_unit_s(name: str) -> float | None:
    """The unit of time that a name states, in seconds.

    >>> time_unit_s("sensor timestamp [ns]"), time_unit_s("rrMs"), time_unit_s("Kim's RR")
    (1e-09, 0.001, None)
    """
    text = words(re.sub(r"['’]s\b|\w+:\w+[:.\w]*", "", name))
    return next((unit_s for unit, unit_s in _TIME_UNITS_S.items() if re.search(rf"\b({unit})\b", text)), None)


def ticks_hz(name: str) -> float | None:
    """The rate of the clock whose ticks a name gives as its unit, as Bluetooth chest straps do.

    >>> ticks_hz("RR (1/1024 s)"), ticks_hz("RR_interval [s/256]"), ticks_hz("RR (s)")
    (1024.0, 256.0, None)
    """
    match = _TICKS.search(name)
    return float(match[1] or match[2]) if match else None


def voltage_unit(name: str) -> str:
    return next((_VOLTS[word] for word in reversed(words(name).split()) if word in _VOLTS), "")


def is_other_signal(name: str) -> bool:
    return not is_ecg(name) and (is_heart_rate(name) or bool(_OTHER.search(words(name))))


def listing(names: Sequence[str]) -> str:
    shown = [f"{number} {name[:40]!r}" if name else str(number) for number, name in enumerate(names[:40], 1)]
    return ", ".join(shown) + (", ..." if len(names) > 40 else "")


def find_channel(names: Sequence[str], wanted: str) -> int:
    """The channel with this name, else this number from 1, else the only name that contains it."""
    key = words(wanted)
    for matches in (
        [i for i, name in enumerate(names) if name == wanted],
        [i for i, name in enumerate(names) if key and words(name) == key],
        [i for i in range(len(names)) if wanted == str(i + 1)],
        [i for i, name in enumerate(names) if not key.isdigit() and f" {key} " in f" {words(name)} "],
    ):
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise InputError(f"--channel {wanted!r} fits several channels. Give a number: {listing(names)}.")
    raise InputError(f"has no channel {wanted!r}. Give --channel a name or number from: {listing(names)}.")


def choose_ecg(names: Sequence[str], wanted: str | None, notes: list[str]) -> int:
    """The wanted channel, the first one named like an ECG, or a lone one not named as something else."""
    if not names:
        raise InputError("holds no signals.")
    leads = [i for i, name in enumerate(names) if is_ecg(name)]
    if wanted is not None:
        index = find_channel(names, wanted)
    elif leads:
        index = leads[0]
    elif len(names) == 1 and not is_other_signal(names[0]):
        index = 0
    else:
        raise InputError(
            f"no channel is named as an ECG. The channels are {listing(names)}. "
            "If one is an ECG, give its name or number with --channel."
        )
    note = f"ECG from channel {index + 1} of {len(names)}" + (f", {names[index]!r}" if names[index] else "")
    if wanted is None and len(leads) > 1:
        note += f", the first of {len(leads)} leads (--channel picks another)"
    notes.append(note)
    return index
