"""A study's inputs that are each valid, but that say different things."""

from collections.abc import Collection, Iterator
from decimal import Decimal

from gmc.problems import Flaw, KeyPath
from gmc.study.schema import Inputs

# CAISO's 2023 study states the two volumes 3.4% apart.
_TOR_VOLUME_TOLERANCE = Decimal("0.05")
_HALF = Decimal("0.5")


def contradictions(inputs: Inputs, changed: Collection[KeyPath]) -> Iterator[Flaw]:
    yield from _tor_volume(inputs, changed)
    yield from _credits(inputs)
    yield from _costs_by_function(inputs, changed)
    if inputs.prior:
        yield from inputs.prior.disagreements(inputs.dollars_per_unit)


def _tor_volume(inputs: Inputs, changed: Collection[KeyPath]) -> Iterator[Flaw]:
    if not (tor := inputs.tor):
        return
    fee, side = inputs.fees[tor.fee], "supply" if tor.supply < tor.demand else "demand"
    credited, billed = fee.volume * fee.periods, min(tor.supply, tor.demand)
    if abs(credited - billed) > billed * _TOR_VOLUME_TOLERANCE:
        message = (
            f"the {tor.label} fee is credited on {credited:,f} (fees.{tor.fee}.volume), "
            f"but its rate is set on {billed:,f} (tor.{side}), so the credit is "
            f"{credited / billed:,.2f} times what that rate collects."
        )
        path = ("tor", side) if ("tor", side) in changed else ("fees", tor.fee, "volume")
        fix = "Change both: the fee's volume is the lesser of tor.supply and tor.demand."
        yield Flaw(path, message, fix)


def _credits(inputs: Inputs) -> Iterator[Flaw]:
    amounts: dict[str, dict[str, Decimal]] = {}
    for key, line in inputs.lines.items():
        if line.amount and inputs.kind_of(line) == "credit":
            amounts.setdefault(inputs.component_of(line), {})[key] = line.amount
    for component, lines in amounts.items():
        if (total := sum(lines.values())) > 0:
            message = (
                f"{inputs.components[component].name} is a credit, but its lines add to a cost of "
                f"{total:,f}, which raises the requirement."
            )
            fix = "Write revenues and credits with a minus sign, unless this is a cost this year."
            yield Flaw(("lines", max(lines, key=lines.__getitem__), "amount"), message, fix)


def _costs_by_function(inputs: Inputs, changed: Collection[KeyPath]) -> Iterator[Flaw]:
    """A change to an amount alone is meant to scale its costs, and is no contradiction."""
    new_costs = {path[1] for path in changed if path[0] == "lines" and path[2:3] == ("costs",)}
    for key, line in inputs.lines.items():
        costs = [cost for cost in line.costs.values() if cost]
        is_rescaled = ("lines", key, "amount") in changed and key not in new_costs
        if line.amount is None or not costs or is_rescaled:
            continue
        places = (min(int(figure.as_tuple().exponent), 0) for figure in (line.amount, *costs))
        if abs((total := sum(costs)) - line.amount) > sum(map(_HALF.scaleb, places)):
            message = (
                f"the costs by function add to {total:,f}, but the amount is {line.amount:,f}. "
                "The amount counts, and the costs are scaled to it."
            )
            yield Flaw(("lines", key, "costs"), message, "Correct whichever is out of date.")
