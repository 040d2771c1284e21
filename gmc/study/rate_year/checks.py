"""What must hold between a rate year's inputs."""

from collections.abc import Iterator
from decimal import Decimal

from gmc.problems import Flaw, unknown
from gmc.study.dates import YEARS
from gmc.study.rate_year import access_checks, grid_checks
from gmc.study.rate_year.schema import (
    IN_CAISO_AREA,
    SCHEDULES,
    Intermittent,
    RateYear,
    Reliability,
)
from gmc.study.rate_year.tables import SCHEDULE_OF

_NEEDED_TABLES = ("accounts", "owners", "owner_costs", "resources", "designations", "rc_customers")


def flaws(inputs: RateYear) -> Iterator[Flaw]:
    if inputs.year not in YEARS:
        problem = f"{inputs.year} is not a year." if inputs.year else "this is missing."
        yield Flaw(("year",), problem, "Write the year that the rates are for, as 'year: 2024'.")
    if not inputs.schedules:
        fix = f"Add one of {', '.join(SCHEDULES)}, with its keys or with {{}} for its defaults."
        yield Flaw((), "there is no schedule to calculate.", fix)
    for table in _NEEDED_TABLES:
        if getattr(inputs, SCHEDULE_OF[table]) and not getattr(inputs, table):
            message = f"there are none, and '{SCHEDULE_OF[table]}' needs them."
            yield Flaw((table,), message, f"Add {table}.csv, or remove '{SCHEDULE_OF[table]}'.")
    if inputs.gmc:
        yield from grid_checks.flaws(inputs, inputs.gmc)
    if inputs.access:
        yield from access_checks.flaws(inputs, inputs.access)
    if inputs.intermittent:
        yield from _intermittent(inputs, inputs.intermittent)
    if inputs.rc:
        yield from _rc_funding(inputs, inputs.rc)
        yield from _rc_customers(inputs)


def doubts(inputs: RateYear) -> Iterator[Flaw]:
    for table, schedule in SCHEDULE_OF.items():
        if getattr(inputs, table) and not getattr(inputs, schedule):
            message = f"this table is not used, because there is no '{schedule}'."
            yield Flaw((table,), message, f"Add '{schedule}', or remove the table.")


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
