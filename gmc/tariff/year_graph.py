"""A rate year's calculation as a graph, with every blank that an edit could fill in as an input."""

from collections.abc import Container, Iterable, Iterator, Mapping
from decimal import Decimal
from itertools import pairwise

from gmc.graph import BLANK, Graph, record_inputs, require, round_to, total
from gmc.problems import Flaw, KeyPath
from gmc.study.changes import Origins
from gmc.study.fields import MONTHS
from gmc.study.rate_year.access_schema import CREDIT_KINDS
from gmc.study.rate_year.grid_schema import MARKET_EXCLUSIONS, MARKET_VOLUMES
from gmc.study.rate_year.year_schema import RateYear
from gmc.tariff.cents_and_days import given
from gmc.tariff.percentages import Offer, Percentages, take_percentages
from gmc.tariff.year_engine import ARITHMETIC, compute
from gmc.tariff.year_figures import finer_figures, labeled, steps
from gmc.tariff.year_warnings import result_doubts

_CLOSE_ENOUGH = Decimal("1e-9")


def record(
    inputs: RateYear, origins: Origins, offer: Offer | None, names: Container[str], scenario: str
) -> Graph:
    """`offer` has the linked study's recorded numbers, and `names` are those of the plain result.

    A graph also has the lines that are zero today, such as a fee that a customer does not pay.
    They stay unnamed, so that it has the figures of `compute --json`.
    """
    graph = Graph("", scenario)
    graph.finer = finer_figures
    with graph.recording(ARITHMETIC):
        recorded = record_inputs(graph, _with_blanks(inputs), origins, flags=())
        _require_valid(recorded)
        graph.result = year = compute(recorded, _linked(graph, take_percentages(recorded, offer)))
        list(result_doubts(year))
        found = [one if one.name in names else one._replace(name="") for one in labeled(year)]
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


def _filled(stated: Mapping[str, Decimal], keys: Iterable[str]) -> dict[str, Decimal]:
    return {key: stated.get(key, BLANK) for key in keys}


def _with_blanks(inputs: RateYear) -> RateYear:
    months = [m for m in MONTHS if any(m in row.energy for row in inputs.wheeling.values())]
    wheeling = {
        key: row.model_copy(update={"energy": _filled(row.energy, months)})
        for key, row in inputs.wheeling.items()
    }
    update: dict[str, object] = {"wheeling": wheeling}
    if schedule := inputs.gmc:
        volumes = schedule.determinants
        market = {
            "market": _filled(volumes.market, MARKET_VOLUMES),
            "market_exclusions": _filled(volumes.market_exclusions, MARKET_EXCLUSIONS),
        }
        update["gmc"] = schedule.model_copy(
            update={"determinants": volumes.model_copy(update=market)}
        )
        own = [key for key, charge in schedule.charges.items() if charge.has_column]
        update["customers"] = {
            key: row.model_copy(
                update={
                    "fees": _filled(row.fees, schedule.fees),
                    "volumes": _filled(row.volumes, own),
                }
            )
            for key, row in inputs.customers.items()
        }
    return inputs.model_copy(update=update)


def _require_valid(inputs: RateYear) -> None:
    """What reading a rate year checks between numbers, for whoever edits the graph."""
    for holds, path, message in (*_grid_limits(inputs), *_other_limits(inputs)):
        require(holds, Flaw(path, message, "Correct it."))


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


def _other_limits(inputs: RateYear) -> Iterator[tuple[bool, KeyPath, str]]:
    for key, cost in inputs.owner_costs.items():
        if cost.kind in CREDIT_KINDS:
            yield cost.amount <= 0, ("owner_costs", key, "amount"), "a credit cannot be positive."
    if inputs.intermittent and (whole := inputs.intermittent.month_energy) is not None:
        listed = total(given(r.month_energy) for r in inputs.resources.values() if r.participating)
        yield listed <= whole, ("intermittent", "month_energy"), "the listed resources have more."
    for key, customer in inputs.rc_customers.items():
        if operators := [c.volume for c in inputs.rc_customers.values() if c.within == key]:
            message = "its direct-billed operators have more."
            yield total(operators) <= customer.volume, ("rc_customers", key, "volume"), message
