"""Reading the two tables that another system exports, and that may have millions of rows.

Timecards are summed to hours by cost center and activity, and a ledger to an amount by account.
Their header, codes and numbers are read as in any table. Their rows are not: `long_table` splits
them with numpy, and `long_sums` adds them up. Callers share the results, and must not change them.
"""

import re
from collections.abc import Callable, Iterable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import islice
from typing import Any, TypeVar, cast

import numpy as np

from gmc.files import counted_twice, limits, long_sums, totals
from gmc.files.cells import Cell, TypedRow, as_code, folded, has_side, readings, words
from gmc.files.grid import Grid, grids_of, table_bytes
from gmc.files.header import CREDIT, DEBIT, SIDE, Header, InputColumn, find_header
from gmc.files.long_sums import BLANK, SummedRows, Ticks
from gmc.files.long_table import Flags, SplitTable, split
from gmc.files.signs_and_shares import IS_CREDIT, mixed_credits, negative_credits, unclear_side
from gmc.files.spreadsheet.marks import Marks
from gmc.files.stated_units import StatedUnit
from gmc.files.table_reader import TableFile
from gmc.problems import Findings, InputError, Place, Problem, listed, quoted

T = TypeVar("T")

_CENTRE = InputColumn("cost_centre", "code", required=True, aliases=("cost center",))
_ACTIVITY = InputColumn("activity", "code", required=True)
_MORE_HOURS = re.compile(r"\b(?:hours?|hrs?|over ?time|ot|double ?time)\b|[a-z]hours\b")
_NOT_HOURS = re.compile(r"\b(?:rate|per|cost|pay|type|code|flag)\b")

_ALIASES = ("account number", "account no", "account code", "account id", "gl account", "acct")
_ACCOUNT = InputColumn("account", "code", required=True, aliases=_ALIASES)
_AMOUNT = InputColumn("amount", "number", required=True, ledger="zero_if_blank")
_ACCOUNT_NAMES = ("accountname", "accounttitle", "accountdescription", "name", "description")
# A column that says which year or version of the budget a row is of.
_VERSION = InputColumn("(version)")
_VERSION_HEADER = re.compile(
    r"(?:fiscal|budget|calendar|plan)?(?:year|yr|fy)|.*(?:version|scenario)"
)
_VERSION_CELL = re.compile(
    r"(?:fy)?[0-9]{0,8}(?:actuals?|budget|forecast|plan|adopted|proposed|revised|fy)+[0-9]{0,8}"
)
_SAMPLE_ROWS = 20

# A render loads the study several times. The bytes are compared, because a file can change and
# keep its size and its date.
_last_read: dict[object, tuple[TableFile, bytes, dict[str, Any]]] = {}


def _remembered(read: Callable[[TableFile, bytes, str], T], source: TableFile, column: str) -> T:
    content = table_bytes(source.path, limits.LONG_TABLE)
    # Looked up once, since another thread may be reading another file.
    last = _last_read.get(read)
    if not last or last[:2] != (source, content):
        last = _last_read[read] = source, content, {}
    _, content, results = last
    if column not in results:
        results[column] = read(source, content, column)
    return cast(T, results[column])


def _grids(source: TableFile, content: bytes) -> list[Grid]:
    return grids_of(content, Place(str(source.path)), source.sheet, limits.LONG_TABLE)


def _stated_units(table: SplitTable) -> list[StatedUnit]:
    """List what the columns of numbers are said to be in, by their headers and by each format."""
    header = table.header
    formats = {(at[1], code): at[0] + 1 for at, code in reversed(header.grid.marks.formats.items())}
    cells = [(index, int(table.rows[0])) for index in header.columns]
    cells += [(index, number) for (index, _), number in formats.items() if number > header.row]
    found = (header.stated_unit(*cell) for cell in cells if header.is_numeric(cell[0]))
    return list({said.source: said for said in found if said}.values())


def _unused_numbers(header: Header, read: long_sums.ReadNumber) -> list[int]:
    """List the unused columns whose first cells are all numbers, or blank."""

    def is_number(cell: Cell) -> bool:
        try:
            return bool(readings(str(cell))) or read(cell, "point") is not None
        except ValueError:
            return False

    return [at for at, cells in _unused_samples(header).items() if all(map(is_number, cells))]


def _unused_samples(header: Header) -> dict[int, list[Cell]]:
    """Give the first cells of each unused column."""
    try:
        rows = [row for _, row in islice(header.grid.rows(), header.row, header.row + _SAMPLE_ROWS)]
    except InputError:
        rows = []
    return {at: [row[at] for row in rows if row[at:]] for at in header.unused}


