"""A small study with all four tables, and ways to save them as people do."""

import csv
import io
import zipfile
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest

import gmc
from gmc.problems import Problem

Rows = list[list[object]]


class Share(Decimal):
    """A number that people write as a percentage."""


STUDY = """\
format: 1
title: Café study
units: thousands
categories:
  energy: {name: Energy Trading, volume: 1000000}
  grid: {name: Grid Control, volume: 2000000}
components:
  work: {name: Work, kind: direct_activity}
  other: {name: Other costs, kind: non_activity}
functions:
  desk: Trading Desk
  field: Field Crews
fees:
  offer: {name: Offer fee, category: energy, rate: 2, volume: 1500}
"""
D, S = Decimal, Share
TABLES: dict[str, Rows] = {
    "lines": [
        ["id", "name", "group", "amount", "energy", "grid", "indirect", "shares_from"],
        [360, "Café – dispatch", "work", None, S("0.45"), S("0.55"), None, None],
        [361, 'Meters, "smart"; old', "work", None, S("0.125"), S("0.875"), None, None],
        ["rent", "Rent", "other", D("1237"), None, None, S("1"), None],
        ["refund", "Refund", "other", D("-2035"), None, None, None, 360],
        ["spare", "Spare", "other", D("0"), S("1"), None, None, None],
        ["audit", "Audit", "other", D("1200.5"), None, S("1"), None, None],
    ],
    "hours": [["id", "desk", "field"], [360, S("0.45"), S("0.55")], [361, S("0.125"), S("0.875")]],
    "cost_centres": [
        ["id", "name", "function", "budget"],
        [10, "Zürich desk", "desk", D("6000")],
        [20, "Crews", "field", D("4000.5")],
    ],
    "timecards": [
        ["cost_centre", "activity", "hours"],
        [10, 360, D("1237")],
        [10, 361, D("500")],
        [10, 360, D("263")],
        [20, 360, D("0")],
        [20, 361, D("2042.5")],
        [20, 361, D("-2035")],
    ],
}
RATE_YEAR = """\
format: 1
kind: rate-year
year: 2031
gmc:
  determinants: {flows: 5000}
  charges:
    grid: {name: Grid, basis: flows, share: 100%, current_rate: 0.2}
"""
ACCOUNTS: Rows = [
    ["account", "name", "amount"],
    [561, "Control room", 700],
    [920, "Head office", 300],
    [456, "Training fees", -100],
]
CONTRACT: Rows = [
    [
        *("id", "name", "flows", "executed", "ends"),
        *("owner_schedules", "same_parent", "same_scid", "bars_recovery", "affidavit"),
    ],
    ["k1", "Hydro", 500, "2008-03-04", "2033-09-25", "yes", "no", "no", "yes", "yes"],
]


def plain(cell: object) -> str:
    if isinstance(cell, Share):
        return f"{(cell * 100).normalize():f}%"
    return "" if cell is None else str(cell)


def as_text(
    rows: Rows, delimiter: str = ",", end: str = "\n", cell: Callable[[object], str] = plain
) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=end).writerows(map(cell, r) for r in rows)
    return text.getvalue()


def as_workbook(sheets: dict[str, Rows], hidden: str = "") -> bytes:
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        sheet.sheet_state = "hidden" if name == hidden else "visible"
        for number, row in enumerate(rows, start=1):
            for column, value in enumerate(row, start=1):
                cell = sheet.cell(number, column, float(value) if isinstance(value, D) else value)
                if isinstance(value, Share):
                    cell.number_format = "0.0%"
    saved = io.BytesIO()
    workbook.save(saved)
    return saved.getvalue()


def rezipped(workbook: bytes, member: str, change: Callable[[bytes], bytes]) -> bytes:
    source, saved = zipfile.ZipFile(io.BytesIO(workbook)), io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target:
        for name in source.namelist():
            target.writestr(name, (change if name.endswith(member) else bytes)(source.read(name)))
    return saved.getvalue()


def write_study(folder: Path, study: str | bytes = STUDY, **tables: Rows | str | bytes) -> Path:
    """The study in `folder`, with some of its tables replaced."""
    folder.mkdir(exist_ok=True)
    (folder / "study.yml").write_bytes(study.encode() if isinstance(study, str) else study)
    return _write_tables(folder, TABLES | tables)


def write_year(folder: Path, more: str = "", **tables: Rows | str | bytes) -> Path:
    """A small rate year in `folder`, with more keys and tables."""
    (folder / "rate-year.yml").write_text(RATE_YEAR + more, "utf-8")
    return _write_tables(folder, {"accounts": ACCOUNTS} | tables)


def _write_tables(folder: Path, tables: dict[str, Rows | str | bytes]) -> Path:
    for name, table in tables.items():
        content = as_text(table) if isinstance(table, list) else table
        content = content.encode() if isinstance(content, str) else content
        suffix = "xlsx" if content.startswith(b"PK") else "csv"
        (folder / f"{name}.{suffix}").write_bytes(content)
    return folder


def edited(table: str, row: int, column: str, value: object) -> Rows:
    """A table with one cell replaced. Rows count as in Excel."""
    rows = [list(cells) for cells in TABLES[table]]
    rows[row - 1][rows[0].index(column)] = value
    return rows


def problems_of(study: Path | str, *overrides: str) -> tuple[Problem, ...]:
    with pytest.raises(gmc.InputError) as raised:
        gmc.load(study, overrides).compute()
    return raised.value.problems


def only_problem(study: Path | str, *overrides: str) -> str:
    problems = problems_of(study, *overrides)
    assert len(problems) == 1, "\n".join(map(str, problems))
    return str(problems[0])
