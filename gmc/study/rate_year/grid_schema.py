"""The inputs of Schedule 1, the Grid Management Charge (GMC). Amounts are in dollars."""

import datetime
from collections.abc import Callable
from decimal import Decimal
from typing import Annotated, Any

from pydantic import Field

from gmc.files.written_dates import in_words
from gmc.study.fields import (
    Date,
    Flag,
    Id,
    Ids,
    Model,
    Name,
    NotNegative,
    Number,
    Positive,
    Share,
    Text,
    Word,
    by_id,
    labelled,
    one_of,
    optional,
)
from gmc.study.keys import value_at

BASES = ("market", "flows", "crrs")
OWN = "own"
# What Part A.1 counts, and what it leaves out.
MARKET_VOLUMES = {
    "ancillary_services": "Ancillary services awarded",
    "day_ahead_energy": "Energy cleared day-ahead",
    "virtual_demand": "Virtual demand awards",
    "virtual_supply": "Virtual supply awards",
    "fmm_imbalance": "Fifteen-minute instructed imbalance energy",
    "rtd_imbalance": "Real-time dispatch instructed imbalance energy",
}
MARKET_EXCLUSIONS = {
    "load_following_mss": "Load-following metered subsystems",
    "standard_ramping": "Standard ramping energy",
    "regulation": "Regulation energy",
    "ramping_deviation": "Ramping energy deviation",
    "residual_imbalance": "Residual imbalance energy",
    "exceptional_dispatch": "Exceptional dispatch energy",
    "operational_adjustments": "Operational adjustments",
}
_ZERO = Decimal(0)


def name_under(*home: str) -> Callable[[object, str], str | None]:
    """A look-up of the name of an entry under `home`, for a label to use in place of its id."""
    return lambda inputs, key: value_at(inputs, (*home, key, "name"))


_charge_name, _fee_name = name_under("gmc", "charges"), name_under("gmc", "fees")


class Named(Model):
    """An entry that labels call by its name alone, without its id."""

    name: Name

    def called(self, key: str, inputs: Any) -> str:
        return self.name


class FercAccount(Named):
    """A row of the trial balance. Its id is its number in FERC's Uniform System of Accounts."""

    amount: Number = labelled(
        "amount", "dollars", description="Debits are positive, and credits negative."
    )
    excluded: Number = labelled(
        "excluded", "dollars", default=_ZERO, description="The part that Part C leaves out."
    )
    reason: Text = Field(default="", description="Why it is left out, wholly or in part.")

    def called(self, key: str, inputs: Any) -> str:
        return f"{key} {self.name}"


class Debt(Named):
    """A bond or a note, and what is paid on it in the year (Part C(2))."""

    senior: Flag = labelled(
        "senior lien", description="Whether it has a first lien, and so needs coverage."
    )
    principal: NotNegative = labelled(
        "principal", "dollars", default=_ZERO, description="With any sinking fund payments."
    )
    interest: NotNegative = labelled("interest", "dollars", default=_ZERO)
    accrued: NotNegative = labelled(
        "accrued",
        "dollars",
        default=_ZERO,
        description="Accrued this year, and due in the next one's first 120 days.",
    )
    coverage: Share | None = optional(
        "coverage required", description="If its covenant sets its own."
    )


class Outturn(Model):
    """One year's collections and costs, each against its budget (Part C(4))."""

    budgeted_collections: NotNegative = labelled("budgeted collections", "dollars")
    collections: NotNegative = labelled("collections", "dollars")
    budgeted_costs: NotNegative = labelled("budgeted costs", "dollars")
    costs: NotNegative = labelled("costs", "dollars")


class ReserveLevel(Model):
    """The operating reserve that is required, and that is held (Part C(4)(d))."""

    share: Share = labelled(
        "reserve required, as a share of operating costs",
        description="The reserve required, as a share of operating costs.",
    )
    held: NotNegative = labelled(
        "reserve held", "dollars", description="The reserve that earlier rates have funded."
    )


class Reserve(Model):
    """What the reserve adjustment is made of (Part C(4))."""

    prior_year: Outturn | None = None
    current_year: Outturn | None = None
    level: ReserveLevel | None = optional("")


class Determinants(Model):
    """The forecast volumes that the charges are billed on, in MWh (Part A)."""

    market: dict[Annotated[str, *one_of(*MARKET_VOLUMES)], NotNegative] = by_id(
        "{}", "volume", names=lambda _, key: MARKET_VOLUMES.get(key)
    )
    market_exclusions: dict[Annotated[str, *one_of(*MARKET_EXCLUSIONS)], NotNegative] = by_id(
        "{}", "volume", names=lambda _, key: MARKET_EXCLUSIONS.get(key)
    )
    flows: NotNegative = labelled(
        "real-time energy flows",
        "volume",
        default=_ZERO,
        description="Before the exemptions of Part E.",
    )
    crrs: NotNegative = labelled("congestion revenue rights awarded", "volume", default=_ZERO)


