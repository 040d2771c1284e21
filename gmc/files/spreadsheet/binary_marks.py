"""Scanning Excel's binary formats for their marks. Each is a stream of numbered records.

Microsoft's [MS-XLS] and [MS-XLSB] give the records' layouts.
"""

import io
from collections.abc import Iterator
from struct import iter_unpack, unpack_from
from zipfile import ZipFile

import olefile  # type: ignore[import-untyped]

from gmc.files.spreadsheet.marks import Area, Calculated, Marks, WorkbookScan, telling_styles
from gmc.files.spreadsheet.xlsx_marks import worksheet_parts

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_OTHER_ERROR = "#N/A"


class _Xls:
    """The numbers of the .xls records that a scan needs."""

    START, END, PASSWORD, SHEET, FORMAT, STYLE = 0x809, 0xA, 0x2F, 0x85, 0x41E, 0xE0
    ROW, MERGED, FORMULA, FLAG_OR_ERROR, NUMBERS = 0x208, 0xE5, 0x6, 0x205, 0xBD
    CELLS = (FORMULA, FLAG_OR_ERROR, NUMBERS, 0x203, 0x27E, 0xFD, 0x204, 0xD6)
    EXCEL_97 = 0x600


class _Xlsb:
    """The numbers of the .xlsb records that a scan needs."""

    ROW, ERROR, NUMBER_FORMULA, ERROR_FORMULA = 0, 3, 9, 11
    FORMAT, STYLE, SHEET, MERGED, CELL_STYLES = 44, 47, 156, 176, 617
    CELLS = range(2, 12)


def scan_xls(content: bytes) -> WorkbookScan:
    """Scan every sheet of an .xls file. A password raises `PermissionError`."""
    with olefile.OleFileIO(io.BytesIO(content)) as container:
        if container.exists("EncryptedPackage"):
            raise PermissionError
        if not container.exists("Workbook"):
            raise ValueError("it is not from Excel 97 or later")
        stream = container.openstream("Workbook").read()
    starts: dict[str, int] = {}
    formats: dict[int, str] = {}
    styles: list[int] = []
    for kind, data in _xls_records(stream, 0):
        if kind == _Xls.PASSWORD:
            raise PermissionError
        if kind == _Xls.START and unpack_from("<H", data)[0] != _Xls.EXCEL_97:
            raise ValueError("it is not from Excel 97 or later")
        if kind == _Xls.SHEET and not data[5]:
            starts[_xls_text(data[7:], data[6])] = unpack_from("<I", data)[0]
        elif kind == _Xls.FORMAT:
            key, length = unpack_from("<HH", data)
            formats[key] = _xls_text(data[4:], length)
        elif kind == _Xls.STYLE:
            styles += unpack_from("<H", data, 2)
    telling, results = telling_styles(styles, formats), set[bool]()
    sheets = {name: _xls_marks(stream, at, telling, results) for name, at in starts.items()}
    calculated: Calculated = "probably" if any(results) else "unknown"
    return WorkbookScan(list(sheets), sheets.__getitem__, lambda: calculated)


def _xls_text(data: bytes, length: int) -> str:
    is_wide = data[0] & 1
    return data[1 : 1 + length * (1 + is_wide)].decode("utf-16-le" if is_wide else "latin-1")


