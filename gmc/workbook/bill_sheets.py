"""The sheets of who pays, in a study or a rate year: Customers, Bills and the Revenue proof."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

from gmc.costing import Costing
from gmc.costing.bills import Bill, BillLine, RevenueProof
from gmc.problems import KeyPath
from gmc.study.charge_schema import column_name, fee_name
from gmc.study.keys import describe
from gmc.workbook.book import Book, Check, Item, Total, figures, row_names
from gmc.workbook.cell_styles import Display, Role
from gmc.workbook.formula_text import count_numbers
from gmc.workbook.sheet import Column, Given, Sheet, columns_of, key_columns
from gmc.workbook.sheet_shapes import EntrySheet, TableSheet

# The name of each charge and of each fee, under "charges" and "fees".
_Names = Mapping[str, Mapping[str, str]]
_TOTALS = ("current_bills", "proposed_bills", "bill_change", "bill_change_share")
_FEE_UNITS = "Units of each fee"


def add_study_bills(book: Book, costing: Costing) -> None:
    """Add a study's customers, their bills and the proof, if it lists any."""
    inputs, bills = costing.inputs, costing.bills
    if not bills or not costing.proof:
        return
    stated = inputs.customers.values()
    volumes = dict.fromkeys(key for customer in stated for key in customer.volumes)
    fees = dict.fromkeys(key for customer in stated for key in customer.fees)
    billed = [*volumes, *inputs.charges, *(key for bill in bills.values() for key in bill.charges)]
    charge_names = {key: column_name(inputs, key) or key for key in billed}
    fee_names = {key: fee_name(inputs, key) or key for key in [*fees, *inputs.fees]}
    _add_other_rates(book, fees)
    has_fixed = any(customer.prior_fixed is not None for customer in stated)
    columns = [
        *(Column(charge_names[k], 13, Display.WHOLE, ("volumes", k), "Volume") for k in volumes),
        *(Column(fee_names[k], 13, Display.WHOLE, ("fees", k), _FEE_UNITS) for k in fees),
        *key_columns(Display.CENTS, "prior_fixed", width=14) * has_fixed,
    ]
    note = "On the same basis as the study's own volumes: before any billing periods."
    numbers = range(2, len(columns) + 2)
    sheet = _add_customers(book, note, [*columns, Column("Source", 22, content="source")], numbers)
    if any(cell.role is Role.FIXED for cell in sheet):
        label, read = "No gray cell of Customers has a number", sum(bool(c.node) for c in sheet)
        remedy = "That customer's bill has no such line. Run gmc import on this file to add it."
        typed = count_numbers(sheet.block(numbers))
        book.checks.append(Check(label, typed, read, remedy, is_limit=True))
    names = {"charges": charge_names, "fees": fee_names}
    _add_bills(book, bills, sheet, names, ["Prior"] * inputs.has_prior_rates + ["Proposed"])
    _add_proof(book, bills, costing.proof, names)


def add_year_bills(book: Book, bills: Mapping[str, Bill]) -> None:
    """Add a rate year's customers and their bills, if it lists any."""
    if not bills:
        return
    schedule, band = book.inputs.gmc, "Volume (MWh)"
    charges, fees = row_names(schedule.charges), row_names(schedule.fees)
    own = [key for key, charge in schedule.charges.items() if charge.has_column]
    columns = [
        *key_columns(Display.TEXT, "weim", width=7),
        *key_columns(Display.WHOLE, "market", "market_excluded", "flows", "crrs", band=band),
        *(Column(charges[key], 11, Display.WHOLE, ("volumes", key), band) for key in own),
        *(Column(fees[key], 11, Display.WHOLE, ("fees", key), _FEE_UNITS) for key in fees),
    ]
    note = "For a whole year. Flows are before exemptions."
    sheet = _add_customers(book, note, columns, range(3, len(columns) + 2))
    _add_bills(book, bills, sheet, {"charges": charges, "fees": fees}, ["Current", "Proposed"])


def _add_other_rates(book: Book, fees: Iterable[str]) -> None:
    """Add the rates that are on the bills, and that the study does not set."""
    inputs = book.inputs
    paths: list[KeyPath] = [("supplemental_fees", key, "rate") for key in fees]
    if inputs.prior and inputs.has_prior_rates:
        paths += [("prior", "categories", key, "rate") for key in inputs.prior.categories]
        paths += [("prior", "fee_rates", key) for key in fees]
    if rates := [given for given in map(Given, paths) if given.key in book.graph.inputs]:
        columns = [Column("Item", 60), Column("Rate", 16, Display.RATE)]
        note = "These enter the customers' bills, and none of the study's own rates."
        sheet = TableSheet(book, "Other rates", "Prior rates and supplemental fees", note, columns)
        for given in rates:
            sheet.add(describe(inputs, given.path).label, given)


