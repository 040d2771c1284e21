"""The layout of a rate year's workpapers: which number goes in which cell.

`lay_out` adds the sheets to a book, schedule by schedule of the tariff. Start there.
"""

from gmc.tariff.year_engine import Year
from gmc.workbook.bill_sheets import add_year_bills
from gmc.workbook.book import Book
from gmc.workbook.cell_styles import Display, Role
from gmc.workbook.rate_year import access_sheets, grid_sheets, service_sheets
from gmc.workbook.record_sheet import study_name
from gmc.workbook.report_sheets import add_ties
from gmc.workbook.sheet_shapes import ItemSheet


def lay_out(book: Book) -> None:
    """Add a rate year's sheets, its tie-outs and its results for the Summary."""
    year: Year = book.graph.result
    _add_settings(book, year)
    if grid := year.grid:
        grid_sheets.add_grid_management(book, year, grid)
        add_year_bills(book, grid.bills)
    if access := year.access:
        access_sheets.add_transmission(book, year, access)
    service_sheets.add_intermittent(book, year)
    service_sheets.add_capacity(book, year)
    service_sheets.add_reliability(book, year)
    add_ties(book, year.ties())
    _add_headlines(book, year)


def _add_settings(book: Book, year: Year) -> None:
    inputs, note = year.inputs, "Rounding is half up. Every amount is billed in whole cents."
    sheet = ItemSheet(book, "Settings", "The year, its rounding and its thresholds", note)
    sheet.given("year", Display.TEXT)
    if link := inputs.percentages_from:
        said = study_name(link.study), "its proposal" if link.takes_proposal else link.scenario
        sheet.item("Percentages from", ", ".join(filter(None, said)))[1].role = Role.FIXED
    exact = sheet.given("rounding.exact", Display.TEXT, "To change it, write the workbook again.")
    book.names["rounding.exact"] = exact[1]
    if not inputs.rounding.exact:
        sheet.given("rounding.rates", Display.FINE_RATE)
    if "rounding.percentages" in book.graph.inputs:
        sheet.given("rounding.percentages", Display.STEP)
    if inputs.gmc and inputs.gmc.reviews:
        sheet.paragraph("A rate is adjusted when it is off by more than the greater of")
        sheet.given("gmc.trigger.share", Display.SHARE, "Schedule 1, Part B")
        sheet.given("gmc.trigger.amount", Display.CENTS, "Schedule 1, Part B")
    book.freeze("gmc", "exemption", "years")
    if inputs.contracts:
        sheet.paragraph("Which long-term contracts are exempt")
        for key in ("executed_before", "years", "term_from"):
            sheet.given(f"gmc.exemption.{key}", Display.TEXT, "Schedule 1, Part E")
    if inputs.access:
        sheet.paragraph("Transmission")
        sheet.given("access.regional_kv", Display.COUNT, "Schedule 3")


def _add_headlines(book: Book, year: Year) -> None:
    def add(schedule: int, label: str, figure: str, display: Display = Display.CENTS) -> None:
        book.headline(f"Schedule {schedule}", label, figure, display)

    add(1, "Revenue requirement", "revenue_requirement")
    add(1, "Room under the cap", "requirement.headroom")
    for key, charge in year.inputs.gmc.charges.items() if year.inputs.gmc else ():
        add(1, f"{charge.name}: requirement", f"categories.{key}.total")
        add(1, f"{charge.name}: rate", f"categories.{key}.rate", Display.RATE)
        add(1, f"{charge.name}: WEIM rate", f"weim.{key}.rate", Display.RATE)
    add(1, "Customers’ bills at the proposed rates", "totals.proposed_bills")
    for day in (period.first_day for period in year.access.periods) if year.access else ():
        add(3, f"Regional access rate from {day}", f"access.periods.{day}.rate", Display.RATE)
    add(3, "Access charges billed", "totals.access_billed")
    add(3, "Wheeling charges billed", "totals.wheeling_billed")
    add(4, "Forecast fee per MWh", "forecast_fee.rate", Display.RATE)
    add(4, "Forecast fees billed", "forecast_fee.billed")
    add(4, "Export fees billed", "export_fee.billed")
    add(6, "Capacity payments", "totals.capacity_payments")
    add(7, "RC funding requirement", "rc.funding_requirement")
    add(7, "RC rate per MWh", "rc.rate", Display.RATE)
    add(7, "RC charges billed", "rc.collected")
