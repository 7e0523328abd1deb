"""Labels that say whether a row is a beat. The symbols are those of WFDB annotations."""

import re
from collections.abc import Sequence
from itertools import groupby

from hrvrepro_toolkit.readers.meaning.channels import words

BEAT_SYMBOLS = "NLRBAaJSVrFejnE/fQ?"
OTHER_SYMBOLS = "+~|\"x[]!()ptu`'^sT*D=@"
_SIGNS = {"+", "~", "|"}
_BEAT = re.compile(r"(?i)(normal|sinus|beat|qrs|r.?(peak|wave)|pvc|pac|ventricular|paced|ectopic)\b")
_FAULT = re.compile(r"(?i)(isolated |qrs.like )*(nois[ey]|art[ei]fa[ck]t|gap|invalid|false)")
_REMARK = re.compile(
    r"(?i)\(\w+$|(no[nt]?.?(a )?beat|rhythm|comment|note|marker|event|signal qual|[pt].?wave)"
)
_COLUMN = re.compile(r"\b(type|label|symbol|ann\w*|code|class|beat)s?\b")


def is_label_column(name: str, texts: Sequence[str]) -> bool:
    """Letters and words may as well name phases, which come in long runs and without WFDB's signs."""
    runs = ((text, len(list(run))) for text, run in groupby(texts))
    if any(length > 20 and text.isalpha() and (is_remark(text) or is_fault(text)) for text, length in runs):
        return False
    is_named, given = bool(_COLUMN.search(words(name))), set(texts) - {""}
    beats = [text for text in texts if text in tuple(BEAT_SYMBOLS) or _BEAT.match(text)]
    if len(beats) <= 0.1 * len(texts):  # only what is no beat has a label
        return is_named and bool(given) and all(text in _SIGNS or is_fault(text) for text in given)
    return is_named or bool(given & _SIGNS) or marks_waves(texts) or ("N" in given and "Y" not in given)


def marks_waves(texts: Sequence[str]) -> bool:
    """Whether each beat has a row for each of its waves, of which only R then counts."""
    return all(texts.count(wave) > len(texts) / 10 for wave in "PRT")


def is_fault(label: str) -> bool:
    """Says that the row's value is wrong."""
    return bool(_FAULT.match(label))


def is_remark(label: str) -> bool:
    """Says that the row marks something other than a beat."""
    return label in tuple(OTHER_SYMBOLS) or bool(_REMARK.match(label))
