"""Scanning an OpenDocument spreadsheet for its marks."""

import re
from itertools import product
from xml.etree import ElementTree
from zipfile import ZipFile

from gmc.files import limits
from gmc.files.spreadsheet.marks import PERCENT, Area, Marks, WorkbookScan, adds_up_its_column
from gmc.files.stated_units import format_scales
from gmc.problems import Place

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_NUMBER = "{urn:oasis:names:tc:opendocument:xmlns:datastyle:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_SPREADSHEET_PROGRAM = re.compile(rb"generator>[^<]*Office")
_ERROR = re.compile(r"#[A-Z/0]+[!?A]|Err:[0-9]+")


def scan(archive: ZipFile, place: Place, bounds: limits.TableLimits) -> WorkbookScan:
    """Scan every sheet at once, since calamine expands them all when it opens the file."""
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise PermissionError
    sheets: dict[str, Marks] = {}
    cells_left, text_left = bounds.sheet_cells, bounds.unzipped_bytes
    parts = [name for name in ("styles.xml", "content.xml") if name in archive.namelist()]
    roots = [ElementTree.fromstring(archive.read(name)) for name in parts]
    formats = _scaled_formats(roots)
    for table in roots[-1].iter(f"{_TABLE}table"):
        name = table.get(f"{_TABLE}name", "")
        marks = sheets[name] = Marks()
        top, column_styles = 0, _column_styles(table, bounds.columns)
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
                    for at in product(rows, columns) if formats else ():
                        style = cell.get(f"{_TABLE}style-name") or column_styles.get(at[1], "")
                        if style in formats:
                            marks.formats[at] = formats[style]
                left = columns.stop
            top = rows.stop
        cells_left -= marks.height * marks.width
    meta = archive.read("meta.xml") if "meta.xml" in archive.namelist() else b""
    is_calculated = _SPREADSHEET_PROGRAM.search(meta)
    return WorkbookScan(list(sheets), sheets.__getitem__, lambda: "yes" if is_calculated else "no")


def _scaled_formats(roots: list[ElementTree.Element]) -> dict[str, str]:
    """Find the styles that show thousands or millions, with their formats as Excel has them."""
    codes = {}
    for style in (style for root in roots for style in root.iterfind(f".//{_NUMBER}number/..")):
        code = ""
        for part in style:
            if part.tag == f"{_NUMBER}number":
                code += "#,##0" + "," * (part.get(f"{_NUMBER}display-factor", "").count("0") // 3)
            elif part.tag == f"{_NUMBER}text":
                code += f'"{part.text or ""}"'
        if format_scales(code):
            codes[style.get(f"{_STYLE}name")] = code
    return {
        style.get(f"{_STYLE}name", ""): codes[number_style]
        for root in roots
        for style in root.iter(f"{_STYLE}style")
        if (number_style := style.get(f"{_STYLE}data-style-name")) in codes
    }


def _column_styles(table: ElementTree.Element, most: int) -> dict[int, str]:
    """Find the style of each column's cells, for those that have none of their own."""
    styles: list[str] = []
    for column in table.iter(f"{_TABLE}table-column"):
        count = min(_count(column, "columns-repeated"), most - len(styles))
        styles += [column.get(f"{_TABLE}default-cell-style-name", "")] * count
    return dict(enumerate(styles))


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
            marks.formats[at] = PERCENT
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
    """Respell a formula: of:=SUM([.A1:.A2];[$Data.B1]) becomes SUM(A1:A2,Data!B1)."""
    text = formula.partition("=")[2].replace(";", ",")
    return re.sub(
        r"\[\$?([^\].]*)\.([^\]]*)\]",
        lambda cell: f"{cell[1]}{'!' * bool(cell[1])}{cell[2].replace('.', '')}",
        text,
    )
