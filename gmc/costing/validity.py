"""What reading a study checks between its numbers, as conditions for whoever edits its graph."""

from collections.abc import Iterable, Mapping
from decimal import Decimal

from gmc.costing.rounding import ONE, ZERO
from gmc.graph import floor_to, least, ratio, require, round_to, total
from gmc.problems import Flaw, KeyPath
from gmc.study.common_checks import SHARE_TOLERANCE
from gmc.study.schema import Inputs

_ADD_UP = "Make them add to 100%."
# Rounding a sum to this step forgives what reading forgives.
_STEP = 2 * SHARE_TOLERANCE


def require_valid(inputs: Inputs) -> None:
    for key, line in inputs.lines.items():
        path = ("lines", key)
        if not line.shares_from:
            flaw = Flaw((*path, "shares"), "the shares do not add to 100%.", _ADD_UP)
            require(_sum(line.shares.values()) == 1, flaw)
        driver = inputs.drivers.get(line.shares_from or "")
        _splits(inputs, path, line.split, driver.quantities if driver else line.shares)
        if len(costs := line.costs.values()) > 1:
            flaw = Flaw((*path, "costs"), "the costs by function add to zero.", "Correct them.")
            require((total(costs) != 0) | (least(*costs) == 0), flaw)
    for key, fee in inputs.fees.items():
        _splits(inputs, ("fees", key), fee.split, {fee.category: ONE})
    for key, centre in inputs.cost_centres.items():
        path, hours = ("cost_centres", key), centre.hours.values()
        flaw = Flaw((*path, "budget"), "it has a budget but no hours.", "Give it hours.")
        require((centre.budget == 0) | (total(hours) > 0), flaw)
        flaw = Flaw((*path, "hours"), "an activity's hours are negative.", "Write zero or more.")
        require(least(ZERO, *hours) == 0, flaw)
    for key in ("indirect_shares", "group_shares"):
        steps = ratio(ONE, getattr(inputs.rounding, key).to)
        flaw = Flaw(("rounding", key, "to"), "such steps cannot add to 100%.", "Use 1% or 0.1%.")
        require(steps == floor_to(steps, ONE), flaw)


def _sum(shares: Iterable[Decimal]) -> Decimal:
    return round_to(total(shares), _STEP)


def _splits(
    inputs: Inputs, path: KeyPath, split: Mapping[str, Decimal], shares: Mapping[str, Decimal]
) -> None:
    """A split adds to 100%. It may be blank only where its category has no share."""
    for key, category in inputs.categories.items():
        if within := [split[part] for part in category.parts if part in split]:
            is_unused = total(within) + shares.get(key, ZERO) == 0
            flaw = Flaw((*path, "split"), f"the split of {key} does not add to 100%.", _ADD_UP)
            require((_sum(within) == 1) | is_unused, flaw)
