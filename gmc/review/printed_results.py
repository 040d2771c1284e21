"""Reading a study's printed/ folder: a publication's results, and why some differ from ours.

publication.yml   its title, the fingerprint of its inputs, and how it rounds budget lines
results.csv       each printed number, with the figure of ours to compare it with
explanations.yml  the causes of discrepancies, each pinned to the values that it was written for
"""

from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path
from typing import NamedTuple

from gmc.files import limits
from gmc.files.body_rows import body_rows
from gmc.files.cells import is_percentage, parse_number
from gmc.files.grid import open_grids
from gmc.files.header import InputColumn, find_header
from gmc.files.yaml_file import Entry, read_yaml
from gmc.problems import BadValueError, InputError, Place, Problem, quoted, suggestion
from gmc.review.bounded_figures import LineRounding
from gmc.study.load.sources import keys_of

PERCENT = "%"
PUBLICATION_FILE = "publication.yml"
_IN_PUBLICATION = {"publication": True, "ours": False}
_CELL = "[table, row, column, printed, computed]"
_CELL_FIX = f"Write '- {_CELL}', with quotes around anything that has a comma in it."
_NEEDED = ("table", "row", "column", "printed", "unit", "figure")
_COLUMNS = tuple(InputColumn(key, required=True) for key in (*_NEEDED, "scenario"))


class PrintedUnit(NamedTuple):
    """A unit of results.csv: `scale` is what one is worth in dollars, fractions or MWh."""

    scale: Decimal
    is_money: bool = False


UNITS = {
    "$": PrintedUnit(Decimal(1), is_money=True),
    "$ thousands": PrintedUnit(Decimal(1000), is_money=True),
    "$ millions": PrintedUnit(Decimal(10**6), is_money=True),
    "$/MWh": PrintedUnit(Decimal(1)),
    PERCENT: PrintedUnit(Decimal("0.01")),
    "MWh": PrintedUnit(Decimal(1)),
    "GWh": PrintedUnit(Decimal(1000)),
    "TWh": PrintedUnit(Decimal(10**6)),
    "number": PrintedUnit(Decimal(1)),
}


class PrintedNumber(NamedTuple):
    """A number as printed in `unit`. `value` is in dollars, fractions or MWh."""

    text: str
    unit: str
    value: Decimal
    decimals: int

    @property
    def step(self) -> Decimal:
        """What the last printed digit is worth."""
        return UNITS[self.unit].scale.scaleb(-self.decimals)

    def written_alike(self, value: Decimal, more_decimals: int = 0) -> str:
        """Another value in this one's unit and format."""
        decimals = self.decimals + more_decimals
        steps = (value / self.step).scaleb(more_decimals).to_integral_value(ROUND_HALF_UP)
        digits = f"{abs(steps).scaleb(-decimals):,.{decimals}f}"
        digits = ("$" if "$" in self.text else "") + digits + PERCENT * (self.unit == PERCENT)
        if steps >= 0:
            return digits
        return f"-{digits}" if "-" in self.text and self.value else f"({digits})"


def _read_printed(text: str, unit: str) -> PrintedNumber:
    if unit not in UNITS:
        raise BadValueError(f"{quoted(unit)} is not a unit.", suggestion(unit, UNITS))
    number = parse_number(text)
    if is_percentage(text) != (unit == PERCENT):
        message = f"{quoted(text)} does not go with the unit {quoted(unit)}."
        raise BadValueError(message, "Write a percentage with a % sign, and give it the unit %.")
    in_unit = number.scaleb(2) if unit == PERCENT else number
    decimals = max(0, -int(in_unit.as_tuple().exponent))
    return PrintedNumber(text, unit, in_unit * UNITS[unit].scale, decimals)


class Publication(NamedTuple):
    """What publication.yml says."""

    title: str
    fingerprint: str
    rounding: LineRounding


class Address(NamedTuple):
    """Where a number stands in the publication."""

    table: str
    row: str
    column: str

    def __str__(self) -> str:
        return f"table {self.table}, row {quoted(self.row)}, column {quoted(self.column)}"


class PrintedCell(NamedTuple):
    """A row of results.csv. `figure` is one of ours, or a sum or a quotient of them."""

    scenario: str
    figure: str
    number: PrintedNumber
    place: Place


@dataclass(frozen=True)
class Explanation:
    """Why some cells differ. `in_publication`: its own numbers disagree with each other."""

    id: str
    text: str
    in_publication: bool


class Pin(NamedTuple):
    """One cell that an explanation covers, for as long as it shows these two numbers."""

    explanation: Explanation
    printed: Decimal
    computed: Decimal
    place: Place


def read_folder(folder: Path) -> tuple[Publication, dict[Address, PrintedCell], dict[Address, Pin]]:
    """Read all three files. Raises InputError with every problem in them."""
    problems: list[Problem] = []
    try:
        publication = read_publication(folder / PUBLICATION_FILE, problems)
        cells = _read_results(folder / "results.csv", problems)
        pins = _read_pins(folder / "explanations.yml", problems)
    except InputError as error:
        raise InputError(*problems, *error.problems) from None
    if problems:
        raise InputError(*problems)
    return publication, cells, pins


