"""The two tables that another system exports, and that may have millions of rows.

Timecards are summed to hours by cost center and activity, and a ledger to an amount by account.
Callers share the results, and must not change them.
"""

import re
from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import islice
from typing import Any, TypeVar, cast

import numpy as np

from gmc.files import counted_twice, grid, limits, long_sums, totals, versions
from gmc.files.body_rows import TypedRow, once_per_column, words
from gmc.files.cells import Cell, has_side, readings
from gmc.files.header import CREDIT, DEBIT, SIDE, Header, InputColumn, find_header, folded
from gmc.files.long_sums import Sum, Ticks
from gmc.files.long_table import Flags, SplitTable, split
from gmc.files.signs_and_shares import IS_CREDIT, mixed_credits, negative_credits, unclear_side
from gmc.files.spreadsheet.marks import Marks
from gmc.files.stated_units import StatedUnit
from gmc.files.table_reader import TableFile
from gmc.problems import Findings, InputError, Place, Problem, listed, quoted

T = TypeVar("T")

TIMECARD_COLUMNS = (
    InputColumn("cost_centre", "code", required=True, aliases=("cost center",)),
    InputColumn("activity", "code", required=True),
    InputColumn("hours", "number", required=True),
)
_ACCOUNT = InputColumn(
    "account",
    "code",
    required=True,
    aliases=("account number", "account no", "account code", "account id", "gl account", "acct"),
)
_ACCOUNT_NAMES = ("accountname", "accounttitle", "accountdescription", "name", "description")
_MORE_HOURS = re.compile(r"\b(?:hours?|hrs?|over ?time|ot|double ?time)\b|[a-z]hours\b")
_NOT_HOURS = re.compile(r"\b(?:rate|per|cost|pay|type|code|flag)\b")
_SAMPLE_ROWS = 20

# A render loads the study once for each notebook. The bytes are compared, because a file can
# change and keep its size and its date.
_last_read: dict[object, tuple[TableFile, bytes, dict[str, Any]]] = {}


def _remembered(read: Callable[[TableFile, bytes, str], T], source: TableFile, column: str) -> T:
    grid.refuse_workpapers(source.path)
    content = limits.read_bytes(source.path, limits.LONG_TABLE.file_bytes)
    if _last_read.get(read, ())[:2] != (source, content):
        _last_read[read] = source, content, {}
    _, content, results = _last_read[read]
    if column not in results:
        results[column] = read(source, content, column)
    return cast(T, results[column])


def _grids(source: TableFile, content: bytes) -> list[grid.Grid]:
    return grid.grids_of(content, Place(str(source.path)), source.sheet, limits.LONG_TABLE)


def _split(header: Header, with_fingerprints: bool, found: Findings) -> SplitTable:
    table = split(header, with_fingerprints, found)
    found.problems = once_per_column(found.problems)
    return table


def _stated_units(header: Header, row: int) -> list[StatedUnit]:
    """What the columns of numbers are said to be in, by their headers and by each format."""
    formats = {(at[1], code): at[0] + 1 for at, code in reversed(header.grid.marks.formats.items())}
    cells = [(index, row) for index in header.columns]
    cells += [(index, number) for (index, _), number in formats.items() if number > header.row]
    found = (header.stated_unit(*cell) for cell in cells if header.is_numeric(cell[0]))
    return list({said.source: said for said in found if said}.values())


@dataclass(frozen=True)
class Timecards:
    """By cost center, then activity: the hours, and the first row that has any."""

    centre_column: Place
    activity_column: Place
    hours: dict[str, dict[str, Decimal]] = field(default_factory=dict)
    first_rows: dict[str, dict[str, int]] = field(default_factory=dict)
    findings: Findings = field(default_factory=Findings)


def read_timecards(source: TableFile) -> Timecards:
    return _remembered(_timecards, source, "")


