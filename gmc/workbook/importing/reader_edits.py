"""Finding what a reader did to the workpapers, by comparing each sheet with its layout.

What the study can take becomes a `StudyEdit`, and the rest a `NotImported`. Start at `find_edits`.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from gmc.graph import Node
from gmc.graph.graph import Rerun
from gmc.problems import FlawError, KeyPath, quoted
from gmc.workbook.cell_styles import SHARE_DISPLAYS, Role
from gmc.workbook.importing.base_study import BaseStudy
from gmc.workbook.importing.saved_workbook import BLANK, SavedBook, SavedCell, SheetMatch, paired
from gmc.workbook.record_sheet import number_text, written
from gmc.workbook.sheet import Cell, Given, SheetRow, letters
from gmc.workbook.sheet_shapes import LABELS


class StudyEdit(NamedTuple):
    """Changes to the study that stand or fall together.

    In `changes`, None removes a key, and a mapping is a new entry.
    One that `is_input` was typed where inputs go, so the import fails if the study refuses it.
    """

    where: str
    what: str
    changes: dict[KeyPath, Any]
    is_input: bool = False


class NotImported(NamedTuple):
    """Something that a reader did, and that the what-if does not have."""

    where: str
    what: str

    def __str__(self) -> str:
        return f"{self.where}: {self.what}"


@dataclass
class ReaderEdits:
    """What a reader did to some workpapers.

    `left` is what is not imported. The workbook's formulas may miss what is `unfollowed`.
    `numbers` are the edited inputs, as the formulas see them.
    """

    edits: list[StudyEdit] = field(default_factory=list)
    left: list[NotImported] = field(default_factory=list)
    unfollowed: list[str] = field(default_factory=list)
    numbers: dict[Node, Decimal] = field(default_factory=dict)
    has_only_inputs: bool = True

    def leave(self, where: str, what: str) -> None:
        self.left.append(NotImported(where, what))


def find_edits(saved: SavedBook, base: BaseStudy) -> ReaderEdits:
    """Compare the file with the workpapers that its study gives now."""
    findings, matches = ReaderEdits(), []
    sheets, names = [s for s in base.book.sheets if not s.is_hidden], list(saved.sheets)
    places = paired(dict(enumerate(s.name for s in sheets)), dict(enumerate(names))).places
    for index, sheet in enumerate(sheets):
        name = names[places[index]] if index in places else None
        # Another sheet in its place is this one renamed only if it has its title.
        if name and (name == sheet.name or _has_title(saved, name, sheet.title)):
            rows = [row for row in sheet.rows if not base.is_new(row)]
            matches.append(SheetMatch(sheet, rows, name, saved.sheets[name]))
        elif base.has_same_formulas:
            findings.leave(sheet.name, "this sheet was deleted. The study keeps its inputs.")
    for name in (name for name in names if name not in [match.name for match in matches]):
        if any(cell != BLANK for row in saved.sheets[name] for cell in row):
            findings.leave(name, "this sheet is not one of the workpapers, and was not read.")
    has_moved = any(match.has_moved for match in matches)
    for match in matches:
        _read_rows(match, base, findings)
        _read_other_cells(match, base, findings, has_moved)
    if saved.has_comments:
        findings.leave("Comments", "the comments on cells were not read.")
    findings.has_only_inputs = not (has_moved or findings.edits or findings.left)
    _read_keys(matches, base, findings)
    return findings


def _has_title(saved: SavedBook, name: str, title: str) -> bool:
    return any(cell.text == title for row in saved.sheets[name][:3] for cell in row)


# What was typed into the cells that stand for the study's keys.


class _Entered(NamedTuple):
    """The cell of a key in the layout, and what the file has in its place."""

    cell: Cell
    given: Given
    typed: SavedCell
    where: str


def _states_key(cell: Cell, typed: SavedCell) -> bool:
    """Whether a cell states a key's value. It does not while it has a formula of the workbook's."""
    return cell.given is not None and not (cell.formula and typed.formula)


def _read_keys(matches: Iterable[SheetMatch], base: BaseStudy, findings: ReaderEdits) -> None:
    by_key: dict[KeyPath, list[_Entered]] = {}
    for match in matches:
        for cell in match.sheet:
            if cell.given and (typed := match.find(cell)) and _states_key(cell, typed):
                entered = _Entered(cell, cell.given, typed, match.address(cell))
                by_key.setdefault(cell.given.path, []).append(entered)
    changed = {}
    for path, cells in by_key.items():
        if (text := _new_text(cells, base, findings)) is not None:
            changed[path] = (next((one for one in cells if one.typed.value), cells[0]), text)
            findings.numbers |= _numbers(cells, findings)
    edits, together = [], dict[int, list[tuple[_Entered, str]]]()
    for one, text in changed.values():
        if one.given.along:
            together.setdefault(id(one.given.along), []).append((one, text))
        else:
            edits.append(_edit(one, text, base, findings))
    edits += [_joint_edit(cells, changed.keys(), base, findings) for cells in together.values()]
    findings.edits[:0] = edits


def _new_text(cells: list[_Entered], base: BaseStudy, findings: ReaderEdits) -> str | None:
    """Return a key's new value, or None if it is as published. Several cells mark one choice."""
    for one in cells:
        if one.typed.formula and one.typed.value is None:
            findings.has_only_inputs = False
            findings.leave(
                one.where,
                f"the formula {one.typed.formula} has no stored value. Type the number, or "
                "recalculate and save the file in Excel.",
            )
            return None
    text = ", ".join(filter(None, (written(one.cell, one.typed.value) for one in cells)))
    cell, was = cells[0].cell, base.published.get(cells[0].given.key, "")
    if cell.formula:
        return text if base.has_same_formulas or text != was else None
    is_zero = cell.role is Role.INPUT and {text, was} <= {"", "0", "0%"}
    return None if is_zero or text.split() == was.split() else text