def read_publication(path: Path, problems: list[Problem]) -> Publication:
    """Read publication.yml. What is wrong in it is added to `problems`."""
    root = Entry(read_yaml(path, problems), Place(str(path)))
    keys = dict(keys_of(root, problems, ("title", "fingerprint", "line_rounding")))
    title = _text_at(keys, "title", root, problems)
    stored = _text_at(keys, "fingerprint", root, problems) if "fingerprint" in keys else ""
    if not (entry := keys.get("line_rounding")):
        return Publication(title, stored, LineRounding())
    settings = dict(keys_of(entry, problems, ("to", "at_most")))
    step, limit = (_dollars(settings, key, entry, problems) for key in ("to", "at_most"))
    return Publication(title, stored, LineRounding(step, limit))


def _text_at(keys: dict[str, Entry], key: str, parent: Entry, problems: list[Problem]) -> str:
    """Read a required text, as one line."""
    entry = keys.get(key)
    if entry and isinstance(entry.value, str) and entry.value.strip():
        return " ".join(entry.value.split())
    place = (entry or parent).place
    problems.append(Problem(place, f"{key} needs a value.", f"Write '{key}:' and one value."))
    return ""


def _dollars(keys: dict[str, Entry], key: str, parent: Entry, problems: list[Problem]) -> Decimal:
    try:
        dollars = parse_number(_text_at(keys, key, parent, problems) or "0")
        if dollars < 0:
            raise BadValueError(f"{key} is negative.", "Write an amount in dollars, such as 1,000.")
    except BadValueError as error:
        problems.append(error.at(keys[key].place))
        return Decimal(0)
    return dollars


def _read_results(path: Path, problems: list[Problem]) -> dict[Address, PrintedCell]:
    # Not read_table: it refuses rows called "Total", and those are results like any other here.
    header = find_header(open_grids(path, None, limits.TABLE), _COLUMNS)
    index = {column.key: at for at, column in header.columns.items()}
    found: dict[Address, PrintedCell] = {}
    for number, cells in body_rows(header, limits.TABLE, problems):
        row, place = {key: str(cells[at]) for key, at in index.items()}, header.place(number)
        address = Address(row["table"], row["row"], row["column"])
        if empty := [key for key in _NEEDED if not row[key]]:
            places = (header.place(number, index[key]) for key in empty)
            problems += [Problem(at, "this is empty.", "Fill it in.") for at in places]
        elif address in found:
            message = f"{address} is also in row {found[address].place.row}."
            problems.append(Problem(place, message, "Remove one, or tell their labels apart."))
        else:
            try:
                printed = _read_printed(row["printed"], row["unit"])
            except BadValueError as error:
                at = index["printed" if row["unit"] in UNITS else "unit"]
                problems.append(error.at(header.place(number, at)))
            else:
                found[address] = PrintedCell(row["scenario"], row["figure"], printed, place)
    if not found and not problems:
        fix = "Add a row for each printed result, or remove the folder."
        raise InputError(Problem(Place(str(path)), "there are no printed results.", fix))
    return found


def _read_pins(path: Path, problems: list[Problem]) -> dict[Address, Pin]:
    pins: dict[Address, Pin] = {}
    for name, entry in read_yaml(path, problems).items() if path.exists() else ():
        keys = dict(keys_of(entry, problems, ("cause", "text", "cells")))
        cause, text = (_text_at(keys, key, entry, problems) for key in ("cause", "text"))
        if cause and cause not in _IN_PUBLICATION:
            message, fix = f"{quoted(cause)} is not a cause.", suggestion(cause, _IN_PUBLICATION)
            problems.append(Problem(keys["cause"].place, message, fix))
        explanation = Explanation(name, text, _IN_PUBLICATION.get(cause, False))
        cells = keys["cells"].value if "cells" in keys else None
        if not isinstance(cells, list) or not cells:
            problems.append(Problem(entry.place, f"{quoted(name)} lists no cells.", _CELL_FIX))
            continue
        for cell in cells:
            try:
                address, pin = _pin(cell, explanation)
                if address in pins:
                    message = f"{address} is also explained on line {pins[address].place.line}."
                    raise BadValueError(message, "Keep one of the two.")
                pins[address] = pin
            except BadValueError as error:
                problems.append(error.at(cell.place))
    return pins


def _pin(cell: Entry, explanation: Explanation) -> tuple[Address, Pin]:
    items = cell.plain() if isinstance(cell.value, list) else []
    if len(items) != 5 or not all(isinstance(item, str) for item in items):
        raise BadValueError(f"this is not {_CELL}.", _CELL_FIX)
    printed, computed = map(parse_number, items[3:])
    return Address(*items[:3]), Pin(explanation, printed, computed, cell.place)
