"""Records a rate year's calculation as a graph, for traces, workpapers and the explorer."""

from collections.abc import Container, Iterator, Mapping
from decimal import Decimal
from itertools import pairwise

from gmc.costing.study_graph import Blank, with_blanks
from gmc.graph import Graph, record_inputs, require, round_to, total
from gmc.problems import Flaw, KeyPath
from gmc.study.changes import Origins
from gmc.study.fields import MONTHS
from gmc.study.rate_year.access_schema import CREDIT_KINDS
from gmc.study.rate_year.grid_schema import MARKET_EXCLUSIONS, MARKET_VOLUMES
from gmc.study.rate_year.year_schema import RateYear
from gmc.tariff.cents_and_days import or_default
from gmc.tariff.percentages import Offer, Percentages, take_percentages
from gmc.tariff.year_engine import ARITHMETIC, compute
from gmc.tariff.year_figures import figures_and_steps, finer_figures, steps
from gmc.tariff.year_warnings import result_doubts

_CLOSE_ENOUGH = Decimal("1e-9")


def record(
    inputs: RateYear, origins: Origins, offer: Offer | None, names: Container[str], scenario: str
) -> Graph:
    """Run a scenario's calculation on recorded numbers, and name its figures.

    `offer` has the linked study's recorded numbers. The graph also has the lines that are zero
    today, such as a fee that a customer does not pay. Those stay unnamed: it names only
    `names`, the figures of `compute --json`.
    """
    graph = Graph("", scenario)
    graph.finer = finer_figures
    with graph.recording(ARITHMETIC):
        recorded = record_inputs(graph, with_blanks(inputs, _blanks(inputs)), origins, flags=())
        for holds, path, message in list(_limits(recorded)):
            require(holds, Flaw(path, message, "Correct it."))
        graph.result = year = compute(recorded, _linked(graph, take_percentages(recorded, offer)))
        list(result_doubts(year))
        found = [
            one if one.name in names else one._replace(name="") for one in figures_and_steps(year)
        ]
        graph.name(one for one in found if one.name)
        unnamed = [*(one for one in found if not one.name), *steps(year)]
        graph.name(one for one in unnamed if not graph.node(one.value).input)
    return graph


def _linked(graph: Graph, percentages: Percentages) -> Percentages:
    """The study's numbers as nodes of this graph, which lead into the study's own."""

    def own(values: Mapping[str, Decimal]) -> dict[str, Decimal]:
        return {key: graph.own(value) for key, value in values.items()}

    return percentages._replace(
        charges=own(percentages.charges),
        weim=own(percentages.weim),
        fee_rates=own(percentages.fee_rates),
        rc=None if percentages.rc is None else graph.own(percentages.rc),
        cap=None if percentages.cap is None else graph.own(percentages.cap),
    )


def _blanks(inputs: RateYear) -> Iterator[Blank]:
    months = [m for m in MONTHS if any(m in row.energy for row in inputs.wheeling.values())]
    for key in inputs.wheeling:
        yield ("wheeling", key, "energy"), months
    if schedule := inputs.gmc:
        yield ("gmc", "determinants", "market"), MARKET_VOLUMES
        yield ("gmc", "determinants", "market_exclusions"), MARKET_EXCLUSIONS
        own = [key for key, charge in schedule.charges.items() if charge.has_column]
        for key in inputs.customers:
            yield ("customers", key, "fees"), schedule.fees
            yield ("customers", key, "volumes"), own


def _grid_limits(inputs: RateYear) -> Iterator[tuple[bool, KeyPath, str]]:
    if not (schedule := inputs.gmc):
        return
    if shares := [charge.share for charge in schedule.charges.values() if charge.share is not None]:
        is_whole = round_to(total(shares), _CLOSE_ENOUGH) == 1
        yield is_whole, ("gmc", "charges"), "the shares do not add to 100%."
    for key, account in inputs.accounts.items():
        if not account.reason:
            message = "an exclusion needs a reason, and the rate year gives none for this account."
            yield account.excluded == 0, ("accounts", key, "excluded"), message
    for key, customer in inputs.customers.items():
        path, message = ("customers", key), "more is excluded or exempt than the customer has."
        exempt = total(c.flows for c in inputs.contracts.values() if c.customer == key)
        is_within = (customer.market_excluded <= customer.market) & (exempt <= customer.flows)
        yield is_within, path, message
    reviews = sorted(schedule.reviews.values(), key=lambda review: review.date)
    for key in schedule.charges:
        for before, after in pairwise(r.charges[key].billed for r in reviews if key in r.charges):
            yield before <= after, ("gmc", "reviews"), "less is billed than at an earlier review."


def _limits(inputs: RateYear) -> Iterator[tuple[bool, KeyPath, str]]:
    """Loading's checks between numbers, as conditions that an edit must meet."""
    yield from _grid_limits(inputs)
    for key, cost in inputs.owner_costs.items():
        if cost.kind in CREDIT_KINDS:
            yield cost.amount <= 0, ("owner_costs", key, "amount"), "a credit cannot be positive."
    if inputs.intermittent and (whole := inputs.intermittent.month_energy) is not None:
        listed = total(
            or_default(r.month_energy) for r in inputs.resources.values() if r.participating
        )
        yield listed <= whole, ("intermittent", "month_energy"), "the listed resources have more."
    for key, customer in inputs.rc_customers.items():
        if operators := [c.volume for c in inputs.rc_customers.values() if c.within == key]:
            message = "its direct-billed operators have more."
            yield total(operators) <= customer.volume, ("rc_customers", key, "volume"), message
