"""The inputs that look back or ahead, and leave the rates alone: prior study, EDAM, cap."""

from decimal import Decimal
from typing import Annotated

from pydantic import Field

from gmc.study.fields import (
    Flag,
    Id,
    Ids,
    Integer,
    Model,
    Name,
    NotNegative,
    Number,
    Percentage,
    Positive,
    Share,
    Text,
    one_of,
)


class PriorCategory(Model):
    name: Text = Field(default="", description="Needed only for a category that no longer exists.")
    share: Share
    total: Number | None = None


class PriorTor(Model):
    cost: Number
    volume_share: Share
    volume: Positive


class Prior(Model):
    name: Name
    source: Text = ""
    categories: dict[Id, PriorCategory] = {}
    direct: Number | None = None
    indirect: Number | None = None
    rc_share: Share | None = None
    part_shares: dict[Id, Share] = {}
    fee_rates: dict[Id, NotNegative] = {}
    ended_fees: dict[Id, Name] = Field(
        default={}, description="Fees that no longer exist, by name."
    )
    tor: PriorTor | None = None
    cap: Positive | None = None


class Entity(Model):
    name: Name
    supply: NotNegative
    load: NotNegative
    joins: Integer = Field(
        default=1, description="The market's year of operation in which it joins."
    )
    current_charges: NotNegative = Field(description="What it pays a year until then.")
    inferred: Flag = Field(
        default=False, description="Whether the volumes are fitted, not reported."
    )


class Projection(Model):
    name: Name
    source: Text = ""
    requirement: Positive = Field(description="What is to be recovered in year 1.")
    entities: Ids | None = Field(
        default=None, description="Who takes part. Without this: everyone."
    )
    first_year: Share = Field(
        default=Decimal(1), description="The part of its first year that one is in."
    )
    base_growth: Annotated[str, *one_of("total", "host")] = Field(
        default="total", description="What grows in the case where nobody joins."
    )
    current_charges: dict[Id, dict[Integer, NotNegative]] = Field(
        default={}, description="By entity: a new amount from a year on."
    )


class Edam(Model):
    name: Name
    short: Text = ""
    source: Text = ""
    host: Name = Field(description="The customers who are in the market already.")
    host_volume: Positive
    years: Integer = 5
    growth: Percentage = Decimal(0)
    ramp: dict[Integer, Share] = Field(
        default={}, description="By year of operation; 100% if not listed."
    )
    entities: dict[Id, Entity]
    projections: dict[Id, Projection]


class CapYear(Model):
    actual: Flag = False
    operations: Number
    financing: Number
    offsets: Number = Field(description="Other revenue and adjustments; negative.")
    volume: Positive
    cap: Positive
    design_change: Flag = Field(
        default=False, description="A change of rate design also needs a filing."
    )


class Cap(Model):
    regulator: Name = "the regulator"
    source: Text = ""
    years: dict[Id, CapYear]
