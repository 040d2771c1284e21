"""What a rate year warns of: inputs that disagree, and results that nobody would mean."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal

from gmc.costing.ties import tie_doubts
from gmc.formats import dollars, number, percent, stated_percent
from gmc.graph import ONE, doubt, ratio, total
from gmc.problems import Flaw, KeyPath
from gmc.study.fields import MONTHS
from gmc.study.rate_year.grid_schema import GridManagement
from gmc.study.rate_year.year_schema import RateYear
from gmc.tariff.cents_and_days import or_default
from gmc.tariff.grid_requirement import (
    MISCELLANEOUS_REVENUES,
    OTHER_INTEREST,
    not_ferc,
    unexplained,
)
from gmc.tariff.year_engine import GridResult, Year

# What a trial balance holds that the requirement is unlikely to be meant to have, or to lack.

_WEIM = re.compile(r"\bW?EIM\b|imbalance", re.IGNORECASE)
_OWN_CHARGE = re.compile(r"\bGMC\b|grid management", re.IGNORECASE)
_RC = re.compile(r"\bRC\b|reliability coordinat", re.IGNORECASE)
# CAISO's own offsets are under a third of its costs (2023 study, Table 60).
_MOST_CREDITED = Decimal("0.5")
_CONFIRM = "If it holds none, list it under 'gmc.confirmed_credits'."


def _ledger_doubts(
    inputs: RateYear, schedule: GridManagement, grid: GridResult, weim: Mapping[str, Decimal]
) -> Iterator[Flaw]:
    revenues = grid.ledger.counted.get(MISCELLANEOUS_REVENUES, {})
    credited = {k: -x for k, x in revenues.items() if x < 0 and k not in schedule.confirmed_credits}
    yield from _misplaced(inputs, schedule, grid)
    yield from _own_revenue(inputs, schedule, grid, credited)
    yield from _weim_twice(inputs, schedule, grid, weim, credited)


def _misplaced(inputs: RateYear, schedule: GridManagement, grid: GridResult) -> Iterator[Flaw]:
    """Warn of accounts outside Part C, of positive revenues, and of interest recovered twice."""
    outside = unexplained(inputs, grid.ledger)
    if outside and not any(kind.is_operating for kind in grid.ledger.counted):
        yield not_ferc(list(outside), "the requirement has no operating costs")
        outside = {}
    for key, amount in outside.items():
        message = (
            f"account {key} is outside the ranges of Schedule 1, Part C, "
            f"so its {amount:,.2f} is not in the requirement."
        )
        fix = "Correct the number, or give a 'reason'."
        if key.startswith("427"):
            interest = dollars(total(debt.interest for debt in schedule.debt.values()), 2)
            fix = (
                f"Enter it under 'gmc.debt', which has {interest} of interest, or give a 'reason'."
            )
        yield Flaw(("accounts", key), message, fix)
    for kind, accounts in grid.ledger.counted.items():
        for key in (key for key, amount in accounts.items() if kind.is_revenue and amount > 0):
            message = f"account {key} is revenue, but it is positive and raises the requirement."
            yield Flaw(("accounts", key, "amount"), message, "Write a credit with a minus sign.")
    for key, amount in grid.ledger.counted.get(OTHER_INTEREST, {}).items():
        if amount and any(amount == debt.interest for debt in schedule.debt.values()):
            message = f"account {key} has the same interest as a debt, so it is recovered twice."
            yield Flaw(("accounts", key), message, "Put it in 'excluded', with a reason.")


def _own_revenue(
    inputs: RateYear, schedule: GridManagement, grid: GridResult, credited: Mapping[str, Decimal]
) -> Iterator[Flaw]:
    """Warn of accounts that seem to hold what the rates collect, which Part C(3)(b) takes off."""
    fix = f"Put that revenue in 'excluded', with a reason. {_CONFIRM}"
    named = {key: what for key in credited if (what := _named_for(inputs, schedule, key))}
    for key, what in named.items():
        message = (
            f"account {key} is named for the revenue of {what}. That comes off the requirement "
            f"here, so the rates would collect {dollars(credited[key])} too little."
        )
        yield Flaw(("accounts", key), message, fix)
    others = {key: amount for key, amount in credited.items() if key not in named}
    needed = grid.requirement
    costs = needed.operating_costs + needed.debt_service + needed.coverage + needed.capital
    if costs > 0 and (share := total(others.values()) / costs) > _MOST_CREDITED:
        key = max(others, key=others.__getitem__)
        message = (
            f"revenue accounts pay for {percent(share)} of the costs, so the ledger probably holds "
            f"the charge's own revenue. Account {key} is the largest: it takes "
            f"{dollars(others[key])} off a requirement that would be "
            f"{dollars(needed.overall + others[key])}."
        )
        yield Flaw(("accounts", key), message, fix)


def _named_for(inputs: RateYear, schedule: GridManagement, key: str) -> str:
    """The charge or fee that an account is named for. WEIM revenue, which belongs, has none."""
    name = inputs.accounts[key].name
    if _WEIM.search(name):
        return ""
    if inputs.rc and _RC.search(name):
        return "the reliability coordinator's charge"
    for billed in (*schedule.charges.values(), *schedule.fees.values()):
        # One word, such as "Administration", is too common to go by.
        if " " in billed.name and billed.name.casefold() in name.casefold():
            return billed.name
    return "the Grid Management Charge" if _OWN_CHARGE.search(name) else ""


def _weim_twice(
    inputs: RateYear,
    schedule: GridManagement,
    grid: GridResult,
    weim: Mapping[str, Decimal],
    credited: Mapping[str, Decimal],
) -> Iterator[Flaw]:
    """Warn where WEIM customers lower a rate twice: by their revenue, and by their volume."""
    accounts = [key for key in credited if _WEIM.search(inputs.accounts[key].name)]
    accounts = accounts or [key for key in credited if key.replace(",", ".").startswith("457.1")]
    if not accounts or any(key in grid.ledger.excluded for key in accounts):
        return
    for key, charge in schedule.charges.items():
        is_listed = any(c.weim and c.volumes.get(key) for c in inputs.customers.values())
        if charge.own_volume > 0 and key in weim and (is_listed or weim[key] >= ONE):
            message = (
                "WEIM customers pay this charge, and it has volume of its own. If theirs is in "
                f"that, their revenue counts twice: account {accounts[0]} credits it too."
            )
            fix = f"Put this charge's part of the account in 'excluded', with a reason. {_CONFIRM}"
            yield Flaw(("gmc", "charges", key), message, fix)


# Totals that their rows contradict, and rates or requirements that nobody would mean.

_RESTATE = "Correct the table's rows, or the total that is stated here."


def doubts(year: Year) -> Iterator[Flaw]:
    """Every warning of a rate year's results. study_link.py has those about its study."""
    if year.grid and year.inputs.gmc:
        yield from _ledger_doubts(year.inputs, year.inputs.gmc, year.grid, year.percentages.weim)
    yield from result_doubts(year)


