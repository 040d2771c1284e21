"""A tie-out for totals whose parts were each rounded."""

from decimal import Decimal

from gmc.formats import number
from gmc.paper import aside, tie


def tie_within(what: str, left: Decimal, right: Decimal, rounding: Decimal) -> None:
    """Stop the run unless two totals agree, but for what `rounding` can be worth."""
    if abs(left - right) > rounding:
        tie(what, left, right)
    aside(f"✓ Ties within rounding: {what}: {number(left, 2)} and {number(right, 2)}")
