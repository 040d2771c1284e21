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

from gmc.study.files import limits
from gmc.study.files.grid import Cell, Grid, NumberedRows
from gmc.study.problems import BadValueError, InputError, Place, Problem, quoted, suggestion

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br=["\']([A-Z]+)([0-9]+)["\'][^>]*(?<!/)>')
_FORMULA_OR_ERROR = re.compile(rb'<(?:\w+:)?f[\s>/]|\st="e"')
_CELL_END = re.compile(rb"</(?:\w+:)?c>")
_SAVED_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_DAMAGE = (
    CalamineError,
    ElementTree.ParseError,
    KeyError,
    RuntimeError,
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
        members = _sheet_members(archive)
        if sheet is not None and sheet not in members:
            message = f"there is no sheet {quoted(sheet)}."
            raise InputError(Problem(place, message, suggestion(sheet, members)))
        # Programs that write formulas without calculating them save a 0 and set this flag.
        zero_is_unsaved = bool(_NEVER_CALCULATED.search(archive.read("xl/workbook.xml")))
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        grids = []
        for name in members if sheet is None else [sheet]:
            on_sheet = place._replace(sheet=name)
            xml = archive.read(members[name])
            _check_extent(xml, on_sheet, bounds)
            values = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            unusable = _unusable_cells(xml, zero_is_unsaved)
            grids.append(Grid(on_sheet, partial(_rows, values, unusable)))
        return grids
    except _DAMAGE as error:
        message = f"this is not a workbook that can be read ({error})."
        raise InputError(Problem(place, message, "Save it again from Excel, as .xlsx.")) from None


def _sheet_members(archive: zipfile.ZipFile) -> dict[str, str]:
    """The file in the archive that holds each worksheet, by sheet name."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {
        link.attrib["Id"]: "xl/" + link.attrib["Target"].removeprefix("/").removeprefix("xl/")
        for link in links
        if link.attrib["Type"].endswith("/worksheet")
    }
    return {
        sheet.attrib["name"]: targets[value]
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, value in sheet.attrib.items()
        if key.endswith("}id") and value in targets
    }


def _check_extent(xml: bytes, place: Place, bounds: limits.TableLimits) -> None:
    rows = columns = 0
    for cell in _FILLED_CELL.finditer(xml):
        rows, columns = max(rows, int(cell[2])), max(columns, _column_number(cell[1]))
        if rows * columns > bounds.sheet_cells:
            what = f"the sheet reaches cell {cell[1].decode()}{cell[2].decode()}"
            raise limits.too_large(place, what, f"{bounds.sheet_cells:,} cells")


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
