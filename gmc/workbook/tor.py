"""The Derived fee sheet: a rate from a share of some activities' loaded cost."""

from collections.abc import Mapping
from decimal import Decimal

from gmc.study.schema import Inputs
from gmc.workbook.allocation import Allocation
from gmc.workbook.formulas import Formula, added, lesser, sum_of
from gmc.workbook.indirect import Loading
from gmc.workbook.rounding import round_to
from gmc.workbook.settings import Settings
from gmc.workbook.sheet import Book, Cell, Column
from gmc.workbook.styles import Format, Role

_VALUE, _HOW = 1, 2


def add_tor(
    book: Book,
    inputs: Inputs,
    settings: Settings,
    allocation: Allocation,
    loadings: Mapping[str, Loading],
) -> Cell | None:
    """The rate, if the study derives one."""
    if not (tor := inputs.tor) or not (steps := settings.tor):
        return None
    category, unit = inputs.name_of(tor.category), inputs.volume_unit
    sheet = book.table(
        "Derived fee",
        f"The rate for {tor.name}",
        "The holders pay for the activities that serve them, by their share of the flows.",
        [Column("Item", 52), Column("Value", 19, Format.DOLLARS), Column("How, or source", 42)],
    )

    def put(
        label: str, formula: Formula, how: str, shown: Format | None = None, role: Role = Role.PLAIN
    ) -> Cell:
        row = sheet.new_row(label, role=role)
        sheet.text(row, _HOW, how)
        return sheet.put(row, _VALUE, formula, shown)

    def volume(label: str, number: Decimal) -> Cell:
        row = sheet.new_row(label)
        sheet.text(row, _HOW, tor.source)
        return sheet.input(row, _VALUE, number, Format.WHOLE)

    heading = sheet.paragraph(f"The activities' direct cost in {category}", Role.HEADING)
    for key in tor.lines:
        put(inputs.lines[key].name, allocation.lines[key][tor.category], f"Line {key}")
    activities = sum_of(sheet.down(_VALUE, range(heading + bool(tor.lines), sheet.rows)))
    direct = put("Direct cost of the activities", activities, "", role=Role.TOTAL)

    sheet.paragraph("Their indirect cost", Role.HEADING)
    all_direct = put(f"Direct cost of {category}", allocation.total[tor.category], "Allocation")
    exact = put("Exact share of direct cost", direct / all_direct, "", Format.SHARE)
    share = put("Share of direct cost", round_to(exact, steps.cost_share), "Rounded", Format.SHARE)
    charges = [charge for charge, key in inputs.charges.items() if key == tor.category]
    pool = put(
        f"Indirect cost of {category}", added(loadings[c].indirect for c in charges), "Indirect"
    )
    indirect = put("Indirect cost of the activities", pool * share, "Indirect cost × share")
    cost = put("Cost of the activities", direct + indirect, "Direct + indirect", role=Role.TOTAL)

    sheet.paragraph(f"The holders' share of the flows ({unit})", Role.HEADING)
    others = volume("Flows without the holders'", tor.volume)
    grandfathered = volume("Grandfathered flows", tor.grandfathered)
    supply, demand = volume("Holders' supply", tor.supply), volume("Holders' demand", tor.demand)
    gross = put("Holders' flows", supply + demand, "Supply + demand", Format.WHOLE)
    flows = put("All flows", others + grandfathered + gross, "", Format.WHOLE)
    exact = put("Exact share of volume", gross / flows, "Holders' flows ÷ all flows", Format.SHARE)
    share = put("Share of volume", round_to(exact, steps.volume_share), "Rounded", Format.SHARE)

    sheet.paragraph(f"The rate, per {unit}", Role.HEADING)
    to_collect = put("To collect", cost * share, "Cost of the activities × share of volume")
    how = "The lesser of supply and demand"
    billed = put("Billed volume", lesser(supply, demand), how, Format.WHOLE)
    exact = put("Exact rate", to_collect / billed, "To collect ÷ billed volume", Format.FINE_RATE)
    rate = put("Rate", round_to(exact, steps.rate), "Rounded", Format.FINE_RATE, Role.TOTAL)
    book.figures["tor.rate"] = rate
    return rate
