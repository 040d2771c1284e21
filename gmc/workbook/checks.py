"""The Checks sheet: the tie-outs that the layouts asked for, and the graph's own conditions."""

from collections.abc import Iterable

from gmc.graph import Condition
from gmc.workbook import probes
from gmc.workbook.book import Book, Check, Shown, Table, columns
from gmc.workbook.placement import Placement
from gmc.workbook.probes import Probe, Span, absolute, count_filled, count_word, if_, if_error
from gmc.workbook.sheet import Cell, Column
from gmc.workbook.styles import FAILS, OK, Format

_FOUND, _EXPECTED, _DIFFERENCE = 1, 2, 3
_TOLERANCES = {Format.CENTS: 0.005, Format.COUNT: 0, Format.FRACTIONAL: 1e-6, Format.NUMBER: 1e-9}


def put_verdict(sheet: Table, cell: Cell, holds: Probe) -> None:
    """A formula that reads OK, and turns red when it does not."""
    sheet.verdicts.append(sheet.put(cell, if_error(if_(holds, OK, FAILS), FAILS)))


def check_verdicts(book: Book, label: str, verdicts: Span) -> None:
    book.checks.append(Check(label, count_word(verdicts, OK), count_filled(verdicts), Format.COUNT))


def check_numbers(book: Book, label: str, *spans: Span) -> None:
    """A sum passes over text, so a number typed as text would be lost without a sign."""
    numbers, filled = (
        probes.added(map(count, spans)) for count in (probes.count_numbers, count_filled)
    )
    book.checks.append(Check(label, numbers, filled, Format.COUNT))


def add_conditions(book: Book, placement: Placement, conditions: Iterable[Condition]) -> None:
    """What the engine would refuse, and what would make it apply other rules than these."""
    live = {
        node: condition
        for condition in conditions
        if (node := placement.same(condition.node)) not in placement.constants
    }
    if not live:
        return
    note = "The formulas are right only while these hold. If one fails, make the edit in the files."
    titles = [
        *(Column("Key", 48), Column("It fails if", 84)),
        *(Column("Holds", 8, Format.FLAG), Column("Result", 9)),
    ]
    sheet = book.table("Conditions", "What an edit must keep to", note, titles)
    sheet.is_report = True
    for node, (_, _, flaw) in live.items():
        row = sheet.add(".".join(flaw.path), flaw.message, node)
        put_verdict(sheet, row[3], row[2].ref)
    check_verdicts(book, "Every edit keeps to the Conditions", sheet.down(3, sheet.body))


def add_checks(book: Book) -> Cell:
    """The number of checks that fail."""
    has_room = any(check.tolerance is not None for check in book.checks)
    titles = [
        Column("Check", 66),
        *columns(Format.CENTS, "Found", "Expected", "Difference", width=20),
        *columns(Format.CENTS, *["Allowed"] * has_room),
        Column("Result", 10),
    ]
    note = "Dollars must agree to half a cent, and counts exactly. An error value fails too."
    note += " Rounding a rate allows more, and a limit may be undercut." * has_room
    sheet = book.table("Checks", "Tie-out checks", note, titles)
    sheet.is_report = True
    for check in book.checks:
        row = sheet.add(check.label, *(Shown(x, check.format) for x in check[1:3]))
        difference = row[_FOUND].ref.minus(row[_EXPECTED].ref)
        if check.format is Format.CENTS:
            # Binary noise would show as (0.00).
            difference = probes.rounded(difference, 4)
        excess = sheet.put(row[_DIFFERENCE], Shown(difference, check.format)).ref
        excess = excess if check.is_limit else absolute(excess)
        if check.tolerance is not None:
            excess = excess.minus(sheet.put(row[_DIFFERENCE + 1], check.tolerance).ref)
        put_verdict(sheet, row[-1], excess.at_most(_TOLERANCES[check.format]))
    if not book.checks:
        sheet.add("There is nothing to tie out", *[None] * (len(titles) - 2), OK)
    results = sheet.down(len(titles) - 1, sheet.body)
    failing = count_filled(results).minus(count_word(results, OK))
    return sheet.total("Checks that fail", Shown(failing, Format.COUNT))[_FOUND]
