"""Rows and columns that were added, deleted or moved."""

import re
from typing import Any

from gmc.problems import KeyPath, quoted
from gmc.workbook.importing.base import Base
from gmc.workbook.importing.findings import Edit, Findings
from gmc.workbook.importing.matching import Match
from gmc.workbook.importing.saved import BLANK
from gmc.workbook.record import written
from gmc.workbook.sheet import Cell, Row
from gmc.workbook.styles import Role


def read_rows(match: Match, base: Base, findings: Findings) -> None:
    sheet = match.sheet
    if base.has_same_formulas:
        if match.rows.is_reordered:
            findings.unfollowed.append(f"the order of the rows on {match.name}")
            what = (
                "the rows are in another order. Each is read by its label, and keeps its heading."
            )
            findings.leave(match.name, what)
        for index, column in enumerate(sheet.columns):
            if index not in match.columns.places:
                what = f"the column {quoted(column.title)} is gone or doubled, and was not read."
                findings.leave(match.name, what)
    for row in sheet.rows:
        if row.index not in match.rows.places and _was_published(row, base):
            _read_missing(match, row, base, findings)
    for index in match.added:
        _read_added(match, index, base, findings)


def _was_published(row: Row, base: Base) -> bool:
    if base.has_same_formulas and not base.is_new(row):
        return any(cell.value is not None for cell in row.cells)
    return any(cell.given and ".".join(cell.given.path) in base.published for cell in row.cells)


def _read_missing(match: Match, row: Row, base: Base, findings: Findings) -> None:
    label = quoted(row[0].value or row.label)
    has_all_columns = len(match.columns.places) == len(match.sheet.columns)
    if row.index in match.rows.unsure:
        if any(cell.given for cell in row.cells):
            findings.leave(match.name, f"several rows could be {label}, so none is read as that.")
    elif row.entry and match.sheet.listing and base.kept and has_all_columns:
        findings.unfollowed.append(f"the row deleted from {match.name}")
        findings.edits.append(Edit(match.name, f"{'.'.join(row.entry)} removed", {row.entry: None}))
    else:
        findings.leave(match.name, f"the row {label} is gone. The study keeps what it held.")


def _read_added(match: Match, index: int, base: Base, findings: Findings) -> None:
    cells = [cell for cell in match.found[index] if cell != BLANK]
    constants = [cell for cell in cells if not cell.formula]
    has_numbers = any(isinstance(cell.value, float) for cell in constants)
    if not has_numbers and (match.rows.is_reordered or not base.has_same_formulas):
        return
    if match.sheet.is_report and not base.has_same_formulas:
        return
    where = f"{match.name}, row {index + 1}"
    holds = ", ".join(cell.shown for cell in constants or cells)
    entry, keys, reason = _new_entry(match, index)
    if entry and any(key.startswith(".".join((*entry, ""))) for key in base.published):
        is_gone = base.book.stated(entry) is None
        why = "is no longer in the study" if is_gone else "has another row too"
        findings.leave(where, f"{'.'.join(entry)} {why}, so this was not read ({holds}).")
    elif entry and not reason and base.book.stated(entry) is None:
        findings.unfollowed.append(where)
        findings.edits.append(Edit(where, f"{'.'.join(entry)} added ({holds})", {entry: keys}))
    else:
        reason = reason or "The study has a row of that id already."
        findings.leave(where, f"this row was added ({holds}). {reason}")


def _new_entry(match: Match, index: int) -> tuple[KeyPath, dict[str, Any], str]:
    """Its path and its keys, by the columns that the other rows have. Or why it has none."""
    sheet = match.sheet
    if not (listing := sheet.listing):
        return (), {}, "This sheet takes no new rows: add it to the study's files."
    name = match.typed(index, listing.id_column or 0).text
    key = re.sub(r"\W+", "_", name.lower()).strip("_") if listing.id_column is None else name
    if not key:
        return (), {}, "It needs an id."
    entry, keys = (*listing.path, key), dict[str, Any]()
    if any(row.implies for row in sheet.rows):
        if match.rows.is_reordered or not (heading := _heading_of(match, index)):
            return entry, {}, "Put it under its heading, above the total."
        keys |= heading.implies
    models: dict[int, Cell] = {c.column: c for c in sheet if c.given and c.row.entry}
    follows = any(
        _key(c) == ("shares_from",) and match.typed(index, n).text for n, c in models.items()
    )
    for column, cell in models.items():
        typed, (*above, last) = match.typed(index, column), _key(cell)
        if typed.formula and follows and above:
            continue
        if typed.formula and typed.value is None:
            return entry, {}, f"Its formula {typed.formula} has no stored value."
        if text := written(cell, typed.value):
            (keys.setdefault(above[0], {}) if above else keys)[last] = text
    return entry, keys, ""


def _key(cell: Cell) -> KeyPath:
    return cell.given.path[len(cell.row.entry) :] if cell.given else ()


def _heading_of(match: Match, index: int) -> Row | None:
    """The nearest row above that is a heading, unless a total comes first."""
    above = {place: row for row, place in match.rows.places.items() if place < index}
    rows = (match.sheet.rows[above[place]] for place in sorted(above, reverse=True))
    nearest = next((row for row in rows if row.implies or row.role is Role.TOTAL), None)
    return nearest if nearest and nearest.implies else None
