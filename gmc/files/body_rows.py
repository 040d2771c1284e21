"""The rows under a table's header: which hold data, and which call themselves totals."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, field
from decimal import Decimal
from enum import IntEnum
from itertools import islice

from gmc.files import limits
from gmc.files.cells import Cell, NumberedRows, as_written
from gmc.files.header import Header
from gmc.files.spreadsheet.marks import Area, cell_name
from gmc.problems import BadValueError, Place, Problem, for_all_rows, listed_rows, quoted

# What a cell's words say about whether its row is a total.

TOTAL_ROW = BadValueError(
    "this is a Total row, which would count twice.",
    "Delete the row, or rename it if it is no total.",
)

_TOTAL = re.compile(r"(?i)^((grand |sub[- ]?)?totals?|sum of)\b|\s(sub)?total:?$")
_ONLY_TOTAL = re.compile(r"(?i)(grand |sub[- ]?)?totals?:?")
_MAY_BE_A_LABEL = re.compile(r"(?i)tot|ttl|sum|^\W*(?:all|net|combined|overall|consolidated)\b")
_TOTAL_WORDS = frozenset(("total", "totals", "subtotal", "subtotals", "ttl", "tot", "sum"))
_HINTS = ("all", "net", "combined", "overall", "consolidated")
# "Total operating costs" can only be a total, and "Total quality management" need not be.
_GENERAL_WORDS = frozenset(
    re.findall(
        r"\w+",
        "above account accounts activities all amount and balance budget cost costs credits debits "
        "direct expenditures expense expenses hours income indirect ledger lines load m month net "
        "o operating operations other revenue revenues the volume week year",
    )
)


class TotalSign(IntEnum):
    """How strongly a cell's words suggest a total."""

    NONE = 0
    HINT = 1  # "All services", "Net expenses"
    POSSIBLE = 2  # "Total Rewards"
    PLAIN = 3  # "Subtotal, services", "Services total"


def words(cell: object) -> list[str]:
    text = unicodedata.normalize("NFKC", cell) if isinstance(cell, str) else ""
    return re.findall(r"[^\W_]+", text.casefold())


def label_of(cell: object, headings: Collection[str] = ()) -> TotalSign:
    """`headings` are the words of whatever the table's rows are grouped by."""
    if not isinstance(cell, str) or not _MAY_BE_A_LABEL.search(cell):
        return TotalSign.NONE
    found = re.sub(r"\b(sub|grand) total", "subtotal", " ".join(words(cell))).split()
    rest = [word for word in found if word not in _TOTAL_WORDS]
    if rest == found:
        return TotalSign.HINT if found[0] in _HINTS else TotalSign.NONE
    is_general = all(w in _GENERAL_WORDS or w in headings or w.isdecimal() for w in rest)
    is_worded_so = found[-1] == "total" or (
        found[0] in _TOTAL_WORDS and rest[:1] in (["for"], ["of"])
    )
    return (
        TotalSign.PLAIN if is_general or is_worded_so or "subtotal" in found else TotalSign.POSSIBLE
    )


def is_total_row(first: object, others: list[object]) -> bool:
    """Whether the words alone settle it. A line may be called "Total Rewards" if it has a code."""
    return reads_as_total(first) or any(
        map(says_only_total if first != "" else reads_as_total, others)
    )


def says_only_total(cell: object) -> bool:
    return isinstance(cell, str) and _ONLY_TOTAL.fullmatch(cell.strip()) is not None


def reads_as_total(cell: object) -> bool:
    return isinstance(cell, str) and _TOTAL.search(cell) is not None


def total_row_problem(place: Place) -> Problem:
    return TOTAL_ROW.at(place)


def doubtful_total(place: Place, why: str) -> Problem:
    fix = "Delete the row if it is a total. If it is not, nothing needs to change."
    return Problem(place, f"{why}, so it may be a total, which would count twice.", fix)


# The rows under a table's header: which hold data, and what merging and hiding do to them.

_NAME_THE_COLUMN = "Name the column, or clear the cell. In CSV, quote text that has commas in it."
_AFTER_A_COMMA = re.compile(r"[0-9]+(\.[0-9]*)?[)%]?")


@dataclass
class TypedRow:
    """A row whose filled cells have been read as their columns' kinds, in `values` by column key.

    `cells` has every cell as it was read, those of unused columns too. `bare` lists the columns
    whose number has no % sign, and `as_amounts` the shares that turned out to be amounts.
    """

    place: Place
    cells: list[Cell]
    values: dict[str, Cell] = field(default_factory=dict)
    places: dict[str, Place] = field(default_factory=dict)
    bare: set[str] = field(default_factory=set)
    as_amounts: set[str] = field(default_factory=set)

    @property
    def number(self) -> int:
        return self.place.row or 0

    def amount(self, key: str) -> Decimal:
        """Zero where the cell is blank or is no number."""
        return value if isinstance(value := self.values.get(key), Decimal) else Decimal(0)


def body_rows(
    header: Header,
    bounds: limits.TableLimits,
    problems: list[Problem],
    warnings: list[Problem] | None = None,
) -> NumberedRows:
    """The rows that hold data, each as wide as the header."""
    warnings = [] if warnings is None else warnings
    rows = _data_rows(header, bounds, problems)
    if header.grid.marks.merged:
        rows = _unmerged(header, rows, warnings)
    return rows if header.grid.delimiter else _watched(header, rows, warnings)


