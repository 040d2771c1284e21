"""Numbers as a publication prints them: in a unit, and to a last digit."""

from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from gmc.files.numbers import is_percentage, parse_number
from gmc.problems import BadValueError, quoted, suggestion

PERCENT = "%"


class Unit(NamedTuple):
    scale: Decimal
    is_money: bool = False


UNITS = {
    "$": Unit(Decimal(1), is_money=True),
    "$ thousands": Unit(Decimal(1000), is_money=True),
    "$ millions": Unit(Decimal(10**6), is_money=True),
    "$/MWh": Unit(Decimal(1)),
    PERCENT: Unit(Decimal("0.01")),
    "MWh": Unit(Decimal(1)),
    "GWh": Unit(Decimal(1000)),
    "TWh": Unit(Decimal(10**6)),
    "number": Unit(Decimal(1)),
}


class PrintedNumber(NamedTuple):
    """`value` is in dollars, fractions or MWh; `decimals` is how many were printed in `unit`."""

    text: str
    unit: str
    value: Decimal
    decimals: int

    @property
    def step(self) -> Decimal:
        """What the last printed digit is worth."""
        return UNITS[self.unit].scale.scaleb(-self.decimals)

    def written_alike(self, value: Decimal, more_decimals: int = 0) -> str:
        """Another value in this one's unit and format."""
        decimals = self.decimals + more_decimals
        steps = (value / self.step).scaleb(more_decimals).to_integral_value(ROUND_HALF_UP)
        digits = f"{abs(steps).scaleb(-decimals):,.{decimals}f}"
        digits = ("$" if "$" in self.text else "") + digits + PERCENT * (self.unit == PERCENT)
        if steps >= 0:
            return digits
        return f"-{digits}" if "-" in self.text and self.value else f"({digits})"


def read_printed(text: str, unit: str) -> PrintedNumber:
    if unit not in UNITS:
        raise BadValueError(f"{quoted(unit)} is not a unit.", suggestion(unit, UNITS))
    number = parse_number(text)
    if is_percentage(text) != (unit == PERCENT):
        message = f"{quoted(text)} does not go with the unit {quoted(unit)}."
        raise BadValueError(message, "Write a percentage with a % sign, and give it the unit %.")
    in_unit = number.scaleb(2) if unit == PERCENT else number
    decimals = max(0, -int(in_unit.as_tuple().exponent))
    return PrintedNumber(text, unit, in_unit * UNITS[unit].scale, decimals)
