"""Splitting a table of millions of rows into columns, each as its distinct cells and a code a row.

numpy or pandas splits a regular CSV file. Anything that they might misread is left to the strict
row-by-row reader of the other tables, which gives the same columns more slowly.
"""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt
import pandas as pd

from gmc.files import limits
from gmc.files.body_rows import body_rows, once_per_column
from gmc.files.cells import Cell
from gmc.files.header import Header
from gmc.files.totals import TotalSign, total_sign
from gmc.problems import Findings, Place

Integers = npt.NDArray[np.signedinteger[Any]]
Flags = npt.NDArray[np.bool_]
_Bytes = npt.NDArray[np.bytes_]

_PIECE_BYTES = 2_000_000
_LINE_END = re.compile(rb"\r\n|\n|\r")
_WORD = 8
_FIRST_BYTES = np.array([256**count - 1 for count in range(_WORD + 1)], "<u8")
_WIDEST = 128
_WIDEST_LABEL = 64
_USUAL_DISTINCT = 10_000
_SAMPLE_BYTES = 20_000
# A number whose value is in proportion to its digits, unlike 1e3 and 7:30. They fit in 64 bits.
_ONLY_DIGITS_VARY = re.compile(r"(?i)(?:[-+$,.()' ]*[0-9]){1,18}[-$,.() ]*(?:cr|dr)?")


class CodedColumn(NamedTuple):
    """A column as its distinct cells and, for each row, which of them it holds.

    A million amounts may all differ, but they have few shapes, such as $9,999.99. So in a column of
    numbers one cell may stand for all of its shape. Each row's `digits`, over the `sizes` of that
    cell's own, then say how many times as large the row's number is.
    """

    distinct: list[Cell]
    codes: npt.NDArray[np.integer]
    digits: Integers | None = None
    sizes: Sequence[int] = ()

    def where(self, kept: Flags) -> "CodedColumn":
        digits = None if self.digits is None else self.digits[kept]
        return self._replace(codes=self.codes[kept], digits=digits)

    def passes(self, test: Callable[[Cell], bool]) -> Flags:
        """Flag the rows whose cell passes a test, which each distinct cell takes only once."""
        found: Flags = np.array(list(map(test, self.distinct)), bool)[self.codes]
        return found

    def first_rows(self, rows: Integers) -> list[int]:
        """Give the first of `rows` that has each distinct cell, or 0 if none has it any more."""
        return list(first_of_each(self.codes, len(self.distinct), rows).tolist())

    def holds(self, cell: Cell) -> Flags:
        return self.passes(lambda other: other == cell)


@dataclass(frozen=True)
class SplitTable:
    """A long table's used columns, by their position in the header, and the number of each row.

    `labels` has, by row, an unused column and its text, where that may mark the row as a total.
    `fingerprints` are equal for rows that are equal in every column, if they were asked for.
    """

    header: Header
    rows: Integers
    columns: dict[int, CodedColumn]
    labels: dict[int, tuple[int, str]]
    fingerprints: Integers | None
    has_a_line_a_row: bool = False

    def where(self, kept: Flags) -> "SplitTable":
        if kept.all():
            return self
        columns = {index: column.where(kept) for index, column in self.columns.items()}
        prints = None if self.fingerprints is None else self.fingerprints[kept]
        return replace(self, rows=self.rows[kept], columns=columns, fingerprints=prints)

    def blank_in(self, indexes: Sequence[int]) -> Flags:
        """Flag the rows that are blank in all of these columns."""
        if not all("" in self.columns[index].distinct for index in indexes):
            return np.zeros(len(self.rows), bool)
        return np.asarray(np.all([self.columns[index].holds("") for index in indexes], axis=0))

    def first_place(self, flagged: Flags, index: int) -> Place:
        """Give the place of a column's cell in the first of the flagged rows."""
        return self.header.place(int(self.rows[flagged][0]), index)

    def cells_in(self, rows: Collection[int]) -> dict[int, list[Cell]]:
        """Read every cell of a few rows, those of the unused columns too."""
        header, wanted, width = self.header, set(rows), len(self.header.labels)
        if self.has_a_line_a_row:
            found = dict(_lines(header, np.array(sorted(wanted), np.int64)))
        else:
            found = {number: row for number, row in header.grid.rows() if number in wanted}
        return {number: row + [""] * (width - len(row)) for number, row in found.items()}


def split(header: Header, with_fingerprints: bool, found: Findings) -> SplitTable:
    """Split the rows under a header into columns: in large pieces if it can, or else row by row."""
    utf8, most = header.grid.utf8, limits.LONG_TABLE.rows
    if header.grid.delimiter and len(header.labels) <= limits.LONG_TABLE.columns:
        if len(utf8) > most and (utf8.count(b"\n") or utf8.count(b"\r")) - header.row > most:
            raise limits.too_large(header.grid.place, "there are too many rows", f"{most:,}")
        if table := _in_pieces(header, with_fingerprints):
            return table
    return _by_row(header, with_fingerprints, found)


