"""The sheets that report on the calculation: Steps, Conditions, Checks and the Summary."""

from collections.abc import Iterable
from decimal import Decimal

from gmc.costing.ties import HALF_CENT, Tie
from gmc.workbook.book import Book, Check, Shown
from gmc.workbook.cell_styles import CROSSED, FAILS, Display, Role
from gmc.workbook.formula_text import (
    Formula,
    absolute,
    added,
    beside_first,
    call,
    count_word,
    if_,
    if_error,
    rounded,
    sum_of,
)
from gmc.workbook.placement import Placement
from gmc.workbook.rearranging import ADDED_ROWS, LAYOUT_CHECKS, ROWS_ADDED, failing_checks
from gmc.workbook.record_sheet import Origin
from gmc.workbook.sheet import Cell, Column, Sheet, SheetRow, columns_of
from gmc.workbook.sheet_shapes import SheetBuilder, TableSheet


def add_reports(placement: Placement, origin: Origin) -> tuple[SheetBuilder, SheetBuilder]:
    """Add the reports to a book that is laid out, and return the Summary and Checks."""
    book = placement.book
    steps = _add_steps(book)
    _add_conditions(placement)
    checks = _add_checks(book)
    return _add_summary(book, origin, steps, checks), checks


# Checks and Conditions: the tie-outs, and what the engine would refuse.

_UNTIED = "Undo your last edits until it holds, or run gmc import on this file to learn more."
_STATED_TOTAL = "If you meant to change the rows, change the total that is stated for them too."
_TIE_DISPLAYS = {"dollars": Display.CENTS, "share": Display.NUMBER}
# The decimals of a difference, whose binary dust would show as (0.00), and how large it may be.
_PRECISION = {
    Display.COUNT: (None, 0),
    Display.CENTS: (4, 0.005),
    Display.FRACTIONAL: (6, 1e-6),
    Display.NUMBER: (10, 1e-9),
}


def add_ties(book: Book, ties: Iterable[Tie], remedy: str = _UNTIED) -> None:
    """Make a check of each of the engine's own tie-outs, on the recorded numbers."""
    for tie in ties:
        display = _TIE_DISPLAYS.get(tie.unit, Display.FRACTIONAL)
        allowed = book.graph.node(tie.tolerance)
        room = None if allowed.op == "constant" and allowed.value <= HALF_CENT else tie.tolerance
        fix = _STATED_TOTAL if tie.path else remedy
        book.ties.append(Check(tie.what, tie.found, tie.expected, fix, display, room, tie.is_limit))


def _add_conditions(placement: Placement) -> None:
    """List what the engine would refuse, and what would make it apply other rules than these."""
    book = placement.book
    flaws = {placement.same(x.node): x.flaw for x in book.graph.conditions if x not in book.checked}
    if not (live := [node for node in flaws if node not in placement.constants]):
        return
    note = "The formulas are right only while these hold. If one fails, make the edit in the files."
    columns = [Column("Key", 48), Column("It fails if", 84)]
    columns += [Column("Holds", 8, Display.FLAG), Column("Result", 9)]
    sheet = TableSheet(book, "Conditions", "What an edit must keep to", note, columns)
    sheet.is_report = True
    for node in live:
        *_, holds, verdict = sheet.add(".".join(flaws[node].path), flaws[node].message, node).cells
        sheet.put_verdict(verdict, holds.ref)
    message = beside_first(FAILS, sheet.whole(-1), sheet.whole(1))
    remedy = call("CONCATENATE", message, " Undo the edit, or make it in the study's files.")
    sheet.check_verdicts("Every edit keeps to the Conditions", -1, remedy)


def _add_checks(book: Book) -> SheetBuilder:
    """Add Checks. Those on what was typed come first, since the Summary gives the first failure."""
    checks = [*LAYOUT_CHECKS, *book.checks, *book.ties]
    has_room = any(check.tolerance is not None for check in checks)
    columns = [
        Column("Check", 56),
        *columns_of(Display.CENTS, "Found", "Expected", "Difference", width=14),
        *columns_of(Display.CENTS, "Allowed") * has_room,
        Column("If it fails", 52),
        Column("Result", 10),
    ]
    note = "Dollars must agree to half a cent, and counts exactly. An error value fails too."
    note += " Rounding a rate allows more, and a limit may be undercut." * has_room
    sheet = TableSheet(book, "Checks", "Tie-out checks", note, columns)
    sheet.is_report = True
    for check in checks:
        row = sheet.add_as(check.display, check.label, [check.found, check.expected, None])
        _, found, expected, difference, *allowed, remedy, verdict = row.cells
        decimals, tolerance = _PRECISION[check.display]
        off = found.ref.minus(expected.ref)
        sheet.put(difference, rounded(off, decimals) if decimals else off)
        excess = difference.ref if check.is_limit else absolute(difference.ref)
        if check.tolerance is not None:
            excess = excess.minus(sheet.put(allowed[0], check.tolerance).ref)
        sheet.put_verdict(verdict, excess.at_most(tolerance))
        sheet.put(remedy, check.remedy)
    sheet.total("Checks that fail", Shown(failing_checks(sheet), Display.COUNT))
    return sheet


