"""The worksheets of an Excel workbook.

calamine reads the values. It fills a whole rectangle in memory, and reads an error or a formula
with no saved value as a blank, so each sheet's XML is scanned for those first.
"""

import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Sequence
from decimal import Decimal
from functools import cache, partial
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from gmc.files import limits
from gmc.files.grid import Cell, Grid, NumberedRows
from gmc.problems import BadValueError, InputError, Place, Problem, quoted, suggestion

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br=["\']([A-Z]+)([0-9]+)["\'][^>]*(?<!/)>')
_UNNUMBERED_CELL = re.compile(rb"<(?:\w+:)?c(?=[\s>/])(?![^>]*\br=)")
_ROW = re.compile(rb'<(?:\w+:)?row(?=[\s>/])(?:[^>]*?\br=["\']([0-9]+))?')
_SHARED_TEXT_USE = re.compile(rb't=["\']s["\'][^>]*>\s*<(?:\w+:)?v>([0-9]+)')
_SHARED_TEXT_END = re.compile(rb"</(?:\w+:)?si>|<(?:\w+:)?si/>")
_FORMULA_OR_ERROR = re.compile(rb'<(?:\w+:)?f[\s>/]|\st="e"')
_CELL_END = re.compile(rb"</(?:\w+:)?c>")
_SAVED_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_DAMAGE = (
    CalamineError,
    ElementTree.ParseError,
    EOFError,
    KeyError,
    RuntimeError,
    ValueError,
    zipfile.BadZipFile,
    zlib.error,
)


def worksheets(
    content: bytes, place: Place, sheet: str | None, bounds: limits.TableLimits
) -> list[Grid]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        unzipped = sum(member.file_size for member in archive.infolist())
        if unzipped > bounds.unzipped_bytes:
            what = f"the workbook expands to {unzipped // limits.MEGABYTE:,} MB"
            raise limits.too_large(place, what, f"{bounds.unzipped_bytes // limits.MEGABYTE} MB")
        # Python stops at the size that the archive states, and calamine would not.
        if damaged := archive.testzip():
            raise zipfile.BadZipFile(f"{damaged} is damaged")
        members, hidden = _sheet_members(archive)
        if sheet is not None and sheet not in members:
            message = f"there is no sheet {quoted(sheet)}."
            raise InputError(Problem(place, message, suggestion(sheet, members)))
        # Programs that write formulas without calculating them save a 0 and set this flag.
        zero_is_unsaved = bool(_NEVER_CALCULATED.search(archive.read("xl/workbook.xml")))
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        text_sizes = _shared_text_sizes(archive)
        cells_left, grids = bounds.sheet_cells, []
        for name in members if sheet is None else [sheet]:
            on_sheet = place._replace(sheet=name)
            xml = archive.read(members[name])
            cells_left -= _extent(xml, on_sheet, cells_left, bounds)
            _check_shared_text(xml, text_sizes, on_sheet, bounds)
            values = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            unusable = _unusable_cells(xml, zero_is_unsaved)
            grids.append(Grid(on_sheet, partial(_rows, values, unusable), hidden=name in hidden))
        if not grids:
            raise ValueError("it has no worksheet")
        return grids
    except _DAMAGE as error:
        message = f"this is not a workbook that can be read ({error})."
        raise InputError(Problem(place, message, "Save it again from Excel, as .xlsx.")) from None