def _add_customers(book: Book, note: str, columns: list[Column], numbers: range) -> Sheet:
    sheet = EntrySheet(book, "Customers", "Customers' volumes", note, ("customers",), columns)
    sheet.add_list()
    sheet.check_numbers("All customers' volumes are numbers", numbers)
    return sheet


def _add_bills(
    book: Book, bills: Mapping[str, Bill], customers: Sheet, names: _Names, sides: Sequence[str]
) -> None:
    """Add Bills. `sides` are the titles of the earlier and the later rates, or of the only ones."""
    compares = len(sides) > 1
    columns = [
        *(Column("Charge or fee", 42), Column("Volume", 13, Display.WHOLE)),
        *columns_of(Display.RATE, *sides, band="Rate"),
        *columns_of(Display.CENTS, *sides, *["Change"] * compares, band="Bill"),
        *[Column("Percent change", 11, Display.SHARE, band="Bill")] * compares,
        customers.finder_column,
    ]
    note = "For a year. Each line is rounded to the cent, and a total is the sum of its lines."
    sheet = TableSheet(book, "Bills", "Each customer's bill", note, columns)
    no_rates, named = [None] * (1 + len(sides)), row_names(book.inputs.customers)

    def dollars(item: Bill | BillLine) -> list[Decimal]:
        return [item.current, item.proposed, item.change] if compares else [item.proposed]

    def whole(bill: Bill) -> list[Item]:
        return [*no_rates, *dollars(bill), *([bill.change_share] if compares else [])]

    for listed in customers.body:
        bill = bills[key := listed.entry[-1]]
        sheet.find(sheet.add(named[key], role=Role.HEADING), listed)
        for table, lines in (("charges", bill.charges), ("fees", bill.fees)):
            for item, line in lines.items():
                rates = [line.current_rate, line.proposed_rate][-len(sides) :]
                entry = ("bills", key, item)
                sheet.add(names[table][item], line.volume, *rates, *dollars(line), entry=entry)
        if bill.fixed is not None and compares:
            sheet.add("Fixed charges, which end", *no_rates, bill.fixed)
        sheet.total("Total", *whole(bill))
    sheet.paragraph("All customers")
    for key, name in named.items():
        sheet.add(name, *whole(bills[key]))
    totals = _TOTALS if compares else ["proposed_bills"]
    sheet.total("Total", *no_rates, *figures("totals", *totals))


def _add_proof(book: Book, bills: Mapping[str, Bill], proof: RevenueProof, names: _Names) -> None:
    columns = [
        Column("Charge or fee", 42),
        *columns_of(Display.WHOLE, "Listed customers", "Whole study", band="Volume in a year"),
        Column("Rate", 13, Display.RATE),
        *columns_of(Display.CENTS, "Billed", "Not listed", "Required", band="Revenue"),
        Column("Left by rounding", 13, Display.RATE, band="Revenue"),
        Column("Volumes agree", 9, Display.FLAG),
    ]
    note = (
        "Left by rounding = billed + not listed − required. Not listed is what the rate brings in "
        "from volume that no listed customer has. Volumes agree if they are within 0.1%."
    )
    sheet = TableSheet(book, "Revenue proof", "What the rates recover", note, columns)
    tables = {"charges": proof.charges, "fees": proof.fees}
    for table, lines in tables.items():
        for key, line in lines.items():
            volumes = line.listed_volume, line.volume, line.rate
            revenue = line.billed, line.unlisted, line.required, line.rounding
            sheet.add(names[table][key], *volumes, *revenue, line.is_complete, entry=(table, key))
    billed, unlisted, *others = figures("proof", "billed", "unlisted", "rounding", "is_complete")
    sheet.total("Total", None, None, None, billed, unlisted, Total(), *others)
    customers = row_names(book.inputs.customers)
    for table, lines in tables.items():
        for key in lines:
            paying = {name: getattr(bills[id_], table).get(key) for id_, name in customers.items()}
            if any(paying.values()):
                sheet.paragraph(f"{names[table][key]}, by customer")
            for name, own in paying.items():
                if own:
                    sheet.add(name, own.volume, None, None, own.proposed)
