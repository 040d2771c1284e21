"""The first sheet: what this workbook is, and its results as published and as they are now."""

from gmc.graph import Node
from gmc.workbook.book import Book, Rounded, Shown, Table, columns
from gmc.workbook.probes import Probe, call, count_word, if_, if_error, rounded
from gmc.workbook.record import Origin
from gmc.workbook.sheet import Cell, Column, Row
from gmc.workbook.styles import CROSSED, FAILS, OK, Format, Role

_PUBLISHED, _NOW, _CHANGE, _NOTE = range(1, 5)
_SAME = "Same step"
_DECIMALS = {Format.DOLLARS: 2, Format.CENTS: 2}


def add_steps(book: Book) -> dict[Node, Row]:
    """Every rounded figure, against the step that it was published on."""
    watched = [one for one in book.rounded if book.graph.node(one.step).value]
    if not watched:
        return {}
    titles = [
        Column("Figure", 62),
        *columns(Format.SHARE, "As published", "Now", "Now, unrounded"),
        Column("Step", 17),
    ]
    note = "A rounded figure stays put under small edits, and then jumps by a whole step."
    sheet = book.table("Steps", "Rounded figures, as published and now", note, titles)
    sheet.is_report = True
    return {book.graph.node(one.used): _step(book, sheet, one) for one in watched}


def _step(book: Book, sheet: Table, one: Rounded) -> Row:
    row = sheet.add(one.label, *(Shown(x, one.format) for x in (None, one.used, one.exact)))
    _publish(row)
    verdict = if_(_change(row).equals(0), _SAME, CROSSED)
    if (step := book.graph.node(one.step)).op != "constant" and step in book.cells:
        verdict = if_(book.cell_of(one.step).fixed.equals(0), "Not rounded", verdict)
    sheet.alerts.append(sheet.put(row[_NOTE], if_error(verdict, "No result")))
    return row


def _publish(row: Row) -> None:
    cell = row[_PUBLISHED]
    cell.value, cell.format, cell.role = row[_NOW].value, row[_NOW].format, Role.PUBLISHED


def _change(row: Row) -> Probe:
    return rounded(row[_NOW].ref.minus(row[_PUBLISHED].ref), _DECIMALS.get(row[_NOW].format, 9))


def add_summary(book: Book, origin: Origin, steps: dict[Node, Row], failing: Cell) -> Table:
    titles = [
        Column("Result", 52),
        *columns(Format.DOLLARS, "As published", "Now", "Change", width=16),
        Column("Note", 16),
    ]
    sheet, inputs = Table(book, "Summary", "Summary", titles), book.inputs
    sheet.is_report = True
    book.sheets.insert(0, sheet)
    sheet.paragraph(inputs.title, Role.TITLE)
    byline = ", ".join(filter(None, (inputs.author, inputs.date)))
    for text in filter(None, (inputs.subtitle, byline, *inputs.notice.split("\n\n"))):
        sheet.paragraph(text, Role.NOTE)
    _status(book, sheet, origin, [*steps.values()], failing)
    sheet.new_row(Role.NOTE)
    sheet.add_header()
    heading = ""
    for line in book.headlines:
        if line.heading != heading:
            sheet.paragraph(heading := line.heading, Role.SUBHEADING)
        node = book.graph[line.figure]
        row = sheet.add(line.label, None, Shown(node, line.format))
        _publish(row)
        sheet.put(row[_CHANGE], Shown(_change(row), line.format))
        if node in steps:
            sheet.alerts.append(sheet.put(row[_NOTE], steps[node][_NOTE].ref))
    return sheet


def _entry(sheet: Table, label: str, said: str | Probe) -> Cell:
    return sheet.put(sheet.paragraph("", Role.PLAIN, label)[1], said)


def _heading(sheet: Table, text: str) -> None:
    sheet.new_row(Role.NOTE)
    sheet.paragraph(text)


def _status(book: Book, sheet: Table, origin: Origin, steps: list[Row], failing: Cell) -> None:
    _heading(sheet, "Workpapers")
    _entry(sheet, "Study", origin.study)
    _entry(sheet, "Scenario", origin.scenario)
    for index, override in enumerate(origin.listed() or ["None"]):
        _entry(sheet, "" if index else "Overrides in force", override)
    exact, (off, on) = book.names["rounding.exact"], ("Off: exact", "On, as stated on Settings")
    if exact.role is Role.INPUT:
        _entry(sheet, "Rounding", if_(exact.ref, off, on))
    else:
        _entry(sheet, "Rounding", off if book.inputs.rounding.exact else on)
    sheet.verdicts.append(_entry(sheet, "Tie-out checks", if_(failing.ref.equals(0), OK, FAILS)))
    if steps:
        labels, verdicts = (steps[0].sheet.down(column, steps) for column in (0, _NOTE))
        count = count_word(verdicts, CROSSED)
        first = call("INDEX", labels, call("MATCH", CROSSED, verdicts, 0))
        said = call("CONCATENATE", f"{CROSSED}: ", first, " (", count, " in all; see Steps).")
        sheet.alerts.append(
            _entry(sheet, "Rounded percentages", if_(count.equals(0), "As published", said))
        )


def add_guide(book: Book, sheet: Table) -> None:
    """Last, when every sheet is there."""
    _heading(sheet, "Legend")
    for role, label, meaning in (
        (
            Role.INPUT,
            "Blue on yellow",
            "An input, even if it is blank. Change it, and all follows.",
        ),
        (Role.PLAIN, "Black", "A formula. Only its display is rounded, unless it says ROUND."),
        (Role.FIXED, "On gray", "Fixed when the workbook was written. It cannot be edited here."),
        (Role.PUBLISHED, "Gray italics", "A result as it was when the workbook was written."),
        (Role.PLAIN, "(1,234) and –", "A credit or another negative number, and zero."),
    ):
        _entry(sheet, label, meaning).row[0].role = role
    command = "gmc import THIS-FILE.xlsx --out what-if.yml"
    _entry(sheet, "To take your edits back to the study", command)
    _heading(sheet, "Sheets")
    for other in book.sheets[1:]:
        _entry(sheet, other.name, other.title)
