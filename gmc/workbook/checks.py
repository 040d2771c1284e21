"""The Checks sheet: the tie-outs that the other sheets asked for."""

from gmc.workbook.formulas import absolute, count_filled, count_word, if_, if_error
from gmc.workbook.sheet import Book, Cell, Column
from gmc.workbook.styles import FAILS, OK, Format, Role

_FOUND, _EXPECTED, _DIFFERENCE, _RESULT = range(1, 5)
_TOLERANCES = {Format.CENTS: 0.005, Format.COUNT: 0, Format.FRACTIONAL: 1e-6}


def add_checks(book: Book) -> Cell:
    """The number of checks that fail."""
    columns = [
        Column("Check", 66),
        *(Column(title, 20, Format.CENTS) for title in ("Found", "Expected", "Difference")),
        Column("Result", 10),
    ]
    note = "Dollars must agree to half a cent, and counts exactly. An error value fails too."
    sheet = book.table("Checks", "Tie-out checks", note, columns)
    for check in book.checks:
        row = sheet.new_row(check.label)
        found = sheet.put(row, _FOUND, check.found, check.format)
        expected = sheet.put(row, _EXPECTED, check.expected, check.format)
        difference = sheet.put(row, _DIFFERENCE, found - expected, check.format)
        agrees = absolute(difference).at_most(_TOLERANCES[check.format])
        sheet.put_verdict(row, _RESULT, if_error(if_(agrees, OK, FAILS), FAILS))
    results = sheet.down(_RESULT, range(sheet.header_rows, sheet.rows))
    row = sheet.new_row("Checks that fail", role=Role.TOTAL)
    return sheet.put(row, _FOUND, count_filled(results) - count_word(results, OK), Format.COUNT)