@dataclass(frozen=True)
class Timecards:
    """The summed timecards: by cost center and activity, the hours and the first row with any."""

    centre_column: Place
    activity_column: Place
    hours: dict[str, dict[str, Decimal]] = field(default_factory=dict)
    first_rows: dict[str, dict[str, int]] = field(default_factory=dict)
    findings: Findings = field(default_factory=Findings)


def read_timecards(source: TableFile) -> Timecards:
    """Sum the timecards by cost center and activity."""
    return _remembered(_timecards, source, "")


def _timecards(source: TableFile, content: bytes, _: str = "") -> Timecards:
    counted = [InputColumn(label, "number", required=True) for label in source.hours or ["hours"]]
    header = find_header(_grids(source, content), [_CENTRE, _ACTIVITY, *counted])
    keys = [
        at for wanted in (_CENTRE, _ACTIVITY) for at, c in header.columns.items() if c == wanted
    ]
    timecards = Timecards(header.place(header.row, keys[0]), header.place(header.row, keys[1]))
    found, telling = timecards.findings, counted_twice.telling_columns(header)
    table = split(header, bool(telling), found)
    if not len(table.rows):
        return timecards
    hours = long_sums.read_numbers(table, long_sums.read_hours, source.decimal_mark, found.problems)
    if (blank := table.blank_in(header.numeric)).any():
        message = BLANK.message + long_sums.rows_alike(int(blank.sum()))
        found.refuse(table.first_place(blank, header.numeric[0]), message, BLANK.fix)
    for said in _stated_units(table):
        if said.is_sure and (said.unit.scale != 1 or said.unit.is_money):
            message = f"{said.source} says that these are not plain hours."
            found.refuse(said.place, message, "Export the hours themselves.")
    if not source.hours:
        _warn_of_other_hours(header, found)
    ticks = long_sums.added(list(hours.values()))
    refused = counted_twice.labeled_totals(table, keys, ticks, None, found)
    is_telling = "which" in telling or len(telling) > 1
    vague_column = None if is_telling else min(telling.values(), default=None)
    found.warnings += counted_twice.overlaps(table, vague_column)
    sums = long_sums.sums_by(table, keys, ticks, refused, found.problems)
    for (centre, activity), one in sums.items():
        if centre not in timecards.hours:
            timecards.hours[centre], timecards.first_rows[centre] = {}, {}
        timecards.hours[centre][activity], timecards.first_rows[centre][activity], _row = one
    return timecards


def _warn_of_other_hours(header: Header, found: Findings) -> None:
    counted = header.labels[header.numeric[0]]
    for index in _unused_numbers(header, long_sums.read_hours):
        label, plain = header.labels[index], " ".join(words(header.labels[index]))
        if _MORE_HOURS.search(plain) and not _NOT_HOURS.search(plain):
            message = f"the column {quoted(label)} has hours too, and is not counted."
            setting = f'tables: {{timecards: {{hours: ["{counted}", "{label}"]}}}}'
            fix = f"To count it, add '{setting}'. To leave it out, list only the first."
            found.warn(header.place(header.row, index), message, fix)


@dataclass(frozen=True)
class LedgerExport:
    """The summed ledger: by account, its sum in one column of amounts, and any name it has."""

    header: Header
    sums: dict[str, SummedRows] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    units: list[StatedUnit] = field(default_factory=list)
    findings: Findings = field(default_factory=Findings)
    _totals: dict[frozenset[str], Findings] = field(default_factory=dict)

    def place(self, account: str) -> Place:
        """Give the cell in which an account first appears."""
        return self.header.place(self.sums[account].first_row, self.header.name_at)

    def totals_among(self, accounts: frozenset[str]) -> Findings:
        """Report the accounts that add up others of `accounts`, as a parent account does."""
        if accounts not in self._totals:
            self._totals[accounts] = self._find_totals(accounts)
        return deepcopy(self._totals[accounts])

    def _find_totals(self, accounts: frozenset[str]) -> Findings:
        """Search the sums as if they were an ordinary table, with a row for each account."""
        columns = [_ACCOUNT, InputColumn("name"), _AMOUNT]
        labels = [self.header.label(self.header.name_at)] * len(columns)
        bare = replace(self.header.grid, marks=Marks())
        header = Header(bare, self.header.row, labels, dict(enumerate(columns)), [labels], columns)
        rows, found = [], Findings()
        for code in filter(accounts.__contains__, self.sums):
            place, name, amount = self.place(code), self.names.get(code, ""), self.sums[code].value
            values: dict[str, Cell] = {"account": code, "name": name, "amount": amount}
            rows.append(TypedRow(place, [*values.values()], values, dict.fromkeys(values, place)))
        totals.without_totals(header, rows, found)
        fix = (
            "If it is a total, list the account under 'ledger: left_out', with that as the reason."
        )
        for problems in (found.problems, found.warnings):
            problems[:] = [problem._replace(fix=fix) for problem in problems]
        return found


