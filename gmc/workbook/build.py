"""All the sheets, in the order of the calculation."""

from collections.abc import Sequence

from gmc.costing import Costing
from gmc.workbook.allocation import add_allocation
from gmc.workbook.checks import add_checks
from gmc.workbook.fees import add_fees
from gmc.workbook.indirect import add_indirect
from gmc.workbook.names import defined_names
from gmc.workbook.parts import add_parts
from gmc.workbook.rates import add_percentages, add_rates
from gmc.workbook.settings import add_settings
from gmc.workbook.sheet import Book
from gmc.workbook.summary import add_summary
from gmc.workbook.timecards import add_timecards
from gmc.workbook.tor import add_tor
from gmc.workbook.volumes import add_volumes
from gmc.workbook.xlsx import as_xlsx


def workpapers(costing: Costing, scenario: str, overrides: Sequence[str] = ()) -> bytes:
    """One scenario as an xlsx file. `overrides` are only listed: `costing` already has them."""
    inputs = costing.inputs
    book = Book(caption=f"{inputs.title}. Scenario: {scenario}.")
    settings = add_settings(book, inputs)
    costed = add_timecards(book, inputs, settings.dollars_per_unit)
    allocation = add_allocation(book, inputs, settings, costed)
    loadings = add_indirect(book, inputs, settings, allocation)
    fees = add_fees(book, inputs, add_tor(book, inputs, settings, allocation, loadings))
    volumes = add_volumes(book, inputs)
    charges = add_rates(book, inputs, allocation.budget, loadings, fees, volumes)
    percentages = add_percentages(book, inputs, charges)
    add_parts(book, inputs, allocation, fees, charges)
    controls = {"rounding.exact": settings.exact, "checks.failing": add_checks(book)}
    book.figures |= controls
    # A command line can hold bytes that are no text, and that XML cannot store.
    listed = [override.encode(errors="replace").decode() for override in overrides]
    add_summary(book, inputs, scenario, listed, percentages)
    names = defined_names([*costing.figures(), *controls])
    named = {name: book.figures[key] for key, name in names.items()}
    return as_xlsx(book, named, inputs.title, inputs.author)
