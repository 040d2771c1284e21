"""The Fees sheet: what the fees bring in, and which charge each of them lowers."""

from gmc.study.schema import Inputs
from gmc.workbook.formulas import (
    Formula,
    count_filled,
    count_word,
    literal,
    sum_of,
    sum_of_products,
)
from gmc.workbook.lines import part_columns, verdict
from gmc.workbook.rounding import off_whole
from gmc.workbook.sheet import DOLLAR_WIDTH, SHARE_WIDTH, Area, Book, Cell, Column
from gmc.workbook.styles import OK, Format, Role

_RATE, _VOLUME, _PERIODS, _REVENUE = 2, 3, 4, 5
_NOTE = "Revenue = rate × volume × periods. It comes off a charge's total before its rate is set."


def add_fees(book: Book, inputs: Inputs, derived_rate: Cell | None) -> dict[str, Formula]:
    """The revenue by category and by part."""
    revenue = dict.fromkeys([*inputs.categories, *inputs.parts], literal(0))
    if not inputs.fees:
        return revenue
    any_split = any(inputs.categories[fee.category].parts for fee in inputs.fees.values())
    columns = [
        Column("Fee", 36),
        Column("Unit", 22),
        Column("Rate", DOLLAR_WIDTH, Format.RATE),
        Column("Volume", DOLLAR_WIDTH, Format.WHOLE),
        Column("Periods", 9, Format.COUNT),
        Column("Revenue", DOLLAR_WIDTH, Format.DOLLARS),
        *(part_columns(inputs, SHARE_WIDTH, Format.SHARE) if any_split else []),
        *([Column("Adds to 100%", 10)] if any_split else []),
        Column("Source", 22),
    ]
    column_of = {part: _REVENUE + 1 + index for index, part in enumerate(inputs.parts)}
    whole, source = len(columns) - 2, len(columns) - 1
    sheet = book.table("Fees", "Fee revenue", _NOTE, columns)
    for key, category in inputs.categories.items():
        if not (fees := [fee for fee in inputs.fees.values() if fee.category == key]):
            continue
        sheet.paragraph(category.name, Role.HEADING)
        rows = [sheet.new_row(fee.name, fee.unit) for fee in fees]
        split = [column_of[part] for part in category.parts]
        for fee, row in zip(fees, rows, strict=True):
            if derived_rate and fee.rate is None:
                rate = sheet.put(row, _RATE, derived_rate)
            else:
                rate = sheet.input(row, _RATE, fee.rate)
            volume = sheet.input(row, _VOLUME, fee.volume)
            sheet.put(row, _REVENUE, rate * volume * sheet.input(row, _PERIODS, fee.periods))
            sheet.text(row, source, fee.source)
            for part in category.parts:
                sheet.input(row, column_of[part], fee.split.get(part) or None)
            if split:
                sheet.fractions.append(Area(row, split[0], row, split[-1]))
                sheet.put_verdict(row, whole, verdict(off_whole(sum_of(sheet.across(row, split)))))
        revenue[key] = sheet.total_row("Total", rows, [_REVENUE])[_REVENUE]
        for part in category.parts:
            shares = sheet.down(column_of[part], rows)
            revenue[part] = sum_of_products(sheet.down(_REVENUE, rows), shares)
    if any_split:
        verdicts = sheet.down(whole, range(sheet.header_rows, sheet.rows))
        label = "Every fee's split adds to 100%"
        book.check_count(label, count_word(verdicts, OK), count_filled(verdicts))
    return revenue
