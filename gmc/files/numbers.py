"""Numbers as ledgers and spreadsheets write them: $1,237, (2,035), $ -, 75 CR, 45%, 1.237,50."""

import re
import unicodedata
from decimal import Decimal
from typing import Literal

from gmc.problems import BadValueError, quoted

DecimalMark = Literal["point", "comma"]

_LARGEST_EXPONENT = 14
_SMALLEST_EXPONENT = -40
_LONGEST = 100
_PLAIN = {
    "point": re.compile(r"-?[0-9]{1,15}(?:\.[0-9]{1,20})?"),
    "comma": re.compile(r"-?[0-9]{1,15}(?:,[0-9]{1,20})?"),
}
_TIDY = str.maketrans({**dict.fromkeys("−–—‐‒", "-"), "’": "'", "\u200b": None, "\ufeff": None})
_DRESSED = re.compile(
    r"""(?P<before>[-+($\s]*) (?P<digits>[0-9.,][0-9.,'\ ]*?) (?P<exponent>[eE][-+]?[0-9]{1,3})?
        (?P<after>[-)%$\s]*)""",
    re.VERBOSE,
)
_SIGNS = {("", ""): "", ("+", ""): "", ("-", ""): "-", ("", "-"): "-", ("(", ")"): "-"}
_ACCOUNTING_ZERO = re.compile(r"\$?\s*-\s*[$%]?")
_SIDE = re.compile(r"(?i)^(cr|dr)\.?(?![a-z])|(?<![a-z])(cr|dr)\.?$")
_DURATIONS = (
    re.compile(r"([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9]))?"),
    re.compile(r"(?i)([0-9]{1,9}) ?h(?:rs?)?(?: ?([0-5]?[0-9]) ?(?:m|min)?)?()"),
)
_SEPARATORS: dict[DecimalMark, tuple[str, str]] = {"point": (",", "."), "comma": (".", ",")}
_DIGITS: dict[DecimalMark, re.Pattern[str]] = {
    mark: re.compile(
        rf"(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}(?P<gap>[{grouping}' ])[0-9]{{3}}"
        rf"(?:(?P=gap)[0-9]{{3}})*)(?:[{decimal}](?P<fraction>[0-9]*))?"
    )
    for mark, (grouping, decimal) in _SEPARATORS.items()
}


def parse_number(text: str, mark: DecimalMark = "point") -> Decimal:
    """The value of `text`; a percentage comes back as a fraction."""
    if _PLAIN[mark].fullmatch(text):
        return Decimal(text.replace(",", "."))
    tidy, side = _tidy(text), ""
    if marked := _SIDE.search(tidy):
        tidy, side = _SIDE.sub("", tidy, 1).strip(), (marked[1] or marked[2]).lower()
    if _ACCOUNTING_ZERO.fullmatch(tidy):
        return Decimal(0)
    dressed = _DRESSED.fullmatch(tidy) if len(tidy) <= _LONGEST else None
    digits = _DIGITS[mark].fullmatch(dressed["digits"]) if dressed else None
    if dressed and digits and (digits["whole"] or digits["fraction"]):
        before, after = (re.sub(r"[\s$]", "", dressed[side]) for side in ("before", "after"))
        sign = _SIGNS.get((before, after.replace("%", "", 1)))
        if side and (before or after):
            message = f"{quoted(text)} has both a sign and {side.upper()}."
            raise BadValueError(message, "Keep one: a credit is -75 or 75 CR.")
        if sign is not None:
            sign = "-" if side == "cr" else sign
            whole = re.sub("[^0-9]", "", digits["whole"])
            value = Decimal(f"{sign}0{whole}.{digits['fraction'] or ''}{dressed['exponent'] or ''}")
            return in_range(value.scaleb(-2) if "%" in after else value)
    if tidy.startswith("="):
        raise BadValueError(f"{quoted(text)} is a formula as text.", "Write its value.")
    example = "1237.5 or 1,237.5" if mark == "point" else "1237,5 or 1.237,5"
    raise BadValueError(f"{quoted(text)} is not a number.", f"Write a number, such as {example}.")


def has_side(text: str) -> bool:
    return _SIDE.search(_tidy(text)) is not None


def duration_seconds(text: str) -> int | None:
    """The seconds in 37:30, -0:45, (1:30) or 7h 30m; None for any other text."""
    tidy = _tidy(text)
    is_bracketed = tidy.startswith("(") and tidy.endswith(")")
    plain = tidy[1:-1] if is_bracketed else tidy.removeprefix("-")
    for form in _DURATIONS:
        if match := form.fullmatch(plain):
            hours, minutes, seconds = (int(part or 0) for part in match.groups())
            return (3600 * hours + 60 * minutes + seconds) * (1 if plain == tidy else -1)
    return None


def in_range(value: Decimal) -> Decimal:
    if not value.is_finite():
        raise BadValueError(f"{value} is not a number.", "Write a number, such as 1237.5.")
    if value and (not _SMALLEST_EXPONENT <= value.adjusted() <= _LARGEST_EXPONENT):
        raise BadValueError(f"{value:.3e} is out of range.", "Use a size between 1e-40 and 1e15.")
    return value


def is_percentage(text: str) -> bool:
    return "%" in _tidy(text)


def readings(text: str) -> dict[DecimalMark, Decimal]:
    """What `text` means under each decimal mark that it can be read with."""
    found: dict[DecimalMark, Decimal] = {}
    for mark in _DIGITS:
        try:
            found[mark] = parse_number(text, mark)
        except BadValueError:
            continue
    return found


def _tidy(text: str) -> str:
    if text.isascii():
        return text.strip()
    # Folding would turn a footnote mark, as in 120², into one more digit.
    if any(unicodedata.category(character) == "No" for character in text):
        return text
    return unicodedata.normalize("NFKC", text).translate(_TIDY).strip()
