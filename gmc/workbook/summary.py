"""The first sheet: what this workbook is, its results, and how to read it."""

from collections.abc import Mapping, Sequence

from gmc.study.schema import Inputs
from gmc.workbook.formulas import Formula, if_, sum_of
from gmc.workbook.sheet import Book, Cell, Column, Sheet
from gmc.workbook.styles import FAILS, OK, Format, Role

_TOTAL, _SHARE, _PERCENTAGE, _RATE = range(1, 5)


def add_summary(
    book: Book,
    inputs: Inputs,
    scenario: str,
    overrides: Sequence[str],
    percentages: Mapping[str, Cell],
) -> None:
    columns = [
        Column("Charge", 42),
        Column("Total", 19, Format.DOLLARS),
        Column("Share", 13, Format.SHARE),
        Column("Whole percentage", 17, Format.PERCENT),
        Column(f"Rate per {inputs.volume_unit}", 17, Format.RATE),
    ]
    sheet = Sheet("Summary", "Summary", columns)
    sheet.paragraph(inputs.title, Role.TITLE)
    byline = ", ".join(filter(None, (inputs.author, inputs.date)))
    for text in filter(None, (inputs.subtitle, byline, *inputs.notice.split("\n\n"))):
        sheet.paragraph(text, Role.NOTE)
    _status(sheet, book, scenario, overrides)
    _results(sheet, book.figures, inputs, percentages)
    _guide(sheet, book)
    book.sheets.insert(0, sheet)


def _entry(sheet: Sheet, label: str, text: str) -> int:
    return sheet.paragraph(text, Role.PLAIN, left=1, label=label)


def _heading(sheet: Sheet, text: str) -> None:
    sheet.skip_row()
    sheet.paragraph(text, Role.HEADING)


def _status(sheet: Sheet, book: Book, scenario: str, overrides: Sequence[str]) -> None:
    _heading(sheet, "Workpapers")
    _entry(sheet, "Scenario", scenario)
    for index, override in enumerate(overrides or ["None"]):
        _entry(sheet, "" if index else "Overrides in force", override)
    rounding = if_(book.figures["rounding.exact"], "Off: exact", "On, as stated on Settings")
    sheet.put(_entry(sheet, "Rounding", ""), 1, rounding)
    all_pass = book.figures["checks.failing"].equals(0)
    sheet.put_verdict(_entry(sheet, "Tie-out checks", ""), 1, if_(all_pass, OK, FAILS))


def _results(
    sheet: Sheet, figures: Mapping[str, Cell], inputs: Inputs, percentages: Mapping[str, Cell]
) -> None:
    def result(label: str, cells: Mapping[int, Formula], role: Role = Role.PLAIN) -> int:
        row = sheet.new_row(label, role=role)
        for column, cell in cells.items():
            sheet.put(row, column, cell)
        return row

    sheet.skip_row()
    sheet.header()
    rows = []
    for key in inputs.charges:
        total, share, rate = (figures[f"categories.{key}.{n}"] for n in ("total", "share", "rate"))
        cells = {_TOTAL: total, _SHARE: share, _PERCENTAGE: percentages[key], _RATE: rate}
        rows.append(result(inputs.name_of(key), cells))
    sums = {column: sum_of(sheet.down(column, rows)) for column in (_SHARE, _PERCENTAGE)}
    result("Revenue requirement", {_TOTAL: figures["revenue_requirement"], **sums}, Role.TOTAL)
    if inputs.rc:
        sheet.paragraph(inputs.rc.name, Role.SUBHEADING)
        cells = {_TOTAL: figures["rc.funding_requirement"], _SHARE: figures["rc.share"]}
        result("Funding, and its share of all costs", cells)
    if inputs.weim and (paid_for := [key for key, part in inputs.parts.items() if part.weim]):
        sheet.paragraph(f"{inputs.weim.name}: shares of each charge", Role.SUBHEADING)
        for key in paid_for:
            cells = {_SHARE: figures[f"weim.{key}.share"], _RATE: figures[f"weim.{key}.rate"]}
            result(inputs.name_of(key), cells)
    if inputs.tor:
        sheet.paragraph(inputs.tor.name, Role.SUBHEADING)
        result(inputs.fees[inputs.tor.fee].name, {_RATE: figures["tor.rate"]})


def _guide(sheet: Sheet, book: Book) -> None:
    _heading(sheet, "Legend")
    row = _entry(
        sheet, "Blue on yellow", "An input, even if it is blank. Change it, and all follows."
    )
    sheet.cells[row, 0] = sheet.cells[row, 0]._replace(role=Role.INPUT)
    _entry(sheet, "Black", "A formula. Only its display is rounded, unless Settings says so.")
    _entry(sheet, "(1,234) and –", "A credit or another negative number, and zero.")
    _heading(sheet, "Sheets, in the order of the calculation")
    for other in book.sheets:
        _entry(sheet, other.name, other.title)