# Steps and the Summary: the results as they were published, and as they are now.

_PUBLISHED, _NOW, _CHANGE, _NOTE = range(1, 5)
_LINES_OF_A_CAUSE = 4
_NOT_HERE = "cannot be edited here"
_FIXED_NOTE = f"Gray cells are dates, choices or another run’s results: they {_NOT_HERE}."
_LEGEND = [
    (Role.INPUT, "Blue on yellow", "An input, even if it is blank. Change it, and all follows."),
    (Role.PLAIN, "Black", "A formula. Only its display is rounded, unless it says ROUND."),
    (Role.FIXED, "On gray", "Fixed when the workbook was written. It cannot be edited here."),
    (Role.PUBLISHED, "Gray italics", "A result as it was when the workbook was written."),
    (Role.PLAIN, "(1,234) and –", "A credit or another negative number, and zero."),
]


def _add_steps(book: Book) -> Sheet | None:
    """List every rounded figure, against the step that it was published on."""
    if not (watched := [one for one in book.rounded if book.graph.node(one.step).value]):
        return None
    figures = columns_of(Display.SHARE, "As published", "Now", "Now, unrounded")
    columns = [Column("Figure", 62), *figures, Column("Step", 17)]
    note = "A rounded figure stays put under small edits, and then jumps by a whole step."
    sheet = TableSheet(book, "Steps", "Rounded figures, as published and now", note, columns)
    sheet.is_report = True
    for one in watched:
        row = _publish(sheet.add_as(one.display, one.label, [None, one.used, one.exact]))
        _mark_step(sheet, row, one.step)
    return sheet


def _mark_step(sheet: SheetBuilder, row: SheetRow, step: Decimal) -> None:
    book, verdict = sheet.book, if_(_change(row).equals(0), "Same step", CROSSED)
    if (node := book.graph.node(step)).op != "constant" and node in book.cells:
        verdict = if_(book.cell_of(step).fixed.equals(0), "Not rounded", verdict)
    sheet.alerts.append(sheet.put(row[_NOTE], if_error(verdict, "No result")))


def _publish(row: SheetRow) -> SheetRow:
    row[_PUBLISHED].value, row[_PUBLISHED].role = row[_NOW].value, Role.PUBLISHED
    return row


def _change(row: SheetRow) -> Formula:
    decimals = 2 if row[_NOW].display in (Display.DOLLARS, Display.CENTS) else 9
    return rounded(row[_NOW].ref.minus(row[_PUBLISHED].ref), decimals)


def _add_summary(book: Book, origin: Origin, steps: Sheet | None, checks: Sheet) -> SheetBuilder:
    figures = columns_of(Display.DOLLARS, "As published", "Now", "Change", width=16)
    columns = [Column("Result", 52), *figures, Column("Note", 16)]
    sheet, inputs = SheetBuilder(book, "Summary", "Summary", columns), book.inputs
    sheet.is_report = True
    book.sheets.insert(0, sheet)
    sheet.paragraph(inputs.title, Role.TITLE)
    byline = ", ".join(filter(None, (inputs.author, inputs.date)))
    for text in filter(None, (inputs.subtitle, byline, *inputs.notice.split("\n\n"))):
        sheet.paragraph(text, Role.NOTE)
    _say_what_was_run(sheet, origin)
    _say_what_fails(sheet, checks)
    _say_what_moved(sheet, steps)
    sheet.new_row(Role.NOTE)
    sheet.add_header()
    node_of, last_heading = book.graph.node, ""
    step_of = {node_of(one.used): one.step for one in book.rounded if node_of(one.step).value}
    for heading, label, node, display in book.headlines:
        if heading != last_heading:
            sheet.paragraph(last_heading := heading, Role.SUBHEADING)
        row = _publish(sheet.add_as(display, label, [None, node, None]))
        sheet.put(row[_CHANGE], _change(row))
        if node in step_of:
            _mark_step(sheet, row, step_of[node])
    return sheet


