"""Find a text file's encoding, and refuse files that are not text."""

import codecs
import re
from contextlib import suppress

from hrvrepro.errors import InputError
from hrvrepro_toolkit.readers.formats.foreign import refuse_foreign

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ("cp1252", "cp949", "cp1250", "cp1251", "cp932", "gb18030", "cp950", "cp1253", "cp1254")
# Words of recordings and sample sheets, by which the East Asian code pages are told apart.
_WORDS = {
    "cp949": "시간|시각|심전도|간격|심박|이름|안정|과제|회복|휴식",
    "gb18030": "时间|时刻|心电|心率|间期|间隔|采样|毫秒|导联|序号|姓名|日期|电压|备注"
    "|被试|受试|患者|静息|安静|任务|恢复|对照|实验|数据|记录|文件",
    "cp950": "時間|心電|心率|間期|間隔|取樣|毫秒|姓名|日期|受試|安靜",
    "cp932": "時間|時刻|心電|心拍|間隔|氏名|被験者|安静",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_ODD_IN_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[A-Za-z][³¹¿¥£¾][a-z]|[£¥¯][a-z]")


def decode(start: bytes, encoding: str, errors: str = "strict") -> str:
    """Decode the start of a file, which may end within a character."""
    return codecs.getincrementaldecoder(encoding)(errors).decode(start).lstrip("\ufeff")


def encodings(start: bytes, wanted: str | None = None) -> list[str]:
    """The encodings that the start of a file may be in, the likeliest first.

    >>> encodings("심전도".encode("cp949"))[0], encodings("Müller, µV\\n".encode("cp1252"))[0]
    ('cp949', 'cp1252')
    """
    refuse_foreign(start[:4096], "")
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError("is a workbook or an archive that cannot be read here. Save the table as CSV.")
    marked = [name for mark, name in _MARKS if start.startswith(mark)]
    if wanted and not marked and not _decodes(start, wanted):
        raise InputError(f"is not {wanted} text. Change --encoding, or leave it out.")
    found = marked[:1] or ([wanted] if wanted else _unmarked(start))
    text = decode(start, found[0], "replace") if found else ""
    if not found or len(_CONTROL.findall(text.rstrip("\0"))) > len(text) / 200 or not text.strip("\0"):
        raise InputError(
            "is not text, and in no binary format that is read (WFDB with its .hea file, EDF, BIOPAC, FIT, "
            "MATLAB, Excel). Export it as EDF or CSV; if it is text, give --encoding."
            if text or not marked
            else "is empty."
        )
    return found


def _decodes(start: bytes, encoding: str) -> bool:
    with suppress(UnicodeError):
        decode(start, encoding)
        return True
    return False


def _unmarked(start: bytes) -> list[str]:
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return ["utf-16-le" if odd > even else "utf-16-be"]
    foreign = re.findall(r"[^\x00-\x7f]", decode(start, "utf-8", "replace"))
    if foreign.count("\ufffd") <= len(foreign) / 4 or _decodes(start, "utf-8"):  # allows for a stray byte
        return ["utf-8"]
    possible = [name for name in _CODE_PAGES if _decodes(start, name)]
    likeliest = _likeliest(start, possible)
    return sorted(possible, key=lambda name: name != likeliest)


def _likeliest(start: bytes, possible: list[str]) -> str | None:
    """A header has too few letters for statistics, so known words decide, and then the letters' shape."""
    known = {name: len(re.findall(_WORDS[name], decode(start, name))) for name in possible if name in _WORDS}
    if any(known.values()):
        return max(known, key=known.__getitem__)
    if "cp949" in possible:
        foreign = [char for char in decode(start, "cp949") if not char.isascii()]
        everyday = [char for char in foreign if "가" <= char <= "힣" and min(char.encode("cp949")) > 0xA0]
        if len(everyday) >= 0.6 * len(foreign):
            return "cp949"
        possible = [name for name in possible if name != "cp949"]
    if "cp1252" in possible and not _ODD_IN_WESTERN.search(decode(start, "cp1252")):
        return "cp1252"
    from charset_normalizer import from_bytes

    worded = b"\n".join(line for line in start.splitlines() if not line.isascii())[:20_000]
    match = from_bytes(worded, cp_isolation=possible).best() if possible else None
    return match.encoding if match else None
