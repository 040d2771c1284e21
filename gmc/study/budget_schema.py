"""The inputs that state a study's budget: its lines, and what gives their amounts and shares."""

from decimal import Decimal
from typing import Annotated, Any, TypeGuard

from pydantic import BeforeValidator, Field

from gmc.files.cells import in_range, is_percentage, parse_number
from gmc.problems import BadValueError
from gmc.study.charge_schema import column_name
from gmc.study.fields import (
    Id,
    Model,
    Name,
    NotNegative,
    Number,
    Share,
    Sourced,
    Text,
    Unit,
    as_id,
    by_id,
    labelled,
    one_of,
    optional,
    reading,
)

DOLLARS_PER_UNIT = {"dollars": Decimal(1), "thousands": Decimal(1000), "millions": Decimal(10**6)}
UNITS_OF_SCALE = {scale: units for units, scale in DOLLARS_PER_UNIT.items()}
ACTIVITY_KINDS = ("direct_activity", "support_activity")
OPERATING_KINDS = ("non_activity", *ACTIVITY_KINDS)
COMPONENT_KINDS = (*OPERATING_KINDS, "financing", "credit")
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
    """Refuse a mix of counts and percentages, where 60% would be taken for a count of 0.6."""
    values = list(quantities.values()) if isinstance(quantities, dict) else []
    if any(map(_is_percentage, values)) and any(
        _quantity(value) > 1 for value in values if not _is_percentage(value)
    ):
        fix = "Write all of them as counts, or all as percentages."
        raise BadValueError("the driver mixes percentages and counts.", fix)
    return quantities


def _leaders(value: object) -> str:
    """The ids that a line follows. Several are kept as a table's cell has them: "301; 311"."""
    if isinstance(value, list | tuple) and value:
        return "; ".join(map(as_id, value))
    text = as_id(value)
    listed = text[1:-1] if text[0] + text[-1] == "[]" else text
    return listed.strip(";, ") or text


def _line_name(inputs: Any, key: str) -> str | None:
    return inputs.lines[key].called(key, inputs) if key in inputs.lines else None


def function_name(inputs: Any, key: str) -> str | None:
    """The name of a function, which is a division of the organization."""
    return inputs.functions.get(key)  # type: ignore[no-any-return]


DriverQuantity = Annotated[Decimal, *reading(_quantity, "string", "number")]
Leaders = Annotated[str, *reading(_leaders, "string", "number", "array")]
Units = Annotated[str, *one_of(*DOLLARS_PER_UNIT)]


class Component(Sourced):
    """A main part of the revenue requirement, such as debt service. Its kind picks its step."""

    kind: Annotated[str, *one_of(*COMPONENT_KINDS)]


class Group(Sourced):
    """A subtotal of lines within a component, such as one business process."""

    component: Id


class Line(Sourced):
    """One cost or credit of the budget, and how it is shared between the categories."""

    group: Id = Field(description="A group, or a component.")
    amount: Number | None = optional(
        "amount", "budget", description="In the study's units. Credits are negative."
    )
    accounts: Text = Field(
        default="", description="The ledger's codes, ranges or prefixes, if not the line's own id."
    )
    shares: dict[Id, Share] = by_id(
        "{} share", names=column_name, description="By category, rc and indirect; 100% in all."
    )
    dollars: dict[Id, Number] = by_id(
        "{} part of the amount",
        "budget",
        names=column_name,
        description="In place of shares: the amount by category, rc and indirect.",
    )
    split: dict[Id, Share] = by_id(
        "{} split", names=column_name, description="By part; 100% within each category."
    )
    shares_from: Leaders | None = optional(
        "follows", description="A driver to follow, or one or more lines, groups and components."
    )
    costs: dict[Id, Number] = by_id(
        "cost in {}",
        "budget",
        names=function_name,
        description="By function; scaled to the amount.",
    )
    reason: Text = Field(default="", description="Why the line has these shares.")


class Driver(Sourced):
    """Counts by category, such as kW or customers, that lines can be shared by."""

    quantities: Annotated[dict[Id, DriverQuantity], BeforeValidator(_of_one_kind)] = by_id(
        "{}",
        names=column_name,
        description="By category, rc and indirect. Each gets its part of their total.",
    )
    unit: Text = Field(default="", description="What is counted, such as kW or customers.")

    @property
    def is_percentages(self) -> bool:
        """Whether to print the quantities with a % sign. It changes no result."""
        whole = sum(map(Decimal, self.quantities.values()), Decimal(0))
        return not self.unit and abs(whole - 1) <= PRINTED_ROUNDING

    @property
    def quantity_unit(self) -> Unit:
        return "volume" if self.unit else "share" if self.is_percentages else "number"


class CostCentre(Sourced):
    """A team's staff budget, which its timecard hours spread over the activities."""

    function: Id
    budget: NotNegative = labelled("budget", "budget")
    hours: dict[Id, Number] = by_id(
        "hours on {}",
        "hours",
        names=_line_name,
        description="By activity; summed from the timecards.",
    )


class Account(Model):
    """One account of the ledger."""

    name: Text = ""
    amount: Number = labelled(
        "amount", "budget", description="Its rows' sum, in the ledger's units."
    )

    def called(self, key: str, inputs: Any) -> str:
        return f"account {key} {self.name}".strip()


class Ledger(Model):
    """The finance system's export, summed by account. A line with no amount takes its accounts."""

    source: Text = Field(default="", description="Where the export comes from.")
    column: Text = Field(default="", description="The year or version: its header, or its rows'.")
    units: Units | None = Field(default=None, description="Of its amounts, if not the study's.")
    left_out: dict[Id, Name] = by_id(
        "reason for leaving out {}",
        description="Codes, ranges or prefixes that no line takes, each with the reason.",
    )
    accounts: dict[Id, Account] = by_id("account {}")
