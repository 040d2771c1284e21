"""What the cells of a table mean: codes, words, and numbers as people and ledgers write them.

$1,237, (2,035), $ -, 75 CR, 45% and 1.237,50 are all numbers.
"""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal

from gmc.problems import BadValueError, InputError, Place, Problem, quoted

DecimalMark = Literal["point", "comma"]
# Text as it was typed, a number that Excel stored as one, or a cell with no usable value.
Cell = str | Decimal | BadValueError
NumberedRows = Iterator[tuple[int, list[Cell]]]

_LARGEST_EXPONENT = 14
_SMALLEST_EXPONENT = -40
_LONGEST = 100
_PLAIN = {
    "point": re.compile(r"-?[0-9]{1,15}(?:\.[0-9]{1,20})?%?"),
    "comma": re.compile(r"-?[0-9]{1,15}(?:,[0-9]{1,20})?%?"),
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
# Not three zeros: 1.000 may be a thousand.
_CODE_AS_FLOAT = re.compile(r"([0-9]+)[.,](?:00?|0{4,})")
_CODE_IN_THOUSANDS = re.compile(r"([1-9][0-9]{0,2}(?:[,\s][0-9]{3})+)(?:\.00?)?")
_CODE_AS_FORMULA = re.compile(r'="([^"]*)"')
_PUNCTUATION = re.compile(r"[\W_]+")
_NOT_THOUSANDS = re.compile(r"-?[0-9]+([.,])(?:[0-9]{1,2}|[0-9]{4,20})")
_SPREADSHEET_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!")
_STATE_THE_MARK = "Add 'decimal_mark: point' or 'decimal_mark: comma' to the study's YAML file"


@dataclass
class TypedRow:
    """A row whose filled cells have been read as their columns' kinds, in `values` by column key.

    `cells` has every cell as it was read, those of unused columns too. `bare` lists the columns
    whose number has no % sign, and `as_amounts` the shares that turned out to be amounts.
    """

    place: Place
    cells: list[Cell]
    values: dict[str, Cell] = field(default_factory=dict)
    places: dict[str, Place] = field(default_factory=dict)
    bare: set[str] = field(default_factory=set)
    as_amounts: set[str] = field(default_factory=set)

    @property
    def number(self) -> int:
        return self.place.row or 0

    def amount(self, key: str) -> Decimal:
        """Give the number in a column, or zero where the cell is blank or is no number."""
        return value if isinstance(value := self.values.get(key), Decimal) else Decimal(0)


def parse_number(text: str, mark: DecimalMark = "point") -> Decimal:
    """Read a number, or raise `BadValueError`. A percentage comes back as a fraction."""
    if _PLAIN[mark].fullmatch(text):
        plain = text.replace(",", ".")
        return Decimal(plain[:-1]).scaleb(-2) if plain[-1] == "%" else Decimal(plain)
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
    """Say whether a number is marked as a credit or a debit, as 75 CR is."""
    return _SIDE.search(_tidy(text)) is not None


def duration_seconds(text: str) -> int | None:
    """Count the seconds in 37:30, -0:45, (1:30) or 7h 30m. None for any other text."""
    tidy = _tidy(text)
    is_bracketed = tidy.startswith("(") and tidy.endswith(")")
    plain = tidy[1:-1] if is_bracketed else tidy.removeprefix("-")
    for form in _DURATIONS:
        if match := form.fullmatch(plain):
            hours, minutes, seconds = (int(part or 0) for part in match.groups())
            return (3600 * hours + 60 * minutes + seconds) * (1 if plain == tidy else -1)
    return None


def in_range(value: Decimal) -> Decimal:
    """Return the value, or raise `BadValueError` if it is too large or small to be meant."""
    if not value.is_finite():
        raise BadValueError(f"{value} is not a number.", "Write a number, such as 1237.5.")
    if value and (not _SMALLEST_EXPONENT <= value.adjusted() <= _LARGEST_EXPONENT):
        raise BadValueError(f"{value:.3e} is out of range.", "Use a size between 1e-40 and 1e15.")
    return value


def half_last_digit(number: Decimal) -> Decimal:
    """Give the most that rounding can have moved a number as it is written: 0.05 for 12.3."""
    return Decimal("0.5").scaleb(min(int(number.as_tuple().exponent), 0))


def is_percentage(text: str) -> bool:
    """Say whether a number is written with a % sign."""
    return "%" in _tidy(text)


def readings(text: str) -> dict[DecimalMark, Decimal]:
    """Give what `text` means under each decimal mark that it can be read with."""
    found: dict[DecimalMark, Decimal] = {}
    for mark in _DIGITS:
        with suppress(BadValueError):
            found[mark] = parse_number(text, mark)
    return found


def _tidy(text: str) -> str:
    if text.isascii():
        return text.strip()
    # Folding would turn a footnote mark, as in 120², into one more digit.
    if any(unicodedata.category(character) == "No" for character in text):
        return text
    return unicodedata.normalize("NFKC", text).translate(_TIDY).strip()


class Written(Decimal):
    """A number that remembers how its cell shows it, so that a message can quote that."""

    text: str

    def __new__(cls, value: Decimal | str, text: str = "") -> "Written":
        number = super().__new__(cls, value)
        number.text = text or str(value)
        return number


def as_written(value: object) -> object:
    """Give a number's text as its cell shows it, if that is known, and any other value as it is."""
    return value.text if isinstance(value, Written) else value


def quoted_cell(value: object) -> str:
    """Quote a cell for a message, as its author sees it."""
    return quoted(as_written(value))


def folded(label: Cell) -> str:
    """Strip a label of its case, spaces and punctuation, which do not count in a header."""
    return _PUNCTUATION.sub("", unicodedata.normalize("NFKC", str(label)).casefold())


def words(cell: object) -> list[str]:
    """Split a cell's text into words in lower case, without the punctuation."""
    text = unicodedata.normalize("NFKC", cell) if isinstance(cell, str) else ""
    return re.findall(r"[^\W_]+", text.casefold())


def as_code(cell: Cell) -> str:
    """Give a code as it was before Excel made a number of it: 360.0 is 360, 80,005 is 80005."""
    text = f"{cell.normalize():f}" if isinstance(cell, Decimal) else str(cell).strip()
    if text.isascii() and text.isalnum():
        return text
    if grouped := _CODE_IN_THOUSANDS.fullmatch(text):
        return re.sub("[^0-9]", "", grouped[1])
    plain = _CODE_AS_FLOAT.fullmatch(text) or _CODE_AS_FORMULA.fullmatch(text)
    return plain[1] if plain else unicodedata.normalize("NFC", " ".join(text.split()))


def code_or_error(cell: Cell) -> str | BadValueError:
    """Read a code, unless it is a spreadsheet's error, which a CSV file has as text."""
    if isinstance(cell, str) and cell in _SPREADSHEET_ERRORS:
        return BadValueError(f"the cell shows the error {cell}.", "Mend it where it came from.")
    return as_code(cell)


def as_number(cell: Cell, mark: DecimalMark) -> Decimal | BadValueError:
    """Read a cell as a number, or return the error that says why it is none."""
    try:
        if isinstance(cell, str):
            return parse_number(cell, mark)
        return in_range(cell) if isinstance(cell, Decimal) else cell
    except BadValueError as error:
        return error


def decimal_mark(numbers: Mapping[str, Place], delimiter: str | None) -> DecimalMark:
    """Find the decimal mark that a table's numbers were written with. It is never a guess.

    `numbers` has the text of each numeric cell, with the first place that it appears.
    """
    proof: dict[DecimalMark, str] = {}
    two_ways: list[str] = []
    for text in numbers:
        if plain := _NOT_THOUSANDS.fullmatch(text):
            proof.setdefault("point" if plain[1] == "." else "comma", text)
        elif "," in text or "." in text:
            meanings = readings(text)
            if len(meanings) == 1:
                proof.setdefault(next(iter(meanings)), text)
            elif len(set(meanings.values())) == 2:
                two_ways.append(text)
    if len(proof) == 2:
        comma, point = proof["comma"], proof["point"]
        message = (
            f"{quoted(comma)} has a decimal comma, but {quoted(point)} "
            f"(row {numbers[point].row}) has a decimal point."
        )
        raise InputError(Problem(numbers[comma], message, "Write all numbers the same way."))
    if "comma" in proof:
        if delimiter == "," and two_ways:
            # One mistyped "1,23" must not turn every "1,237" into a thousandth of itself.
            message = (
                f"{quoted(proof['comma'])} has a decimal comma, which makes "
                f"{quoted(two_ways[0])} (row {numbers[two_ways[0]].row}) ambiguous."
            )
            fix = f"Correct it if it is a typing error. If not: {_STATE_THE_MARK}."
            raise InputError(Problem(numbers[proof["comma"]], message, fix))
        return "comma"
    in_dollars = any("$" in text and "," in text for text in two_ways)
    if not two_ways or delimiter == "," or proof or in_dollars:
        return "point"
    text = two_ways[0]
    meanings = readings(text)
    message = (
        f"{quoted(text)} is ambiguous: it is {meanings['point']} with a decimal point and "
        f"{meanings['comma']} with a decimal comma, and no other number in the file tells which."
    )
    raise InputError(Problem(numbers[text], message, f"{_STATE_THE_MARK}."))
