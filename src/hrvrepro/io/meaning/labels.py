"""Labels that say whether a row is a beat. The symbols are those of WFDB annotations."""

import re
from collections.abc import Sequence

from hrvrepro.io.meaning.channels import words

BEAT_SYMBOLS = "NLRBAaJSVrFejnE/fQ?"
OTHER_SYMBOLS = "+~|\"x[]!()ptu`'^sT*D=@"
_BEAT = re.compile(r"(?i)(normal|sinus|beat|qrs|r.?(peak|wave)|pvc|pac|ventricular|paced|ectopic)\b")
_FAULT = re.compile(r"(?i)(isolated |qrs.like )*(nois[ey]|art[ei]fa[ck]t|gap|invalid|false)")
_REMARK = re.compile(
    r"(?i)\(\w+$|(no[nt]?.?(a )?beat|rhythm|comment|note|marker|event|signal qual|[pt].?wave)"
)
_COLUMN = re.compile(r"\b(type|label|symbol|ann\w*|code|class|beat)s?\b")


def is_label_column(name: str, texts: Sequence[str]) -> bool:
    """Letters may as well stand for phases or groups, so the name or the label N must agree."""
    beats = [text for text in texts if text in tuple(BEAT_SYMBOLS) or _BEAT.match(text)]
    if len(beats) < 0.1 * len(texts) or not beats:
        return False
    return bool(_COLUMN.search(words(name))) or ("N" in beats and "Y" not in texts)


def is_fault(label: str) -> bool:
    """Says that the row's value is wrong."""
    return bool(_FAULT.match(label))


def is_remark(label: str) -> bool:
    """Says that the row marks something other than a beat."""
    return label in tuple(OTHER_SYMBOLS) or bool(_REMARK.match(label))
