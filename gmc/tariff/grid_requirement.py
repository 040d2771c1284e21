"""What the Grid Management Charge must recover in the year: Schedule 1, Part C."""

import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from gmc.costing.rounding import cents
from gmc.costing.ties import HALF_CENT, Tie
from gmc.graph import ZERO, matters, require, total
from gmc.problems import Flaw
from gmc.study.rate_year.grid_schema import GridManagement
from gmc.study.rate_year.year_schema import RateYear
from gmc.tariff.cents_and_days import or_default
from gmc.tariff.reliability import rc_funding

# Schedule 1, Part C(1) and C(3): a trial balance, sorted by FERC account.

_ACCOUNT = re.compile(r"[0-9]{3}([.,][0-9]+)?")


class AccountClass(NamedTuple):
    """The FERC accounts that one clause of Part C names.

    `spans` has the first and the last account of each range, as the tariff writes them.
    """

    clause: str
    name: str
    spans: tuple[tuple[str, str], ...]
    is_revenue: bool = False

    @property
    def is_operating(self) -> bool:
        return self.clause.startswith("C(1)")

    def holds(self, account: Decimal) -> bool:
        """Whether it has the account or its parent: 574 reaches 574.9, and 575.8 reaches 575.89."""
        return any(
            Decimal(first) <= account < Decimal(last) + Decimal(10) ** -len(last.partition(".")[2])
            for first, last in self.spans
        )


MISCELLANEOUS_REVENUES = AccountClass(
    "C(3)(b)",
    "Miscellaneous revenues",
    (("421", "421"), ("456", "456"), ("457.1", "457.2")),
    is_revenue=True,
)
OTHER_INTEREST = AccountClass("C(3)(c)", "Other interest expense", (("431", "431"),))
CLASSES = (
    AccountClass("C(1)(a)", "Transmission", (("560", "574"),)),
    AccountClass("C(1)(b)", "Regional market", (("575.1", "575.8"),)),
    AccountClass("C(1)(c)", "Maintenance", (("576", "576.5"),)),
    AccountClass("C(1)(d)", "Customer accounting", (("901", "905"),)),
    AccountClass("C(1)(e)", "Customer service and information", (("906", "910"),)),
    AccountClass("C(1)(f)", "Sales", (("911", "917"),)),
    AccountClass("C(1)(g)", "Administrative and general", (("920", "935"),)),
    AccountClass("C(1)(h)", "Taxes other than on income", (("408.1", "408.1"),)),
    AccountClass("C(1)(i)", "Penalties and other deductions", (("426", "426"),)),
    # Unlike 426 and 421, the tariff does not extend 419 to 419.1.
    AccountClass("C(3)(a)", "Interest earnings", (("419", "419.0"),), is_revenue=True),
    MISCELLANEOUS_REVENUES,
    OTHER_INTEREST,
)
_ACCOUNTS_LISTED = 5
_DEBT_INTEREST = re.compile(r"427([.,][0-9]+)?")
# A budget's interest may be rounded where the ledger's is not.
_SAME_INTEREST = Decimal("0.005")


class TrialBalance(NamedTuple):
    """Dollars by account: those that count, under their class, and those that do not."""

    counted: Mapping[AccountClass, Mapping[str, Decimal]]
    excluded: Mapping[str, Decimal]
    outside: Mapping[str, Decimal]

    def in_class(self, kind: AccountClass) -> Decimal:
        """The dollars that count under one clause."""
        return total(self.counted[kind].values())

    @property
    def operating_costs(self) -> Decimal:
        return total(self.in_class(kind) for kind in self.counted if kind.is_operating)

    @property
    def other_costs_and_revenues(self) -> Decimal:
        return total(self.in_class(kind) for kind in self.counted if not kind.is_operating)

    @property
    def left_out(self) -> Decimal:
        return total([*self.excluded.values(), *self.outside.values()])

    @property
    def total(self) -> Decimal:
        return self.operating_costs + self.other_costs_and_revenues + self.left_out


def class_of(account: str) -> AccountClass | None:
    """The clause of Schedule 1, Part C that names the account, if one does."""
    if not _ACCOUNT.fullmatch(account):
        return None
    number = Decimal(account.replace(",", "."))
    return next((kind for kind in CLASSES if kind.holds(number)), None)


def sort_accounts(inputs: RateYear) -> TrialBalance:
    """Each account of the trial balance, under the clause of Part C(1) or C(3) that names it.

    Part C names costs by their numbers in FERC's Uniform System of Accounts. An account that it
    does not name is not recovered, and is kept apart to be reported.
    """
    counted: dict[AccountClass, dict[str, Decimal]] = {kind: {} for kind in CLASSES}
    excluded, outside = {}, {}
    for key, account in inputs.accounts.items():
        if kind := class_of(key):
            counted[kind][key] = cents(account.amount) - cents(account.excluded)
            if matters(account.excluded):
                excluded[key] = cents(account.excluded)
        else:
            outside[key] = cents(account.amount)
    return TrialBalance({kind: own for kind, own in counted.items() if own}, excluded, outside)


