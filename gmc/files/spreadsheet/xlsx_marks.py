"""Scanning an .xlsx or .xlsm workbook for its marks, in the XML of its sheets."""

import html
import re
from functools import partial
from xml.etree import ElementTree
from zipfile import ZipFile

from gmc.files import limits
from gmc.files.spreadsheet.marks import (
    Area,
    Calculated,
    Marks,
    WorkbookScan,
    adds_up_its_column,
    column_index,
    telling_styles,
)
from gmc.problems import Place

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br=["\']([A-Z]+)([0-9]+)["\'][^>]*(?<!/)>')
_UNNUMBERED_CELL = re.compile(rb"<(?:\w+:)?c(?=[\s>/])(?![^>]*\br=)")
_ROW = re.compile(rb'<(?:\w+:)?row(?=[\s>/])(?:[^>]*?\br=["\']([0-9]+))?')
_SHARED_TEXT_USE = re.compile(rb't=["\']s["\'][^>]*>\s*<(?:\w+:)?v>([0-9]+)')
_SHARED_TEXT_END = re.compile(rb"</(?:\w+:)?si>|<(?:\w+:)?si/>")
_FORMULA_OR_ERROR = re.compile(rb"""<(?:\w+:)?f[\s>/]|\st=["']e["']""")
_FORMULA = re.compile(rb"<(?:\w+:)?f(?:\s[^>]*)?(?<!/)>([^<]*)")
_CELL_END = re.compile(rb"</(?:\w+:)?c>")
_SAVED_VALUE = re.compile(rb"<(?:\w+:)?(?:v|t)(?:\s[^>]*)?>([^<]+)<")
_TYPE = re.compile(rb"""\st=["'](\w+)""")
_STYLE = re.compile(rb"""\ss=["']([0-9]+)""")
_ZERO = rb"\s*[-+]?[0.,]*(?:[eE][-+]?[0-9]+)?\s*"
_RESULT = re.compile(rb"</(?:\w+:)?f>\s*<(?:\w+:)?v>(?!%s<)" % _ZERO)
_NEVER_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_HIDDEN = re.compile(rb"""\s(?:hidden=["'](?:1|true)|ht=["']0["'])""")
_MERGED = re.compile(rb"""mergeCell\s[^>]*?ref=["']([A-Z]+)([0-9]+):([A-Z]+)([0-9]+)""")


def scan(archive: ZipFile, place: Place, bounds: limits.TableLimits) -> WorkbookScan:
    """List the sheets of a workbook, to be scanned when they are read."""
    parts = worksheet_parts(archive, "xl/_rels/workbook.xml.rels")
    members = {
        sheet.attrib["name"]: parts[value]
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")
        for key, value in sheet.attrib.items()
        if key.endswith("}id") and value in parts
    }

    def marks(name: str) -> Marks:
        xml = archive.read(members[name])
        _check_shared_text(xml, _shared_text_sizes(archive), place._replace(sheet=name), bounds)
        return _marks(xml, _telling_styles(archive))

    return WorkbookScan(list(members), marks, partial(_calculated, archive, list(members.values())))


def worksheet_parts(archive: ZipFile, links: str) -> dict[str, str]:
    """Find the file in the archive that holds each worksheet, by the id of its link."""
    return {
        link.attrib["Id"]: "xl/" + link.attrib["Target"].removeprefix("/").removeprefix("xl/")
        for link in ElementTree.fromstring(archive.read(links))
        if link.attrib["Type"].endswith("/worksheet")
    }


def _calculated(archive: ZipFile, members: list[str]) -> Calculated:
    """Say whether the formulas were calculated.

    Excel saves the order of its calculation, and LibreOffice its name. Libraries do neither.
    """
    workbook = archive.read("xl/workbook.xml")
    if _NEVER_CALCULATED.search(workbook):
        return "no"
    if "xl/calcChain.xml" in archive.namelist() or b'appName="Calc"' in workbook:
        return "yes"
    return "probably" if any(_RESULT.search(archive.read(member)) for member in members) else "no"