def result_doubts(year: Year) -> Iterator[Flaw]:
    """The warnings that depend only on numbers, which the explorer repeats after an edit."""
    yield from tie_doubts(year.ties(), _RESTATE)
    yield from _slip_doubts(year)
    if year.grid and year.inputs.gmc:
        yield from _rate_doubts(year, year.grid)
        yield from _fee_doubts(year, year.inputs.gmc)
    for period in year.access.periods if year.access else ():
        message = f"from {period.first_day}, the regional rate is negative."
        fix = "Check the balancing items and the true-ups."
        yield from doubt(period.rate < 0, Flaw(("owner_costs",), message, fix))
    if year.forecast:
        listed = total(resource.energy for resource in year.inputs.resources.values())
        message = "this is less than the {}MWh of the listed resources."
        path = ("intermittent", "projected_energy")
        flaw = Flaw(path, message.format(f"{number(listed)} "), _RESTATE)
        yield from doubt(year.forecast.energy < listed, flaw, message.format(""))
    if year.rc:
        message = "the known minimum charges exceed the funding, so the rate is negative."
        flaw = Flaw(("rc",), message, "Check the share and the minimum.")
        yield from doubt(year.rc.rate.rate < 0, flaw)


def _rate_doubts(year: Year, grid: GridResult) -> Iterator[Flaw]:
    message = f"the requirement of {dollars(grid.requirement.total, 2)} is above the cap."
    fix = "Lower it, or file for a higher cap. The rates here recover all of it."
    flaw = Flaw(("gmc", "cap"), message, fix)
    yield from doubt(grid.requirement.is_over_cap, flaw, "the requirement is above the cap.")
    for key, rate in grid.rates.items():
        message = "its fees exceed its share of the requirement, so its rate is negative."
        flaw = Flaw(("gmc", "charges", key), message, "Check the fees' rates and volumes.")
        yield from doubt(rate.net < 0, flaw)
    for one in grid.adjustments:
        message = "more than the requirement is already collected, so the new rate is negative."
        path = ("gmc", "reviews", one.review, "charges", one.charge)
        yield from doubt(one.is_made & (one.rate < 0), Flaw(path, message, "Check the volumes."))
    for key, parts in year.percentages.merged.items():
        message = (
            f"the study ({year.percentages.study}) bills {' and '.join(parts)} separately; "
            "their shares are added here."
        )
        fix = "To keep them apart, list each as a charge, as docs/tariff.md shows."
        yield Flaw(("gmc", "charges", key), message, fix)


