"""The values that a study's proposal puts into the tariff."""

import datetime
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from gmc.costing.amounts import dollars_per_unit
from gmc.costing.rounding import PERCENT, step_in_force
from gmc.costing.study_engine import Costing
from gmc.graph import choose, round_to, total
from gmc.problems import Flaw, FlawError, quoted, unknown
from gmc.study.outlook_schema import AVERAGED, ProposalItem


class PeriodValues(NamedTuple):
    """The WEIM shares, the TOR rate and the RC share that hold for a whole tariff period."""

    part_shares: Mapping[str, Decimal]
    tor_rate: Decimal | None
    rc_share: Decimal | None


def period_values(costings: Iterable[Costing]) -> PeriodValues:
    """One value for a whole period, where a tariff would rather not change it between scenarios.

        value = the plain mean of the scenarios' whole percentages, or of their TOR rates

    A part counts only while it is a share of its category's charge, not a charge of its own.

    Source: CAISO's 2023 study, "Changes from the Draft Final Proposal", which averages the
    real-time market share (64.5%) and the TOR rate ($0.325). Treating the other shares alike is
    our choice.
    """
    shares: dict[str, list[Decimal]] = {}
    tor_rates, rc_shares = [], []
    for costing in costings:
        step = step_in_force(costing.inputs, PERCENT)
        for key, part in costing.weim.items():
            if part.charge != key:
                shares.setdefault(key, []).append(round_to(part.share, step))
        if costing.tor:
            tor_rates.append(costing.tor.rate)
        if costing.rc:
            rc_shares.append(round_to(costing.rc.share, step))
    return PeriodValues(
        {key: _mean(values) for key, values in shares.items()},
        _mean(tor_rates) if tor_rates else None,
        _mean(rc_shares) if rc_shares else None,
    )


def _mean(values: list[Decimal]) -> Decimal:
    return total(values) / len(values) if values[1:] else values[0]


class Adopted(NamedTuple):
    """An item of the proposal, with the values that it puts into the tariff.

    `values` are by charge, part or year; the RC share is "share" and the TOR rate "rate".
    `scenarios` are those that the values come from: several if they are a mean.
    """

    item: ProposalItem
    scenario: str
    values: Mapping[str, Decimal]
    scenarios: tuple[str, ...] = ()


def adopt(costings: Mapping[str, Costing]) -> dict[str, Adopted]:
    """Find each item's values in the scenarios' results. The first scenario has the proposal."""
    adopted = {}
    for key, item in next(iter(costings.values())).inputs.proposal_items.items():
        path = ("proposal", "items", key)
        names = _drawn_on(item, list(costings))
        for name in (name for name in names if name not in costings):
            where = (*path, "scenario" if item.scenario else "scenarios")
            raise FlawError(unknown(where, "scenario", name, costings, ("scenarios",)))
        if item.adopts in ("percentages", *AVERAGED) and not item.effective:
            fix = "Add it, as 'effective: 2024-01-01'."
            raise FlawError(Flaw(path, "a rate year needs this item's effective date.", fix))
        values = _values(item.adopts, [costings[name] for name in names])
        adopted[key] = Adopted(item, names[0], values, names)
    return adopted


def _drawn_on(item: ProposalItem, scenarios: list[str]) -> tuple[str, ...]:
    """The scenarios that an item draws on. By default the first, or all if it can be a mean."""
    if item.scenario:
        return (item.scenario,)
    return item.scenarios or tuple(scenarios if item.adopts in AVERAGED else scenarios[:1])


def proposed_period(costings: Mapping[str, Costing]) -> PeriodValues:
    """`period_values` of the scenarios that the proposal averages; without such an item, of all."""
    items = next(iter(costings.values())).inputs.proposal_items.values()

    def period(result: str) -> PeriodValues:
        names = next((_drawn_on(x, list(costings)) for x in items if x.adopts == result), costings)
        return period_values(costings[name] for name in names if name in costings)

    weim, rc, tor = map(period, AVERAGED)
    return PeriodValues(weim.part_shares, tor.tor_rate, rc.rc_share)


def assumed_means(adopted: Mapping[str, Adopted]) -> Iterator[Flaw]:
    """Warn of a mean of all scenarios, which one added only as a trial would enter unseen."""
    for key, (item, _, values, scenarios) in adopted.items():
        if values and scenarios[1:] and not item.scenarios:
            message = (
                "the item names no scenario, so it adopts the mean of them all: "
                f"{', '.join(map(quoted, scenarios))}."
            )
            fix = (
                f"List those to average, as 'scenarios: [{', '.join(scenarios)}]', "
                f"or name one, as 'scenario: {scenarios[0]}'."
            )
            yield Flaw(("proposal", "items", key), message, fix)


def in_force(adopted: Mapping[str, Adopted], result: str, day: datetime.date) -> Adopted | None:
    """The last item to adopt `result` on or before `day`."""
    dated = {
        one.item.effective: one
        for one in adopted.values()
        if one.item.adopts == result and one.item.effective and one.item.effective <= day
    }
    return dated[max(dated)] if dated else None


def _values(result: str | None, costings: list[Costing]) -> Mapping[str, Decimal]:
    """The values of the result that an item adopts. Empty if a what-if has removed that result."""
    first, period = costings[0], period_values(costings)
    inputs = first.inputs
    if result == "percentages":
        exact = inputs.rounding.exact
        return {key: choose(exact, c.share, c.percentage) for key, c in first.charges.items()}
    if result == "rates":
        return {key: charge.rate for key, charge in first.charges.items()}
    if result == "weim_shares":
        return period.part_shares
    if result == "rc_share" and period.rc_share is not None:
        return {"share": period.rc_share}
    if result == "tor_rate" and period.tor_rate is not None:
        return {"rate": period.tor_rate}
    if result == "ramp" and inputs.edam:
        return {str(year): share for year, share in inputs.edam.ramp.items()}
    if result == "caps" and inputs.cap:
        years = inputs.cap.years.items()
        return {key: y.cap * dollars_per_unit(inputs) for key, y in years if not y.actual}
    return {}
