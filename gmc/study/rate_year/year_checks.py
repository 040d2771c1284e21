"""The errors between a rate year's inputs, schedule by schedule."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from gmc.problems import Flaw, KeyPath, unknown
from gmc.study.common_checks import SHARE_TOLERANCE, not_whole, off_whole, undefined
from gmc.study.fields import MONTHS, YEARS
from gmc.study.rate_year.access_schema import (
    CREDIT_KINDS,
    JOINING_DAYS,
    MONTH_NAME,
    Access,
    Owner,
    OwnerCost,
    Refund,
)
from gmc.study.rate_year.grid_schema import OWN, GridManagement
from gmc.study.rate_year.year_schema import (
    IN_CAISO_AREA,
    SCHEDULES,
    Intermittent,
    RateYear,
    Reliability,
)
from gmc.study.rate_year.year_tables import CUSTOMER_COLUMNS, SCHEDULE_OF

_CHARGES, _FEES = ("gmc", "charges"), ("gmc", "fees")
_NEEDED_TABLES = ("accounts", "owners", "owner_costs", "resources", "designations", "rc_customers")
_NEEDING_VOLTAGE = ("tower", "contract_revenue", "contract_cost", "wheeling_credit", "crr_credit")
# The further columns that a kind of cost reads. A value in any other would be ignored.
_USED_BY = {
    "kv": ("cost", "substation", *_NEEDING_VOLTAGE),
    "other_kv": ("tower",),
    "paid_to": ("contract_cost",),
    "regional_rate": ("wheeling_credit",),
    "local_rate": ("wheeling_credit",),
}


def flaws(inputs: RateYear) -> Iterator[Flaw]:
    """Everything that leaves a rate year with no result, although each value could be read."""
    if inputs.year not in YEARS:
        problem = f"{inputs.year} is not a year." if inputs.year else "this is missing."
        yield Flaw(("year",), problem, "Write the year that the rates are for, as 'year: 2024'.")
    if not inputs.schedules:
        fix = f"Add one of {', '.join(SCHEDULES)}, with its keys or with {{}} for its defaults."
        yield Flaw((), "there is no schedule to calculate.", fix)
    if (step := inputs.rounding.percentages) and 1 % step:
        message = "percentages in these steps cannot add to 100%."
        yield Flaw(("rounding", "percentages"), message, "Use a step such as 1%, 0.1% or 0%.")
    for table in _NEEDED_TABLES:
        if getattr(inputs, SCHEDULE_OF[table]) and not getattr(inputs, table):
            message = f"there are none, and '{SCHEDULE_OF[table]}' needs them."
            yield Flaw((table,), message, f"Add {table}.csv, or remove '{SCHEDULE_OF[table]}'.")
    if inputs.gmc:
        yield from _grid_flaws(inputs, inputs.gmc)
    if inputs.access:
        yield from _access_flaws(inputs, inputs.access)
    if inputs.intermittent:
        yield from _intermittent(inputs, inputs.intermittent)
    if inputs.rc:
        yield from _rc_funding(inputs, inputs.rc)
        yield from _rc_customers(inputs)


def doubts(inputs: RateYear) -> Iterator[Flaw]:
    """Warn of a table that no schedule uses."""
    for table, schedule in SCHEDULE_OF.items():
        if getattr(inputs, table) and not getattr(inputs, schedule):
            message = f"this table is not used, because there is no '{schedule}'."
            yield Flaw((table,), message, f"Add '{schedule}', or remove the table.")


# Schedule 1: the Grid Management Charge.


def _grid_flaws(inputs: RateYear, schedule: GridManagement) -> Iterator[Flaw]:
    yield from _accounts(inputs, schedule)
    yield from _shares(inputs, schedule)
    yield from _determinants(schedule)
    yield from _fees(inputs, schedule)
    yield from _reviews(inputs, schedule)
    yield from _contracts(inputs, schedule)
    yield from _customers(inputs, schedule)
    for key, debt in schedule.debt.items():
        if debt.coverage and not debt.senior:
            message = "only senior lien debt has coverage."
            yield Flaw(("gmc", "debt", key, "coverage"), message, "Remove it, or mark it senior.")


def _accounts(inputs: RateYear, schedule: GridManagement) -> Iterator[Flaw]:
    for key in schedule.confirmed_credits:
        yield from undefined(inputs, ("gmc", "confirmed_credits"), "account", key, "accounts")
    for key, account in inputs.accounts.items():
        if account.excluded and not account.reason:
            message = "part of the account is excluded, with no reason."
            yield Flaw(("accounts", key, "reason"), message, "Say why: the paper prints it.")


def _shares(inputs: RateYear, schedule: GridManagement) -> Iterator[Flaw]:
    stated = {key: c.share for key, c in schedule.charges.items() if c.share is not None}
    if not schedule.charges:
        yield Flaw(_CHARGES, "there are no charges.", "Add each with its name and basis.")
    elif len(stated) == len(schedule.charges):
        if off_whole(stated) > SHARE_TOLERANCE:
            yield not_whole(_CHARGES, stated)
    elif stated or not inputs.percentages_from:
        fix = "State the share of every charge, or of none and name a study in 'percentages_from'."
        for key in (key for key in schedule.charges if key not in stated):
            yield Flaw((*_CHARGES, key, "share"), "this is missing.", fix, ("percentages_from",))


def _determinants(schedule: GridManagement) -> Iterator[Flaw]:
    for key, charge in schedule.charges.items():
        path = (*_CHARGES, key)
        if charge.basis != OWN:
            if charge.volume is not None:
                message = f"this charge is billed on {charge.basis}, which gives its volume."
                fix = "Write 'basis: own', or add to that volume with 'added_volume'."
                yield Flaw((*path, "volume"), message, fix)
            continue
        if charge.volume is None:
            message = "this is missing, and the charge has a determinant of its own."
            yield Flaw((*path, "volume"), message, "Give the year's forecast for all customers.")
        if charge.added_volume:
            message = "a determinant of its own needs nothing added."
            yield Flaw((*path, "added_volume"), message, "Put the whole forecast in 'volume'.")
        if key in CUSTOMER_COLUMNS or key in schedule.fees:
            message = "the customers' table has a column of this name for something else."
            yield Flaw(path, message, "Give the charge another id.")


def _fees(inputs: RateYear, schedule: GridManagement) -> Iterator[Flaw]:
    for key, fee in schedule.fees.items():
        if fee.rate is None and not inputs.percentages_from:
            fix = "Fill it in, or name a study under 'percentages_from'."
            yield Flaw((*_FEES, key, "rate"), "the rate is missing.", fix, ("percentages_from",))
        yield from undefined(inputs, (*_FEES, key, "charge"), "charge", fee.charge, *_CHARGES)
        if key in CUSTOMER_COLUMNS:
            message = "the customers' table has a column of this name for something else."
            yield Flaw((*_FEES, key), message, "Give the fee another id.")


def _reviews(inputs: RateYear, schedule: GridManagement) -> Iterator[Flaw]:
    billed: dict[str, Decimal] = {}
    for key, review in sorted(schedule.reviews.items(), key=lambda item: item[1].date):
        path = ("gmc", "reviews", key)
        if review.date.year != inputs.year or review.date.month == len(MONTHS):
            message = f"a rate from a review on {review.date} would not start in {inputs.year}."
            fix = "Date it from January to November of the year, or remove it."
            yield Flaw((*path, "date"), message, fix, ("year",))
        for charge, forecast in review.charges.items():
            yield from undefined(inputs, (*path, "charges", charge), "charge", charge, *_CHARGES)
            if forecast.billed < billed.get(charge, 0):
                message = f"this is less than the {billed[charge]:,f} of an earlier review."
                fix = "Give the volume since January, not since the last review."
                yield Flaw((*path, "charges", charge, "billed"), message, fix)
            billed[charge] = forecast.billed


def _contracts(inputs: RateYear, schedule: GridManagement) -> Iterator[Flaw]:
    if schedule.exemption.years % 1:
        message = "this is not a whole number."
        yield Flaw(("gmc", "exemption", "years"), message, "Write whole years.")
    for key, contract in inputs.contracts.items():
        path = ("contracts", key)
        if customer := contract.customer:
            yield from undefined(inputs, (*path, "customer"), "customer", customer, "customers")
        for name, day in (("ends", contract.ends), ("renegotiable", contract.renegotiable)):
            if day and day < contract.executed:
                message = "this is before the contract was executed."
                yield Flaw((*path, name), message, "Correct the dates.")


def _customers(inputs: RateYear, schedule: GridManagement) -> Iterator[Flaw]:
    for key, customer in inputs.customers.items():
        path = ("customers", key)
        for fee in customer.fees:
            yield from undefined(inputs, (*path, "fees", fee), "fee", fee, *_FEES)
        for name, volume in customer.volumes.items():
            if name not in schedule.charges:
                yield unknown((*path, "volumes", name), "charge", name, schedule.charges, _CHARGES)
            elif volume and not schedule.charges[name].has_column:
                message = f"{name} has no volume of its own for this to be a part of."
                fix = "Give the charge an 'added_volume', or 'basis: own' and a 'volume'."
                yield Flaw((*path, "volumes", name), message, fix)
        if customer.market_excluded > customer.market:
            message = "this is more than the market volume that it comes off."
            fix = "Give 'market' before exclusions."
            yield Flaw((*path, "market_excluded"), message, fix, (*path, "market"))
        under_contract = sum(c.flows for c in inputs.contracts.values() if c.customer == key)
        if under_contract > customer.flows:
            message = f"its contracts alone have more: {under_contract:,f} MWh."
            yield Flaw((*path, "flows"), message, "Give 'flows' before exemptions.")
    if inputs.customers:
        listed = {name for customer in inputs.customers.values() for name in customer.volumes}
        for key, charge in schedule.charges.items():
            if charge.basis == OWN and key not in listed:
                message = "no customer has a volume for this charge, so no bill would have it."
                fix = f"Add a column '{key}' to the customers' table, if only with a 0."
                yield Flaw((*_CHARGES, key), message, fix, ("customers",))
        rates = {(*_CHARGES, key): c.current_rate for key, c in schedule.charges.items()}
        rates |= {(*_FEES, key): fee.current_rate for key, fee in schedule.fees.items()}
        for owner in (owner for owner, rate in rates.items() if rate is None):
            message = "this is missing, and the customers' bills compare with it."
            yield Flaw((*owner, "current_rate"), message, "Fill it in; 0 if it is new.")


# Schedule 3: owners, their costs, loads and refunds.


def _access_flaws(inputs: RateYear, schedule: Access) -> Iterator[Flaw]:
    for path, key in _owner_references(inputs, schedule):
        yield from undefined(inputs, path, "owner", key, "owners")
    for key, owner in inputs.owners.items():
        yield from _owner(inputs, ("owners", key), owner)
    for key, cost in inputs.owner_costs.items():
        yield from _cost(schedule, ("owner_costs", key), cost)
    yield from _dated(inputs, schedule)
    yield from _connections(inputs, schedule)
    yield from _distributors(inputs)
    for key, refund in schedule.refunds.items():
        yield from _refund(inputs, ("access", "refunds", key), refund)
    for key, row in inputs.wheeling.items():
        path = ("wheeling", key, "point")
        yield from undefined(inputs, path, "point", row.point, "access", "points")


def _owner_references(inputs: RateYear, schedule: Access) -> Iterator[tuple[KeyPath, str]]:
    """Every place that names an owner, with the id that it names."""
    for key, owner in inputs.owners.items():
        yield from ((("owners", key, "connects_to"), other) for other in owner.connects_to)
    for key, cost in inputs.owner_costs.items():
        yield ("owner_costs", key, "owner"), cost.owner
        if cost.paid_to:
            yield ("owner_costs", key, "paid_to"), cost.paid_to
    yield from ((("distributors", k, "owner"), d.owner) for k, d in inputs.distributors.items())
    yield from ((("access", "true_ups", k, "owner"), t.owner) for k, t in schedule.true_ups.items())
    for key, revision in schedule.revisions.items():
        yield ("access", "revisions", key, "owner"), revision.owner
        yield from ((("access", "revisions", key, "connects_to"), k) for k in revision.connects_to)
    yield from ((("access", "refunds", k, "owner"), r.owner) for k, r in schedule.refunds.items())
    for key, point in schedule.points.items():
        yield from ((("access", "points", key, "capacity", name), name) for name in point.capacity)


def _owner(inputs: RateYear, path: KeyPath, owner: Owner) -> Iterator[Flaw]:
    if owner.serves_load != bool(owner.gross_load):
        verb = "needs" if owner.serves_load else "cannot have"
        message = f"an owner of kind {owner.kind} {verb} a load."
        yield Flaw((*path, "gross_load"), message, "Correct the load or the kind.")
    if owner.joins and (owner.joins.month, owner.joins.day) not in JOINING_DAYS:
        message = "a new owner enters the rate on January 1 or July 1 (Schedule 3, section 8.1)."
        yield Flaw((*path, "joins"), message, "Write one of those dates.")
    elif owner.joins and owner.joins.year > inputs.year:
        message = f"the owner joins after {inputs.year}."
        yield Flaw((*path, "joins"), message, "Correct the date, or remove the owner.", ("year",))
    if not owner.serves_load and owner.local_rate is not None:
        message = "the local rate of an owner without load is calculated, not stated."
        yield Flaw((*path, "local_rate"), message, "Clear it.")


def _connections(inputs: RateYear, schedule: Access) -> Iterator[Flaw]:
    """Check that only an owner without load has connections, each once, to owners with load."""
    listed: list[tuple[KeyPath, str, tuple[str, ...]]] = [
        (("owners", key, "connects_to"), key, one.connects_to) for key, one in inputs.owners.items()
    ]
    for key, one in sorted(schedule.revisions.items(), key=lambda item: item[1].date):
        listed.append((("access", "revisions", key, "connects_to"), one.owner, one.connects_to))
    made: set[tuple[str, str]] = set()
    for path, owner, payers in listed:
        if payers and owner in inputs.owners and inputs.owners[owner].serves_load:
            yield Flaw(path, "this is for an owner without load.", "Clear it.")
        for payer in dict.fromkeys(payers):
            if payer in inputs.owners and not inputs.owners[payer].serves_load:
                message = f"{payer} has no load to pay a local charge on."
                yield Flaw(path, message, "Name owners that serve load.")
            if (owner, payer) in made:
                message = f"{payer} is already connected to {owner} before this date."
                fix = f"Remove it here, or from the earlier 'connects_to' of {owner}."
                yield Flaw(path, message, fix)
            made.add((owner, payer))


def _refund(inputs: RateYear, path: KeyPath, refund: Refund) -> Iterator[Flaw]:
    billed = inputs.months_billed
    if refund.date.year != inputs.year:
        message = f"{refund.date} is not in {inputs.year}."
        yield Flaw((*path, "date"), message, "Correct it, or remove the refund.", ("year",))
        return
    if (month := MONTHS[refund.date.month - 1]) not in billed:
        message = f"no load is billed in {MONTH_NAME[month]}, so it has no invoices."
        fix = (
            "Give the distributors' loads for that month, or date the refund in one that has them."
        )
        yield Flaw((*path, "date"), message, fix, ("distributors",))
    for key in refund.to:
        yield from undefined(inputs, (*path, "to", key), "distributor", key, "distributors")
    by_order = "list each distributor's dollars under 'to'."
    if refund.to:
        if refund.since:
            message = "this picks the bills that share an amount, but 'to' already shares it."
            yield Flaw((*path, "since"), message, "Remove one of the two.")
    elif refund.amount is None:
        yield Flaw((*path, "amount"), "this is missing.", f"Give the amount, or {by_order}")
    elif refund.since and refund.since.year != inputs.year:
        message = f"this rate year has no bills of {refund.since.year} to share the refund by."
        yield Flaw((*path, "since"), message, f"Remove it, and {by_order}")
    elif not billed.intersection(refund.months_refunded):
        message = "no earlier month has bills to share the refund by."
        yield Flaw(path, message, f"Correct its dates, or {by_order}")


def _cost(schedule: Access, path: KeyPath, cost: OwnerCost) -> Iterator[Flaw]:
    if cost.kind in CREDIT_KINDS and cost.amount > 0:
        message = f"a {cost.kind} lowers the requirement, but this is positive."
        yield Flaw((*path, "amount"), message, "Write it with a minus sign.")
    needed = ["kv"] if cost.kind in _NEEDING_VOLTAGE else []
    if cost.kv and cost.kv < schedule.regional_kv:
        needed += ["paid_to", "regional_rate", "local_rate"]
    for name, kinds in _USED_BY.items():
        is_given = getattr(cost, name) is not None
        if is_given and cost.kind not in kinds:
            message = f"a cost of kind {cost.kind} is not split by this."
            yield Flaw((*path, name), message, "Clear it, or correct the kind.")
        if not is_given and name in needed and cost.kind in kinds:
            message = f"this {cost.kind} cannot be split without it."
            yield Flaw((*path, name), message, "Fill it in.")


def _dated(inputs: RateYear, schedule: Access) -> Iterator[Flaw]:
    """Check the true-ups and the revisions."""
    for key, true_up in schedule.true_ups.items():
        path, first, last = ("access", "true_ups", key), true_up.first_day, true_up.last_day
        if last < first or last.year != first.year:
            message = "the first and the last day must be in order, and in one year."
            yield Flaw((*path, "last_day"), message, "Give each year a true-up of its own.")
        if (owner := inputs.owners.get(true_up.owner)) and owner.serves_load:
            message = "only an owner without load trues up its recovery (section 6.1(b))."
            yield Flaw((*path, "owner"), message, "Enter it among the owner's balancing items.")
    for key, revision in schedule.revisions.items():
        path, owner = ("access", "revisions", key), inputs.owners.get(revision.owner)
        if revision.date.year != inputs.year:
            message = f"{revision.date} is not in {inputs.year}."
            yield Flaw((*path, "date"), message, "Correct it, or remove the revision.", ("year",))
        if owner and revision.gross_load and not owner.serves_load:
            yield Flaw((*path, "gross_load"), "this owner has no load.", "Remove it.")


def _distributors(inputs: RateYear) -> Iterator[Flaw]:
    billed = inputs.months_billed
    for key, row in inputs.distributors.items():
        path, owner = ("distributors", key), inputs.owners.get(row.owner)
        if owner is None:
            continue
        if key in inputs.owners and not (row.is_owner and row.owner == key):
            message = "an owner has this id too, and is another party."
            yield Flaw(path, message, "Give it another id, or mark it as that owner.")
        if not owner.serves_load:
            yield Flaw((*path, "owner"), f"{row.owner} serves no load.", "Name an owner that does.")
        joins = ("owners", row.owner, "joins")
        for number, month in enumerate(MONTHS, start=1):
            has_joined = (owner.joins or date.min).timetuple()[:2] <= (inputs.year, number)
            if not has_joined and row.load.get(month):
                message = f"{row.owner} has not joined by then."
                yield Flaw((*path, "load", month), message, "Clear the month.", ("year",), joins)
            if has_joined and month in billed and month not in row.load:
                message = "this month is blank, but others are billed for it."
                yield Flaw((*path, "load", month), message, "Fill it in, if only with 0.", joins)
    served = {row.owner for row in inputs.distributors.values()}
    for key, owner in inputs.owners.items():
        if inputs.distributors and owner.serves_load and key not in served:
            message = "this owner serves load, but no distributor is on its facilities."
            yield Flaw(("owners", key), message, "Add its actual load.", ("distributors",))


# Schedules 4 and 7: intermittent resources, and the reliability coordinator.


def _intermittent(inputs: RateYear, schedule: Intermittent) -> Iterator[Flaw]:
    for key, resource in inputs.resources.items():
        if resource.export_share and not resource.participating:
            message = "only a participating resource pays the export fee."
            fix = "Clear the share, or mark the resource as participating."
            yield Flaw(("resources", key, "export_share"), message, fix)
        if schedule.export_costs and resource.participating and resource.month_energy is None:
            message = "the export fee needs the output of every participating resource."
            yield Flaw(("resources", key, "month_energy"), message, "Fill it in, if only with 0.")
    metered = sum(r.month_energy or 0 for r in inputs.resources.values() if r.participating)
    if schedule.month_energy and schedule.month_energy < metered:
        message = f"this is less than the {metered:,f} MWh of the listed resources."
        yield Flaw(("intermittent", "month_energy"), message, "Correct it, or remove it.")


def _rc_funding(inputs: RateYear, schedule: Reliability) -> Iterator[Flaw]:
    if schedule.share is None and not inputs.percentages_from:
        fix = "State it, or name a study under 'percentages_from'."
        yield Flaw(("rc", "share"), "this is missing.", fix, ("percentages_from",))
    path = ("rc", "overall_requirement")
    if inputs.gmc and schedule.overall_requirement:
        yield Flaw(path, "Schedule 1 gives this amount too.", "Remove it here.")
    if not inputs.gmc and not schedule.overall_requirement:
        message = "this is missing, and there is no Schedule 1 to give it."
        yield Flaw(path, message, "State the requirement before RC funding.", ("gmc",))


def _rc_customers(inputs: RateYear) -> Iterator[Flaw]:
    customers = inputs.rc_customers
    for key, customer in customers.items():
        path = ("rc_customers", key)
        if customer.starts and customer.ends and customer.ends < customer.starts:
            yield Flaw((*path, "ends"), "the service ends before it starts.", "Correct the dates.")
        for name, is_outside in (
            ("starts", customer.starts and customer.starts.year > inputs.year),
            ("ends", customer.ends and customer.ends.year < inputs.year),
        ):
            if is_outside:
                message = f"the customer takes no service in {inputs.year}."
                yield Flaw((*path, name), message, "Correct it, or remove the row.", ("year",))
        operators = sum((c.volume for c in customers.values() if c.within == key), Decimal(0))
        if operators > customer.volume:
            message = f"its direct-billed operators have more: {operators:,f} MWh."
            yield Flaw((*path, "volume"), message, "Give its volume with theirs included.")
        if customer.within is None:
            continue
        within, authority = (*path, "within"), customers.get(customer.within)
        if authority is None:
            yield unknown(within, "customer", customer.within, customers, ("rc_customers",))
        elif authority.within or authority.kind == IN_CAISO_AREA:
            message = f"{customer.within} is not a balancing authority that operators leave."
            yield Flaw(within, message, "Name the authority, or clear this.")
        elif authority.kind != customer.kind:
            message = f"this is of kind {customer.kind}, and its authority of {authority.kind}."
            yield Flaw(within, message, "Give both the same kind.")
