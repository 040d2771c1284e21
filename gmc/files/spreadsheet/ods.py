"""The marks of an OpenDocument spreadsheet."""

import re
from itertools import product
from xml.etree import ElementTree
from zipfile import ZipFile

from gmc.files import limits
from gmc.files.spreadsheet.formulas import adds_up_its_column
from gmc.files.spreadsheet.marks import Area, Marks, Scan
from gmc.problems import Place

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_SPREADSHEET_PROGRAM = re.compile(rb"generator>[^<]*Office")
_ERROR = re.compile(r"#[A-Z/0]+[!?A]|Err:[0-9]+")


def scan(archive: ZipFile, place: Place, bounds: limits.TableLimits) -> Scan:
    """Every sheet is scanned at once, since calamine expands them all when it opens the file."""
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise PermissionError
    sheets: dict[str, Marks] = {}
    cells_left, text_left = bounds.sheet_cells, bounds.unzipped_bytes
    for table in ElementTree.fromstring(archive.read("content.xml")).iter(f"{_TABLE}table"):
        name = table.get(f"{_TABLE}name", "")
        marks = sheets[name] = Marks()
        top = 0
        for row in table.iter(f"{_TABLE}table-row"):
            rows, left = range(top, top + _count(row, "rows-repeated")), 0
            if row.get(f"{_TABLE}visibility", "visible") != "visible":
                marks.hidden_rows.append(rows)
            for cell in row:
                columns = range(left, left + _count(cell, "columns-repeated"))
                if len(cell) or cell.get(f"{_OFFICE}value-type") or cell.get(f"{_TABLE}formula"):
                    marks.reach(rows[-1], columns[-1])
                    text_left -= sum(map(len, cell.itertext())) * len(rows) * len(columns)
                    if marks.height * marks.width > cells_left or text_left < 0:
                        limit = f"{bounds.sheet_cells:,} cells in a workbook"
                        what = "the sheet expands to too many cells, or too much text"
                        raise limits.too_large(place._replace(sheet=name), what, limit)
                    _mark(marks, cell, rows, columns)
                left = columns.stop
            top = rows.stop
        cells_left -= marks.height * marks.width
    meta = archive.read("meta.xml") if "meta.xml" in archive.namelist() else b""
    is_calculated = _SPREADSHEET_PROGRAM.search(meta)
    return Scan(list(sheets), sheets.__getitem__, lambda: "yes" if is_calculated else "no")


def _count(element: ElementTree.Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _mark(marks: Marks, cell: ElementTree.Element, rows: range, columns: range) -> None:
    kind, shown = cell.get(f"{_OFFICE}value-type"), "".join(cell.itertext()).strip()
    formula = _as_in_excel(cell.get(f"{_TABLE}formula", ""))
    down, across = _count(cell, "rows-spanned") - 1, _count(cell, "columns-spanned") - 1
    if not (formula or down or across or kind == "percentage"):
        return
    value = cell.get(f"{_OFFICE}value")
    for at in product(rows, columns):
        if down or across:
            marks.merged.append(Area(*at, at[0] + down, at[1] + across))
        if kind == "percentage":
            marks.percents.add(at)
        if not formula:
            continue
        if cell.get(f"{_CALC}value-type") == "error" or _ERROR.fullmatch(shown):
            marks.errors[at] = shown
        elif not kind and not len(cell):
            marks.unsaved.add(at)
        elif not float(value) if value else not shown:
            marks.zeros[at] = formula
        elif adds_up_its_column(formula, at[1]):
            marks.sums.add(at)


def _as_in_excel(formula: str) -> str:
    """of:=SUM([.A1:.A2];[$Data.B1]) becomes SUM(A1:A2,Data!B1)."""
    text = formula.partition("=")[2].replace(";", ",")
    return re.sub(
        r"\[\$?([^\].]*)\.([^\]]*)\]",
        lambda cell: f"{cell[1]}{'!' * bool(cell[1])}{cell[2].replace('.', '')}",
        text,
    )
