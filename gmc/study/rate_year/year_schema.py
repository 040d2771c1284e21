"""`RateYear`: all the keys of one scenario of a rate year, with those of Schedules 4, 6 and 7.

docs/tariff.md explains each key.
"""

from decimal import Decimal
from typing import Annotated, Any

from pydantic import Field

from gmc.study.fields import (
    Date,
    Document,
    Flag,
    Id,
    Integer,
    Model,
    Name,
    NotNegative,
    Number,
    Positive,
    Prose,
    RoundingStep,
    Share,
    Text,
    Word,
    labelled,
    one_of,
    optional,
)
from gmc.study.rate_year.access_schema import Access, Distributor, Owner, OwnerCost, Wheeling
from gmc.study.rate_year.grid_schema import (
    Contract,
    FercAccount,
    GridCustomer,
    GridManagement,
    Named,
)

SCHEDULES = {"gmc": 1, "access": 3, "intermittent": 4, "cpm": 6, "rc": 7}
SECTIONS = (
    *("summary", "requirement", "rates", "adjustment", "bills", "split", "access", "wheeling"),
    *("intermittent", "cpm", "rc", "scenario"),
)
IN_CAISO_AREA = "caiso_area"
RC_KINDS = {"load": "Area with load", "generation": "Generation only", IN_CAISO_AREA: "ISO’s area"}


class StudyLink(Model):
    """The cost-of-service study that gives the year its percentages."""

    study: Name = labelled(
        "study that gives the percentages", description="A bundled name, or a path from this file."
    )
    proposal: Flag = labelled(
        "take the study’s proposal",
        default=False,
        description="Take what it proposes for this year.",
    )
    scenario: Text = labelled(
        "scenario of the study", default="", description="Take this scenario's results instead."
    )

    @property
    def takes_proposal(self) -> bool:
        return self.proposal and not self.scenario


class ExportCosts(Model):
    """The settlement costs that participating resources avoided in the month before."""

    excess_cost: Number = labelled(
        "avoided under charge code 6486", "dollars", description="Real-time excess cost."
    )
    exchange_neutrality: Number = labelled(
        "avoided under charge code 1487", "dollars", description="Energy exchange neutrality."
    )


class Intermittent(Model):
    """The terms of Schedule 4, the fees of wind, solar and other intermittent resources."""

    forecast_costs: NotNegative = labelled("forecasting costs", "dollars")
    projected_energy: Positive | None = optional(
        "energy of all eligible resources", "volume", description="If they are not all listed."
    )
    fee_cap: NotNegative = labelled("cap on the forecast fee", "rate", default=Decimal("0.10"))
    small_mw: NotNegative = labelled(
        "size below which a resource may be exempt (MW)",
        default=Decimal(10),
        description="Exempt only below this size.",
    )
    export_costs: ExportCosts | None = optional("")
    month_energy: Positive | None = optional(
        "output of all participating resources", "volume", description="If they are not all listed."
    )


class Resource(Named):
    """An eligible intermittent resource."""

    mw: Positive = labelled("size (MW)")
    participating: Flag
    purpa: Flag = labelled("PURPA", description="It sold under a PURPA contract before it joined.")
    energy: NotNegative = labelled("energy", "volume", description="MWh in the year.")
    month_energy: NotNegative | None = optional(
        "output in the month", "volume", description="Metered MWh in the month of the export fee."
    )
    export_share: Share = Decimal(0)


class Cpm(Model):
    """The terms of Schedule 6, the capacity procurement mechanism (CPM)."""

    part_percent: Annotated[str, *one_of("down", "nearest")] = labelled(
        "rounding of availability",
        default="down",
        description="How an availability becomes a whole percent.",
    )


class Designation(Named):
    """One month of a resource that is designated under the CPM."""

    month: Text = ""
    payment: NotNegative = labelled(
        "payment at the target",
        "dollars",
        description="The month's payment at the target availability.",
    )
    availability: Share

    def called(self, key: str, inputs: Any) -> str:
        return ", ".join(filter(None, (self.name, self.month)))


class Reliability(Model):
    """The terms of Schedule 7, the charge of the reliability coordinator (RC)."""

    share: Share | None = optional(
        "RC funding share", description="The funding percentage, if stated."
    )
    overall_requirement: Positive | None = optional(
        "overall requirement",
        "dollars",
        description="Only without Schedule 1, which otherwise gives it.",
    )
    minimum: NotNegative = labelled(
        "minimum RC charge for a year", "dollars", default=Decimal(5000)
    )
    known_minimums: NotNegative | None = optional(
        "known RC minimum charges",
        "dollars",
        description="If not just the charges of customers with no volume.",
    )


class RcCustomer(Named):
    """A balancing authority or a transmission operator that takes RC service."""

    kind: Annotated[str, *one_of(*RC_KINDS)]
    volume: NotNegative = labelled(
        "volume", "volume", description="MWh in a whole year, with any operators within it."
    )
    within: Id | None = Field(default=None, description="A direct-billed operator's authority.")
    starts: Date | None = Field(default=None, description="The first day of service.")
    ends: Date | None = Field(default=None, description="The last day of service.")


class YearRounding(Model):
    """How a rate year rounds its rates, and the percentages that it takes from a study."""

    exact: Flag = Field(default=False, description="Leaves rates and a study's shares unrounded.")
    rates: Positive = labelled(
        "step of a posted rate",
        "rate",
        description="Rates are rounded half up to this.",
        default=Decimal("0.0001"),
    )
    percentages: RoundingStep | None = optional(
        "step of the study’s percentages", description="0% leaves them unrounded."
    )


class RateYear(Document):
    """One scenario of a rate year. A schedule that it leaves out is not calculated."""

    title: Text = Field(default="Rates under the tariff", description="The title of the paper.")
    year: Integer = Field(default=0, description="The calendar year that the rates are for.")
    data_note: Text = Field(default="", description="Printed under each table of your data.")
    percentages_from: StudyLink | None = optional("")
    rounding: YearRounding = labelled("", default_factory=YearRounding)

    gmc: GridManagement | None = optional("", description="Schedule 1.")
    accounts: dict[Id, FercAccount] = {}
    contracts: dict[Word, Contract] = {}
    customers: dict[Word, GridCustomer] = {}

    access: Access | None = optional("", description="Schedule 3.")
    owners: dict[Word, Owner] = {}
    owner_costs: dict[Id, OwnerCost] = {}
    distributors: dict[Word, Distributor] = {}
    wheeling: dict[Word, Wheeling] = {}

    intermittent: Intermittent | None = optional("", description="Schedule 4.")
    resources: dict[Word, Resource] = {}

    cpm: Cpm | None = optional("", description="Schedule 6.")
    designations: dict[Word, Designation] = {}

    rc: Reliability | None = optional("", description="Schedule 7.")
    rc_customers: dict[Word, RcCustomer] = {}

    commentary: dict[Annotated[str, *one_of(*SECTIONS)], Prose] = {}

    @property
    def schedules(self) -> list[int]:
        """The numbers of the schedules that it has."""
        return [number for key, number in SCHEDULES.items() if getattr(self, key)]

    @property
    def months_billed(self) -> set[str]:
        """The months for which any distributor has a load, and so is billed for transmission."""
        return {month for row in self.distributors.values() for month in row.load}

    @property
    def rate_step(self) -> Decimal | None:
        """The step that rates are rounded to, or None under `exact`."""
        return None if self.rounding.exact else self.rounding.rates
