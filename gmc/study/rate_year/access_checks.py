"""What must hold between the inputs of Schedule 3: owners, their costs, loads and refunds."""

from collections.abc import Iterator
from datetime import date

from gmc.problems import Flaw, KeyPath, unknown
from gmc.study.fields import MONTH_NAMES, MONTHS
from gmc.study.rate_year.access_schema import (
    CREDIT_KINDS,
    JOINING_DAYS,
    Access,
    Owner,
    OwnerCost,
    Refund,
)
from gmc.study.rate_year.year_schema import RateYear

_NEEDING_VOLTAGE = ("tower", "contract_revenue", "contract_cost", "wheeling_credit", "crr_credit")
# The further columns that a kind of cost reads. A value in any other would be ignored.
_USED_BY = {
    "kv": ("cost", "substation", *_NEEDING_VOLTAGE),
    "other_kv": ("tower",),
    "paid_to": ("contract_cost",),
    "regional_rate": ("wheeling_credit",),
    "local_rate": ("wheeling_credit",),
}


def access_flaws(inputs: RateYear, schedule: Access) -> Iterator[Flaw]:
    for path, key in _references(inputs, schedule):
        if key not in inputs.owners:
            yield unknown(path, "owner", key, inputs.owners, ("owners",))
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
        if row.point not in schedule.points:
            path = ("wheeling", key, "point")
            yield unknown(path, "point", row.point, schedule.points, ("access", "points"))


def _references(inputs: RateYear, schedule: Access) -> Iterator[tuple[KeyPath, str]]:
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
    """Only an owner without load has connections, and each is made once, to an owner with load."""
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
    billed = {month for row in inputs.distributors.values() for month in row.load}
    if refund.date.year != inputs.year:
        message = f"{refund.date} is not in {inputs.year}."
        yield Flaw((*path, "date"), message, "Correct it, or remove the refund.", ("year",))
        return
    if MONTHS[refund.date.month - 1] not in billed:
        message = (
            f"no load is billed in {MONTH_NAMES[refund.date.month - 1]}, so it has no invoices."
        )
        fix = (
            "Give the distributors' loads for that month, or date the refund in one that has them."
        )
        yield Flaw((*path, "date"), message, fix, ("distributors",))
    for key in (key for key in refund.to if key not in inputs.distributors):
        yield unknown(
            (*path, "to", key), "distributor", key, inputs.distributors, ("distributors",)
        )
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
    billed = {month for row in inputs.distributors.values() for month in row.load}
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