def not_ferc(accounts: Sequence[str], outcome: str) -> Flaw:
    """The flaw of a trial balance that has its own account numbers, and not FERC's."""
    listed = ", ".join(accounts[:_ACCOUNTS_LISTED])
    if more := accounts[_ACCOUNTS_LISTED:]:
        listed += f" and {len(more):,} more"
    message = (
        "a rate year counts an account only by its number in FERC's Uniform System of Accounts, "
        f"and Schedule 1, Part C names none of these: {listed}. Without them, {outcome}."
    )
    fix = (
        "Give each row the FERC account that it belongs to, such as 560 or 920 for an operating "
        "cost and 456 for other revenue. Your own code can follow it, as in 920.6100."
    )
    return Flaw(("accounts",), message, fix)


def under_debt(inputs: RateYear, ledger: TrialBalance) -> list[str]:
    """The accounts for interest on debt (427), if debt service already has that interest."""
    booked = {key: x for key, x in ledger.outside.items() if _DEBT_INTEREST.fullmatch(key)}
    debts = list(inputs.gmc.debt.values()) if inputs.gmc else []
    if not booked:
        return []
    stated = [
        total(debt.interest + with_accrued * debt.accrued for debt in chosen)
        for chosen in (debts, [debt for debt in debts if debt.senior], *([d] for d in debts))
        for with_accrued in (0, 1)
    ]

    # This only words a check, so a graph need not follow it.
    amount = Decimal(total(booked.values()))
    is_same = any(x and abs(amount - x) <= _SAME_INTEREST * x for x in map(Decimal, stated))
    return list(booked) if is_same else []


def unexplained(inputs: RateYear, ledger: TrialBalance) -> dict[str, Decimal]:
    """The accounts that are not recovered, with nothing to say why."""
    recovered = under_debt(inputs, ledger)
    return {
        key: amount
        for key, amount in ledger.outside.items()
        if not inputs.accounts[key].reason and key not in recovered
    }


# Part C(2), C(4) and C(5), and the total.


class DebtCost(NamedTuple):
    """One debt's service for the year, and the coverage on top of that."""

    service: Decimal
    coverage_share: Decimal
    coverage: Decimal


class ReserveAdjustment(NamedTuple):
    """The four clauses of Part C(4). Each is positive where it raises the requirement."""

    prior_collections: Decimal
    prior_costs: Decimal
    current_year: Decimal
    level: Decimal


class Requirement(NamedTuple):
    """The revenue requirement by component. `total` is `overall` less `rc_funding`."""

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
    """What each debt costs in the year (Part C(2)).

    debt service = principal + interest + what accrues now and is due early next year
    coverage     = debt service × the coverage percentage, for senior lien debt only
    """
    costs = {}
    for key, debt in schedule.debt.items():
        service = cents(debt.principal + debt.interest + debt.accrued)
        share = or_default(debt.coverage, schedule.coverage) if debt.senior else ZERO
        costs[key] = DebtCost(service, share, cents(service * share))
    return costs


def adjust_reserve(schedule: GridManagement, ledger: TrialBalance) -> ReserveAdjustment:
    """What is collected of a shortfall, or given back of a surplus (Part C(4)).

    a year's shortfall = (budgeted − actual collections) + (actual − budgeted costs)
    adjustment = the prior year's + the current year's + (reserve required − reserve held)
    """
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
    ledger: TrialBalance,
    debts: Mapping[str, DebtCost],
    reserve: ReserveAdjustment,
    rc_share: Decimal | None,
) -> Requirement:
    """The revenue requirement (Part C), and the room under its cap.

        overall     = operating costs + debt service + coverage + other costs and revenues
                      + the reserve adjustment + cash-funded capital and projects
        requirement = overall − the reliability coordinator's funding (Schedule 7)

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
    if ledger.outside:
        # The signs are not to blame where the costs are there, under numbers that do not count.
        is_lost = (overall <= 0) & (overall + total(ledger.outside.values()) > 0)
        require(is_lost == 0, not_ferc(list(ledger.outside), "there is nothing to recover"))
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


def requirement_ties(
    inputs: RateYear, schedule: GridManagement, ledger: TrialBalance, needed: Requirement
) -> Iterator[Tie]:
    """Tie out the trial balance, and hold the requirement to its cap."""
    if schedule.control_total is not None:
        what = "Trial balance, against its control total"
        yield Tie(what, ledger.total, cents(schedule.control_total), path=("gmc", "control_total"))
    entered = [account.amount for account in inputs.accounts.values()]
    what = "Accounts counted and left out, against all accounts"
    yield Tie(what, ledger.total, total(entered), HALF_CENT * len(entered))
    outside = total(map(abs, unexplained(inputs, ledger).values()))
    yield Tie("Accounts outside Part C with no reason given", outside, ZERO, is_limit=True)
    if schedule.cap is not None:
        yield Tie("Revenue requirement, within its cap", needed.total, schedule.cap, is_limit=True)
