"""Which of a MATLAB file's numbers state a signal's sampling rate."""

import re
from collections.abc import Sequence

import numpy as np

from hrvrepro_toolkit.readers.meaning import channels
from hrvrepro_toolkit.readers.meaning.sources import Rate, is_of_a_version, is_of_something_else

Key = tuple[str, ...]  # a variable's name, then those of the fields that lead to a value
_SAMPLING = re.compile(
    r"\b(f ?s|s ?rate|sr|s ?freq|f ?samp\w*|sps|samples? per sec\w*|samp\w* ?(rate|fre?q\w*|hz)"
    r"|abtast\w+|(re|down)sampl\w* ?(rate|freq\w*))\b"
)
_FREQUENCY = re.compile(r"\b(rate|freq(uency)?|hz)\b")
_PERIOD = re.compile(r"\b(dt|isi|interval|samp\w* ?(interval|period))\b")
_NEUTRAL = re.compile(
    r"hz|m?s|sec|in|header|hdr|info|meta\w*|param\w*|cfg|config|settings?|opts?|options|acq\w*|rec\w*"
    r"|data|sig(nal)?|\d+"
)


def stated_rates(
    leaves: dict[Key, np.ndarray], signal_key: Key, signal_name: str, other_names: Sequence[str]
) -> tuple[Rate, ...]:
    """The rates that may be this signal's. If they differ, the user must settle it.

    A plain rate in the signal's own structure, or with its name, outranks those further off. A name that
    has words of unknown meaning, or does not speak of sampling, counts only for want of a plain one.
    """
    signal_words = set(channels.words(signal_name).split())
    foreign_words = set(channels.words(" ".join(other_names)).split()) - signal_words
    ranked: list[tuple[tuple[int, int], bool, Rate]] = []
    for key, value in leaves.items():
        if value.ndim or value.dtype.kind == "U" or not 0 < value < np.inf:
            continue
        depth = sum(key[: i + 1] == signal_key[: i + 1] for i in range(len(key)))
        name = channels.words(" ".join(key[depth:]))
        term = _SAMPLING.search(name) or _PERIOD.search(name) or _FREQUENCY.search(name)
        if not term:
            continue
        words = {word for word in name.replace(term[0], " ").split() if not _NEUTRAL.fullmatch(word)}
        unknown = " ".join(sorted(words - signal_words - {"ecg", "ekg"}))
        if is_of_something_else(unknown) or set(unknown.split()) & foreign_words:
            continue
        if unknown and term.re is not _SAMPLING and not is_of_a_version(unknown):
            continue
        if term.re is _PERIOD:
            unit_s, is_plain = _period_unit_s(leaves, key, name)
            is_plain = is_plain or (name == "interval" and depth > 0) or term[0] not in ("isi", "interval")
            rate_hz = 1 / (float(value) * unit_s)
        else:
            rate_hz, is_plain = float(value), term.re is _SAMPLING
        rate = Rate(float(f"{rate_hz:.10g}"), repr(".".join(key)), is_weak=bool(unknown) or not is_plain)
        ranked.append(((depth, 0 if unknown else len(words)), is_of_a_version(unknown), rate))

    plain_ranks = [rank for rank, _, rate in ranked if not rate.is_weak]
    if not plain_ranks:
        nearest = max((rank for rank, _, _ in ranked), default=None)
        return tuple(rate for rank, _, rate in ranked if rank == nearest)
    return tuple(
        rate
        for rank, is_version, rate in ranked
        if rank >= max(plain_ranks) and (is_version or not rate.is_weak or rank[0] > max(plain_ranks)[0])
    )


def _period_unit_s(leaves: dict[Key, np.ndarray], key: Key, name: str) -> tuple[float, bool]:
    """The unit of a sampling period, and whether the file states it. AcqKnowledge's `isi` is mostly in ms."""
    texts = [str(leaves.get((*key[:-1], key[-1] + ending), "")) for ending in ("_units", "_unit", "Units")]
    stated_s = next(filter(None, map(channels.time_unit_s, [*texts, name])), None)
    return stated_s or (1e-3 if name == "isi" else 1.0), stated_s is not None