def _xls_records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The records of the part that starts at `at`, without those of any chart inside it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = unpack_from("<HH", stream, at)
        depth += (kind == _Xls.START) - (kind == _Xls.END)
        if depth < 1:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _xls_marks(stream: bytes, start: int, telling: dict[int, str], results: set[bool]) -> Marks:
    marks = Marks()
    for kind, data in _xls_records(stream, start):
        if kind == _Xls.ROW and data[12] & 0x20:
            (row,) = unpack_from("<H", data)
            marks.hidden_rows.append(range(row, row + 1))
        elif kind == _Xls.MERGED:
            marks.merged += [Area(t, lf, b, r) for t, b, lf, r in iter_unpack("<4H", data[2:])]
        elif kind in _Xls.CELLS:
            row, column = unpack_from("<HH", data)
            count = (len(data) - 6) // 6 if kind == _Xls.NUMBERS else 1
            marks.reach(row, column + count - 1)
            for step in range(count):
                if code := telling.get(unpack_from("<H", data, 4 + 6 * step)[0]):
                    marks.formats[row, column + step] = code
            if kind == _Xls.FLAG_OR_ERROR and data[7]:
                marks.errors[row, column] = _ERRORS.get(data[6], _OTHER_ERROR)
            elif kind == _Xls.FORMULA:
                # A result that is no number has its type first: 2 for an error, 3 for no text.
                is_number = data[12:14] != b"\xff\xff"
                is_zero = not unpack_from("<d", data, 6)[0] if is_number else data[6] == 3
                results.add(not is_zero)
                if is_zero:
                    marks.zeros[row, column] = ""
                elif not is_number and data[6] == 2:
                    marks.errors[row, column] = _ERRORS.get(data[8], _OTHER_ERROR)
    return marks


def scan_xlsb(archive: ZipFile) -> WorkbookScan:
    """List the sheets of an .xlsb file, to be scanned when they are read."""
    parts, members = worksheet_parts(archive, "xl/_rels/workbook.bin.rels"), {}
    for kind, data in _xlsb_records(archive.read("xl/workbook.bin")):
        if kind == _Xlsb.SHEET and (link := _xlsb_text(data, 8)) in parts:
            members[_xlsb_text(data, 12 + 2 * len(link))] = parts[link]
    formats: dict[int, str] = {}
    styles: list[int] = []
    has_styles = "xl/styles.bin" in archive.namelist()
    for kind, data in _xlsb_records(archive.read("xl/styles.bin") if has_styles else b""):
        if kind == _Xlsb.FORMAT:
            formats[unpack_from("<H", data)[0]] = _xlsb_text(data, 2)
        elif kind == _Xlsb.CELL_STYLES:
            styles = []
        elif kind == _Xlsb.STYLE:
            styles += unpack_from("<H", data, 2)
    telling = telling_styles(styles, formats)
    calculated: Calculated = "yes" if "xl/calcChain.bin" in archive.namelist() else "unknown"
    return WorkbookScan(
        list(members),
        lambda name: _xlsb_marks(archive.read(members[name]), telling),
        lambda: calculated,
    )


def _xlsb_text(data: bytes, at: int) -> str:
    (length,) = unpack_from("<I", data, at)
    return data[at + 4 : at + 4 + 2 * length].decode("utf-16-le", "replace")


def _xlsb_records(stream: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(stream):
        # The kind and the size each take seven bits a byte, while the eighth bit is set.
        head = [0, 0]
        for field in (0, 1):
            for shift in range(0, 28, 7):
                head[field] |= (stream[at] & 0x7F) << shift
                at += 1
                if stream[at - 1] < 0x80:
                    break
        yield head[0], stream[at : at + head[1]]
        at += head[1]


def _xlsb_marks(stream: bytes, telling: dict[int, str]) -> Marks:
    marks, row = Marks(), 0
    for kind, data in _xlsb_records(stream):
        if kind == _Xlsb.ROW:
            (row,) = unpack_from("<I", data)
            if data[11] & 0x10:
                marks.hidden_rows.append(range(row, row + 1))
        elif kind == _Xlsb.MERGED:
            top, bottom, left, right = unpack_from("<4I", data)
            marks.merged.append(Area(top, left, bottom, right))
        elif kind in _Xlsb.CELLS:
            column, style = unpack_from("<IH", data)
            marks.reach(row, column)
            if style in telling:
                marks.formats[row, column] = telling[style]
            if kind in (_Xlsb.ERROR, _Xlsb.ERROR_FORMULA):
                marks.errors[row, column] = _ERRORS.get(data[8], _OTHER_ERROR)
            elif kind == _Xlsb.NUMBER_FORMULA and not unpack_from("<d", data, 8)[0]:
                marks.zeros[row, column] = ""
    return marks