def _in_pieces(header: Header, with_fingerprints: bool) -> SplitTable | None:
    """Split a regular CSV file with numpy or pandas. None if they might misread it."""
    unnamed = [index for index, label in enumerate(header.labels) if not label]
    widths = dict.fromkeys([*header.columns, *unnamed], _WORD)
    widths |= dict.fromkeys(header.unused, _WIDEST_LABEL)
    coders = {index: _ColumnCoder() for index in header.columns}
    labels: dict[int, tuple[int, str]] = {}
    fingerprints, first_row, unused = [], header.row + 1, header.unused
    for piece in _pieces(header):
        may_say_total = unused if unused and (b"otal" in piece or b"OTAL" in piece) else []
        wanted = [*coders, *unnamed, *may_say_total]
        cells = _cut_cells(header, piece, wanted) or _whole_cells(header, piece, widths, wanted)
        if cells is None or any(any(_factorized(cells[index])[0]) for index in unnamed):
            return None
        for index, coder in coders.items():
            (coder.add_numbers if header.is_numeric(index) else coder.add_texts)(cells[index])
        for index in may_say_total:
            for at, text in _total_labels(cells[index]):
                labels.setdefault(first_row + at, (index, text))
        count = len(cells[header.name_at])
        first_row += count
        if with_fingerprints:
            fingerprints.append(np.fromiter(map(hash, piece.split(b"\n")), np.int64, count))
    if first_row == header.row + 1:
        return None
    rows = np.arange(header.row + 1, first_row, dtype=np.int32)
    columns = {index: coders.pop(index).coded() for index in header.columns}
    prints = np.concatenate(fingerprints) if with_fingerprints else None
    return _without_fillers(SplitTable(header, rows, columns, labels, prints, True))


class _ColumnCoder:
    """A collector of one column's cells from the pieces of a file."""

    def __init__(self) -> None:
        # A cell's code: by its text or its shape, and by its bytes with any spaces around them.
        self._known: dict[str | bytes, int] = {}
        self._written: dict[bytes, int] = {}
        self._distinct: list[Cell] = []
        self._sizes: list[int] = []
        self._codes: list[npt.NDArray[np.int32]] = []
        self._digits: list[Integers] = []

    def _code(self, key: str | bytes, text: str, size: int = 1) -> int:
        if key not in self._known:
            self._known[key] = len(self._distinct)
            self._distinct.append(text)
            self._sizes.append(size)
        return self._known[key]

    def _literally(self, cells: _Bytes) -> npt.NDArray[np.int32]:
        examples, codes = _examples(cells)
        written = cells[examples].tolist()
        for cell in written:
            if cell not in self._written:
                self._written[cell] = self._code(_text(cell), _text(cell))
        return np.array([self._written[cell] for cell in written], np.int32).take(codes)

    def add_texts(self, cells: _Bytes) -> None:
        self._codes.append(self._literally(cells))

    def add_numbers(self, cells: _Bytes) -> None:
        shapes, digits = _shapes(cells)
        examples, kinds = _examples(shapes)
        found = [
            self._code(shapes[at].item(), text, int(digits[at]))
            if _ONLY_DIGITS_VARY.fullmatch(text := _text(cells[at]))
            else -1
            for at in examples.tolist()
        ]
        codes = np.array(found, np.int32)[kinds]
        if -1 in found:
            others = np.flatnonzero(codes < 0)
            codes[others], digits[others] = self._literally(cells[others]), 1
        self._codes.append(codes)
        self._digits.append(digits)

    def coded(self) -> CodedColumn:
        digits = np.concatenate(self._digits) if self._digits else None
        # Most columns have so few distinct cells that a code needs only a byte or two.
        smallest = np.min_scalar_type(-len(self._distinct))
        codes = np.concatenate(self._codes, dtype=smallest, casting="same_kind")
        return CodedColumn(self._distinct, codes, digits, self._sizes)


def _shapes(cells: _Bytes) -> tuple[_Bytes, Integers]:
    """Give each cell with 9 for every digit after its leading zeros, and its digits as a number."""
    by_position = cells.view(np.uint8).reshape(len(cells), -1).T.copy()
    digits: npt.NDArray[Any] = np.zeros(
        len(cells), np.int64 if cells.itemsize > _WORD else np.int32
    )
    has_begun = np.zeros(len(cells), bool)
    for characters in by_position:
        if characters.any():
            value = characters - np.uint8(ord("0"))
            is_digit = value < 10
            value *= is_digit
            has_begun |= value > 0
            digits *= is_digit * np.uint8(9) + np.uint8(1)
            digits += value
            characters += (np.uint8(9) - value) * (is_digit & has_begun)
    return np.ascontiguousarray(by_position.T).view(cells.dtype).ravel(), digits


