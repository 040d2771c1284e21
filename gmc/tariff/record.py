"""A rate year's calculation as a graph, with every blank that an edit could fill in as an input."""

from collections.abc import Container, Iterable, Iterator, Mapping
from decimal import Decimal
from functools import partial
from itertools import pairwise

from gmc.graph import BLANK, Figure, Graph, Input, record_inputs, require, round_to, total
from gmc.graph.node import Unit
from gmc.problems import Flaw, KeyPath
from gmc.study.changes import Origins
from gmc.study.dates import MONTH_NAMES, MONTHS
from gmc.study.rate_year.access import CREDIT_KINDS
from gmc.study.rate_year.grid import MARKET_EXCLUSIONS, MARKET_VOLUMES, GridManagement
from gmc.study.rate_year.schema import RateYear
from gmc.tariff.doubts import result_doubts
from gmc.tariff.engine import ARITHMETIC, Year, compute
from gmc.tariff.figures import labeled
from gmc.tariff.money import given
from gmc.tariff.naming import figure
from gmc.tariff.offer import Offer
from gmc.tariff.percentages import Percentages, take_percentages

# By the input's last key, or by the key above an id or a month. Any other number is in dollars.
_UNITS: Mapping[Unit, str] = {
    "volume": "market market_exclusions market_excluded flows crrs volume volumes added_volume "
    "billed remaining gross_load load energy month_energy projected_energy",
    "rate": "current_rate current_weim_rate local_rate regional_rate fee_cap rates",
    "number": "kv other_kv regional_kv mw small_mw capacity years",
}
_UNIT_OF = {key: unit for unit, keys in _UNITS.items() for key in keys.split()}
_KEYED = ("market", "market_exclusions", "volumes", "load", "energy", "capacity", "fees")
_LABELS = {
    "gmc.control_total": "Control total of the trial balance",
    "gmc.coverage": "Debt service coverage required",
    "gmc.capital": "Cash-funded capital and projects",
    "gmc.cap": "Cap on the requirement",
    "gmc.reserve.level.share": "Reserve required, as a share of operating costs",
    "gmc.reserve.level.held": "Reserve held",
    "gmc.determinants.flows": "Real-time energy flows",
    "gmc.determinants.crrs": "Congestion revenue rights awarded",
    **{f"gmc.determinants.market.{key}": name for key, name in MARKET_VOLUMES.items()},
    **{f"gmc.determinants.market_exclusions.{k}": name for k, name in MARKET_EXCLUSIONS.items()},
    "gmc.trigger.share": "Threshold for an adjustment, as a share",
    "gmc.trigger.amount": "Threshold for an adjustment, in dollars",
    "gmc.exemption.years": "Shortest exempt term, in years",
    "rounding.rates": "Step of a posted rate",
    "access.regional_kv": "Lowest regional voltage (kV)",
    "intermittent.forecast_costs": "Forecasting costs",
    "intermittent.projected_energy": "Energy of all eligible resources",
    "intermittent.fee_cap": "Cap on the forecast fee",
    "intermittent.small_mw": "Size below which a resource may be exempt (MW)",
    "intermittent.month_energy": "Output of all participating resources",
    "intermittent.export_costs.excess_cost": "Avoided under charge code 6486",
    "intermittent.export_costs.exchange_neutrality": "Avoided under charge code 1487",
    "rc.share": "RC funding share",
    "rc.overall_requirement": "Overall requirement",
    "rc.minimum": "Minimum RC charge for a year",
    "rc.known_minimums": "Known RC minimum charges",
}
_CLOSE_ENOUGH = Decimal("1e-9")


def record(
    inputs: RateYear, origins: Origins, offer: Offer | None, names: Container[str], scenario: str
) -> Graph:
    """`offer` has the linked study's recorded numbers, and `names` are those of the plain result.

    A graph also has the lines that are zero today, such as a fee that a customer does not pay.
    They stay unnamed, so that it has the figures of `compute --json`.
    """
    graph = Graph("", scenario)
    with graph.recording(ARITHMETIC):
        describe = partial(_described, inputs)
        recorded = record_inputs(graph, _with_blanks(inputs), origins, describe, flags=())
        _require_valid(recorded)
        graph.result = year = compute(recorded, _linked(graph, take_percentages(recorded, offer)))
        list(result_doubts(year))
        found = [one if one.name in names else one._replace(name="") for one in labeled(year)]
        graph.name(one for one in found if one.name)
        steps = [*(one for one in found if not one.name), *_steps(year)]
        graph.name(one for one in steps if not graph.node(one.value).input)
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


