"""A driver: counts by category, such as kW or customers, that lines can be shared by."""

from decimal import Decimal
from typing import Annotated, TypeGuard

from pydantic import BeforeValidator, Field

from gmc.files.numbers import in_range, is_percentage, parse_number
from gmc.problems import BadValueError
from gmc.study.fields import Id, Model, Name, Text, reading

# Whole percentages, each rounded for print, can miss 100% by this much.
PRINTED_ROUNDING = Decimal("0.02")


def _is_percentage(value: object) -> TypeGuard[str]:
    return isinstance(value, str) and is_percentage(value)


def _quantity(value: object) -> Decimal:
    """A count, or a percentage as it was printed."""
    if isinstance(value, BadValueError):
        raise value
    if not isinstance(value, str | Decimal | int) or value == "":
        raise BadValueError("this needs one number.", "Write a count or a percentage.")
    number = in_range(value) if isinstance(value, Decimal) else parse_number(str(value))
    if number < 0:
        raise BadValueError(f"{number:,f} is negative.", "Write zero or more.")
    return number


def _of_one_kind(quantities: object) -> object:
    """Beside counts, 60% would be taken for a count of 0.6."""
    values = list(quantities.values()) if isinstance(quantities, dict) else []
    if any(map(_is_percentage, values)) and any(
        _quantity(value) > 1 for value in values if not _is_percentage(value)
    ):
        fix = "Write all of them as counts, or all as percentages."
        raise BadValueError("the driver mixes percentages and counts.", fix)
    return quantities


Quantity = Annotated[Decimal, *reading(_quantity, "string", "number")]


class Driver(Model):
    name: Name
    source: Text = Field(default="", description="Where the figures come from.")
    quantities: Annotated[dict[Id, Quantity], BeforeValidator(_of_one_kind)] = Field(
        default={}, description="By category, rc and indirect. Each gets its part of their total."
    )
    unit: Text = Field(default="", description="What is counted, such as kW or customers.")

    @property
    def is_percentages(self) -> bool:
        """Whether to print the quantities with a % sign. It changes no result."""
        whole = sum(map(Decimal, self.quantities.values()), Decimal(0))
        return not self.unit and abs(whole - 1) <= PRINTED_ROUNDING
