"""Choosing among a ledger's rows, where it has rows for several years or versions of the budget."""

import re

import numpy as np

from gmc.files.cells import Cell, as_code
from gmc.files.header import Header, InputColumn, folded
from gmc.files.long_sums import BLANK
from gmc.files.long_table import Flags, SplitTable
from gmc.problems import InputError, Problem, listed, quoted

COLUMN = InputColumn("(version)")
_HEADER = re.compile(r"(?:fiscal|budget|calendar|plan)?(?:year|yr|fy)|.*(?:version|scenario)")
_CELL = re.compile(
    r"(?:fy)?[0-9]{0,8}(?:actuals?|budget|forecast|plan|adopted|proposed|revised|fy)+[0-9]{0,8}"
)


def columns(header: Header, sample: list[list[Cell]]) -> dict[int, InputColumn]:
    """Those that say which year or version a row is of, by their header or their first cells."""

    def is_one(index: int) -> bool:
        cells = {folded(row[index]) for row in sample if row[index:]} - {""}
        return _are_versions(header, index, cells)

    return dict.fromkeys(filter(is_one, header.unused), COLUMN)


def _are_versions(header: Header, index: int, cells: set[str]) -> bool:
    is_headed_so = _HEADER.fullmatch(folded(header.labels[index]))
    return bool(is_headed_so or (cells and all(map(_CELL.fullmatch, cells))))


def chosen_rows(table: SplitTable, rows: Flags, wanted: list[str]) -> Flags:
    """Those of `rows` that are of the `wanted` years and versions.

    If they are still of several, the study must say so, or a budget would count twice.
    """
    header, keys, problems = table.header, set(map(folded, wanted)), []
    indexes = [at for at, column in header.columns.items() if column == COLUMN and rows.any()]
    names = {index: _names(table, index, rows) for index in indexes}
    for index in (at for at in indexes if len(names[at]) > 1 and keys & names[at].keys()):
        column = table.columns[index]
        if len(blank := table.rows[rows & column.holds([""])]):
            problems.append(BLANK.at(header.place(int(blank[0]), index)))
        rows = rows & column.holds({x for x in column.distinct if folded(as_code(x)) in keys})
    known = {key: name for found in names.values() for key, name in found.items()}
    if indexes and not (keys <= known.keys() and rows.any()):
        message = f"no column or row is for {quoted('; '.join(wanted))}."
        fix = f"Correct 'ledger: column'. The rows are for {listed([*known.values()] or ['none'])}."
        raise InputError(Problem(header.place(header.row), message, fix))
    amounts = [header.labels[at] for at in header.columns if header.is_numeric(at)]
    for index in (at for at in indexes if len(names[at]) > 1 and not keys & names[at].keys()):
        if len(left := _names(table, index, rows)) > 1 and _are_versions(header, index, {*left}):
            choices = sorted(left.values())
            example = "; ".join([*([] if header.ledger else amounts), *wanted, choices[-1]])
            message = f"there are rows for {listed(choices)}, which would all be added together."
            fix = (
                f"Name the one to use in study.yml, as in 'ledger: {{column: \"{example}\"}}'. "
                "To add several, list them with ';' between."
            )
            problems.append(Problem(header.place(header.row, index), message, fix))
    if problems:
        raise InputError(*problems)
    return rows


def _names(table: SplitTable, index: int, rows: Flags) -> dict[str, str]:
    """What a column says in those rows, by its letters and digits alone."""
    column = table.columns[index]
    codes = np.flatnonzero(np.bincount(column.codes[rows])) if column.distinct[1:] else [0]
    used = (column.distinct[code] for code in codes)
    return {folded(name): name for name in map(as_code, used) if folded(name)}