def _fee_doubts(year: Year, schedule: GridManagement) -> Iterator[Flaw]:
    message = "this is less than the {}units of the listed customers."
    for key, fee in schedule.fees.items():
        units = total(c.fees[key] for c in year.inputs.customers.values() if key in c.fees)
        flaw = Flaw(("gmc", "fees", key, "volume"), message.format(f"{number(units)} "), _RESTATE)
        yield from doubt(units > fee.volume, flaw, message.format(""))


# Slips: a ratio so far from any ordinary one that a decimal point or a unit is probably wrong.

# These are the ordinary ranges. A slip is by a factor of 10, 100 or 1,000, so they can be wide.
_COVERAGE = (Decimal("0.01"), Decimal("0.99"))
_RESERVE = (Decimal("0.005"), ONE)
_THRESHOLD = (Decimal("0.001"), Decimal("0.15"))
_RC_SHARE = (Decimal("0.001"), Decimal("0.5"))
_AVAILABILITY = (Decimal("0.011"), ONE)
_OF_A_FORECAST = (Decimal("0.2"), Decimal(5))
_OF_A_NEW_RATE = (Decimal("0.02"), Decimal(50))
# A ratio to test: its key, its words with {} for its value, that value and its ordinary range.
_Ratio = tuple[KeyPath, str, Decimal, tuple[Decimal, Decimal]]


def _slip_doubts(year: Year) -> Iterator[Flaw]:
    """Warn of each ratio outside its ordinary range. Zero passes, since it means "none"."""
    fix = "Check its decimal point and its unit. If it is right, nothing need change."
    for path, words, found, (least, most) in (*_grid_ratios(year), *_other_ratios(year)):
        usual = f"the ordinary range of {stated_percent(least)} to {stated_percent(most)}"
        message = f"{words.format(stated_percent(found, 4))}, which is far outside {usual}."
        is_slip = (found > 0) & ((found < least) | (found > most))
        yield from doubt(is_slip, Flaw(path, message, fix), f"{words.format('outside ' + usual)}.")


def _grid_ratios(year: Year) -> Iterator[_Ratio]:
    if not (schedule := year.inputs.gmc) or not year.grid:
        return
    words = "coverage on top of debt service is {}"
    yield ("gmc", "coverage"), words, schedule.coverage, _COVERAGE
    for key, debt in schedule.debt.items():
        if debt.coverage is not None:
            yield ("gmc", "debt", key, "coverage"), words, debt.coverage, _COVERAGE
    yield ("gmc", "trigger", "share"), "the threshold is {}", schedule.trigger.share, _THRESHOLD
    if level := schedule.reserve.level:
        yield ("gmc", "reserve", "level", "share"), "the reserve is {}", level.share, _RESERVE
    for when in ("prior_year", "current_year"):
        outturn = getattr(schedule.reserve, when)
        for what in ("collections", "costs") if outturn else ():
            found = ratio(getattr(outturn, what), getattr(outturn, f"budgeted_{what}"))
            words = f"against their budget, these {what} are {{}}"
            yield ("gmc", "reserve", when, what), words, found, _OF_A_FORECAST
    for key, review in schedule.reviews.items():
        for charge, forecast in review.charges.items():
            found = ratio(forecast.billed + forecast.remaining, year.grid.rates[charge].volume)
            words = "against January's forecast, the volume billed and remaining is {}"
            yield ("gmc", "reviews", key, "charges", charge), words, found, _OF_A_FORECAST
    for key, posted in year.grid.rates.items():
        found = ratio(or_default(schedule.charges[key].current_rate), posted.rate)
        words = "against the new rate, this is {}"
        yield ("gmc", "charges", key, "current_rate"), words, found, _OF_A_NEW_RATE


def _other_ratios(year: Year) -> Iterator[_Ratio]:
    inputs = year.inputs
    if inputs.rc and inputs.rc.share is not None:
        yield ("rc", "share"), "the funding share is {}", inputs.rc.share, _RC_SHARE
    for key in year.capacity:
        found = inputs.designations[key].availability
        yield ("designations", key, "availability"), "the availability is {}", found, _AVAILABILITY
    for key, owner in inputs.owners.items() if year.access else ():
        rows = [row.load for row in inputs.distributors.values() if row.owner == key]
        if months := len({month for load in rows for month in load}):
            actual = total(mwh for load in rows for mwh in load.values()) * len(MONTHS) / months
            words = "against this filed load, its distributors' load for a year is {}"
            found = ratio(actual, owner.gross_load)
            yield ("owners", key, "gross_load"), words, found, _OF_A_FORECAST
