"""A CSV file or a worksheet as numbered rows of cells, before any column has a meaning."""

import csv
import io
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from gmc.files import limits, workbooks
from gmc.files.cells import NumberedRows
from gmc.files.spreadsheet.marks import Marks
from gmc.files.text import decode
from gmc.problems import InputError, Place, Problem

# Accounting systems give these a spreadsheet's name, because Excel opens them.
_DISGUISES = {
    "an XML file": re.compile(rb"(?is)\s*(?:<\?xml(?!.*<html)|<(?:ss:)?workbook\b)"),
    "a web page": re.compile(
        rb"(?i)\s*(?:<(?:\?xml|!doctype|!--|(?:html|head|body|table|meta|style|div)\b)|mime-version:)"
    ),
}
_START = 2_000


@dataclass(frozen=True)
class Grid:
    """One way to see a file: a worksheet, or the text split at one delimiter."""

    place: Place
    rows: Callable[[], NumberedRows]
    delimiter: str | None = None
    utf8: bytes = b""
    hidden: bool = False
    marks: Marks = field(default_factory=Marks)
    may_be_unsaved: bool = False


def open_grids(path: Path, sheet: str | None, bounds: limits.TableLimits) -> list[Grid]:
    """Every way the file could hold a table. The header row decides which one does."""
    return grids_of(limits.read_bytes(path, bounds.file_bytes), Place(str(path)), sheet, bounds)


def grids_of(
    content: bytes, place: Place, sheet: str | None, bounds: limits.TableLimits
) -> list[Grid]:
    if workbooks.is_workbook(content):
        from gmc.files.spreadsheet.sheets import read_sheets

        return [
            Grid(
                place._replace(sheet=s.name),
                s.rows,
                None,
                b"",
                s.is_hidden,
                s.marks,
                s.may_be_unsaved,
            )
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
        Grid(place, partial(_csv_rows, content, delimiter, place), delimiter, content)
        for delimiter in ",;\t|"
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
