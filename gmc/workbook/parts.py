"""The Parts sheet: the second split, of a category into its parts, with their shares and rates."""

from collections.abc import Mapping

from gmc.study.schema import Inputs
from gmc.workbook.allocation import Allocation
from gmc.workbook.formulas import Formula, added, ratio
from gmc.workbook.rates import Charge
from gmc.workbook.sheet import DOLLAR_WIDTH, SHARE_WIDTH, Book, Column
from gmc.workbook.styles import Format, Role

_DIRECT, _INDIRECT, _TOTAL, _FEES, _NET, _SHARE, _RATE, _PAID_BY = range(1, 9)
_NOTE = (
    "Within a charge, indirect cost follows direct cost unrounded. "
    "A part that is a charge of its own has all of that charge."
)


def add_parts(
    book: Book,
    inputs: Inputs,
    allocation: Allocation,
    fees: Mapping[str, Formula],
    charges: Mapping[str, Charge],
) -> None:
    if not inputs.parts:
        return
    dollars = ("Direct", "Indirect", "Total", "Fees", "Net of fees")
    columns = [
        Column("Part", 34),
        *(Column(title, DOLLAR_WIDTH, Format.DOLLARS) for title in dollars),
        Column("Share of its charge", SHARE_WIDTH, Format.SHARE),
        Column(f"Rate per {inputs.volume_unit}", DOLLAR_WIDTH, Format.FINE_RATE),
        *([Column(f"Paid for by {inputs.weim.label}", 16)] if inputs.weim else []),
    ]
    sheet = book.table("Parts", "The parts of each category", _NOTE, columns)
    for key, category in inputs.categories.items():
        if not category.parts:
            continue
        sheet.paragraph(category.name, Role.HEADING)
        rows = {name: sheet.new_row(part.name) for name, part in category.parts.items()}
        for name, row in rows.items():
            charge = charges[name if category.separate_charges else key]
            direct = sheet.put(row, _DIRECT, allocation.total[name])
            indirect: Formula = charge.indirect
            if not category.separate_charges:
                indirect *= ratio(direct, charge.direct)
            total = sheet.put(row, _TOTAL, direct + sheet.put(row, _INDIRECT, indirect))
            net = sheet.put(row, _NET, total - sheet.put(row, _FEES, fees[name]))
            share = sheet.put(row, _SHARE, ratio(net, charge.net))
            rate = sheet.put(row, _RATE, net / charge.volume)
            if inputs.weim and category.parts[name].weim:
                sheet.text(row, _PAID_BY, "Yes")
                book.figures |= {f"weim.{name}.share": share, f"weim.{name}.rate": rate}
        sums = sheet.total_row("Total", [*rows.values()], range(_DIRECT, _NET + 1))
        billed = added(charges[name].net for name, of in inputs.charges.items() if of == key)
        label = f"{category.name}: the parts add to its cost net of fees"
        book.check_dollars(label, sums[_NET], billed)