def _timecards(source: TableFile, content: bytes, _: str = "") -> Timecards:
    named = [InputColumn(label, "number", required=True) for label in source.hours]
    header = find_header(
        _grids(source, content), [*TIMECARD_COLUMNS[:2], *(named or TIMECARD_COLUMNS[2:])]
    )
    keys = [at for wanted in header.wanted[:2] for at, c in header.columns.items() if c == wanted]
    timecards = Timecards(header.place(header.row, keys[0]), header.place(header.row, keys[1]))
    found, telling = timecards.findings, counted_twice.telling_columns(header)
    table = _split(header, bool(telling), found)
    if not len(table.rows):
        return timecards
    hours = long_sums.read_numbers(table, long_sums.read_hours, source.decimal_mark, found.problems)
    _refuse_blank_hours(table, list(hours), found)
    for said in _stated_units(header, int(table.rows[0])):
        if said.is_sure and (said.unit.scale != 1 or said.unit.is_money):
            message = f"{said.source} says that these are not plain hours."
            found.problems.append(Problem(said.place, message, "Export the hours themselves."))
    if not source.hours:
        _warn_of_other_hours(header, found)
    ticks = long_sums.added(list(hours.values()))
    refused = counted_twice.labeled_totals(table, keys, ticks, (), found)
    is_telling = "which" in telling or len(telling) > 1
    found.warnings += counted_twice.overlaps(
        table, None if is_telling else min(telling.values(), default=None)
    )
    for (centre, activity), one in long_sums.sums_by(
        table, keys, ticks, refused, found.problems
    ).items():
        if centre not in timecards.hours:
            timecards.hours[centre], timecards.first_rows[centre] = {}, {}
        timecards.hours[centre][activity], timecards.first_rows[centre][activity], _row = one
    return timecards


def _blank_rows(table: SplitTable, indexes: Sequence[int]) -> Flags:
    if not all("" in table.columns[index].distinct for index in indexes):
        return np.zeros(len(table.rows), bool)
    return np.asarray(np.all([table.columns[index].holds([""]) for index in indexes], axis=0))


def _refuse_blank_hours(table: SplitTable, indexes: list[int], found: Findings) -> None:
    if rows := table.rows[_blank_rows(table, indexes)].tolist():
        message = long_sums.BLANK.message + f" {len(rows):,} rows have this." * (len(rows) > 1)
        found.problems.append(
            Problem(table.header.place(rows[0], indexes[0]), message, long_sums.BLANK.fix)
        )


def _warn_of_other_hours(header: Header, found: Findings) -> None:
    counted = [header.labels[at] for at in header.columns if header.is_numeric(at)]
    for index in _with_numbers(header, long_sums.read_hours):
        label = " ".join(words(header.labels[index]))
        if _MORE_HOURS.search(label) and not _NOT_HOURS.search(label):
            both = ", ".join(f'"{name}"' for name in (*counted, header.labels[index]))
            message = (
                f"the column {quoted(header.labels[index])} has hours too, and is not counted."
            )
            fix = (
                f"To count it, add 'tables: {{timecards: {{hours: [{both}]}}}}'. "
                "To leave it out, list only the first."
            )
            found.warnings.append(Problem(header.place(header.row, index), message, fix))


def _with_numbers(header: Header, read: long_sums.ReadNumber) -> list[int]:
    """The unused columns whose first cells are all numbers, or blank."""

    def is_number(cell: Any) -> bool:
        try:
            return bool(readings(str(cell))) or read(cell, "point") is not None
        except ValueError:
            return False

    sample = _first_rows(header)
    return [at for at in header.unused if all(is_number(row[at]) for row in sample if row[at:])]


def _first_rows(header: Header) -> list[list[Cell]]:
    try:
        return [row for _, row in islice(header.grid.rows(), header.row, header.row + _SAMPLE_ROWS)]
    except InputError:
        return []


