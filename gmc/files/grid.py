"""A CSV file or a worksheet as numbered rows of cells, before any column has a meaning."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from gmc.files import limits
from gmc.files.cells import NumberedRows
from gmc.files.encoding import decode
from gmc.files.spreadsheet.marks import Marks
from gmc.problems import InputError, Place, Problem

ZIP = b"PK\x03\x04"
COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
# A name that all workpapers define, and that survives saving them again.
_WORKPAPERS = b'name="checks_failing"'
# Accounting systems give these a spreadsheet's name, because Excel opens them.
_DISGUISES = {
    "an XML file": re.compile(rb"(?is)\s*(?:<\?xml(?!.*<html)|<(?:ss:)?workbook\b)"),
    "a web page": re.compile(
        rb"(?i)\s*(?:<(?:\?xml|!doctype|!--|(?:html|head|body|table|meta|style|div)\b)|mime-version:)"
    ),
}
_START = 2_000


def is_workbook(content: bytes) -> bool:
    """Say whether a file's bytes are those of a spreadsheet, whatever it is called."""
    return content.startswith((ZIP, COMPOUND_FILE))


def is_workpapers(path: Path) -> bool:
    """Say whether `gmc workbook` or `gmc render` wrote this file."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as part:
            return _WORKPAPERS in part.read(limits.TABLE.file_bytes)
    except (OSError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return False


def refuse_workpapers(path: Path) -> None:
    """Raise an error that points to `gmc import`, if the file is a set of workpapers."""
    if path.suffix.lower() != ".csv" and is_workpapers(path):
        name = f'"{path}"' if " " in str(path) else path
        message = "this is a set of workpapers, not a study's input."
        fix = f"To turn its edits into a what-if, run: gmc import {name} --out what-if.yml"
        raise InputError(Problem(Place(str(path)), message, fix))


def table_bytes(path: Path, bounds: limits.TableLimits) -> bytes:
    """Read the file of one of a study's tables."""
    refuse_workpapers(path)
    return limits.read_bytes(path, bounds.file_bytes)


def sheet_names(path: Path) -> list[str]:
    """List the worksheets of a workbook that has a study's tables."""
    from gmc.files.spreadsheet import sheets

    content, place = table_bytes(path, limits.LONG_TABLE), Place(str(path))
    if not is_workbook(content):
        fix = "Name a workbook, or each table by itself, as in 'tables: {lines: budget.csv}'."
        raise InputError(Problem(place, "this is not a workbook.", fix))
    return sheets.sheet_names(content, place)


@dataclass(frozen=True)
class Grid:
    """One way to see a file: a worksheet, or the text split at one delimiter.

    Only a worksheet has `marks`, and may be `hidden` or have formulas that `may_be_unsaved`. Only
    text has a `delimiter`, and its bytes in `utf8`.
    """

    place: Place
    rows: Callable[[], NumberedRows]
    marks: Marks = field(default_factory=Marks)
    hidden: bool = False
    may_be_unsaved: bool = False
    delimiter: str | None = None
    utf8: bytes = b""


def open_grids(path: Path, sheet: str | None, bounds: limits.TableLimits) -> list[Grid]:
    """List every way in which the file could hold a table. Its header decides which one does."""
    return grids_of(limits.read_bytes(path, bounds.file_bytes), Place(str(path)), sheet, bounds)


def grids_of(
    content: bytes, place: Place, sheet: str | None, bounds: limits.TableLimits
) -> list[Grid]:
    """List the grids of a file that has already been read."""
    if is_workbook(content):
        from gmc.files.spreadsheet.sheets import read_sheets

        return [
            Grid(place._replace(sheet=s.name), s.rows, s.marks, s.is_hidden, s.may_be_unsaved)
            for s in read_sheets(content, place, sheet, bounds)
        ]
    if content.startswith(b"%PDF"):
        fix = "Export the table itself, as .csv or .xlsx."
        raise InputError(Problem(place, "this is a PDF document, not a table.", fix))
    _refuse_disguise(content, place)
    if not content.isascii() or b"\0" in content or content.endswith(b"\x1a"):
        content = decode(content, place).encode()
        _refuse_disguise(content, place)
    if b"\r\r\n" in content[:10_000]:
        content = content.replace(b"\r\r\n", b"\n")
    return [
        Grid(place, partial(_csv_rows, content, mark, place), delimiter=mark, utf8=content)
        for mark in ",;\t|"
    ]


def _refuse_disguise(content: bytes, place: Place) -> None:
    for what, start in _DISGUISES.items():
        if start.match(content[:_START]):
            message = f"this is {what}, not a workbook or a CSV file."
            raise InputError(Problem(place, message, "Open it in Excel, and save it as .xlsx."))


def _csv_rows(utf8: bytes, delimiter: str, place: Place) -> NumberedRows:
    text = io.TextIOWrapper(io.BytesIO(utf8), encoding="utf-8", newline=None)
    # Strict, because an unclosed quote would otherwise swallow the rows below it.
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, cells in enumerate(reader, start=1):
            yield number, [cell.strip() for cell in cells]
    except csv.Error as error:
        message = 'a quote (") is not closed, or has text after it, so the cells are unclear.'
        if "field limit" in str(error):
            message = 'a cell is too long, or a quote (") is not closed.'
        fix = 'Close the quotes of each cell, and double a quote that is inside one ("").'
        raise InputError(Problem(place._replace(row=number + 1), message, fix)) from None