def _described(inputs: RateYear, given: Input) -> Input:
    above, last = given.path[-2:]
    is_keyed = above in _KEYED and len(given.path) == 4 and given.path[1] != "fees"
    unit: Unit = _UNIT_OF.get(above if is_keyed else last, "dollars")
    if given.unit == "share":
        unit = "share"
    elif given.path[:2] == ("gmc", "fees") or (is_keyed and above == "fees"):
        unit = "price" if last.endswith("rate") and not is_keyed else "count"
    label = _LABELS.get(given.key) or _label(inputs, given)
    return given._replace(label=label, unit=unit, volume_unit="MWh" * (unit in ("rate", "volume")))


def _label(inputs: RateYear, given: Input) -> str:
    """Names in place of the ids and the months that the plain label would have."""
    owner, last = given.label.rpartition(": ")[0], given.path[-1]
    words = last.replace("_", " ")
    match given.path, inputs.gmc, inputs.access:
        case ("accounts", key, _), _, _:
            return f"{key} {inputs.accounts[key].name}: {words}"
        case ("owner_costs", key, _), _, _:
            cost = inputs.owner_costs[key]
            return f"{inputs.owners[cost.owner].name}, {cost.name}: {words.replace('kv', 'kV')}"
        case ("distributors" | "wheeling", _, what, month), _, _:
            return f"{owner}: {what} in {MONTH_NAMES[MONTHS.index(month)]}"
        case ("customers", _, "fees", key), GridManagement(fees=fees), _:
            return f"{owner}: units of {fees[key].name}"
        case ("customers", _, "volumes", key), GridManagement(charges=charges), _:
            return f"{owner}: volume of {charges[key].name}"
        case ("gmc", "reserve", year, _), _, _:
            return f"{'Last' if year == 'prior_year' else 'This'} year’s {words}"
        case ("gmc", "reviews", key, _, charge, _), GridManagement() as schedule, _:
            what = "fees" if last == "fees" else f"volume {words}"
            return f"{schedule.charges[charge].name} on {schedule.reviews[key].date}: {what}"
        case ("access", "points", _, "capacity", key), _, _:
            return f"{owner}: capability of {inputs.owners[key].name} (MW)"
        case ("access", "true_ups", key, _), _, access if access:
            past = access.true_ups[key]
            return f"{inputs.owners[past.owner].name} in {past.first_day.year}: {words}"
    return given.label


def _steps(year: Year) -> Iterator[Figure]:
    """Labels for what lies between Schedule 1's inputs and its figures."""
    if not (grid := year.grid) or not (schedule := year.inputs.gmc):
        return
    for kind, accounts in grid.ledger.counted.items():
        rule = f"Schedule 1, Part {kind.clause}"
        yield figure("", total(accounts.values()), kind.name, rule)
        for key, dollars in accounts.items():
            yield figure("", dollars, f"{key} {year.inputs.accounts[key].name}", rule)
    volumes, rule = schedule.determinants, "Schedule 1, Part A"
    for label, volume in (
        ("Gross market volume", total(volumes.market.values())),
        ("Excluded market volume", total(volumes.market_exclusions.values())),
        ("Net market volume", grid.determinants["market"]),
        ("Flows exempt under Part E", total(one.flows for one in grid.exemptions.values())),
        ("Net flows", grid.determinants["flows"]),
    ):
        yield figure("", volume, label, rule, "volume")
    for one in grid.adjustments:
        label = f"{schedule.charges[one.charge].name}: rate to catch up from {one.effective}"
        yield figure("", one.catch_up, label, "Schedule 1, Part B", "rate")
    for key, bill in grid.bills.items():
        for name, line in bill.charges.items():
            label = f"{year.inputs.customers[key].name}: volume for {schedule.charges[name].name}"
            yield figure("", line.volume, label, rule, "volume")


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