class GridCharge(Named):
    """A service charge of the GMC, such as Market Services."""

    basis: Annotated[str, *one_of(*BASES, OWN)] = Field(description="Its billing determinant.")
    volume: Positive | None = optional(
        "own volume", "volume", description="The determinant, if it is 'own'."
    )
    added_volume: Number = labelled(
        "added volume", "volume", default=_ZERO, description="Volume that only this charge has."
    )
    share: Share | None = Field(default=None, description="Of the requirement, if it is stated.")
    weim_share: Share | None = optional("WEIM share", description="Of the rate, if it is stated.")
    current_rate: NotNegative | None = optional("current rate", "rate")
    current_weim_rate: NotNegative | None = optional("current WEIM rate", "rate")

    @property
    def own_volume(self) -> Decimal:
        """The volume that no other charge is billed on."""
        return self.added_volume if self.volume is None else self.volume

    @property
    def has_column(self) -> bool:
        """Whether each customer has a part of that volume, in a column of this charge's id."""
        return self.volume is not None or "added_volume" in self.model_fields_set


class GridFee(Named):
    """A fee for each transaction or account. Its revenue lowers the rate of one charge."""

    charge: Id = Field(description="The charge whose rate its revenue lowers.")
    rate: NotNegative | None = optional("rate", "price", description="If it is not the study's.")
    volume: NotNegative = labelled("units", "count", description="Units billed in the year.")
    unit: Text = ""
    current_rate: NotNegative | None = optional("current rate", "price")


class Forecast(Model):
    """A charge's volume for the year, as a review estimates it anew."""

    billed: NotNegative = labelled(
        "volume billed", "volume", description="Volume from January until a new rate would start."
    )
    remaining: Positive = labelled(
        "volume remaining", "volume", description="Volume from then until the end of the year."
    )
    fees: NotNegative | None = optional(
        "revised fees", "dollars", description="The year's fees, if revised."
    )


class Review(Model):
    """A review of the rates during the year (Part B)."""

    date: Date
    charges: dict[Id, Forecast] = labelled("{}", names=_charge_name)

    def called(self, key: str, inputs: Any) -> str:
        return f"Review of {in_words(self.date)}"


class Trigger(Model):
    """How far collections must be off for a rate to be adjusted: the greater of these two."""

    share: Share = labelled("threshold for an adjustment, as a share", default=Decimal("0.02"))
    amount: NotNegative = labelled(
        "threshold for an adjustment, in dollars", "dollars", default=Decimal(1_000_000)
    )


class ExemptionRules(Model):
    """The date and the term that Part E asks of an exempt contract."""

    executed_before: Date = labelled(
        "exempt only if executed before", default=datetime.date(2011, 1, 1)
    )
    years: Positive = labelled(
        "shortest exempt term, in years",
        default=Decimal(3),
        description="The shortest term that qualifies.",
    )
    term_from: Date | None = optional(
        "exempt term counted from",
        description="When the term starts, if not at the contract's execution.",
    )


class Contract(Named):
    """A long-term supply contract that Part E may exempt from the charge on flows."""

    flows: NotNegative = labelled(
        "flows", "volume", description="MWh under the contract, for a whole year."
    )
    customer: Id | None = Field(default=None, description="Whose bill the exemption lowers.")
    owner_schedules: Flag = Field(description="The owner is the unit's scheduling coordinator.")
    same_parent: Flag = Field(description="The buyer has the owner's parent company.")
    same_scid: Flag = labelled(
        "same scheduling coordinator ID",
        description="The buyer has the unit's scheduling coordinator ID.",
    )
    bars_recovery: Flag = Field(description="The supplier cannot pass the charge on.")
    affidavit: Flag = Field(description="The details and an officer's affidavit are filed.")
    executed: Date
    ends: Date = Field(description="The contract's last day.")
    renegotiable: Date | None = Field(default=None, description="The first day on which it is.")


class GridCustomer(Named):
    """A customer of the GMC, with its volumes for the year."""

    weim: Flag = labelled(
        "WEIM only", description="Whether it takes part in the imbalance market only."
    )
    market: NotNegative = labelled("market volume", "volume", default=_ZERO)
    market_excluded: NotNegative = labelled("market volume excluded", "volume", default=_ZERO)
    flows: NotNegative = labelled("flows", "volume", default=_ZERO)
    crrs: NotNegative = labelled("CRR volume", "volume", default=_ZERO)
    fees: dict[Id, NotNegative] = by_id(
        "units of {}", "count", names=_fee_name, description="Units of each fee in the year."
    )
    volumes: dict[Id, NotNegative] = by_id(
        "volume of {}",
        "volume",
        names=_charge_name,
        description="Its part of each charge's own or added volume.",
    )


class GridManagement(Model):
    """The terms of Schedule 1. Its accounts, contracts and customers are tables beside it."""

    control_total: Number | None = optional(
        "control total of the trial balance",
        "dollars",
        description="What the ledger says that the accounts add to.",
    )
    confirmed_credits: Ids = Field(
        default=(), description="Revenue accounts that hold nothing that these rates collect."
    )
    debt: dict[Id, Debt] = {}
    coverage: Share = labelled("debt service coverage required", default=Decimal("0.25"))
    reserve: Reserve = labelled("", default_factory=Reserve)
    capital: NotNegative = labelled(
        "cash-funded capital and projects",
        "dollars",
        default=_ZERO,
        description="Cash-funded capital and projects.",
    )
    cap: Positive | None = optional("cap on the requirement", "dollars")
    determinants: Determinants = labelled("", default_factory=Determinants)
    charges: dict[Word, GridCharge] = {}
    fees: dict[Word, GridFee] = {}
    exemption: ExemptionRules = labelled("", default_factory=ExemptionRules)
    trigger: Trigger = labelled("", default_factory=Trigger)
    reviews: dict[Word, Review] = {}
