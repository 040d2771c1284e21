"""Reading the worksheets of a workbook as rows of cells.

calamine fills a whole rectangle in memory, and reads an error or a formula with no saved value as a
blank, so each sheet is scanned first.
"""

import datetime
import io
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from itertools import islice
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from gmc.files import limits
from gmc.files.cells import Cell, NumberedRows, Written
from gmc.files.spreadsheet import ods_marks, saved_zeros, xlsx_marks
from gmc.files.spreadsheet.marks import PERCENT, Marks, WorkbookScan, cell_name
from gmc.problems import BadValueError, InputError, Place, Problem, quoted, suggestion

_DAMAGE = (
    *(CalamineError, ElementTree.ParseError, EOFError, LookupError, OSError, OverflowError),
    *(RuntimeError, ValueError, struct.error, zipfile.BadZipFile, zlib.error),
)
_MOST_FORMULAS_CHECKED = 2_000
_ODS_DURATION = re.compile(r"(-?)PT([0-9]+)H([0-9]+)M([0-9]+)(?:\.[0-9]+)?S")


@dataclass
class ScannedSheet:
    """One worksheet's values, and the marks that its scan found.

    `may_be_unsaved` says that its formulas' zeros may be placeholders for results never calculated.
    `replaced` has, by row and column, the cells whose marks overrule their values.
    """

    name: str
    is_hidden: bool
    marks: Marks
    values: Sequence[Sequence[object]]
    may_be_unsaved: bool = False
    replaced: dict[int, dict[int, Cell]] = field(default_factory=dict)

    def rows(self) -> NumberedRows:
        for row in range(max([len(self.values) - 1, *self.replaced]) + 1):
            cells = [_cell(value) for value in self.values[row]] if row < len(self.values) else []
            for column, cell in self.replaced.get(row, {}).items():
                cells += [""] * (column + 1 - len(cells))
                cells[column] = cell
            yield row + 1, cells

    def value(self, row: int, column: int) -> object:
        cells = self.values[row] if row < len(self.values) else ()
        return cells[column] if column < len(cells) else ""


def sheet_names(content: bytes, place: Place) -> list[str]:
    """List a workbook's worksheets."""
    with _reporting_damage(place):
        return _scan(content, place, limits.LONG_TABLE).sheets