def read_ledger(source: TableFile, column: str = "") -> LedgerExport:
    """Sum the ledger by account.

    `column` names the year or version: by its header, or by what its rows say, with ";" between.
    """
    return _remembered(_ledger, source, column)


def _ledger(source: TableFile, content: bytes, column: str) -> LedgerExport:
    header, versions = _ledger_header(_grids(source, content), column)
    ledger, key = LedgerExport(header), header.name_at
    found, telling = ledger.findings, counted_twice.telling_columns(header).keys() - {"who"}
    table = split(header, bool(telling), found)
    # A heading has no amount, and neither has an account that only another year's column uses.
    table = table.where(~table.blank_in(header.numeric))
    if not len(table.rows):
        return ledger
    ledger.units.extend(_stated_units(table))
    read = long_sums.read_numbers(table, long_sums.read_amount, source.decimal_mark, found.problems)
    ticks = _signed(table, read, found)
    # A report has rows of zeros or dashes between its parts. They name no account, and add nothing.
    has_no_account = table.columns[key].passes(lambda cell: not folded(cell))
    is_kept = ~(has_no_account & (ticks.counts == 0))
    is_kept &= ~counted_twice.proven_totals(table, key, ticks, found)
    is_kept = _of_versions(table, is_kept, versions)
    if not is_kept.all():
        table, ticks = table.where(is_kept), ticks._replace(counts=ticks.counts[is_kept])
    if not len(table.rows):
        return ledger
    unused = {folded(header.labels[index]): index for index in header.unused}
    name_at = next((unused[label] for label in _ACCOUNT_NAMES if label in unused), None)
    refused = counted_twice.labeled_totals(table, [key], ticks, name_at, found)
    found.warnings += counted_twice.overlaps(table, None)
    sums = long_sums.sums_by(table, [key], ticks, refused, found.problems)
    ledger.sums.update({code: one for (code,), one in sums.items()})
    if name_at is not None:
        ledger.names.update(_account_names(table, ledger.sums, name_at))
    return ledger


def _ledger_header(grids: list[Grid], column: str) -> tuple[Header, list[str]]:
    """Find the header, and the parts of `column` that name no column, and so must name rows."""
    parts = [part.strip() for part in column.split(";") if folded(part)]
    for label in dict.fromkeys([column, *parts, ""]):
        is_plain = folded(label) in ("", _AMOUNT.key)
        amount = _AMOUNT if is_plain else InputColumn(label, "number", required=True)
        try:
            header = find_header(grids, [_ACCOUNT, amount])
        except InputError as error:
            if any(problem.message.endswith(" is missing.") for problem in error.problems):
                continue
            raise
        samples = _unused_samples(header).items()
        found = {at: _VERSION for at, cells in samples if _are_versions(header, at, cells)}
        versions = [part for part in parts if label not in (column, part)]
        if found or not versions:
            return replace(header, columns=header.columns | found), versions
    amount = _AMOUNT._replace(key=column or _AMOUNT.key, required=False)
    header, fix = find_header(grids, [_ACCOUNT, amount]), "Add it."
    if choices := [header.labels[at] for at in _unused_numbers(header, long_sums.read_amount)]:
        fix = f"{_name_one(choices[-1])} Those with numbers are {listed([*map(quoted, choices)])}."
    message = f"there is no column {quoted(amount.key)} with the amounts."
    raise InputError(Problem(header.place(header.row), message, fix))


def _name_one(example: str) -> str:
    return f"Name the one to use in study.yml, as in 'ledger: {{column: \"{example}\"}}'."