def _telling_styles(archive: ZipFile) -> dict[int, str]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    own = styles.findall("{*}numFmts/{*}numFmt")
    return telling_styles(
        [int(style.get("numFmtId", 0)) for style in styles.findall("{*}cellXfs/{*}xf")],
        {int(found.get("numFmtId", 0)): found.get("formatCode", "") for found in own},
    )


def _marks(xml: bytes, formats: dict[int, str]) -> Marks:
    marks = Marks()
    has_formulas = _FORMULA_OR_ERROR.search(xml)
    for cell in _FILLED_CELL.finditer(xml):
        row, column = int(cell[2]) - 1, column_index(cell[1].decode())
        if row >= marks.height or column >= marks.width:
            marks.reach(row, column)
        if formats and (style := _STYLE.search(cell[0])) and int(style[1]) in formats:
            marks.formats[row, column] = formats[int(style[1])]
        if has_formulas:
            end = _CELL_END.search(xml, cell.end())
            element = xml[cell.start() : end.start() if end else None]
            if _FORMULA_OR_ERROR.search(element):
                _mark_formula(marks, (row, column), cell[0], element)
    if _UNNUMBERED_CELL.search(xml):
        if has_formulas:
            raise ValueError("its formulas are in cells that have no address")
        _reach_unnumbered(marks, xml)
    if b"hidden=" in xml or b'ht="0"' in xml:
        number = 0
        for tag in _ROW.finditer(xml):
            number = int(tag[1]) if tag[1] else number + 1
            if _HIDDEN.search(xml, tag.start(), xml.find(b">", tag.start())):
                marks.hidden_rows.append(range(number - 1, number))
    for left, top, right, bottom in _MERGED.findall(xml):
        first, last = column_index(left.decode()), column_index(right.decode())
        marks.merged.append(Area(int(top) - 1, first, int(bottom) - 1, last))
    return marks


def _mark_formula(marks: Marks, at: tuple[int, int], tag: bytes, element: bytes) -> None:
    saved, kind, formula = _SAVED_VALUE.search(element), _TYPE.search(tag), _FORMULA.search(element)
    text = html.unescape(formula[1].decode(errors="replace")).lstrip("=") if formula else ""
    if saved and kind and kind[1] == b"e":
        marks.errors[at] = saved[1].decode(errors="replace")
    elif not saved and not (kind and kind[1] == b"str"):
        marks.unsaved.add(at)
    elif not saved or (re.fullmatch(_ZERO, saved[1]) and not (kind and kind[1] == b"s")):
        marks.zeros[at] = text
    elif adds_up_its_column(text, at[1]):
        marks.sums.add(at)


def _reach_unnumbered(marks: Marks, xml: bytes) -> None:
    """Allow for cells that have no address, each of which follows the one before it."""
    numbers_and_rows = _ROW.split(xml)[1:]
    row = 0
    for number in numbers_and_rows[::2]:
        row = int(number) if number else row + 1
        marks.height = max(marks.height, row)
    widths = (len(_UNNUMBERED_CELL.findall(cells)) for cells in numbers_and_rows[1::2])
    marks.width += max(widths, default=0)


def _shared_text_sizes(archive: ZipFile) -> list[int]:
    names = [name for name in archive.namelist() if name.lower().endswith("sharedstrings.xml")]
    return [len(text) for name in names for text in _SHARED_TEXT_END.split(archive.read(name))]


def _check_shared_text(
    xml: bytes, sizes: list[int], place: Place, bounds: limits.TableLimits
) -> None:
    """Refuse too much text. A workbook stores it once, but reading copies it into every cell."""
    if max(sizes, default=0) * xml.count(b"v>") > bounds.unzipped_bytes:
        used = (int(use[1]) for use in _SHARED_TEXT_USE.finditer(xml))
        size = sum(sizes[index] for index in used if index < len(sizes))
        if size > bounds.unzipped_bytes:
            what = f"the sheet's text expands to {size // limits.MEGABYTE:,} MB"
            raise limits.too_large(place, what, f"{bounds.unzipped_bytes // limits.MEGABYTE} MB")