def _sheet_members(archive: zipfile.ZipFile) -> tuple[dict[str, str], set[str]]:
    """The file in the archive that holds each worksheet, by sheet name; and the hidden names."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {
        link.attrib["Id"]: "xl/" + link.attrib["Target"].removeprefix("/").removeprefix("xl/")
        for link in links
        if link.attrib["Type"].endswith("/worksheet")
    }
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")
    members = {
        sheet.attrib["name"]: targets[value]
        for sheet in sheets
        for key, value in sheet.attrib.items()
        if key.endswith("}id") and value in targets
    }
    return members, {s.attrib["name"] for s in sheets if s.get("state", "visible") != "visible"}


def _extent(xml: bytes, place: Place, most: int, bounds: limits.TableLimits) -> int:
    """The cells in the rectangle from A1 to the last filled row and column."""
    rows = columns = 0
    limit = f"{bounds.sheet_cells:,} cells in a workbook"
    for cell in _FILLED_CELL.finditer(xml):
        rows, columns = max(rows, int(cell[2])), max(columns, _column_number(cell[1]))
        if rows * columns > most:
            what = f"the sheet reaches cell {cell[1].decode()}{cell[2].decode()}"
            raise limits.too_large(place, what, limit)
    if _UNNUMBERED_CELL.search(xml):
        # Such a cell follows the one before it.
        numbers_and_rows = _ROW.split(xml)[1:]
        row = 0
        for number in numbers_and_rows[::2]:
            row = int(number) if number else row + 1
            rows = max(rows, row)
        columns += max(
            (len(_UNNUMBERED_CELL.findall(r)) for r in numbers_and_rows[1::2]), default=0
        )
        if rows * columns > most:
            raise limits.too_large(place, f"the sheet reaches row {rows:,}", limit)
        if _FORMULA_OR_ERROR.search(xml):
            raise ValueError("its formulas are in cells that have no address")
    return rows * columns


def _shared_text_sizes(archive: zipfile.ZipFile) -> list[int]:
    names = [name for name in archive.namelist() if name.lower().endswith("sharedstrings.xml")]
    return [len(text) for name in names for text in _SHARED_TEXT_END.split(archive.read(name))]


def _check_shared_text(
    xml: bytes, sizes: list[int], place: Place, bounds: limits.TableLimits
) -> None:
    """A workbook stores a text once, and reading copies it into every cell that shows it."""
    if max(sizes, default=0) * xml.count(b"v>") > bounds.unzipped_bytes:
        used = (int(use[1]) for use in _SHARED_TEXT_USE.finditer(xml))
        size = sum(sizes[index] for index in used if index < len(sizes))
        if size > bounds.unzipped_bytes:
            what = f"the sheet's text expands to {size // limits.MEGABYTE:,} MB"
            raise limits.too_large(place, what, f"{bounds.unzipped_bytes // limits.MEGABYTE} MB")


@cache
def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _unusable_cells(xml: bytes, zero_is_unsaved: bool) -> dict[int, dict[int, BadValueError]]:
    unusable: dict[int, dict[int, BadValueError]] = {}
    if not _FORMULA_OR_ERROR.search(xml):
        return unusable
    for cell in _FILLED_CELL.finditer(xml):
        end = _CELL_END.search(xml, cell.end())
        element = xml[cell.start() : end.start() if end else None]
        if not _FORMULA_OR_ERROR.search(element):
            continue
        saved = _SAVED_VALUE.search(element)
        name = (cell[1] + cell[2]).decode()
        if saved and b't="e"' in cell[0]:
            message = f"cell {name} shows the error {saved[1].decode(errors='replace')}."
            error = BadValueError(message, "Mend its formula, or type the value.")
        elif (saved[1] == b"0" and zero_is_unsaved) if saved else b't="str"' not in cell[0]:
            message = f"cell {name} has a formula with no saved value."
            error = BadValueError(message, "Open the workbook in Excel, recalculate and save it.")
        else:
            continue
        unusable.setdefault(int(cell[2]), {})[_column_number(cell[1]) - 1] = error
    return unusable


def _rows(
    values: Sequence[Sequence[object]], unusable: dict[int, dict[int, BadValueError]]
) -> NumberedRows:
    for number in range(1, max([len(values), *unusable]) + 1):
        cells = [_cell(value) for value in values[number - 1]] if number <= len(values) else []
        for column, error in unusable.get(number, {}).items():
            cells += [""] * (column + 1 - len(cells))
            cells[column] = error
        yield number, cells


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        # Excel keeps 15 digits; the rest is binary noise.
        return Decimal(f"{value:.15g}")
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value).strip()
