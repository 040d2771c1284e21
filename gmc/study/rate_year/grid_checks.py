"""What must hold between the inputs of Schedule 1."""

from collections.abc import Iterator
from decimal import Decimal

from gmc.problems import Flaw, unknown
from gmc.study.common_checks import SHARE_TOLERANCE, not_whole, off_whole
from gmc.study.dates import MONTHS
from gmc.study.rate_year.grid import OWN, GridManagement
from gmc.study.rate_year.schema import RateYear
from gmc.study.rate_year.tables import CUSTOMER_COLUMNS

_CHARGES, _FEES = ("gmc", "charges"), ("gmc", "fees")


def flaws(inputs: RateYear, schedule: GridManagement) -> Iterator[Flaw]:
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
    for key in (key for key in schedule.confirmed_credits if key not in inputs.accounts):
        yield unknown(("gmc", "confirmed_credits"), "account", key, inputs.accounts, ("accounts",))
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
        if fee.charge not in schedule.charges:
            yield unknown((*_FEES, key, "charge"), "charge", fee.charge, schedule.charges, _CHARGES)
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
            if charge not in schedule.charges:
                yield unknown(
                    (*path, "charges", charge), "charge", charge, schedule.charges, _CHARGES
                )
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
        if contract.customer and contract.customer not in inputs.customers:
            known = inputs.customers
            yield unknown((*path, "customer"), "customer", contract.customer, known, ("customers",))
        for name, day in (("ends", contract.ends), ("renegotiable", contract.renegotiable)):
            if day and day < contract.executed:
                message = "this is before the contract was executed."
                yield Flaw((*path, name), message, "Correct the dates.")


def _customers(inputs: RateYear, schedule: GridManagement) -> Iterator[Flaw]:
    for key, customer in inputs.customers.items():
        path = ("customers", key)
        for fee in (fee for fee in customer.fees if fee not in schedule.fees):
            yield unknown((*path, "fees", fee), "fee", fee, schedule.fees, _FEES)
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
