"""Tables of accounts: the ledger's, which the budget comes from, and the customers', who pay it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from gmc import formats
from gmc.costing import Costing
from gmc.graph import ZERO, ratio, total
from gmc.graph.figure_address import formula, sum_of
from gmc.paper.quantity import FiguresOf, Quantity, added, column_sums, less, named
from gmc.paper.table import Printer, Row, Table
from gmc.paper.tables.table_layout import signed_percent, source_note, study_rows
from gmc.study.charge_schema import column_name, fee_name

_CAUSE_NAMES = {
    "costs": "Costs",
    "fees": "Fee revenue",
    "volume": "Total volume",
    "fee_rates": "Fee rates",
    "fixed": "Lump sum ended",
    "other": "Other",
}
# A column of a table of bills: its header, and each customer's amount.
_BillColumn = tuple[str, list[Quantity]]
# Where a bill is below this many dollars, all are printed with their cents.
_SMALL_BILL = 10_000


def ledger(run: Costing, scenario: str = "") -> Table | None:
    """From all of the ledger's accounts to the budget, with the reason for each one left out."""
    if not (sums := run.allocation.ledger) or not (stated := run.inputs.ledger):
        return None
    rows, no_reason = study_rows(run.inputs), [""] * bool(sums.left_out)
    rows.line("All accounts", *no_reason, named(sums.total, "ledger.total"))
    for key, accounts in sums.left_out.items():
        names = [stated.accounts[code].name for code in accounts]
        label = f"{key} {names[0]}" if len(names) == 1 else f"{key} ({len(names):,} accounts)"
        amount = added(named(x, f"ledger.accounts.{code}.total") for code, x in accounts.items())
        rows.line(f"Less: {label}".strip(), stated.left_out[key], -amount)
    taken = named(sums.taken, "ledger.taken")
    budget = named(run.allocation.total.amount, "budget.total")
    if budget != taken:
        rows.subtotal("Taken by the lines", *no_reason, taken)
        rows.line("Amounts that are not from the ledger", *no_reason, less(budget, taken))
    rows.total("The budget", *no_reason, budget)
    rows.note = source_note(run.inputs, [stated.source], ["ledger", "lines"])
    labels = ["Accounts", *["Why they are left out"] * bool(sums.left_out)]
    caption = "From the ledger to the budget"
    return rows.table(caption, [*labels, "Amount"], rows.unit, scenario, labels=len(labels))


def _to_the_cent(places: int) -> Printer:
    """A printer of dollars, to which less than a cent is nothing, and so a dash."""
    return lambda dollars: formats.accounting(round(dollars, 2), places)


def _by_customer(run: Costing, scenario: str, caption: str, *columns: _BillColumn) -> Table:
    """A row for each customer, and one that adds them up."""
    rows, customers = study_rows(run.inputs), run.inputs.customers
    is_small = min(abs(bill.proposed) for bill in run.bills.values()) < _SMALL_BILL
    rows.printer = _to_the_cent(2 if is_small else 0)
    amounts = list(zip(*(own for _, own in columns), strict=True))
    for key, own in zip(run.bills, amounts, strict=True):
        rows.line(customers[key].name, *own)
    if len(rows) > 1:
        rows.total("All of these customers", *column_sums(amounts))
    rows.note = source_note(run.inputs, (one.source for one in customers.values()), ["customers"])
    return rows.table(caption, ["Customer", *(name for name, _ in columns)], "$ a year", scenario)


def _whole_bills(run: Costing, header: str, side: str) -> _BillColumn:
    """A column of each bill's `side`: current, proposed or change."""
    return header, [FiguresOf(f"bills.{key}", bill)[side] for key, bill in run.bills.items()]


def _line_columns(run: Costing, side: str) -> list[_BillColumn]:
    """A column for each charge that anyone pays, and one for the fees."""

    def paid(table: str, ids: Sequence[str]) -> list[Quantity]:
        return [
            added(
                FiguresOf(f"bills.{key}.{table}.{of}", line)[side]
                for of, line in getattr(bill, table).items()
                if of in ids
            )
            for key, bill in run.bills.items()
        ]

    charges = dict.fromkeys(key for bill in run.bills.values() for key in bill.charges)
    columns = [(column_name(run.inputs, key) or key, paid("charges", [key])) for key in charges]
    if fees := list(dict.fromkeys(key for bill in run.bills.values() for key in bill.fees)):
        name = "" if fees[1:] else fee_name(run.inputs, fees[0])
        columns.append((name or "Fees", paid("fees", fees)))
    return columns


def bills(run: Costing, scenario: str = "") -> Table | None:
    """Each bill at this study's rates, charge by charge."""
    if not run.bills:
        return None
    columns = [*_line_columns(run, "proposed"), _whole_bills(run, "Whole bill", "proposed")]
    return _by_customer(run, scenario, "Each bill at the new rates", *columns)