def _say(sheet: SheetBuilder, label: str, said: str | Formula) -> Cell:
    return sheet.put(sheet.paragraph("", Role.PLAIN, label)[1], said)


def _heading(sheet: SheetBuilder, text: str) -> None:
    sheet.new_row(Role.NOTE)
    sheet.paragraph(text)


def _say_what_was_run(sheet: SheetBuilder, origin: Origin) -> None:
    _heading(sheet, "Workpapers")
    _say(sheet, "Study", origin.study)
    _say(sheet, "Scenario", origin.scenario)
    for index, override in enumerate(origin.listed() or ["None"]):
        _say(sheet, "" if index else "Overrides in force", override)
    exact, off, on = sheet.book.names["rounding.exact"], "Off: exact", "On, as stated on Settings"
    stated = off if sheet.book.inputs.rounding.exact else on
    _say(sheet, "Rounding", if_(exact.ref, off, on) if exact.role is Role.INPUT else stated)


def _say_what_fails(sheet: SheetBuilder, checks: Sheet) -> None:
    """Add the rows that say whether a check fails, and which.

    They read whole columns, so that they survive whatever is done to the sheet that they read.
    """
    holds = failing_checks(checks).at_most(0)
    sheet.put_verdict(_say(sheet, "Tie-out checks", ""), holds)
    label, remedy = (beside_first(FAILS, checks.whole(-1), checks.whole(n)) for n in (0, -2))
    failing = [row for row in checks.body if row[-1].value == FAILS]
    stored = f"“{failing[0][0].value}” fails. {failing[0][-2].value}" if failing else None
    told = call("CONCATENATE", "“", label, "” fails. ", remedy, value=stored)
    told = if_error(told, "Part of Checks was deleted. Undo that.")
    cell = _say(sheet, "Cause, and what to do", if_(if_error(holds, 0), "Nothing fails", told))
    cell.row.spare_lines = _LINES_OF_A_CAUSE


def _say_what_moved(sheet: SheetBuilder, steps: Sheet | None) -> None:
    sheets = sheet.book.sheets
    if counting := next((one for one in sheets if one.name == ADDED_ROWS), None):
        is_none = sum_of(counting.whole(ROWS_ADDED)).equals(0)
        _say(sheet, "Rows added to a list", if_(is_none, "None", "Some: see Added rows."))
    if finding := [one for one in sheets if any(row.finds for row in one.rows)]:
        # The number of a deleted row is 1.
        gone = added(call("COUNTIF", one.whole(-1), 1, value=0) for one in finding)
        said = if_(gone.equals(0), "None", "Some, which count as zero.")
        _say(sheet, "Rows deleted from a list", said)
    if steps:
        count = count_word(steps.whole(_NOTE), CROSSED)
        first = beside_first(CROSSED, steps.whole(_NOTE), steps.whole(0))
        said = call("CONCATENATE", f"{CROSSED}: ", first, " (", count, " in all; see Steps).")
        alert = _say(sheet, "Rounded percentages", if_(count.equals(0), "As published", said))
        alert.row.spare_lines = 1
        sheet.alerts.append(alert)


def add_guide(summary: SheetBuilder) -> None:
    """Once every sheet is there, explain any gray cells, and end the Summary with a guide."""
    book = summary.book
    shown = [sheet for sheet in book.sheets[1:] if not sheet.is_hidden]
    for sheet in book.sheets[1:]:
        if _NOT_HERE not in str(sheet.note.value) and Role.FIXED in {cell.role for cell in sheet}:
            sheet.note.value = f"{sheet.note.value} {_FIXED_NOTE}"
    _heading(summary, "Legend")
    for role, label, meaning in _LEGEND:
        _say(summary, label, meaning).row[0].role = role
    if lists := [sheet.name for sheet in shown if sheet.is_sortable]:
        _say(summary, "Lists that you may sort", ", ".join(lists))
    if lists := [sheet.name for sheet in book.counting]:
        _say(summary, "Lists that count a row that you insert", ", ".join(lists))
    command = "gmc import THIS-FILE.xlsx --out what-if.yml"
    _say(summary, "To take your edits back to the study", command)
    _heading(summary, "Sheets")
    for sheet in shown:
        _say(summary, sheet.name, sheet.title)
