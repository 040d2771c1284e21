"""Decoding text in the encodings that Excel, Notepad and other editors save it in."""

import codecs
import re

from gmc.problems import InputError, Place, Problem

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DOS_END_OF_FILE = "\x1a"
# Almost any bytes decode as Windows-1252, but Western text has neither runs of accented
# letters nor the pairs that UTF-8 turns into.
_NOT_WESTERN = re.compile("[¡-ÿ]{4}|Ã[¡-¿]|â€")


def decode(content: bytes, place: Place) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or Windows-1252, or raise an `InputError` at `place`."""
    for encoding in _candidates(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252" and (garbled := _NOT_WESTERN.search(text)):
            place = place._replace(line=text.count("\n", 0, garbled.start()) + 1)
        elif "\0" not in text:
            return text.lstrip("\ufeff").removesuffix(_DOS_END_OF_FILE)
    message = "this is not text in UTF-8, UTF-16 or Windows-1252."
    raise InputError(Problem(place, message, "Save it again as UTF-8 (in Excel: CSV UTF-8)."))


def _candidates(content: bytes) -> tuple[str, ...]:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return (encoding,)
    start = content[:200]
    if start[1::2].count(0) > len(start) / 4:
        return ("utf-16-le",)
    if start[0::2].count(0) > len(start) / 4:
        return ("utf-16-be",)
    return ("utf-8", "cp1252")
