"""Schedule 1, Part C: the revenue requirement."""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from gmc.costing.rounding import ZERO
from gmc.graph import require, total
from gmc.problems import Flaw
from gmc.study.rate_year.grid import GridManagement
from gmc.tariff.accounts import Ledger
from gmc.tariff.money import cents, given
from gmc.tariff.reliability import rc_funding


class DebtCost(NamedTuple):
    service: Decimal
    coverage_share: Decimal
    coverage: Decimal


class ReserveAdjustment(NamedTuple):
    """Clauses (a) to (d). Each is positive where it raises the requirement."""

    prior_collections: Decimal
    prior_costs: Decimal
    current_year: Decimal
    level: Decimal


class Requirement(NamedTuple):
    operating_costs: Decimal
    debt_service: Decimal
    coverage: Decimal
    other_costs_and_revenues: Decimal
    reserve_adjustment: Decimal
    capital: Decimal
    overall: Decimal
    rc_funding: Decimal
    total: Decimal
    headroom: Decimal | None

    @property
    def is_over_cap(self) -> bool:
        return self.headroom is not None and self.headroom < 0


def finance(schedule: GridManagement) -> dict[str, DebtCost]:
    """Schedule 1, Part C(2): debt service, and coverage on the senior lien part of it."""
    costs = {}
    for key, debt in schedule.debt.items():
        service = cents(debt.principal + debt.interest + debt.accrued)
        share = given(debt.coverage, schedule.coverage) if debt.senior else ZERO
        costs[key] = DebtCost(service, share, cents(service * share))
    return costs


def adjust_reserve(schedule: GridManagement, ledger: Ledger) -> ReserveAdjustment:
    """Schedule 1, Part C(4): a surplus is given back, and a shortfall is collected."""
    prior, now = schedule.reserve.prior_year, schedule.reserve.current_year
    level = schedule.reserve.level
    parts = (
        prior.budgeted_collections - prior.collections if prior else ZERO,
        prior.costs - prior.budgeted_costs if prior else ZERO,
        now.budgeted_collections - now.collections + now.costs - now.budgeted_costs
        if now
        else ZERO,
        level.share * ledger.operating_costs - level.held if level else ZERO,
    )
    return ReserveAdjustment(*map(cents, parts))


def build_requirement(
    schedule: GridManagement,
    ledger: Ledger,
    debts: Mapping[str, DebtCost],
    reserve: ReserveAdjustment,
    rc_share: Decimal | None,
) -> Requirement:
    """Schedule 1, Part C's formula, less the RC funding that Schedule 7 counts as revenue.

    A requirement above the cap is reported as it is, and never cut down to it.
    """
    parts = (
        ledger.operating_costs,
        total(debt.service for debt in debts.values()),
        total(debt.coverage for debt in debts.values()),
        ledger.other_costs_and_revenues,
        total(reserve),
        cents(schedule.capital),
    )
    overall = total(parts)
    message = "the revenue requirement is {}, so there is nothing to recover."
    fix = (
        "Check the signs: costs are positive, and revenues negative. If the ledger holds the "
        "charge's own revenue, put that in 'excluded'."
    )
    flaw = Flaw(("accounts",), message.format(f"{overall:,.2f}"), fix)
    require(overall > 0, flaw, message.format("zero or less"))
    funding = ZERO if rc_share is None else rc_funding(overall, rc_share)
    net = overall - funding
    headroom = None if schedule.cap is None else schedule.cap - net
    return Requirement(*parts, overall, funding, net, headroom)
