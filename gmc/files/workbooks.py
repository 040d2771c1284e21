"""What kind of file a spreadsheet is, and which sheets it has, without reading its cells."""

import zipfile
import zlib
from pathlib import Path

from gmc.files import limits
from gmc.problems import InputError, Place, Problem

ZIP = b"PK\x03\x04"
COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
# A name that all workpapers define, and that survives saving them again.
_WORKPAPERS = b'name="checks_failing"'


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP, COMPOUND_FILE))


def is_workpapers(path: Path) -> bool:
    """Whether `gmc workbook` or `gmc render` wrote this file."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as part:
            return _WORKPAPERS in part.read(limits.TABLE.file_bytes)
    except (OSError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return False


def refuse_workpapers(path: Path) -> None:
    if path.suffix.lower() != ".csv" and is_workpapers(path):
        name = f'"{path}"' if " " in str(path) else path
        message = "this is a set of workpapers, not a study's input."
        fix = f"To turn its edits into a what-if, run: gmc import {name} --out what-if.yml"
        raise InputError(Problem(Place(str(path)), message, fix))


def sheet_names(path: Path) -> list[str]:
    from gmc.files.spreadsheet import sheets

    refuse_workpapers(path)
    content, place = limits.read_bytes(path, limits.TIMECARDS.file_bytes), Place(str(path))
    if not is_workbook(content):
        fix = "Name a workbook, or each table by itself, as in 'tables: {lines: budget.csv}'."
        raise InputError(Problem(place, "this is not a workbook.", fix))
    return sheets.sheet_names(content, place)
