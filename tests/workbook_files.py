"""Reading workpapers and typing into them, at the speed that many tests need."""

import io
import re
import zipfile
from functools import cached_property
from typing import NamedTuple
from xml.sax.saxutils import escape

from python_calamine import CalamineWorkbook
from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell


class Edit(NamedTuple):
    """A cell as a reader finds it. Each label of "heading > row" is sought under the one before."""

    sheet: str
    labels: str
    header: str
    value: object
    over_a_formula: bool = False


class Saved:
    """The values that a file stores, or these others for its sheets. A blank is the empty text."""

    def __init__(self, content, values=None):
        self.content = content
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        stored = (
            book.get_sheet_by_name(x).to_python(skip_empty_area=False) for x in book.sheet_names
        )
        self.sheets = dict(zip(book.sheet_names, values or stored, strict=True))

    @cached_property
    def _workbook_xml(self):
        return zipfile.ZipFile(io.BytesIO(self.content)).read("xl/workbook.xml").decode()

    @cached_property
    def names(self):
        """The value in each named cell."""
        pattern = r'name="(\w+)"[^>]*>(?:\'|&apos;)?([\w -]+)(?:\'|&apos;)?!([$A-Z0-9]+)<'
        cells = {
            n: (s, *xl_cell_to_rowcol(a)) for n, s, a in re.findall(pattern, self._workbook_xml)
        }
        return {name: self.sheets[s][row][column] for name, (s, row, column) in cells.items()}

    def header(self, sheet):
        """Its row's index: the fourth, or the one under the bands."""
        return 3 if self.sheets[sheet][3][0] else 4

    def table(self, sheet):
        return self.sheets[sheet][self.header(sheet) + 1 :]

    def find(self, sheet, labels, header):
        rows = iter(enumerate(self.sheets[sheet]))
        for label in labels.split(" > "):
            row = next((index for index, cells in rows if cells[0] == label), None)
            assert row is not None, f"{sheet} has no row {labels}"
        titles = self.sheets[sheet][self.header(sheet)]
        band, _, header = header.rpartition(" > ")
        bands = self.sheets[sheet][self.header(sheet) - 1]
        first = next(index for index, title in enumerate(bands) if str(title).startswith(band))
        columns = [n for n, title in enumerate(titles) if title.startswith(header) and n >= first]
        assert columns, f"{sheet} has no column {header}"
        return row, columns[0]

    def summary(self, labels):
        """What follows a label on the Summary."""
        return self.sheets["Summary"][self.find("Summary", labels, "")[0]][1:]

    def failing_checks(self):
        return [row[0] for row in self.table("Checks")[:-1] if row[-1] != "OK"]

    def edited(self, edits):
        """The file with values typed into it, and nothing calculated again."""
        parts = _parts(self.content)
        for edit in edits:
            part, _, cell = self._cell(parts, edit)
            typed = cell[1] + _content(edit.value)
            parts[part] = parts[part].replace(cell[0].encode(), typed.encode())
        return _zipped(parts)

    def typing(self, edits):
        """The steps in which LibreOffice types these values."""
        parts, kinds = _parts(self.content), {str: "text", type(None): "clear"}
        return [
            (
                kinds.get(type(edit.value), "number"),
                edit.sheet,
                self._cell(parts, edit)[1],
                edit.value,
            )
            for edit in edits
        ]

    def _cell(self, parts, edit):
        """The part of the file that has an edit's cell, the cell's address, and its XML."""
        part = f"xl/worksheets/sheet{[*self.sheets].index(edit.sheet) + 1}.xml"
        address = xl_rowcol_to_cell(*self.find(*edit[:3]))
        cell = re.search(rf'(<c r="{address}" s="\d+")[^>]*?(?:/>|>.*?</c>)', parts[part].decode())
        assert ("<f>" in cell[0]) == edit.over_a_formula, f"{edit} is not what it claims"
        return part, address, cell

    def reading(self, path):
        """The step in which LibreOffice writes the values of these sheets to a file."""
        ends = {n: xl_rowcol_to_cell(len(x) - 1, len(x[0]) - 1) for n, x in self.sheets.items()}
        return ("values", path.as_uri(), *(x for n, end in ends.items() for x in (n, f"A1:{end}")))


def without_print_titles(content):
    """LibreOffice breaks a sheet into pages when it reads these, which is half of its time."""
    parts, book = _parts(content), "xl/workbook.xml"
    parts[book] = re.sub(rb'<definedName name="_xlnm.Print_T.*?</definedName>', b"", parts[book])
    return _zipped(parts)


def _parts(content):
    archive = zipfile.ZipFile(io.BytesIO(content))
    return {name: archive.read(name) for name in archive.namelist()}


def _zipped(parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def _content(value):
    if value is None:
        return "/>"
    if not isinstance(value, str):
        return f"><v>{value}</v></c>"
    if value.startswith("="):
        return f"><f>{escape(value[1:])}</f></c>"
    return f' t="inlineStr"><is><t>{escape(value)}</t></is></c>'