@dataclass(frozen=True)
class LedgerExport:
    """By account: its sum in one column of amounts, and its name if the export has names."""

    header: Header
    sums: dict[str, Sum] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    units: list[StatedUnit] = field(default_factory=list)
    findings: Findings = field(default_factory=Findings)
    _totals: dict[frozenset[str], Findings] = field(default_factory=dict)

    def place(self, account: str) -> Place:
        return self.header.place(self.sums[account].first_row, self.header.name_at)

    def totals_among(self, accounts: frozenset[str]) -> Findings:
        """The accounts that add up others of `accounts`, as a parent does its subaccounts."""
        if accounts not in self._totals:
            self._totals[accounts] = self._find_totals(accounts)
        return deepcopy(self._totals[accounts])

    def _find_totals(self, accounts: frozenset[str]) -> Findings:
        columns = [_ACCOUNT, InputColumn("name"), InputColumn("amount", "number")]
        labels = [self.header.label(self.header.name_at)] * len(columns)
        bare = replace(self.header.grid, marks=Marks())
        header = Header(bare, self.header.row, labels, dict(enumerate(columns)), [labels], columns)
        rows, keys, found = [], [column.key for column in columns], Findings()
        for code, one in self.sums.items():
            if code in accounts:
                cells, place = [code, self.names.get(code, ""), one.value], self.place(code)
                values = dict(zip(keys, cast(list[Any], cells), strict=True))
                rows.append(
                    TypedRow(place, list(values.values()), values, dict.fromkeys(keys, place))
                )
        totals.without_totals(header, rows, found)
        fix = (
            "If it is a total, list the account under 'ledger: left_out', with that as the reason."
        )
        for problems in (found.problems, found.warnings):
            problems[:] = [problem._replace(fix=fix) for problem in problems]
        return found


def read_ledger(source: TableFile, column: str = "") -> LedgerExport:
    """`column` names the year or version: its header, or what its rows say, with ";" between."""
    return _remembered(_ledger, source, column)


def _ledger(source: TableFile, content: bytes, column: str) -> LedgerExport:
    header, wanted = _ledger_header(_grids(source, content), column)
    ledger, name_at = LedgerExport(header), _name_column(header)
    found, telling = ledger.findings, counted_twice.telling_columns(header).keys() - {"who"}
    table = _split(header, bool(telling), found)
    # A heading has no amount, and neither has an account that only another year's column uses.
    table = table.where(~_blank_rows(table, [at for at in header.columns if header.is_numeric(at)]))
    if not len(table.rows):
        return ledger
    ledger.units.extend(_stated_units(header, int(table.rows[0])))
    numbers = long_sums.read_numbers(
        table, long_sums.read_amount, source.decimal_mark, found.problems
    )
    ticks, key = _signed(table, numbers, found), header.name_at
    # A row of zeros with no account, as a report has between its parts, drops nothing.
    is_kept = ~(_blank_rows(table, [key]) & (ticks.counts == 0))
    is_kept &= ~counted_twice.proven_totals(table, key, ticks, found)
    is_kept = versions.chosen_rows(table, is_kept, wanted)
    if not is_kept.all():
        table, ticks = table.where(is_kept), ticks._replace(counts=ticks.counts[is_kept])
    if not len(table.rows):
        return ledger
    refused = counted_twice.labeled_totals(table, [key], ticks, [name_at], found)
    found.warnings += counted_twice.overlaps(table, None)
    sums = long_sums.sums_by(table, [key], ticks, refused, found.problems)
    ledger.sums.update({code: one for (code,), one in sums.items()})
    if name_at is not None:
        ledger.names.update(_names(table, ledger.sums, name_at))
    return ledger


