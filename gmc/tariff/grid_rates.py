"""The rates of the Grid Management Charge: January's, and their adjustment during the year.

Schedule 1, Parts A and B. Part E comes first, since what it exempts is not billed.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from gmc.costing.figure_labels import counted, step_label
from gmc.costing.rounding import CENT, cents
from gmc.costing.ties import Tie
from gmc.graph import ZERO, choose, greatest, require, round_to, total
from gmc.problems import Flaw
from gmc.study.rate_year.grid_schema import OWN, Contract, ExemptionRules, GridFee, GridManagement
from gmc.study.rate_year.year_schema import RateYear
from gmc.tariff.cents_and_days import (
    DAY,
    MONTHS_IN_YEAR,
    apportion,
    days_between,
    first_of_next_month,
    months_after,
    prorated,
    rounding_room,
)
from gmc.tariff.percentages import Percentages

# Schedule 1, Part E: long-term contracts that are exempt from the System Operations Charge.


class Exemption(NamedTuple):
    """How much of a contract's flows is exempt in the year.

    `unmet` has the clauses that the contract fails. The exemption ends with `last_day`.
    """

    unmet: tuple[str, ...]
    last_day: date
    days: Decimal
    flows: Decimal


def exempt_contracts(inputs: RateYear) -> dict[str, Exemption]:
    """Which old supply contracts are spared the charge on flows, and for how long (Part E).

        exempt flows = the contract's yearly flows × its days of exemption ÷ the days of the year

    Prorating by days is our reading.
    """
    if inputs.gmc is None:
        return {}
    rules = inputs.gmc.exemption
    return {key: _judge(c, rules, inputs.year) for key, c in inputs.contracts.items()}


def _judge(contract: Contract, rules: ExemptionRules, year: int) -> Exemption:
    """Test a contract against every clause. It is exempt until it ends or can be renegotiated."""
    until = min(contract.ends + DAY, contract.renegotiable or date.max)
    term_from = rules.term_from or contract.executed
    years = int(rules.years)
    is_long = until.year - term_from.year >= years and until >= months_after(
        term_from, years * MONTHS_IN_YEAR
    )
    met = {
        "E(1)(a)": contract.owner_schedules,
        "E(1)(b)": not contract.same_parent,
        "E(1)(c)": not contract.same_scid,
        "E(1)(d)": contract.bars_recovery,
        "E(1)(e)": contract.executed < rules.executed_before,
        "E(1)(f)": is_long,
        "E(2)": contract.affidavit,
    }
    unmet = tuple(clause for clause, holds in met.items() if not holds)
    exempt = 0 if unmet else days_between(date(year, 1, 1), min(until - DAY, date(year, 12, 31)))
    days = counted(exempt, f"{contract.name}: days exempt", contract.flows)
    return Exemption(unmet, until - DAY, days, prorated(contract.flows, days, year))


# Schedule 1, Part A: the rates for January.

# Percentages often leave equal parts of a cent, which a spreadsheet's arithmetic must see as equal.
_NOISE = Decimal("1e-4")


class Rate(NamedTuple):
    """One charge. `total` is its part of the requirement, and `net` is that less its `fees`."""

    share: Decimal
    total: Decimal
    fees: Decimal
    net: Decimal
    volume: Decimal
    rate: Decimal
    weim_rate: Decimal | None

    @property
    def collected(self) -> Decimal:
        """What the posted rate and the fees bring in, at the forecast volumes."""
        return cents(self.rate * self.volume) + self.fees


def billing_determinants(
    schedule: GridManagement, exemptions: Mapping[str, Exemption]
) -> dict[str, Decimal]:
    """The forecast MWh that each kind of charge is billed on (Part A.1 to A.3).

    market = awards and imbalance energy − the kinds of energy that Part A.1 excludes
    flows  = real-time energy flows − those that Part E exempts
    crrs   = congestion revenue rights awarded, summed over the hours of the year
    """
    volumes = schedule.determinants
    return {
        "market": total(volumes.market.values()) - total(volumes.market_exclusions.values()),
        "flows": volumes.flows - total(exemption.flows for exemption in exemptions.values()),
        "crrs": volumes.crrs,
        OWN: ZERO,
    }


def fee_rate(fee: GridFee) -> Decimal:
    """A fee's rate: its own, or the study's once `percentages.completed` has filled that in."""
    if fee.rate is None:
        raise ValueError(f"{fee.name} takes its rate from the study: use the inputs of the Year")
    return fee.rate


def fee_revenues(schedule: GridManagement) -> dict[str, Decimal]:
    """What each fee brings in, which Part B counts toward its charge's collections.

    revenue = the fee's rate × its units, to the cent
    """
    return {key: cents(fee_rate(fee) * fee.volume) for key, fee in schedule.fees.items()}


def set_rates(
    schedule: GridManagement,
    requirement: Decimal,
    percentages: Percentages,
    determinants: Mapping[str, Decimal],
    step: Decimal | None,
) -> dict[str, Rate]:
    """Each charge's rate from January 1, rounded to `step` (Part A).

        rate      = (the requirement × the charge's percentage − its fees) ÷ its billing determinant
        WEIM rate = the rate × its real-time share

    Part A itself does not take the fees off. Part B and CAISO's studies count them, so we do.
    Customers of the Western Energy Imbalance Market pay the WEIM rate, as in those studies.
    """
    allocated = apportion(requirement, percentages.charges, ("gmc", "charges"), _NOISE)
    revenues, rates = fee_revenues(schedule), {}
    for key, charge in schedule.charges.items():
        volume = determinants[charge.basis] + charge.own_volume
        message = f"after exclusions, {key} has {{}} to be billed on."
        path, fix = ("gmc", "determinants", charge.basis), "Give the forecast before exclusions."
        flaw = Flaw(path, message.format(f"a volume of {volume:,.0f}"), fix)
        require(volume > 0, flaw, message.format("no volume"))
        fees = total(revenues[name] for name, fee in schedule.fees.items() if fee.charge == key)
        net = allocated[key] - fees
        rate = round_to(net / volume, step)
        weim = round_to(rate * percentages.weim[key], step) if key in percentages.weim else None
        rates[key] = Rate(percentages.charges[key], allocated[key], fees, net, volume, rate, weim)
    return rates


def rate_ties(
    schedule: GridManagement, rates: Mapping[str, Rate], needed: Decimal, step: Decimal | None
) -> Iterator[Tie]:
    """Tie out the rates: the charges add to the requirement, and each rate collects its part."""
    allocated = total(rate.total for rate in rates.values())
    yield Tie("Charges, against the revenue requirement", allocated, needed)
    for key, rate in rates.items():
        name, room = schedule.charges[key].name, rounding_room(step, rate.volume)
        yield Tie(f"{name}: fees, within its requirement", rate.fees, rate.total, is_limit=True)
        yield Tie(f"{name}: collections, against its requirement", rate.collected, rate.total, room)


# Schedule 1, Part B: the quarterly adjustment of a rate.

_MONTHS_IN_QUARTER = 3
_RULE = "Schedule 1, Part B"


class RateAdjustment(NamedTuple):
    """One review of one charge. `estimate` is the year's collections if the rate stays.

    `catch_up` is the rate that would recover the rest, whether or not it is adopted.
    """

    review: str
    charge: str
    effective: date
    collected: Decimal
    fees: Decimal
    remaining: Decimal
    estimate: Decimal
    change: Decimal
    threshold: Decimal
    is_triggered: bool
    is_made: bool
    old_rate: Decimal
    rate: Decimal
    catch_up: Decimal


def review_rates(
    schedule: GridManagement, rates: Mapping[str, Rate], step: Decimal | None
) -> list[RateAdjustment]:
    """Every review of every charge during the year, in order of date (Part B).

        estimate  = collected so far + the rate in force × the remaining volume + fees
        threshold = the greater of 2% of the charge's requirement and $1 million
        new rate  = (the charge's requirement − fees − collected so far) ÷ the remaining volume

    A rate changes if the estimate misses the requirement by more than the threshold. Part B says
    to use Part A's formula again, with the volume readjusted going forward. We read that as
    recovering what is left from the volume that is left.
    """
    found = [one for key in rates for one in _review_charge(schedule, key, rates[key], step)]
    return sorted(found, key=lambda one: (schedule.reviews[one.review].date, one.review))


def _review_charge(
    schedule: GridManagement, charge: str, posted: Rate, step: Decimal | None
) -> Iterator[RateAdjustment]:
    """One charge's reviews. A new rate starts with the next month, at most once in a quarter."""
    threshold = greatest(cents(posted.total * schedule.trigger.share), schedule.trigger.amount)
    rate, fees, is_used = posted.rate, posted.fees, dict[int, bool]()
    # What was billed at earlier rates, before the one in force started.
    settled, settled_volume = ZERO, ZERO
    for key, review in sorted(schedule.reviews.items(), key=lambda item: (item[1].date, item[0])):
        if (forecast := review.charges.get(charge)) is None:
            continue
        fees = fees if forecast.fees is None else cents(forecast.fees)
        collected = settled + cents(rate * (forecast.billed - settled_volume))
        estimate = collected + cents(rate * forecast.remaining) + fees
        effective = first_of_next_month(review.date)
        quarter = (effective.month - 1) // _MONTHS_IN_QUARTER
        is_triggered = abs(estimate - posted.total) > threshold
        is_open = is_used.get(quarter, False) == 0
        step_label(is_open, f"No earlier change in quarter {quarter + 1}", _RULE, "flag")
        is_made = is_triggered & is_open
        is_used[quarter] = is_used.get(quarter, False) | is_made
        catch_up = round_to((posted.total - fees - collected) / forecast.remaining, step)
        old_rate, rate = rate, choose(is_made, catch_up, rate)
        settled = choose(is_made, collected, settled)
        settled_volume = choose(is_made, forecast.billed, settled_volume)
        yield RateAdjustment(
            review=key,
            charge=charge,
            effective=effective,
            collected=collected,
            fees=fees,
            remaining=forecast.remaining,
            estimate=estimate,
            change=estimate - posted.total,
            threshold=threshold,
            is_triggered=is_triggered,
            is_made=is_made,
            old_rate=old_rate,
            rate=rate,
            catch_up=catch_up,
        )


def adjustment_ties(
    schedule: GridManagement,
    rates: Mapping[str, Rate],
    adjustments: Sequence[RateAdjustment],
    step: Decimal | None,
) -> Iterator[Tie]:
    """Tie out the reviews, by pricing each stretch of the year at the rate then in force.

    That must come to the requirement if the last review changed the rate, or else to its estimate.
    """
    for key, posted in rates.items():
        if not (own := [one for one in adjustments if one.charge == key]):
            continue
        last, billed = own[-1], [schedule.reviews[one.review].charges[key].billed for one in own]
        stretches = zip(own, [ZERO, *billed], billed, strict=False)
        so_far = total(one.old_rate * (end - start) for one, start, end in stretches)
        yield Tie(
            f"{schedule.charges[key].name}: the year’s collections, against its last review",
            so_far + last.rate * last.remaining + last.fees,
            choose(last.is_made, posted.total, last.estimate),
            rounding_room(step, last.remaining) + CENT * len(own),
        )
