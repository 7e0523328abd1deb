"""Tell from its name what a channel or column holds, and choose the ECG."""

import re
import unicodedata
from collections.abc import Sequence

from hrvrepro.errors import InputError

_ECG = re.compile(r"(?<![a-z])(ecg|ekg)|(ecg|ekg)\b|ele[ck]tro[ck]ardiogra|심전도|心電図|心电|экг")
_LEAD = re.compile(
    r"(lead|ableitung) ?\w{0,3}|(ml|d)? ?(i|ii|iii)|av[rlf]|m?v[1-6]|v|(mcl|cm|cc|cs|ml) ?\d|mod v\d"
)
_NOT_A_WAVE = re.compile(r"\b(status|quality|rate|hr|bpm|peaks?|onsets?|offsets?|phase|off|flags?|valid)\b")
_OTHER = re.compile(
    r"\b(eeg|emg|eog|eda|gsr|ppg|bvp|pleth\w*|resp\w*|rsp|flow|pressure|abp|bp|spo2|temp\w*|acc\w*|gyro\w*"
    r"|steps?|speed|distance|cadence|altitude|calories|rmssd|sdnn|hrv|stress)\d*\b"
)
_HEART_RATE = re.compile(r"\b(hr|bpm|heart ?rate|pulse?|herzfrequenz|hf)\b|심박수")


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
    return bool(_HEART_RATE.search(words(name)))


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
