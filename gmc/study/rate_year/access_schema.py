"""The inputs of Schedule 3, the access and wheeling charges. Amounts are in dollars."""

from decimal import Decimal
from typing import Annotated, Any

from pydantic import Field

from gmc.study.fields import (
    MONTH_NAMES,
    MONTHS,
    Date,
    Flag,
    Id,
    Ids,
    Model,
    Monthly,
    NotNegative,
    Number,
    Positive,
    Word,
    by_id,
    labelled,
    one_of,
    optional,
)
from gmc.study.rate_year.grid_schema import Named, name_under

LOAD_SERVING, SPONSOR = "load_serving", "sponsor"
OWNER_KINDS = (LOAD_SERVING, "non_load_serving", SPONSOR)
PLANT_KINDS = ("cost", "substation", "tower", "interconnection")
ADJUSTMENT_KINDS = ("contract_revenue", "contract_cost", "regional_revenue")
BALANCING_KINDS = (
    *("wheeling_credit", "local_charge", "crr_credit", "other_credit"),
    *("regional_balance", "local_balance"),
)
CREDIT_KINDS = (
    *("contract_revenue", "regional_revenue"),
    *("wheeling_credit", "crr_credit", "other_credit"),
)
# The months and days on which section 8.1 lets a new owner enter the rate.
JOINING_DAYS = ((1, 1), (7, 1))
MONTH_NAME = dict(zip(MONTHS, MONTH_NAMES, strict=True))
_ZERO = Decimal(0)
_owner_name, _point_name = name_under("owners"), name_under("access", "points")


def _month_name(inputs: object, key: str) -> str | None:
    return MONTH_NAME.get(key)


class Owner(Named):
    """A transmission owner, or the sponsor of an approved project."""

    kind: Annotated[str, *one_of(*OWNER_KINDS)]
    gross_load: NotNegative = labelled(
        "gross load", "volume", default=_ZERO, description="MWh a year, as filed."
    )
    joins: Date | None = Field(default=None, description="If it is new: January 1 or July 1.")
    filed_requirement: Number | None = optional(
        "filed requirement", "dollars", description="The total that its costs must add to."
    )
    existing_rights: NotNegative = labelled(
        "existing rights",
        "dollars",
        default=_ZERO,
        description="The requirement that earns no wheeling revenue.",
    )
    regional_substations: NotNegative = labelled(
        "regional substations", "dollars", default=_ZERO, description="Gross investment."
    )
    local_substations: NotNegative = labelled(
        "local substations", "dollars", default=_ZERO, description="Gross investment."
    )
    connects_to: Ids = Field(
        default=(), description="If it has no load: who pays its local charge."
    )
    local_rate: NotNegative | None = optional(
        "local rate",
        "rate",
        description="If it serves load: its own local rate, where that is stated.",
    )

    @property
    def serves_load(self) -> bool:
        return self.kind == LOAD_SERVING


class OwnerCost(Named):
    """A cost or a credit in an owner's revenue requirement. Its kind says how it is split."""

    owner: Id
    kind: Annotated[str, *one_of(*PLANT_KINDS, *ADJUSTMENT_KINDS, *BALANCING_KINDS)]
    amount: Number = labelled(
        "amount", "dollars", description="A year's requirement. Revenues and credits are negative."
    )
    kv: Positive | None = optional(
        "voltage (kV)", description="Of the facility, take-out point or path."
    )
    other_kv: Positive | None = optional(
        "second circuit’s voltage (kV)", description="Of a tower's second circuit."
    )
    paid_to: Id | None = Field(default=None, description="Who receives a contract's payments.")
    regional_rate: NotNegative | None = optional(
        "regional rate", "rate", description="That the wheeling paid."
    )
    local_rate: NotNegative | None = optional(
        "local rate", "rate", description="That the wheeling paid."
    )

    def called(self, key: str, inputs: Any) -> str:
        return f"{_owner_name(inputs, self.owner) or self.owner}, {self.name}"


class TrueUp(Model):
    """What an owner without load recovered in a past year, against what it was due."""

    owner: Id
    level: Annotated[str, *one_of("regional", "local")]
    requirement: NotNegative = labelled(
        "requirement", "dollars", description="For the whole of the year that is trued up."
    )
    first_day: Date
    last_day: Date
    recovered: NotNegative = labelled("recovered", "dollars")

    def called(self, key: str, inputs: Any) -> str:
        return f"{_owner_name(inputs, self.owner) or self.owner} in {self.first_day.year}"


class Revision(Named):
    """A change that FERC makes effective, a withdrawal of facilities, or a new connection."""

    date: Date
    owner: Id
    regional: Number = labelled(
        "change in regional requirement",
        "dollars",
        default=_ZERO,
        description="Added to the yearly requirement.",
    )
    local: Number = labelled(
        "change in local requirement",
        "dollars",
        default=_ZERO,
        description="Added to the yearly requirement.",
    )
    gross_load: Number = labelled(
        "change in gross load", "volume", default=_ZERO, description="Added to the filed load."
    )
    connects_to: Ids = Field(
        default=(), description="Owners with load that start to pay this owner's local charge."
    )


class Refund(Named):
    """A refund that FERC orders. It goes on one month's invoices, and changes no rate."""

    owner: Id = Field(description="The owner that pays it.")
    date: Date = Field(description="Any day of the month whose invoices carry it.")
    amount: NotNegative | None = optional("amount", "dollars", description="With any interest.")
    to: dict[Id, NotNegative] = by_id(
        "ordered for {}",
        "dollars",
        names=name_under("distributors"),
        description="Each distributor's dollars, if the order lists them.",
    )
    level: Annotated[str, *one_of("regional", "local")] = Field(
        default="regional", description="Without 'to': the charge whose payers share the amount."
    )
    since: Date | None = Field(
        default=None, description="Without 'to': a day of the first month that was overcharged."
    )

    @property
    def months_refunded(self) -> tuple[str, ...]:
        """From January or `since`, through the month before the invoice."""
        return MONTHS[self.since.month - 1 if self.since else 0 : self.date.month - 1]


class Distributor(Named):
    """A utility that pays the access charge on the load that it serves."""

    owner: Id = Field(description="The owner whose facilities serve it.")
    is_owner: Flag = labelled(
        "is the owner", description="Whether it is that owner itself, and so is billed net."
    )
    load: Monthly = by_id(
        "load in {}", "volume", names=_month_name, description="Actual gross load in MWh."
    )


class Point(Named):
    """A scheduling point, where energy leaves or crosses the grid."""

    kv: Positive = labelled("voltage (kV)")
    capacity: dict[Id, NotNegative] = labelled(
        "capability of {} (MW)",
        names=_owner_name,
        description="Available transfer capability, by owner.",
    )


class Wheeling(Named):
    """The energy that one customer wheels at one point."""

    point: Id
    energy: Monthly = by_id(
        "energy in {}", "volume", names=_month_name, description="MWh wheeled out or through."
    )

    def called(self, key: str, inputs: Any) -> str:
        return f"{self.name} at {_point_name(inputs, self.point) or self.point}"


class Access(Model):
    """The terms of Schedule 3. Its owners, costs, loads and wheeling are tables beside it."""

    regional_kv: Positive = labelled(
        "lowest regional voltage (kV)",
        default=Decimal(200),
        description="The lowest regional voltage.",
    )
    true_ups: dict[Word, TrueUp] = {}
    revisions: dict[Word, Revision] = {}
    refunds: dict[Word, Refund] = {}
    points: dict[Word, Point] = {}