def _data_rows(header: Header, bounds: limits.TableLimits, problems: list[Problem]) -> NumberedRows:
    width = len(header.labels)
    if width > bounds.columns:
        place = header.place(header.row)
        raise limits.too_large(place, "there are too many columns", f"{bounds.columns:,}")
    unnamed = [index for index, label in enumerate(header.labels) if not label]
    used = list(header.columns)
    repeats = [[line[index] for index in used] for line in header.lines]
    # Some programs end every row but the header with a comma, and then a longer row is no sign.
    lengths = {len(row) for _, row in islice(header.grid.rows(), header.row, header.row + 100)}
    usual = width + (lengths - {0} == {width + 1})
    for number, row in header.grid.rows():
        if number - header.row > bounds.rows:
            place = header.place(number)
            raise limits.too_large(place, "there are too many rows", f"{bounds.rows:,}")
        if number <= header.row or row.count("") == len(row):
            continue
        if len(row) > width or unnamed:
            outside = [*unnamed, *range(width, len(row))]
            if problem := _stray_cell(header, number, row, outside, usual):
                problems.append(problem)
                continue
        row = row[:width] + [""] * (width - len(row))
        data = [row[index] for index in used]
        if data not in repeats and data.count("") < len(data):
            yield number, row


def once_per_column(problems: list[Problem]) -> list[Problem]:
    """A column that lost its header is one problem, not one for each of its cells."""
    alike: dict[object, list[Problem]] = {}
    for problem in problems:
        is_stray = problem.fix == _NAME_THE_COLUMN
        alike.setdefault(problem.place.column if is_stray else problem, []).append(problem)
    return list(map(for_all_rows, alike.values()))


def _stray_cell(
    header: Header, number: int, row: list[Cell], outside: list[int], usual: int
) -> Problem | None:
    strays = [index for index in outside if index < len(row) and row[index] != ""]
    if header.grid.delimiter == "," and len(row) > (len(header.labels) if strays else usual):
        for index, column in header.columns.items():
            left, right = str(row[index]), str(row[index + 1])
            if column.is_numeric and left[-1:].isdigit() and _AFTER_A_COMMA.fullmatch(right):
                message = f"the comma in {left},{right} splits it into two cells."
                fix = "Put quotes around the number, or write it without commas."
                return Problem(header.place(number, index), message, fix)
    if not strays:
        return None
    if any(reads_as_total(row[index]) for index in strays):
        return total_row_problem(header.place(number, strays[0]))
    message = f"{quoted(as_written(row[strays[0]]))} is in a column with no header."
    return Problem(header.place(number, strays[0]), message, _NAME_THE_COLUMN)


def _unmerged(header: Header, rows: NumberedRows, warnings: list[Problem]) -> NumberedRows:
    """A merged cell holds for every row that it spans, unless it is an amount."""
    starting: dict[int, list[Area]] = {}
    for area in header.grid.marks.merged:
        if area.left in header.columns:
            starting.setdefault(area.top + 1, []).append(area)
    spanning: dict[int, tuple[Area, Cell]] = {}
    refused: set[Area] = set()
    for number, row in rows:
        for index, (area, cell) in list(spanning.items()):
            if number > area.bottom + 1:
                del spanning[index]
            elif row[index] == "":
                column = header.columns[index]
                if not column.adds_up or not cell or area in refused:
                    row[index] = cell
                    continue
                doubt = _merged_amount(header, area, cell)
                if column.required:
                    row[index] = BadValueError(doubt.message, doubt.fix)
                    # One error is enough, so the rows under this one take the amount.
                    refused.add(area)
                else:
                    warnings.append(_counted_once(doubt))
        for area in starting.get(number, ()):
            if (cell := row[area.left]) != "":
                spanning[area.left] = area, cell
                is_wide = any(area.left < index <= area.right for index in header.columns)
                if is_wide and header.columns[area.left].is_numeric:
                    warnings.append(_counted_once(_merged_amount(header, area, cell)))
        yield number, row


def _merged_amount(header: Header, area: Area, cell: Cell) -> Problem:
    cells = f"{cell_name(area.top, area.left)}:{cell_name(area.bottom, area.right)}"
    message = (
        f"{quoted(as_written(cell))} is merged over {cells}, and could be for each or for all."
    )
    fix = "Unmerge the cells, and give each its own value."
    return Problem(header.place(area.top + 1, area.left), message, fix)


def _counted_once(problem: Problem) -> Problem:
    return problem._replace(message=f"{problem.message} It counts in the first cell only.")


def _watched(header: Header, rows: NumberedRows, warnings: list[Problem]) -> NumberedRows:
    """The rows of a worksheet. What counts but does not show in Excel gets a warning."""
    grid, counted, doubtful = header.grid, [], []
    spans = iter(sorted(grid.marks.hidden_rows, key=lambda span: span.start))
    span = next(spans, None)
    zeros = grid.marks.zeros if grid.may_be_unsaved else grid.marks.stale
    for number, row in rows:
        while span is not None and span.stop < number:
            span = next(spans, None)
        if span is not None and number - 1 in span:
            counted.append(number)
        if zeros:
            doubtful += [(number, at) for at in header.columns if (number - 1, at) in zeros]
        yield number, row
    if grid.hidden:
        fix = "Unhide the sheet, and check that it is the one that you mean."
        warnings.append(Problem(grid.place, "the table was read from this hidden sheet.", fix))
    if counted:
        some = f"{len(counted):,} hidden or filtered rows were" if counted[1:] else ""
        message = f"{some or '1 hidden or filtered row was'} counted: {listed_rows(counted)}."
        fix = "Delete the rows that should not count, and unhide the others."
        warnings.append(Problem(header.place(counted[0]), message, fix))
    if doubtful:
        message = "every formula is saved as zero or blank, so they may never have been calculated."
        if not grid.may_be_unsaved:
            message = "this formula's saved result, zero, is used, but it looks out of date."
        fix = "Open the workbook in Excel, recalculate (Ctrl+Alt+F9) and save it as .xlsx."
        warnings.append(Problem(header.place(*doubtful[0]), message, fix))
