"""The inputs that say how a study's costs are billed: categories, fees, customers and rounding."""

from decimal import Decimal
from typing import Any

from pydantic import Field

from gmc.study.fields import (
    Flag,
    Id,
    Ids,
    Model,
    NotNegative,
    Number,
    Positive,
    RoundingStep,
    Share,
    Sourced,
    Text,
    Word,
    by_id,
    labelled,
    optional,
)


def column_name(inputs: Any, key: str) -> str | None:
    """The name of a category, a part, RC or the indirect pool, in this study or the prior one."""
    if key in inputs.columns or key in inputs.parts:
        return str(inputs.name_of(key))
    was = inputs.prior and inputs.prior.categories.get(key)
    return was.name if was else None


def fee_name(inputs: Any, key: str) -> str | None:
    """The name of a fee of this study or of the prior one."""
    fee = inputs.fees.get(key) or inputs.supplemental_fees.get(key)
    return str(fee.name) if fee else inputs.prior and inputs.prior.name_of_fee(key)


class Adjustment(Sourced):
    """A change to a forecast volume, such as the expected use of a new customer."""

    volume: Number = labelled(
        "volume", "volume", description="Added to the volume; negative to take some off."
    )


class CategoryPart(Sourced):
    """One part of a category's costs, such as the real-time part of Market Services."""

    weim: Flag = labelled(
        "paid for by the WEIM",
        default=False,
        description="Whether imbalance market participants pay for it.",
    )
    volume: Positive | None = optional(
        "volume", "volume", description="As a separate charge: if not the category's."
    )
    adjustments: dict[Id, Adjustment] = by_id("adjustment {}")


class Category(Sourced):
    """A service that costs are assigned to, and that is billed at a rate on its own volume."""

    volume: Positive = labelled(
        "volume", "volume", description="The billing determinant, in volume_unit."
    )
    adjustments: dict[Id, Adjustment] = by_id("adjustment {}")
    periods: Positive | None = optional(
        "billing periods",
        "count",
        description="Times that the volume is billed in a year: 12 if monthly.",
    )
    volume_unit: Text = Field(default="", description="If not the study's, such as kW or bills.")
    rate_unit: Text = Field(default="", description="One of that unit, if gmc misspells it.")
    description: Text = ""
    parts: dict[Word, CategoryPart] = by_id(
        "part {}", description="A second split of the category's costs."
    )
    separate_charges: Flag = labelled(
        "parts billed separately",
        default=False,
        description="Whether each part is a charge of its own.",
    )


class Service(Sourced):
    """A service with a short name, such as the Reliability Coordinator (RC)."""

    short: Text = Field(default="", description="The abbreviation for tables and prose.")

    @property
    def label(self) -> str:
        return self.short or self.name

    @property
    def title(self) -> str:
        return f"{self.name} ({self.short})" if self.short else self.name


class Fee(Sourced):
    """A fee for each transaction or account. Its revenue lowers the rate of its category."""

    category: Id
    rate: NotNegative | None = optional(
        "rate", "price", description="In dollars. The TOR fee has none."
    )
    volume: NotNegative = labelled("volume", "count")
    periods: Positive = labelled(
        "billing periods",
        "count",
        default=Decimal(1),
        description="Times billed in a year: 12 if monthly.",
    )
    unit: Text = ""
    split: dict[Id, Share] = by_id("{} split", names=column_name)


class SupplementalFee(Sourced):
    """A fee whose revenue is already a credit in the budget, and so lowers no rate again."""

    rate: NotNegative = labelled("rate", "price")
    unit: Text = ""


class Tor(Service):
    """The costs and volumes behind the rate for transmission ownership rights (TORs)."""

    category: Id
    lines: Ids = Field(description="The activities that serve the rights holders.")
    fee: Id = Field(description="The fee that is billed at the derived rate.")
    volume: Positive = labelled(
        "other flows",
        "volume",
        description="The category's flows, without those of rights holders.",
    )
    grandfathered: NotNegative = labelled("grandfathered contracts", "volume", default=Decimal(0))
    supply: Positive = labelled("supply", "volume")
    demand: Positive = labelled("demand", "volume")


class Customer(Sourced):
    """A customer, or a class of them. Its volumes are like the study's: before any periods."""

    volumes: dict[Id, NotNegative] = by_id(
        "volume of {}", "volume", names=column_name, description="By charge."
    )
    fees: dict[Id, NotNegative] = by_id(
        "units of {}", "count", names=fee_name, description="By fee."
    )
    prior_fixed: Number | None = optional(
        "prior fixed charges",
        "dollars",
        description="A lump sum that it paid beside the prior rates, in dollars a year.",
    )


class ShareRounding(Model):
    """How a set of shares is rounded, so that it still adds to 100%."""

    to: RoundingStep | None = optional(
        "step", description="The step, such as 1%. Without one: no rounding."
    )
    remainder: Id | None = optional(
        "who takes the remainder", description="Without one: largest remainder."
    )


class Rounding(Model):
    """The rounding that is part of the method. Budget lines are never rounded."""

    exact: Flag = Field(default=False, description="Turns all of the rounding below off.")
    indirect_shares: ShareRounding = labelled(
        "shares of the indirect pool", default_factory=ShareRounding
    )
    group_shares: ShareRounding = labelled(
        "shares taken from a group", default_factory=ShareRounding
    )
    tor_cost_share: RoundingStep | None = optional("step of the TOR share of direct cost")
    tor_volume_share: RoundingStep | None = optional("step of the TOR share of flows")
    tor_rate: NotNegative | None = optional("step of the TOR rate", "price")
    rates: NotNegative | None = optional(
        "step of a posted rate", "price", description="In dollars, such as 0.01."
    )