def _without_fillers(table: SplitTable) -> SplitTable:
    """Drop the blank rows, and the header where it is repeated."""
    for line in ([""] * len(table.header.labels), *table.header.lines):
        # A header such as 2031 is known only by its shape.
        cells = [
            (column, line[index])
            for index, column in table.columns.items()
            if column.digits is None or not _ONLY_DIGITS_VARY.fullmatch(line[index])
        ]
        if all(cell in column.distinct for column, cell in cells):
            table = table.where(~np.all([column.holds(cell) for column, cell in cells], axis=0))
    return table


def _total_labels(cells: _Bytes) -> Iterator[tuple[int, str]]:
    """Find the position and text of each cell that may mark its row as a total."""
    lowered = (cells.view(np.uint8) | 32).view(cells.dtype)
    if len(found := np.flatnonzero(np.char.find(lowered, b"total") >= 0)):
        texts, codes = _factorized(cells[found])
        marks = np.array(list(map(_may_mark_a_total, texts)))[codes]
        yield from zip(found[marks].tolist(), (texts[code] for code in codes[marks]), strict=True)


def _may_mark_a_total(cell: Cell) -> bool:
    """Say whether a cell reads like a pivot table's "May Total". A long text is a description."""
    if not isinstance(cell, str) or "total" not in cell.lower():
        return False
    return len(cell.encode()) < _WIDEST_LABEL - 1 and total_sign(cell) > TotalSign.HINT


def _pieces(header: Header) -> Iterator[bytes]:
    """Yield the lines under the header, a few megabytes at a time; none if a title spans lines."""
    utf8 = header.grid.utf8
    above = re.match(rb"(?:[^\r\n]*+(?>\r\n|\n|\r)){%d}" % header.row, utf8)
    if above and not any(line.count(b'"') % 2 for line in above[0].splitlines()):
        start, tail = above.end(), utf8[-_SAMPLE_BYTES:]
        last = len(utf8) - len(tail) + len(tail.rstrip(b"\r\n"))
        while start < last:
            line_end = _LINE_END.search(utf8, start + _PIECE_BYTES, last)
            end = line_end.end() if line_end else last
            piece = utf8[start:end]
            yield piece.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in piece else piece
            start = end


def _lines(header: Header, rows: Integers) -> Iterator[tuple[int, list[Cell]]]:
    """Read the numbered rows, which are in order, from a file that has a line for each."""
    first_row = header.row + 1
    for piece in _pieces(header):
        if not len(rows):
            return
        ends = np.flatnonzero(np.frombuffer(piece, np.uint8) == ord("\n"))
        ends = ends if piece.endswith(b"\n") else np.append(ends, len(piece))
        here, rows = np.split(rows, [int(np.searchsorted(rows, first_row + len(ends)))])
        for at in (here - first_row).tolist():
            line = piece[ends[at - 1] + 1 if at else 0 : ends[at]].decode(errors="replace")
            cells = csv.reader([line], delimiter=str(header.grid.delimiter), skipinitialspace=True)
            yield first_row + at, [cell.strip() for cell in next(cells, [])]
        first_row += len(ends)


def _cut_cells(header: Header, piece: bytes, wanted: list[int]) -> dict[int, _Bytes] | None:
    """Cut out the wanted columns as bytes of a fixed width, if there is no quote or short row.

    The cells then lie between the delimiters, and cutting them out is faster than parsing.
    """
    if b'"' in piece:
        return None
    padded = b"\n" + piece.removesuffix(b"\n") + b"\n" + bytes(_WIDEST + _WORD)
    text, width = np.frombuffer(padded, np.uint8), len(header.labels)
    is_line_end = text == ord("\n")
    cuts = np.flatnonzero(is_line_end | (text == ord(str(header.grid.delimiter))))
    rows = np.count_nonzero(is_line_end) - 1
    if len(cuts) != rows * width + 1 or not is_line_end[cuts[::width]].all():
        return None
    # The eight bytes from each position on, as one number.
    words = np.ndarray(len(padded) - _WORD, "<u8", padded, strides=(1,))
    cells = {}
    for index in wanted:
        starts = cuts[index:-1:width] + 1
        lengths = cuts[index + 1 :: width] - starts
        if (widest := int(lengths.max())) > _WIDEST and index not in header.unused:
            return None
        offsets = range(0, min(widest, _WIDEST) or 1, _WORD)
        cut = [words[starts + at] & _FIRST_BYTES.take(lengths - at, mode="clip") for at in offsets]
        cells[index] = np.stack(cut, axis=1).view(f"S{_WORD * len(cut)}").ravel()
    return cells


