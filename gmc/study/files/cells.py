"""What the cells of one table mean: its decimal mark, its numbers and its codes."""

import re
from collections.abc import Mapping
from decimal import Decimal

from gmc.study.files.grid import Cell
from gmc.study.files.numbers import DecimalMark, in_range, parse_number, readings
from gmc.study.problems import BadValueError, InputError, Place, Problem, quoted

_CODE_AS_FLOAT = re.compile(r"([0-9]+)[.,]0+")
_STATE_THE_MARK = "Add 'decimal_mark: point' or 'decimal_mark: comma' to the study's YAML file"
_TOTAL = re.compile(r"(?i)^(grand |sub[- ]?)?totals?\b|\s(sub)?total:?$")
_ONLY_TOTAL = re.compile(r"(?i)(grand |sub[- ]?)?totals?:?")


def as_code(cell: Cell) -> str:
    """A code as it was before Excel made a number of it: 360.0 is 360."""
    text = f"{cell.normalize():f}" if isinstance(cell, Decimal) else str(cell).strip()
    whole = _CODE_AS_FLOAT.fullmatch(text)
    return whole[1] if whole else text


def as_number(cell: Cell, mark: DecimalMark) -> Decimal | BadValueError:
    try:
        if isinstance(cell, str):
            return parse_number(cell, mark)
        return in_range(cell) if isinstance(cell, Decimal) else cell
    except BadValueError as error:
        return error


def is_total_row(first: Cell, others: list[Cell]) -> bool:
    """Whether a row is a total. A line may still be called "Total Rewards" if it has a code."""
    if _TOTAL.search(str(first)):
        return True
    matches = _ONLY_TOTAL.fullmatch if first != "" else _TOTAL.search
    return any(matches(cell) for cell in others if isinstance(cell, str))


def total_row_problem(place: Place) -> Problem:
    return Problem(place, "this is a Total row, which would count twice.", "Delete the row.")


def decimal_mark(numbers: Mapping[str, Place], delimiter: str | None) -> DecimalMark:
    """The mark that the table's numbers were written with. It is never a guess.

    `numbers` has the text of each numeric cell, with the first place that it appears.
    """
    proof: dict[DecimalMark, str] = {}
    two_ways: list[str] = []
    for text in numbers:
        if "," in text or "." in text:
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
            fix = f"Correct it if it is a typing error. Otherwise: {_STATE_THE_MARK}."
            raise InputError(Problem(numbers[proof["comma"]], message, fix))
        return "comma"
    in_dollars = any("$" in text and "," in text for text in two_ways)
    if proof or not two_ways or delimiter == "," or in_dollars:
        return "point"
    text = two_ways[0]
    meanings = readings(text)
    message = (
        f"{quoted(text)} is ambiguous: it is {meanings['point']} with a decimal point and "
        f"{meanings['comma']} with a decimal comma, and no other number in the file tells which."
    )
    raise InputError(Problem(numbers[text], message, f"{_STATE_THE_MARK}."))