def read_sheets(
    content: bytes, place: Place, only: str | None, bounds: limits.TableLimits
) -> list[ScannedSheet]:
    """Read every worksheet, or `only` one. A damaged or locked workbook raises `InputError`."""
    with _reporting_damage(place):
        scan = _scan(content, place, bounds)
        if only is not None and only not in scan.sheets:
            message = f"there is no sheet {quoted(only)}."
            raise InputError(Problem(place, message, suggestion(only, scan.sheets)))
        if not scan.sheets:
            raise ValueError("it has no worksheet")
        marked = {name: scan.marks(name) for name in (scan.sheets if only is None else [only])}
        _check_size(marked, place, bounds)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        shown = [s.name for s in workbook.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        sheets = {}
        for name, marks in marked.items():
            values = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            sheets[name] = ScannedSheet(name, name not in shown, marks, values)
        _find_placeholders(sheets, scan)
    for sheet in sheets.values():
        for (row, column), cell in _replacements(sheet):
            sheet.replaced.setdefault(row, {})[column] = cell
    return list(sheets.values())


@contextmanager
def _reporting_damage(place: Place) -> Iterator[None]:
    try:
        yield
    except PermissionError:
        fix = "Save a copy without a password."
        raise InputError(Problem(place, "this workbook has a password.", fix)) from None
    except _DAMAGE as error:
        message = f"this is not a workbook that can be read ({error})."
        raise InputError(Problem(place, message, "Save it again from Excel, as .xlsx.")) from None


def _scan(content: bytes, place: Place, bounds: limits.TableLimits) -> WorkbookScan:
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        unzipped = sum(member.file_size for member in archive.infolist())
        if unzipped > bounds.unzipped_bytes:
            what = f"the workbook expands to {unzipped // limits.MEGABYTE:,} MB"
            raise limits.too_large(place, what, f"{bounds.unzipped_bytes // limits.MEGABYTE} MB")
        # Python stops at the size that the archive states, and calamine would not.
        if damaged := archive.testzip():
            raise zipfile.BadZipFile(f"{damaged} is damaged")
        if "content.xml" in archive.namelist():
            return ods_marks.scan(archive, place, bounds)
        if "xl/workbook.bin" not in archive.namelist():
            return xlsx_marks.scan(archive, place, bounds)
    from gmc.files.spreadsheet import binary_marks

    if content.startswith(b"PK"):
        return binary_marks.scan_xlsb(archive)
    scan = binary_marks.scan_xls(content)
    # calamine expands every sheet of this format when it opens the file.
    _check_size({name: scan.marks(name) for name in scan.sheets}, place, bounds)
    return scan


def _check_size(marked: dict[str, Marks], place: Place, bounds: limits.TableLimits) -> None:
    cells = 0
    for name, marks in marked.items():
        if (cells := cells + marks.height * marks.width) > bounds.sheet_cells:
            what = f"the sheet reaches cell {cell_name(marks.height - 1, marks.width - 1)}"
            limit = f"{bounds.sheet_cells:,} cells in a workbook"
            raise limits.too_large(place._replace(sheet=name), what, limit)


def _find_placeholders(sheets: dict[str, ScannedSheet], scan: WorkbookScan) -> None:
    """Count as unsaved each zero that a program put in place of a formula's result.

    What Excel or LibreOffice saved always stands. If it looks wrong, it is only marked as stale.
    """

    def lookup(own: str, name: str, row: int, column: int) -> object:
        sheet, at = sheets[name or own], (row, column)
        if at in sheet.marks.zeros or at in sheet.marks.unsaved or at in sheet.marks.errors:
            raise LookupError
        return sheet.value(row, column)

    zeros = {(name, at): f for name, sheet in sheets.items() for at, f in sheet.marks.zeros.items()}
    is_zero = {
        (name, at): saved_zeros.comes_to_zero(formula, partial(lookup, name))
        for (name, at), formula in islice(zeros.items(), _MOST_FORMULAS_CHECKED)
    }
    if unproven := [key for key in zeros if not is_zero.get(key)]:
        calculated = scan.calculated()
        if calculated != "yes" and False in is_zero.values():
            calculated = "no"
        for name, at in unproven:
            sheets[name].may_be_unsaved = calculated == "unknown"
            if calculated == "no":
                sheets[name].marks.unsaved.add(at)
            elif is_zero.get((name, at)) is False:
                sheets[name].marks.stale.add(at)


def _replacements(sheet: ScannedSheet) -> Iterator[tuple[tuple[int, int], Cell]]:
    for at, code in sheet.marks.formats.items():
        if code == PERCENT and isinstance(number := _cell(sheet.value(*at)), Decimal):
            yield at, Written(number, f"{number.scaleb(2).normalize():f}%")
    for at, error in sheet.marks.errors.items():
        message = f"cell {cell_name(*at)} shows the error {error}."
        yield at, BadValueError(message, "Mend its formula, or type the value.")
    for at in sheet.marks.unsaved:
        message = f"cell {cell_name(*at)} has a formula with no saved value."
        fix = "Open the workbook in Excel, recalculate (Ctrl+Alt+F9) and save it."
        yield at, BadValueError(message, fix)


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        clock = _ODS_DURATION.fullmatch(value) if "PT" in value else None
        return "{}{}:{}:{}".format(*clock.groups()) if clock else value.strip()
    if isinstance(value, int | float) and not isinstance(value, bool):
        # Excel keeps 15 digits; the rest is binary noise.
        return Decimal(f"{value:.15g}")
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
        text = f"{'-' * (value.days < 0)}{minutes // 60}:{minutes % 60:02}"
        return f"{text}:{seconds:02}" if seconds else text
    return str(value)