def _numbers(cells: list[_Entered], findings: ReaderEdits) -> dict[Any, Decimal]:
    numbers = {}
    for cell, given, typed, _ in cells:
        if cell.node and cell.role is Role.INPUT and not isinstance(typed.value, str):
            numbers[cell.node] = Decimal(typed.text or 0)
        elif given.path[-1] not in LABELS:
            findings.has_only_inputs = False
    return numbers


def _value(one: _Entered, text: str) -> str | None:
    """Return the value that a key gets from its new text. A blank input is zero."""
    if one.given.blank_is_none and text in ("0", "0%"):
        return None
    if text or one.given.blank_is_none or not (one.cell.formula or one.cell.role is Role.INPUT):
        return text or None
    return one.given.words.get(0, written(one.cell, 0.0) or "0")


def _what(one: _Entered, text: str, base: BaseStudy) -> str:
    was = base.published.get(key := one.given.key, "")
    was, now = (quoted(x) if " " in x else x or "blank" for x in (was, text))
    by = f", by the formula {one.typed.formula}" if one.typed.formula else ""
    return f"{key} from {'a formula' if one.cell.formula else was} to {now}{by}"


def _edit(one: _Entered, text: str, base: BaseStudy, findings: ReaderEdits) -> StudyEdit:
    if one.cell.role is Role.FIXED:
        findings.unfollowed.append(one.where)
    changes = {one.given.path: _value(one, text)}
    return StudyEdit(one.where, _what(one, text, base), changes, one.cell.role is Role.INPUT)


def _joint_edit(
    cells: list[tuple[_Entered, str]],
    changed: Iterable[KeyPath],
    base: BaseStudy,
    findings: ReaderEdits,
) -> StudyEdit:
    """Make one edit of some keys, and of the others that must be stated with them.

    Those take the values that their formulas now give.
    """
    edits = [_edit(one, text, base, findings) for one, text in cells]
    first, graph = cells[0][0], base.book.graph
    along = {path: x for path, x in first.given.along.items() if path not in changed}
    nodes = {path: graph.node(x) for path, x in along.items() if x is not None}
    values = [node.value for node in nodes.values()]
    with suppress(FlawError):
        values = Rerun(graph, [*findings.numbers], [*nodes.values()])(findings.numbers.values())
    changes: dict[KeyPath, Any] = {path: None for path in along if path not in nodes}
    for path, value in zip(nodes, values, strict=True):
        if value or not first.cell.formula:
            changes[path] = number_text(value, first.cell.display in SHARE_DISPLAYS)
    for edit in edits:
        changes |= edit.changes
    where, what = ", ".join(e.where for e in edits), "; ".join(e.what for e in edits)
    return StudyEdit(where, what, changes, all(edit.is_input for edit in edits))


