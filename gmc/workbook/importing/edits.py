"""Comparing each sheet with its layout, for whatever was typed anywhere but in a key's cell."""

import re

from gmc.problems import quoted
from gmc.workbook.importing.base import Base
from gmc.workbook.importing.findings import Findings
from gmc.workbook.importing.keys import read_keys
from gmc.workbook.importing.matching import Match, paired
from gmc.workbook.importing.rows import read_rows
from gmc.workbook.importing.saved import BLANK, Saved, Typed
from gmc.workbook.sheet import Cell, letters
from gmc.workbook.styles import Role

_NUMBER = re.compile(r"(?<![A-Z0-9.])[0-9]+\.?[0-9]*(?:E[-+]?[0-9]+)?")
_REFERENCE = re.compile(r"(?:\w+!)?[A-Z]{1,3}[0-9]+(?::[A-Z]{1,3}[0-9]+)?")


def find_edits(saved: Saved, base: Base) -> Findings:
    findings, matches = Findings(), []
    sheets, names = base.book.sheets, list(saved.sheets)
    places = paired(dict(enumerate(s.name for s in sheets)), dict(enumerate(names))).places
    for index, sheet in enumerate(sheets):
        name = names[places[index]] if index in places else None
        # Another sheet in its place is this one renamed only if it has its title.
        if name and (name == sheet.name or _has_title(saved, name, sheet.title)):
            rows = [row for row in sheet.rows if not base.is_new(row)]
            matches.append(Match(sheet, rows, name, saved.sheets[name]))
        elif base.has_same_formulas:
            findings.leave(sheet.name, "this sheet was deleted. The study keeps its inputs.")
    for name in (name for name in names if name not in [match.name for match in matches]):
        if any(cell != BLANK for row in saved.sheets[name] for cell in row):
            findings.leave(name, "this sheet is not one of the workpapers, and was not read.")
    has_moved = any(
        m.rows.is_moved or m.columns.is_moved or m.name != m.sheet.name for m in matches
    )
    for match in matches:
        read_rows(match, base, findings)
        _read_other_cells(match, base, findings, has_moved)
    if saved.has_comments:
        findings.leave("Comments", "the comments on cells were not read.")
    findings.has_only_inputs = not (has_moved or findings.edits or findings.left)
    read_keys(matches, base, findings)
    return findings


def _has_title(saved: Saved, name: str, title: str) -> bool:
    return any(cell.text == title for row in saved.sheets[name][:3] for cell in row)


def _read_other_cells(match: Match, base: Base, findings: Findings, has_moved: bool) -> None:
    for cell in match.sheet:
        if (typed := match.find(cell)) is None or (
            cell.given and not (cell.formula and typed.formula)
        ):
            continue
        if what := _difference(cell, typed, base, has_moved):
            label = f" ({cell.label})" if cell.formula and cell.label else ""
            findings.leave(match.address(cell) + label, what)
    known = set(match.columns.places.values())
    for row in match.rows.places.values():
        for column, typed in enumerate(match.found[row]):
            if column not in known and (_is_number(typed) or (base.kept and typed != BLANK)):
                where = f"{match.name}!{letters(column)}{row + 1}"
                findings.leave(where, f"{quoted(typed.shown)} is outside the sheet's columns.")


def _is_number(typed: Typed) -> bool:
    return isinstance(typed.value, float) and not typed.formula


def _difference(cell: Cell, typed: Typed, base: Base, has_moved: bool) -> str | None:
    """If the study or gmc has changed since, only a number among the formulas is sure to be."""
    if not cell.formula:
        if base.has_same_labels and (typed.formula or not _is_same(cell, typed)):
            was = f"over {quoted(Typed(cell.value).text)}" if cell.value else "in an empty cell"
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


def _is_same(cell: Cell, typed: Typed) -> bool:
    if isinstance(cell.value, float) and isinstance(typed.value, float):
        return abs(cell.value - typed.value) <= abs(cell.value) * 1e-13
    return Typed(cell.value).text.split() == typed.text.split()


def _is_same_formula(ours: str, theirs: str, has_moved: bool) -> bool:
    """Once rows have moved, references may have too, or have lost their cells."""
    if ours == theirs[1:] or (has_moved and "#REF!" in theirs):
        return True
    plain = (re.sub(r"[\s$']", "", formula.upper()) for formula in (ours, theirs[1:]))
    shapes = (_REFERENCE.sub("@", formula) if has_moved else formula for formula in plain)
    return len({_NUMBER.sub(lambda number: repr(float(number[0])), shape) for shape in shapes}) == 1
