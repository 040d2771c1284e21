"""What the cells of one table mean: its decimal mark, its numbers and its codes."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from decimal import Decimal

from gmc.files.numbers import DecimalMark, in_range, parse_number, readings
from gmc.problems import BadValueError, InputError, Place, Problem, quoted

# Text as it was typed, a number that Excel stored as one, or a cell with no usable value.
Cell = str | Decimal | BadValueError
NumberedRows = Iterator[tuple[int, list[Cell]]]

# Not three zeros: 1.000 may be a thousand.
_CODE_AS_FLOAT = re.compile(r"([0-9]+)[.,](?:00?|0{4,})")
_CODE_IN_THOUSANDS = re.compile(r"([1-9][0-9]{0,2}(?:[,\s][0-9]{3})+)(?:\.00?)?")
_CODE_AS_FORMULA = re.compile(r'="([^"]*)"')
_NOT_THOUSANDS = re.compile(r"-?[0-9]+([.,])(?:[0-9]{1,2}|[0-9]{4,20})")
_SPREADSHEET_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!")
_STATE_THE_MARK = "Add 'decimal_mark: point' or 'decimal_mark: comma' to the study's YAML file"


class Written(Decimal):
    """A number that remembers how its cell shows it, so that a message can quote that."""

    text: str

    def __new__(cls, value: Decimal | str, text: str = "") -> "Written":
        number = super().__new__(cls, value)
        number.text = text or str(value)
        return number


def as_written(value: object) -> object:
    return value.text if isinstance(value, Written) else value


def as_code(cell: Cell) -> str:
    """A code as it was before Excel made a number of it: 360.0 is 360, and 80,005 is 80005."""
    text = f"{cell.normalize():f}" if isinstance(cell, Decimal) else str(cell).strip()
    if grouped := _CODE_IN_THOUSANDS.fullmatch(text):
        return re.sub("[^0-9]", "", grouped[1])
    plain = _CODE_AS_FLOAT.fullmatch(text) or _CODE_AS_FORMULA.fullmatch(text)
    return plain[1] if plain else unicodedata.normalize("NFC", " ".join(text.split()))


def code_or_error(cell: Cell) -> str | BadValueError:
    """A CSV file has a spreadsheet's errors as text, which would pass for a code."""
    if isinstance(cell, str) and cell in _SPREADSHEET_ERRORS:
        return BadValueError(f"the cell shows the error {cell}.", "Mend it where it came from.")
    return as_code(cell)


def as_number(cell: Cell, mark: DecimalMark) -> Decimal | BadValueError:
    try:
        if isinstance(cell, str):
            return parse_number(cell, mark)
        return in_range(cell) if isinstance(cell, Decimal) else cell
    except BadValueError as error:
        return error


def decimal_mark(numbers: Mapping[str, Place], delimiter: str | None) -> DecimalMark:
    """The mark that the table's numbers were written with. It is never a guess.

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