def _signed(table: SplitTable, numbers: dict[int, Ticks], found: Findings) -> Ticks:
    """Make debits positive and credits negative, by the rules of `signs_and_shares`."""
    header = table.header
    if (at := header.index_of(CREDIT.key)) is not None:
        # "500 CR" in the Credit column says the same thing twice.
        marked = table.columns[at].passes(lambda cell: has_side(str(cell)))
        credits = np.where(marked, -numbers[at].counts, numbers[at].counts)
        if (credits < 0).any() and not (credits > 0).any():
            found.problems.append(negative_credits(table.first_place(credits < 0, at), "amount"))
        debits = numbers[header.index_of(DEBIT.key) or 0]
        return long_sums.added([debits, numbers[at]._replace(counts=-credits)])
    ticks = long_sums.added(list(numbers.values()))
    if (at := header.index_of(SIDE.key)) is None:
        return ticks
    sides = table.columns[at]
    if (odd := sides.passes(lambda side: side != "" and folded(side) not in IS_CREDIT)).any():
        side = sides.distinct[sides.codes[odd][0]]
        found.warnings.append(unclear_side(table.first_place(odd, at), side))
        return ticks
    is_credit = sides.passes(lambda side: IS_CREDIT.get(folded(side), False))
    if not len(negative := table.rows[is_credit & (ticks.counts < 0)]):
        return ticks._replace(counts=np.where(is_credit, -ticks.counts, ticks.counts))
    if (positive := is_credit & (ticks.counts > 0)).any():
        found.warnings.append(mixed_credits(table.first_place(positive, at), int(negative[0])))
    return ticks


def _are_versions(header: Header, index: int, cells: Iterable[Cell]) -> bool:
    """Say whether a column tells a row's year or version, by its header or by its cells."""
    filled = set(map(folded, cells)) - {""}
    is_headed_so = _VERSION_HEADER.fullmatch(folded(header.labels[index]))
    return bool(is_headed_so or (filled and all(map(_VERSION_CELL.fullmatch, filled))))


def _of_versions(table: SplitTable, rows: Flags, wanted: list[str]) -> Flags:
    """Keep those of `rows` that are of the `wanted` years and versions.

    If they are still of several, the study must say so, or a budget would count twice.
    """
    header, keys, problems = table.header, set(map(folded, wanted)), []
    indexes = [at for at, column in header.columns.items() if column == _VERSION and rows.any()]
    names = {index: _versions_in(table, index, rows) for index in indexes}
    mixed = [index for index in indexes if len(names[index]) > 1]
    for index in (at for at in mixed if keys & names[at].keys()):
        if (blank := rows & table.blank_in([index])).any():
            problems.append(BLANK.at(table.first_place(blank, index)))
        rows = rows & table.columns[index].passes(lambda cell: folded(as_code(cell)) in keys)
    known = {key: name for found in names.values() for key, name in found.items()}
    if indexes and not (keys <= known.keys() and rows.any()):
        message = f"no column or row is for {quoted('; '.join(wanted))}."
        fix = f"Correct 'ledger: column'. The rows are for {listed([*known.values()] or ['none'])}."
        raise InputError(Problem(header.place(header.row), message, fix))
    amounts = [] if header.ledger else [header.labels[at] for at in header.numeric]
    for index in (at for at in mixed if not keys & names[at].keys()):
        if len(left := _versions_in(table, index, rows)) > 1 and _are_versions(header, index, left):
            choices = sorted(left.values())
            example = "; ".join([*amounts, *wanted, choices[-1]])
            message = f"there are rows for {listed(choices)}, which would all be added together."
            fix = f"{_name_one(example)} To add several, list them with ';' between."
            problems.append(Problem(header.place(header.row, index), message, fix))
    if problems:
        raise InputError(*problems)
    return rows


def _versions_in(table: SplitTable, index: int, rows: Flags) -> dict[str, str]:
    """Give what a column says in those rows, by its letters and digits alone."""
    column = table.columns[index]
    codes = np.flatnonzero(np.bincount(column.codes[rows])) if column.distinct[1:] else [0]
    used = (column.distinct[code] for code in codes)
    return {folded(name): name for name in map(as_code, used) if folded(name)}


def _account_names(table: SplitTable, sums: dict[str, SummedRows], index: int) -> dict[str, str]:
    """Give each account's name. If one has two, they describe postings, which may be private."""
    is_plain = folded(table.header.labels[index]).startswith("account")
    ends = {
        code: [one.first_row] if is_plain else [one.first_row, one.last_row]
        for code, one in sums.items()
    }
    cells = table.cells_in([row for rows in ends.values() for row in rows])
    names = {code: {str(cells[row][index]) for row in rows} - {""} for code, rows in ends.items()}
    if any(len(found) > 1 for found in names.values()):
        return {}
    return {code: found.pop() for code, found in names.items() if found}