# Rows and columns that were added, deleted or moved.


def _read_rows(match: SheetMatch, base: BaseStudy, findings: ReaderEdits) -> None:
    sheet = match.sheet
    if base.has_same_formulas:
        for row in match.strays if match.has_placed_strays else ():
            what = f"the row {quoted(row[0].value)} is under another heading, and keeps its own."
            findings.leave(match.name, what)
        if match.rows.is_reordered and not sheet.is_sortable:
            findings.unfollowed.append(f"the order of the rows on {match.name}")
            what = "Each is read by its label, and keeps its heading."
            findings.leave(match.name, f"the rows are in another order. {what}")
        for index, column in enumerate(sheet.columns):
            if index not in match.columns.places:
                what = f"the column {quoted(column.title)} is gone or doubled, and was not read."
                findings.leave(match.name, what)
    for row in sheet.rows:
        if row.index not in match.rows.places and _was_published(row, base):
            _read_missing(match, row, base, findings)
    for index in match.added:
        _read_added(match, index, base, findings)


def _was_published(row: SheetRow, base: BaseStudy) -> bool:
    if base.has_same_formulas and not base.is_new(row):
        return any(cell.value is not None for cell in row.cells)
    return any(cell.given and cell.given.key in base.published for cell in row.cells)


def _read_missing(match: SheetMatch, row: SheetRow, base: BaseStudy, findings: ReaderEdits) -> None:
    label = quoted(row[0].value or row.label)
    has_all_columns = len(match.columns.places) == len(match.sheet.columns)
    if row.index in match.rows.unsure:
        if any(cell.given for cell in row.cells):
            findings.leave(match.name, f"several rows could be {label}, so none is read as that.")
    elif row.entry and match.sheet.listing and base.kept and has_all_columns:
        if not row.may_be_deleted:
            findings.unfollowed.append(f"the row deleted from {match.name}")
        what = f"{'.'.join(row.entry)} removed"
        findings.edits.append(StudyEdit(match.name, what, {row.entry: None}))
    else:
        findings.leave(match.name, f"the row {label} is gone. The study keeps what it held.")


def _read_added(match: SheetMatch, index: int, base: BaseStudy, findings: ReaderEdits) -> None:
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
        if not (base.has_same_formulas and match.sheet in base.book.counting):
            findings.unfollowed.append(where)
        findings.edits.append(StudyEdit(where, f"{'.'.join(entry)} added ({holds})", {entry: keys}))
    else:
        reason = reason or "The study has a row of that id already."
        findings.leave(where, f"this row was added ({holds}). {reason}")


def _new_entry(match: SheetMatch, index: int) -> tuple[KeyPath, dict[str, Any], str]:
    """Return an added row's path and keys, read as the other rows are; or why it has none."""
    sheet = match.sheet
    if not (listing := sheet.listing):
        return (), {}, "This sheet takes no new rows: add it to the study's files."
    name = match.typed(index, 0).text
    key = name if listing.has_ids else re.sub(r"\W+", "_", name.lower()).strip("_")
    if not key:
        return (), {}, "It needs an id."
    entry = (*listing.path, key)
    keys: dict[str, Any] = {} if listing.has_ids else {"name": name}
    if any(row.opens for row in sheet.rows):
        heading = match.heading_over(index)
        if match.strays or not heading or not heading.opens:
            return entry, {}, "Put it under its heading, and undo any sort that moved the headings."
        entry = (*listing.path, *heading.opens.path, key)
        keys |= heading.opens.keys
    # An entry's cell is the best model for a column, and the first such cell the best of those.
    stating = sorted((cell for cell in sheet if cell.given), key=lambda cell: not cell.row.entry)
    models = dict(sorted({cell.column: cell for cell in reversed(stating)}.items()))
    # The shares of such a line are formulas, and no part of the study.
    is_derived = any(
        _key(cell)[0] in ("shares_from", "dollars") and match.typed(index, column).text
        for column, cell in models.items()
    )
    for column, cell in models.items():
        typed, (*above, last) = match.typed(index, column), _key(cell)
        if typed.formula and is_derived and above in (["shares"], ["split"]):
            continue
        if typed.formula and typed.value is None:
            return entry, {}, f"Its formula {typed.formula} has no stored value."
        if text := written(cell, typed.value):
            (keys.setdefault(above[0], {}) if above else keys)[last] = text
    return entry, keys, ""