def _whole_cells(
    header: Header, piece: bytes, widths: dict[int, int], wanted: list[int]
) -> dict[int, _Bytes] | None:
    """Parse the wanted columns with pandas, at a width that grows until no cell is cut short."""
    while all(widths[index] <= _WIDEST for index in wanted):
        # Other columns are read too, or pandas would not notice a row with too many cells.
        types = dict.fromkeys(range(len(header.labels)), "S1")
        types |= {index: f"S{widths[index]}" for index in wanted}
        if (frame := _frame(str(header.grid.delimiter), piece, types)) is None:
            return None
        cells = {at: np.ascontiguousarray(frame[at], types[at])[1:] for at in wanted}
        ends = {at: cells[at].view(np.uint8)[widths[at] - 1 :: widths[at]] for at in wanted}
        full = [at for at in wanted if at not in header.unused and ends[at].any()]
        if not full:
            return cells
        widths.update({index: widths[index] * 2 for index in full})
    return None


def _examples(cells: _Bytes) -> tuple[Integers, Integers]:
    """Find where each distinct cell first is, and each row's code. Whole words compare fastest."""
    words = cells.view(np.uint64).reshape(len(cells), -1).T
    codes, distinct = pd.factorize(words[0], size_hint=_USUAL_DISTINCT)
    for word in words[1:]:
        more_codes, more = pd.factorize(word, size_hint=_USUAL_DISTINCT)
        codes, distinct = pd.factorize(codes * len(more) + more_codes, size_hint=_USUAL_DISTINCT)
    return first_of_each(codes, len(distinct), np.arange(len(codes))), codes


def first_of_each(codes: npt.NDArray[np.integer], count: int, rows: Integers) -> Integers:
    """Give the first of `rows` in which each of `count` codes appears, or 0 if it never does."""
    first = np.zeros(count, rows.dtype)
    first[codes[::-1]] = rows[::-1]
    return first


def _factorized(cells: _Bytes) -> tuple[list[str], Integers]:
    examples, codes = _examples(cells)
    return list(map(_text, cells[examples].tolist())), codes


def _text(cell: bytes) -> str:
    return cell.decode(errors="replace").strip()


def _frame(delimiter: str, piece: bytes, types: dict[int, str]) -> pd.DataFrame | None:
    """Parse a made-up first row that sets the width, then a row for each line. None if it fails."""
    first = delimiter.join("0" * len(types))
    try:
        frame: pd.DataFrame = pd.read_csv(
            io.BytesIO(f"{first}\n".encode() + piece),
            sep=delimiter,
            header=None,
            dtype=types,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        )
    except ValueError:
        return None
    return None if b'"' in piece and _has_odd_quotes(piece, delimiter, len(frame) - 1) else frame


def _has_odd_quotes(piece: bytes, delimiter: str, rows: int) -> bool:
    """Say whether pandas misread a quote: it takes "7"5 for 75, and lets an open one join rows."""
    text = np.frombuffer(piece.removesuffix(b"\n") + b"\n", np.uint8)
    after_closing = text[np.flatnonzero(text == ord('"'))[1::2] + 1]
    ends_a_cell = np.isin(after_closing, list(f'{delimiter}"\n'.encode()))
    return not ends_a_cell.all() or rows != int(np.count_nonzero(text == ord("\n")))


def _by_row(header: Header, with_fingerprints: bool, found: Findings) -> SplitTable:
    """Split any table with the strict reader, which reports each row that it cannot split."""
    rows: list[int] = []
    fingerprints: list[int] = []
    seen: dict[int, dict[Cell, int]] = {index: {} for index in header.columns}
    codes: dict[int, list[int]] = {index: [] for index in header.columns}
    labels: dict[int, tuple[int, str]] = {}
    unused = header.unused
    for number, row in body_rows(header, limits.LONG_TABLE, found.problems, found.warnings):
        for index in unused:
            if _may_mark_a_total(row[index]):
                labels.setdefault(number, (index, str(row[index])))
        rows.append(number)
        if with_fingerprints:
            fingerprints.append(hash(tuple(row)))
        for index, distinct in seen.items():
            codes[index].append(distinct.setdefault(row[index], len(distinct)))
    found.problems = once_per_column(found.problems)
    columns = {at: CodedColumn(list(seen[at]), np.array(codes[at], np.int64)) for at in seen}
    prints = np.array(fingerprints, np.int64) if with_fingerprints else None
    return SplitTable(header, np.array(rows, np.int64), columns, labels, prints)