def bill_changes(run: Costing, scenario: str = "") -> Table | None:
    """Each bill at the prior rates and at these, and its change in dollars and in percent."""
    if not run.bills or not run.inputs.has_prior_rates:
        return None
    sides = {"At the prior rates": "current", "At the new rates": "proposed", "Change": "change"}
    columns = [_whole_bills(run, header, side) for header, side in sides.items()]
    made = _by_customer(run, scenario, "Each bill, before and after", *columns)
    changes = [(b.change, b.current, f"bills.{key}.change_share") for key, b in run.bills.items()]
    whole = total(x[0] for x in changes), total(x[1] for x in changes), "totals.bill_change_share"
    cell, rows = study_rows(run.inputs).cell, []
    for row, (change, before, figure) in zip(made.rows, [*changes, whole], strict=False):
        percent = cell(named(ratio(change, before), figure), signed_percent) if before else "new"
        rows.append(Row([*row.cells, percent], row.style))
    return replace(made, headers=[*made.headers, "In percent"], rows=rows)


def bill_causes(
    run: Costing, causes: Mapping[str, Mapping[str, Decimal]] | None = None, scenario: str = ""
) -> Table | None:
    """Each bill's change, divided between its charges, or else between the given causes.

    There is no table of causes if the prior study says too little to tell them apart.
    """
    if not run.bills or not run.inputs.has_prior_rates:
        return None
    if causes is None:
        caption, columns = "The change in each bill, by charge", _line_columns(run, "change")
        ended = [
            -named(b.fixed or ZERO, f"customers.{k}.prior_fixed") for k, b in run.bills.items()
        ]
        columns += [(_CAUSE_NAMES["fixed"], ended)] * any(ended)
    else:
        found = [c for c in _CAUSE_NAMES if any(round(x.get(c, ZERO)) for x in causes.values())]
        if not {"costs", "fees", "volume"}.intersection(found):
            return None
        caption = "The change in each bill, by cause"
        each = [FiguresOf(f"bills.{key}.causes", causes[key]) for key in run.bills]
        columns = [(_CAUSE_NAMES[cause], [own[cause] for own in each]) for cause in found]
    whole = _whole_bills(run, "Whole change", "change")
    return _by_customer(run, scenario, caption, *columns, whole)


def revenue_proof(run: Costing, scenario: str = "") -> Table | None:
    """What the bills bring in, against what is required.

    None unless the customers add up to the study's volumes, since only then is it a proof.
    """
    if not run.proof or not run.proof.is_complete:
        return None
    inputs, rows, proof = run.inputs, study_rows(run.inputs), FiguresOf("proof", run.proof)
    rows.printer = _to_the_cent(2)
    for table, owner, needs in (("charges", "categories", "net"), ("fees", "fees", "revenue")):
        for key, line in getattr(run.proof, table).items():
            name = inputs.name_of(key) if table == "charges" else inputs.fees[key].name
            listed = named(line.listed_volume, _listed_volume(run, table, key))
            volume = rows.cell(listed, lambda x: formats.trimmed(x, 2))
            posted = named(line.rate, f"{owner}.{key}.rate")
            rate = rows.cell(posted, lambda x: formats.in_sentence(x, "rate"))
            billed = added(
                FiguresOf(f"bills.{customer}.{table}.{key}", getattr(bill, table)[key]).proposed
                for customer, bill in run.bills.items()
                if key in getattr(bill, table)
            )
            required = named(line.required, f"{owner}.{key}.{needs}")
            rows.line(name, volume, rate, billed, required, less(billed, required))
    required = named(run.revenue_requirement, "revenue_requirement")
    rows.total("Total", "", "", proof.billed, required, less(proof.billed, required))
    if round(run.proof.unlisted):
        rows.memo("From the difference in volumes", "", "", "", "", -proof.unlisted)
        rows.memo("From rounding", "", "", "", "", proof.rounding)
    if inputs.rounding.exact or not inputs.rounding.rates:
        rows.note = "The bills use each rate unrounded, and not as it prints here."
    headers = ["Charge or fee", "Billed volume", "Rate", "Billed", "Required", "Over (short)"]
    return rows.table("The revenue proof", headers, "amounts in $ a year", scenario)


def _listed_volume(run: Costing, table: str, key: str) -> str:
    """The figure of the customers' volumes of a charge or a fee, over all billing periods."""
    inputs, figures = run.inputs, []
    for name, customer in inputs.customers.items():
        if table == "fees":
            figures += [f"customers.{name}.fees.{key}"] * (key in customer.fees)
        else:
            given = [of for of in (key, inputs.category_of.get(key)) if of in customer.volumes]
            figures += [f"customers.{name}.volumes.{of}" for of in given[:1]]
    periods = inputs.fees[key].periods if table == "fees" else inputs.periods_of(key)
    return formula("multiply", sum_of(figures), f"{periods:f}") if periods != 1 else sum_of(figures)
