"""The inputs that change no rate: the prior study, the years ahead and the proposal."""

from decimal import Decimal
from typing import Annotated, Any

from pydantic import Field, ValidatorFunctionWrapHandler, WrapValidator

from gmc.files.cells import is_percentage, parse_number
from gmc.study.charge_schema import column_name, fee_name
from gmc.study.fields import (
    Date,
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
    Word,
    by_id,
    labelled,
    one_of,
    optional,
)


def _as_it_came_out(value: object, as_share: ValidatorFunctionWrapHandler) -> object:
    """Let a prior share be outside 0% to 100%, as it is where credits exceeded a charge's costs."""
    if isinstance(value, str) and is_percentage(value):
        return parse_number(value)
    return value if isinstance(value, Decimal) else as_share(value)


def _entity_name(inputs: Any, key: str) -> str | None:
    entity = inputs.edam and inputs.edam.entities.get(key)
    return entity.name if entity else None


class PriorCategory(Model):
    """A charge's results in the prior study."""

    name: Text = Field(default="", description="Needed only for a category that no longer exists.")
    share: Annotated[Share, WrapValidator(_as_it_came_out)] | None = None
    total: Number | None = optional("total", "budget")
    indirect: Number | None = optional(
        "indirect cost", "budget", description="Its part of the indirect pool."
    )
    fees: Number | None = optional(
        "fees", "budget", description="The fee revenue that came off it."
    )
    volume: Positive | None = optional(
        "volume", "volume", description="As billed: times its periods, if it had any."
    )
    rate: Number | None = optional("rate", "rate", description="In dollars.")


class PriorLine(Model):
    """A budget line of the prior study."""

    name: Name
    amount: Number = labelled("amount", "budget")
    costs: dict[Id, Number] = by_id(
        "cost to {}",
        "budget",
        names=column_name,
        description="What it gave each charge, rc and the indirect pool.",
    )


class PriorTor(Model):
    """What the prior study's rate for transmission ownership rights rested on."""

    cost: Number = labelled("cost", "budget")
    volume_share: Share = labelled("share of flows")
    volume: Positive = labelled("billed volume", "volume")


class Prior(Model):
    """The results of the study before this one, which the paper compares with."""

    name: Name
    scenario: Text = Field(default="", description="Which of its scenarios, if it had several.")
    source: Text = ""
    categories: dict[Id, PriorCategory] = by_id("{}", names=column_name)
    direct: Number | None = optional("direct cost", "budget")
    indirect: Number | None = optional("indirect cost", "budget")
    rc_share: Share | None = optional("RC funding share")
    part_shares: dict[Id, Share] = by_id("{} share", names=column_name)
    fee_rates: dict[Id, NotNegative] = by_id("{}", "price", names=fee_name)
    fee_names: dict[Id, Name] = by_id(
        "name of the fee {}", description="For any fee that later ends."
    )
    ended_fees: dict[Id, Name] = by_id(
        "ended fee {}", description="Fees that no longer exist, by name."
    )
    tor: PriorTor | None = optional("TOR")
    cap: Positive | None = optional("cap", "budget")
    lines: dict[Id, PriorLine] = by_id("line {}")

    def name_of_fee(self, key: str) -> str:
        """The name that the prior study gave a fee, or else its id."""
        return self.ended_fees.get(key) or self.fee_names.get(key, key)


class Entity(Model):
    """A utility that may join the extended day-ahead market (EDAM)."""

    name: Name
    supply: NotNegative = labelled("supply", "volume")
    load: NotNegative = labelled("load", "volume")
    joins: Integer = labelled(
        "year of joining", default=1, description="Counted in the market's years of operation."
    )
    current_charges: NotNegative = labelled(
        "current charges", "budget", description="What it pays a year until then."
    )
    inferred: Flag = Field(
        default=False, description="Whether the volumes are fitted, not reported."
    )


class Projection(Model):
    """One case of who joins the market, and of what is to be recovered."""

    name: Name
    source: Text = ""
    requirement: Positive = labelled(
        "requirement", "budget", description="What is to be recovered in year 1."
    )
    entities: Ids | None = Field(
        default=None, description="Who takes part. Without this: everyone."
    )
    first_year: Share = labelled(
        "part of the first year",
        default=Decimal(1),
        description="The part of its first year that one is in.",
    )
    base_growth: Annotated[str, *one_of("total", "host")] = labelled(
        "what grows", default="total", description="What grows in the case where nobody joins."
    )
    current_charges: dict[Id, dict[Integer, NotNegative]] = by_id(
        "current charges of {} from year {}",
        "budget",
        names=_entity_name,
        description="By entity: a new amount from a year on.",
    )


class Edam(Model):
    """The extended day-ahead market (EDAM), whose new members' load is billed in rising steps."""

    name: Name
    short: Text = ""
    source: Text = ""
    host: Name = Field(description="Whose customers are in the market already.")
    host_volume: Positive = labelled("volume of the host", "volume")
    years: Integer = labelled("years projected", default=5)
    growth: Percentage = labelled("yearly growth", default=Decimal(0))
    ramp: dict[Integer, Share] = by_id(
        "load billed in year {}", description="By year of operation; 100% if not listed."
    )
    entities: dict[Id, Entity] = labelled("entity {}")
    projections: dict[Id, Projection] = labelled("projection {}")

    @property
    def label(self) -> str:
        """Its abbreviation, or else its name."""
        return self.short or self.name


class CapYear(Model):
    """One year's revenue requirement, actual or forecast, and its cap."""

    actual: Flag = False
    operations: Number = labelled("operations and maintenance", "budget")
    financing: Number = labelled("debt service and capital", "budget")
    offsets: Number = labelled(
        "other revenue and adjustments", "budget", description="Credits are negative."
    )
    volume: Positive = labelled("measured demand", "volume")
    cap: Positive = labelled("cap", "budget")
    design_change: Flag = labelled(
        "change of rate design",
        default=False,
        description="A change of rate design also needs a filing.",
    )


class Cap(Model):
    """The revenue requirement by year, against the cap that the regulator has approved."""

    regulator: Name = "the regulator"
    source: Text = ""
    years: dict[Id, CapYear] = labelled("{}")


ADOPTABLE = ("percentages", "rates", "weim_shares", "rc_share", "tor_rate", "ramp", "caps")
# A tariff may fix these for a whole period, at the mean of several scenarios.
AVERAGED = ("weim_shares", "rc_share", "tor_rate")


class ProposalItem(Model):
    """One thing that a study asks for. It names the result that it adopts, never its value."""

    name: Name
    adopts: Annotated[str, *one_of(*ADOPTABLE)] | None = Field(
        default=None, description="The result that it puts into the tariff, if any."
    )
    scenario: Id | None = Field(default=None, description="Whose result. Without one: the first's.")
    scenarios: Ids | None = optional(
        "scenarios averaged",
        description="For the WEIM shares, the RC share or the TOR rate: whose mean it adopts.",
    )
    effective: Date | None = optional(
        "effective date", description="The first day on which it applies."
    )
    timing: Text = Field(default="", description="Words for when, if no date says it.")
    description: Text = ""
    vote: Text = Field(default="", description="The body that must approve it, if one must.")
    source: Text = ""


class Proposal(Model):
    """What the study asks to have put into the tariff."""

    through: Integer | None = optional("last year", description="The last year that it covers.")
    items: dict[Word, ProposalItem] = labelled("item {}")