def _key(cell: Cell) -> KeyPath:
    """Return the key of a cell within its row's entry."""
    return cell.given.path[len(cell.row.entry) or -1 :] if cell.given else ()


# Whatever was typed anywhere but in the cell of a key.

_NUMBER = re.compile(r"(?<![A-Z0-9.])[0-9]+\.?[0-9]*(?:E[-+]?[0-9]+)?")
_REFERENCE = re.compile(r"(?:\w+!)?(?:[A-Z]{1,3}[0-9]*:[A-Z]{1,3}[0-9]*|[A-Z]{1,3}[0-9]+)")


def _read_other_cells(
    match: SheetMatch, base: BaseStudy, findings: ReaderEdits, has_moved: bool
) -> None:
    for cell in match.sheet:
        if (typed := match.find(cell)) is None or _states_key(cell, typed):
            continue
        if what := _difference(cell, typed, base, has_moved):
            label = f" ({cell.label})" if cell.formula and cell.label else ""
            findings.leave(match.address(cell) + label, what)
    known = set(match.columns.places.values())
    for row in match.rows.places.values():
        for column, typed in enumerate(match.found[row]):
            is_new = _is_number(typed) or (base.has_same_formulas and typed != BLANK)
            if is_new and column not in known:
                where = f"{match.name}!{letters(column)}{row + 1}"
                findings.leave(where, f"{quoted(typed.shown)} is outside the sheet's columns.")


def _is_number(typed: SavedCell) -> bool:
    return isinstance(typed.value, float) and not typed.formula


def _difference(cell: Cell, typed: SavedCell, base: BaseStudy, has_moved: bool) -> str | None:
    """Say how a cell was changed. If the study or gmc has too, only a typed number is sure."""
    if not cell.formula:
        if base.has_same_labels and (typed.formula or not _is_same(cell, typed)):
            was = f"over {quoted(SavedCell(cell.value).text)}" if cell.value else "in an empty cell"
            return f"{quoted(typed.shown)} was typed {was}, which is no input."
        if cell.value is None and cell.role is not Role.PUBLISHED and _is_number(typed):
            return f"{typed.text} was typed in an empty cell, which is no input."
    elif not typed.formula:
        if base.has_same_formulas or _is_number(typed):
            return (
                f"{typed.shown} was typed over a formula. This is a result, and no input can "
                "hold it: change the inputs that it comes from."
            )
    elif base.has_same_formulas and not _is_same_formula(cell.formula, typed.formula, has_moved):
        return f"the formula was changed to {typed.formula}. The study's own rule stands."
    return None


def _is_same(cell: Cell, typed: SavedCell) -> bool:
    if isinstance(cell.value, float) and isinstance(typed.value, float):
        return abs(cell.value - typed.value) <= abs(cell.value) * 1e-13
    return SavedCell(cell.value).text.split() == typed.text.split()


def _is_same_formula(ours: str, theirs: str, has_moved: bool) -> bool:
    """Whether a formula is unchanged.

    Once rows have moved, references may have too, or have lost their cells.
    """
    if ours == theirs[1:] or (has_moved and "#REF!" in theirs):
        return True
    plain = (re.sub(r"[\s$']", "", formula.upper()) for formula in (ours, theirs[1:]))
    shapes = (_REFERENCE.sub("@", formula) if has_moved else formula for formula in plain)
    return len({_NUMBER.sub(lambda number: repr(float(number[0])), shape) for shape in shapes}) == 1
