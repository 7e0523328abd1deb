"""Tell from its name what a channel or column holds, and choose the ECG."""

import re
import unicodedata
from collections.abc import Sequence

from hrvrepro.errors import InputError

_ECG = re.compile(r"(?<![a-z])(ecg|ekg)|(ecg|ekg)\b|ele[ck]tro[ck]ardiogra|심전도|心電|心电|экг")
_LEAD = re.compile(
    r"(lead|ableitung) ?\w{0,3}|(ml|d)? ?(i|ii|iii)|av[rlf]|m?v[1-6]|v|(mcl|cm|cc|cs|ml) ?\d|mod v\d"
    r"|cardiac"
)
_NOT_A_WAVE = re.compile(
    r"\b(status|quality|rate|hr|bpm|peaks?|onsets?|offsets?|phase|(l|leads?)? ?off|lead ?(on|ok)|flags?|valid"
    r"|resp|rr|r r|rri|ibi|events?|markers?|trig\w*|contact|impedance|gain)\d*\b"
)
_PULSE = re.compile(
    r"(?<![a-z])(ppg|bvp)|pleth|blood volume|puls\w* ?(wave|welle|ox|sensor|signal)|oximet|맥파|脈波|脉搏波"
)
_PULSE_ALONE = re.compile(
    r"(raw |finger |ear )?(pulse?|(led )?(ir|infrared|red|green|ambient)( led)?)( raw| m?v)?"
)
_OTHER = re.compile(
    r"\b(eeg|emg|eog|eda|gsr|ppg|bvp|pleth\w*|resp\w*|rsp|flow|pressure|abp|bp|spo2|temp\w*|acc\w*|gyro\w*"
    r"|steps?|speed|distance|cadence|altitude|calories|rmssd|sdnn|hrv|stress)\d*\b"
)
_HEART_RATE = re.compile(r"\b(hr|bpm|heart ?rate|pulse?|herzfrequenz|hf)\b|심박수|心率|心拍数")
_INTERVAL = re.compile(
    r"\b(rr\w*|r r|r to r|rtor|ibis?|nni?|ppi?|bbi|inter ?beat|intervall?\w*|heart period)\b"
    r"|간격|間隔|间期|间隔|間期"
)
_BEAT = re.compile(r"\b(r? ?peaks?|beats?|r ?waves?|qrs|r times?)\b")
_TIME = re.compile(
    r"time|stamp|\b(date|t|ts|elapsed|epoch|since|unix|utc|zeit\w*|temps|tiempo|tempo)\b|시간|시각|时间|時間|时刻|時刻"
)
_COUNTER = re.compile(
    r"\b(samples?|index|idx|n ?seq|seq\w*|counter|count|row|frame|unnamed|no|nr)\b|^[ni]$|序号"
)
_TIME_UNITS_S = {
    r"ns|nanos\w*": 1e-9,
    r"us|μs|usec|micro ?s\w*": 1e-6,
    r"ms|msecs?|milli ?s\w*|毫秒": 1e-3,
    r"s|secs?|seconds?|sek\w*|초|秒": 1.0,
    r"min|minutes?": 60.0,
    r"h|hrs|hours?": 3600.0,
}
_TICKS = re.compile(r"(?i)\b1/([1-9]\d{1,5}) ?s(?:ec)?\b|\bs/([1-9]\d{1,5})\b|(?<!\d)(1024)(?!\d)")
_VOLTS = {"mv": "mV", "uv": "µV", "μv": "µV", "v": "V", "volts": "V", "millivolts": "mV", "microvolts": "µV"}
_OTHER_UNITS = (
    r"bpm|hz|au|a u|adc|adu|counts|raw|no units|g|m s2?|deg s|k ?ohms|mm ?hg|ml|l min|lpm"
    r"|(yyyy|hh|h|mm|m) [a-z ]*ss?\b.*"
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


def says_ecg(text: str) -> bool:
    return bool(_ECG.search(words(text)))


def says_hrv(text: str) -> bool:
    return "heart rate variab" in words(text)


def says_pulse(text: str) -> bool:
    return bool(_PULSE.search(words(text)))


def ecg_channels(names: Sequence[str]) -> list[int]:
    """Those that are called ECG, then those that are only named like a lead.

    `DI` is lead I where `DII` follows, and otherwise a digital input.

    >>> ecg_channels(["DI", "V", "Leadoff", "CH1 ECG"])
    [3, 1]
    """
    keys = [words(name) for name in names]
    found = [i for i, name in enumerate(names) if is_ecg(name)]
    found = [i for i in found if keys[i] != "di" or len(names) == 1 or {"dii", "d ii"} & set(keys)]
    return sorted(found, key=lambda i: not says_ecg(names[i]))


def is_pulse(name: str) -> bool:
    """Whether a name is that of a pulse wave, as an optical sensor records it."""
    is_named = says_pulse(name) or bool(_PULSE_ALONE.fullmatch(words(name)))
    return is_named and not says_ecg(name) and not _NOT_A_WAVE.search(words(name))


def pulse_remark(names: Sequence[str]) -> str:
    """To follow the words that no ECG was found."""
    pulse = next(filter(is_pulse, names), None)
    return f", and {pulse[:40]!r} is a pulse wave (PPG), which is not analysed" if pulse else ""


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
    if says_pulse(name) and is_pulse(name) and not is_interval(name):
        return "PPG"
    if len(words(name).split()) > 2 and not is_interval(name) and not re.search(r"[(\[_]", name):
        name = name if is_heart_rate(name) or is_beat(name) else ""
    parts = re.findall(r"(?i)heart ?rate|r.r\b|lead \w{1,3}\b|[^\W_]+", re.sub(r"['’]s\b", "", name))
    kept = " ".join(part for part in parts if is_known(part) or is_unit(part) or is_ticks(part))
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


def is_ticks(name: str) -> bool:
    return bool(re.search(r"\bticks?\b", words(name)))


def ticks_hz(name: str) -> float | None:
    """The rate of the clock whose ticks a name gives as its unit, as Bluetooth chest straps do.

    >>> ticks_hz("RR (1/1024 s)"), ticks_hz("RR_interval [s/256]"), ticks_hz("RR (s)")
    (1024.0, 256.0, None)
    """
    match = _TICKS.search(name)
    return float(match[1] or match[2] or match[3]) if match else None


def voltage_unit(name: str) -> str:
    return next((_VOLTS[word] for word in reversed(words(name).split()) if word in _VOLTS), "")


def is_other_signal(name: str) -> bool:
    return not is_ecg(name) and (is_heart_rate(name) or is_pulse(name) or bool(_OTHER.search(words(name))))


def is_other_wave(name: str) -> bool:
    """The name of a sensor, which no title of an ECG or of intervals would be."""
    return bool(
        re.fullmatch(r"(eeg|emg|eog|eda|gsr|resp(iration)?|rsp|temp(erature)?|spo2)\d*( m?v)?", words(name))
    )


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
