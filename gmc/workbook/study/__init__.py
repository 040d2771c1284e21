"""The layout of a cost-of-service study's workpapers: which number goes in which cell.

`lay_out` adds the sheets to a book in the order of the calculation. Start there.
"""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from gmc.costing import Costing
from gmc.costing.amounts import timecard_ties
from gmc.costing.ties import Tie
from gmc.workbook import bill_sheets
from gmc.workbook.book import Book
from gmc.workbook.cell_styles import Display
from gmc.workbook.report_sheets import add_ties
from gmc.workbook.study import line_sheets, outlook_sheets, rate_sheets, share_sheets

# The graph's conditions under these keys have checks of their own, some on the row at fault.
_MARKED = ("lines", "fees", "rounding", "cost_centres")


def lay_out(book: Book) -> None:
    """Add a study's sheets, its tie-outs and its results for the Summary."""
    costing: Costing = book.graph.result
    share_sheets.add_settings(book, costing)
    summed = line_sheets.add_ledger(book, costing) | line_sheets.add_timecards(book, costing)
    share_sheets.add_drivers(book, costing)
    lines = line_sheets.add_lines(book, costing, summed)
    line_sheets.add_allocation(book, costing, lines)
    share_sheets.add_group_shares(book, costing)
    share_sheets.add_indirect(book, costing)
    rate_sheets.add_tor(book, costing)
    rate_sheets.add_fees(book, costing)
    rate_sheets.add_volumes(book, costing)
    rate_sheets.add_rates(book, costing)
    share_sheets.add_percentages(book, costing)
    rate_sheets.add_parts(book, costing)
    bill_sheets.add_study_bills(book, costing)
    outlook_sheets.add_edam(book, costing.inputs)
    outlook_sheets.add_cap(book, costing.inputs)
    outlook_sheets.add_proposal(book, costing.inputs)
    add_ties(book, _ties(book, costing, summed), line_sheets.ALL_SHARED)
    _add_headlines(book, costing)
    book.checked |= {
        one
        for one in book.graph.conditions
        if one.kind == "required" and one.flaw.path[1:] and one.flaw.path[0] in _MARKED
    }
    book.main_figures += costing.figures()


def _ties(book: Book, costing: Costing, summed: Mapping[str, Decimal]) -> Iterator[Tie]:
    """Yield the tie-outs, but for that of the costs by function, which have no sheet."""
    inputs, allocation = costing.inputs, costing.allocation
    of_amounts = [*timecard_ties(inputs, allocation.timecard_costs)]
    of_amounts += costing.ties("requirement") if inputs.ledger else []
    for tie in of_amounts:
        found, expected = (line_sheets.as_summed(book, x, summed) for x in tie[1:3])
        yield tie._replace(found=found, expected=expected)
    left_out = ["functions", "requirement"] if inputs.ledger else ["functions"]
    yield from costing.ties(without=left_out)


def _add_headlines(book: Book, costing: Costing) -> None:
    inputs, add = costing.inputs, book.headline
    add("", "Revenue requirement", "revenue_requirement", Display.DOLLARS)
    for key in inputs.charges:
        name = inputs.name_of(key)
        add(name, "Total", f"categories.{key}.total", Display.DOLLARS)
        add(name, "Share", f"categories.{key}.share", Display.SHARE)
        add(name, "Whole percentage", f"categories.{key}.percentage", Display.PERCENT)
        add(name, f"Rate per {inputs.rate_unit_of(key)}", f"categories.{key}.rate", Display.RATE)
    if inputs.rc:
        add(inputs.rc.name, "Funding", "rc.funding_requirement", Display.DOLLARS)
        add(inputs.rc.name, "Share of all costs", "rc.share", Display.SHARE)
    if weim := inputs.weim:
        for key in costing.weim:
            name, unit = inputs.name_of(key), inputs.rate_unit_of(key)
            add(weim.name, f"{name}: share of its charge", f"weim.{key}.share", Display.SHARE)
            add(weim.name, f"{name}: rate per {unit}", f"weim.{key}.rate", Display.RATE)
    if inputs.tor:
        add(inputs.tor.name, inputs.fees[inputs.tor.fee].name, "tor.rate", Display.RATE)
    if costing.bills:
        add("Customers", "All listed bills", "totals.proposed_bills", Display.DOLLARS)
        add("Customers", "Left over by rounding", "proof.rounding", Display.CENTS)
