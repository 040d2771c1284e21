"""A CSV file or a worksheet as numbered rows of cells, before any column has a meaning."""

import csv
import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from pathlib import Path

from gmc.files import limits
from gmc.files.text import decode
from gmc.problems import BadValueError, InputError, Place, Problem

# Text as it was typed, a number that Excel stored as one, or a cell with no usable value.
Cell = str | Decimal | BadValueError
NumberedRows = Iterator[tuple[int, list[Cell]]]

_ZIP = b"PK\x03\x04"
_OLD_OR_ENCRYPTED_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Grid:
    """One way to see a file: a worksheet, or the text split at one delimiter."""

    place: Place
    rows: Callable[[], NumberedRows]
    delimiter: str | None = None
    utf8: bytes = b""
    hidden: bool = False


def open_grids(path: Path, sheet: str | None, bounds: limits.TableLimits) -> list[Grid]:
    """Every way the file could hold a table. The header row decides which one does."""
    return grids_of(limits.read_bytes(path, bounds.file_bytes), Place(str(path)), sheet, bounds)


def grids_of(
    content: bytes, place: Place, sheet: str | None, bounds: limits.TableLimits
) -> list[Grid]:
    if content.startswith(_ZIP):
        from gmc.files.xlsx import worksheets

        return worksheets(content, place, sheet, bounds)
    if content.startswith(_OLD_OR_ENCRYPTED_EXCEL):
        message = "this is an old (.xls) or password-protected workbook."
        raise InputError(Problem(place, message, "Save it as .xlsx, without a password."))
    if not content.isascii() or b"\0" in content or content.endswith(b"\x1a"):
        content = decode(content, place).encode()
    if b"\r\r\n" in content[:10_000]:
        content = content.replace(b"\r\r\n", b"\n")
    return [
        Grid(place, partial(_csv_rows, content, delimiter, place), delimiter, content)
        for delimiter in ",;\t|"
    ]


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