def _ledger_header(grids: list[grid.Grid], column: str) -> tuple[Header, list[str]]:
    """The header, and the parts of `column` that name no column, and so must name rows."""
    plain = InputColumn("amount", "number", required=True, ledger="zero_if_blank")
    parts = [part.strip() for part in column.split(";") if folded(part)]
    for label in dict.fromkeys([column, *parts, ""]):
        amount = plain if folded(label) in ("", plain.key) else InputColumn(label, "number", True)
        try:
            header = find_header(grids, [_ACCOUNT, amount])
        except InputError as error:
            if any(problem.message.endswith(" is missing.") for problem in error.problems):
                continue
            raise
        header = replace(
            header, columns=header.columns | versions.columns(header, _first_rows(header))
        )
        wanted = [part for part in parts if label not in (column, part)]
        if not wanted or versions.COLUMN in header.columns.values():
            return header, wanted
    header = find_header(grids, [_ACCOUNT, plain._replace(key=column or plain.key, required=False)])
    choices = [header.labels[at] for at in _with_numbers(header, long_sums.read_amount)]
    message = f"there is no column {quoted(column or plain.key)} with the amounts."
    fix = "Add it."
    if choices:
        fix = (
            f"Name the one to use in study.yml, as in 'ledger: {{column: \"{choices[-1]}\"}}'. "
            f"Those with numbers are {listed(list(map(quoted, choices)))}."
        )
    raise InputError(Problem(header.place(header.row), message, fix))


def _signed(table: SplitTable, numbers: dict[int, Ticks], found: Findings) -> Ticks:
    """Debits positive and credits negative, by the same rules as in a short table."""
    header = table.header
    if (at := header.index_of(CREDIT.key)) is not None:
        # "500 CR" in the Credit column says the same thing twice.
        marked = table.columns[at].holds(
            {c for c in table.columns[at].distinct if has_side(str(c))}
        )
        credits = np.where(marked, -numbers[at].counts, numbers[at].counts)
        if (credits < 0).any() and not (credits > 0).any():
            found.problems.append(
                negative_credits(header.place(int(table.rows[credits < 0][0]), at), "amount")
            )
        debits = numbers[header.index_of(DEBIT.key) or 0]
        return long_sums.added([debits, numbers[at]._replace(counts=-credits)])
    ticks = long_sums.added(list(numbers.values()))
    if (at := header.index_of(SIDE.key)) is None:
        return ticks
    sides = table.columns[at]
    odd = {side for side in sides.distinct if side != "" and folded(side) not in IS_CREDIT}
    if len(positions := np.flatnonzero(sides.holds(odd))):
        place = header.place(int(table.rows[positions[0]]), at)
        found.warnings.append(unclear_side(place, sides.distinct[sides.codes[positions[0]]]))
        return ticks
    is_credit = sides.holds({side for side in sides.distinct if IS_CREDIT.get(folded(side))})
    negative, positive = (
        table.rows[is_credit & sign] for sign in (ticks.counts < 0, ticks.counts > 0)
    )
    if len(negative) and len(positive):
        found.warnings.append(mixed_credits(header.place(int(positive[0]), at), int(negative[0])))
    return (
        ticks
        if len(negative)
        else ticks._replace(counts=np.where(is_credit, -ticks.counts, ticks.counts))
    )


def _name_column(header: Header) -> int | None:
    by_label = {folded(header.labels[index]): index for index in header.unused}
    return next((by_label[label] for label in _ACCOUNT_NAMES if label in by_label), None)


def _names(table: SplitTable, sums: dict[str, Sum], index: int) -> dict[str, str]:
    """There are none if an account has two: they then describe postings, and may be private."""
    is_plain = folded(table.header.labels[index]).startswith("account")
    ends = {code: one[1:2] if is_plain else one[1:] for code, one in sums.items()}
    cells = table.cells_in([row for rows in ends.values() for row in rows])
    names = {code: {str(cells[row][index]) for row in rows} - {""} for code, rows in ends.items()}
    if any(len(found) > 1 for found in names.values()):
        return {}
    return {code: found.pop() for code, found in names.items() if found}
