"""`Inputs`: all the keys of one scenario of a cost-of-service study, and look-ups among them.

The models under those keys are in budget_schema.py, charge_schema.py and outlook_schema.py.
docs/inputs.md explains each key.
"""

from collections.abc import Mapping
from decimal import Decimal
from graphlib import TopologicalSorter
from typing import Annotated

from pydantic import Field

from gmc.problems import KeyPath
from gmc.study.budget_schema import (
    ACTIVITY_KINDS,
    DOLLARS_PER_UNIT,
    Component,
    CostCentre,
    Driver,
    Group,
    Ledger,
    Line,
    Units,
    function_name,
)
from gmc.study.charge_schema import (
    Adjustment,
    Category,
    CategoryPart,
    Customer,
    Fee,
    Rounding,
    Service,
    SupplementalFee,
    Tor,
)
from gmc.study.fields import (
    Document,
    Id,
    Name,
    Number,
    Prose,
    Share,
    Sourced,
    Text,
    Unit,
    Word,
    by_id,
    one_of,
    optional,
    singular,
)
from gmc.study.outlook_schema import Cap, Edam, Prior, Proposal, ProposalItem

RC = "rc"
INDIRECT = "indirect"
# Under these keys, a value that is left out is zero.
BLANK_IS_ZERO = frozenset({"shares", "dollars", "split", "costs", "hours", "quantities", "volumes"})
# The keys of the paper's sections, which `commentary` may name.
SECTIONS = (
    *("summary", "changes", "method", "requirement", "step1", "functions", "step2", "step3"),
    *("step4", "step5", "prior", "bifurcation", "rc", "weim", "fees", "bills", "edam", "cap"),
    *("rounding", "sensitivity", "scenario", "reconciliation"),
)
_PERIOD_NAMES: dict[int | Decimal, str] = {
    2: "half-year",
    4: "quarter",
    12: "month",
    52: "week",
    365: "day",
    366: "day",
}


class Inputs(Document):
    """One scenario of a cost-of-service study."""

    budget_year: Text = Field(default="", description="Whose budget the lines are.")
    units: Units | None = optional(
        "units of the amounts",
        description="Of every budget amount, the prior study's too. Rates are in dollars.",
    )
    volume_unit: Name = "MWh"
    rate_unit: Text = Field(default="", description="One of that unit, if gmc misspells it.")
    control_total: Number | None = optional(
        "control total",
        "budget",
        description="What the ledger's accounts must add to; with no ledger, the lines.",
    )
    categories: dict[Word, Category] = by_id("category {}")
    rc: Service | None = optional("RC", description="A service that its own charge pays for.")
    weim: Service | None = optional("WEIM", description="A market that pays for some parts only.")
    components: dict[Id, Component] = by_id("component {}")
    groups: dict[Id, Group] = by_id("group {}")
    functions: dict[Word, Name] = by_id(
        "function {}", description="The divisions that costs are shown by."
    )
    ledger: Ledger | None = None
    lines: dict[Id, Line] = by_id("line {}")
    drivers: dict[Id, Driver] = by_id("driver {}")
    hours: dict[Id, dict[Id, Share]] = by_id(
        "share of the hours of {} in {}",
        names=function_name,
        description="Reported shares, by function.",
    )
    cost_centres: dict[Id, CostCentre] = by_id("cost center {}")
    fees: dict[Id, Fee] = by_id("fee {}")
    supplemental_fees: dict[Id, SupplementalFee] = by_id("supplemental fee {}")
    tor: Tor | None = optional("TOR")
    customers: dict[Id, Customer] = by_id(
        "customer {}", description="Whose bills to work out. None of it enters a rate."
    )
    rounding: Rounding = Field(default_factory=Rounding)
    prior: Prior | None = optional("prior study")
    edam: Edam | None = optional("EDAM")
    cap: Cap | None = optional("cap forecast")
    proposal: Proposal | None = None
    commentary: dict[Annotated[str, *one_of(*SECTIONS)], Prose] = by_id("commentary on {}")

    @property
    def dollars_per_unit(self) -> Decimal:
        """What a budget amount of 1 is worth, as a plain number that no graph follows."""
        return DOLLARS_PER_UNIT[self.units or "dollars"]

    @property
    def columns(self) -> list[str]:
        """What a line is shared between: the categories, any RC, and the indirect pool."""
        return [*self.categories, *([RC] if self.rc else []), INDIRECT]

    @property
    def charges_and_rc(self) -> list[str]:
        """What the indirect pool is spread over."""
        return [*self.charges, *([RC] if self.rc else [])]

    @property
    def charges(self) -> dict[str, str]:
        """Each charge's category. A category is one charge, unless its parts are billed apart."""
        return {
            charge: key
            for key, category in self.categories.items()
            for charge in (category.parts if category.separate_charges else [key])
        }

    @property
    def parts(self) -> dict[str, CategoryPart]:
        """The parts of all categories."""
        return {key: p for c in self.categories.values() for key, p in c.parts.items()}

    @property
    def category_of(self) -> dict[str, str]:
        """Each part's category."""
        return {part: key for key, category in self.categories.items() for part in category.parts}

    @property
    def all_fees(self) -> dict[str, Fee | SupplementalFee]:
        """The fees that lower a rate, and then the supplemental ones."""
        return {**self.fees, **self.supplemental_fees}

    @property
    def booked_lines(self) -> set[str]:
        """The activities whose cost comes from the timecards."""
        return {key for centre in self.cost_centres.values() for key in centre.hours}

    @property
    def proposal_items(self) -> dict[str, ProposalItem]:
        """The items of the proposal, or none if the study has no proposal."""
        return self.proposal.items if self.proposal else {}

    @property
    def prior_rates(self) -> dict[str, Decimal]:
        """The prior study's rate of each charge that had one."""
        charges = self.prior.categories.items() if self.prior else ()
        return {key: was.rate for key, was in charges if was.rate is not None}

    @property
    def has_prior_rates(self) -> bool:
        """Whether there are prior bills for the customers' new ones to be compared with."""
        lump_sums = (customer.prior_fixed is not None for customer in self.customers.values())
        return bool(self.prior_rates) or any(lump_sums)

    def name_of(self, column: str) -> str:
        """The name of a category, a part, RC or the indirect pool."""
        if column == INDIRECT:
            return "Indirect"
        if column == RC and self.rc:
            return self.rc.name
        if not (category := self._category(column)):
            raise KeyError(column)
        return category.name if column in self.categories else category.parts[column].name

    def component_of(self, line: Line) -> str:
        """The id of the component that a line is in, directly or through its group."""
        group = self.groups.get(line.group)
        return group.component if group else line.group

    def kind_of(self, line: Line) -> str:
        """The kind of a line's component, such as "credit"."""
        return self.components[self.component_of(line)].kind

    def is_activity(self, line: Line) -> bool:
        """Whether staff can book hours to the line."""
        return self.kind_of(line) in ACTIVITY_KINDS

    def leaders_of(self, line: Line) -> list[str]:
        """The ids that a line follows: none, one or several."""
        return self._leaders(line.shares_from) if line.shares_from else []

    def name_of_source(self, shares_from: str) -> str:
        """What a line follows, in words."""
        *first, last = (self._holder(key)[key].name for key in self._leaders(shares_from))
        return f"{', '.join(first)} and {last}" if first else last

    def _leaders(self, shares_from: str) -> list[str]:
        """Split a list of ids, unless it is one id that has a semicolon or a comma in it."""
        if shares_from in self._holder(shares_from):
            return [shares_from]
        listed = shares_from.split(";" if ";" in shares_from else ",")
        return [key.strip() for key in listed if key.strip()] or [shares_from]

    def _holder(self, key: str) -> Mapping[str, Sourced]:
        holders = (self.lines, self.groups, self.components)
        return next((holder for holder in holders if key in holder), self.drivers)

    def volume_of(self, charge: str) -> tuple[Decimal, list[Adjustment]]:
        """A charge's volume before adjustments and periods, and the adjustments."""
        category = self.categories[self.charges[charge]]
        part = category.parts.get(charge)
        if part and part.volume:
            return part.volume, [*part.adjustments.values()]
        own = part.adjustments.values() if part else ()
        return category.volume, [*category.adjustments.values(), *own]

    def periods_of(self, key: str) -> Decimal:
        """How often a category, or a part of one, is billed in a year."""
        category = self._category(key)
        return Decimal(1) if category is None or category.periods is None else category.periods

    def volume_unit_of(self, key: str = "") -> str:
        """What a category, or a part of one, is billed on: "accounts". Without one, the study's."""
        category = self._category(key)
        return (category and category.volume_unit) or self.volume_unit

    def billed_unit_of(self, key: str = "") -> str:
        """The unit of its volume times its periods: "account-months"."""
        period = self._period_of(key)
        return f"{self._one_of(key)}-{period}s" if period else self.volume_unit_of(key)

    def rate_unit_of(self, key: str = "") -> str:
        """What its rate is charged per: "acre-foot", or "account per month"."""
        return " per ".join(filter(None, (self._one_of(key), self._period_of(key))))

    def _category(self, key: str) -> Category | None:
        """The category of this id, or the one that has a part of this id."""
        if key in self.categories:
            return self.categories[key]
        return next((one for one in reversed(self.categories.values()) if key in one.parts), None)

    def _one_of(self, key: str) -> str:
        category = self._category(key)
        has_own = category and (category.rate_unit or category.volume_unit)
        stated = category.rate_unit if category and has_own else self.rate_unit
        return stated or singular(self.volume_unit_of(key))

    def _period_of(self, key: str) -> str:
        periods = Decimal(self.periods_of(key))  # A plain number: wording is no part of a graph.
        return "" if periods == 1 else _PERIOD_NAMES.get(periods, "period")

    def measure(self, path: KeyPath, unit: Unit) -> tuple[Unit, str]:
        """As `Document.measure`, but a category, a driver or the ledger may have its own unit."""
        section, key = path[0], ""
        if section == "drivers" and path[2:3] == ("quantities",) and path[1] in self.drivers:
            driver = self.drivers[path[1]]
            return driver.quantity_unit, driver.unit
        if section == "ledger" and unit == "budget" and self.ledger and self.ledger.units:
            own = self.ledger.units
            if own != self.units:
                return ("dollars", "") if own == "dollars" else ("volume", f"{own} of dollars")
        if unit not in ("rate", "volume"):
            return unit, ""
        if section == "categories":
            key = path[1]
        elif section == "customers" or path[:2] == ("prior", "categories"):
            key = path[-1 if section == "customers" else 2]
        elif "tor" in path[:2] and self.tor:
            key = self.tor.category
        if unit == "rate":
            return unit, self.rate_unit_of(key)
        return unit, (self.billed_unit_of if section == "prior" else self.volume_unit_of)(key)


def members(inputs: Inputs, key: str) -> list[str]:
    """The lines of a group or a component; or the line itself, given a line's id."""
    if key in inputs.lines and key not in inputs.groups and key not in inputs.components:
        return [key]
    groups = {key} | {name for name, group in inputs.groups.items() if group.component == key}
    return [name for name, line in inputs.lines.items() if line.group in groups]


def followers_in_order(inputs: Inputs) -> list[str]:
    """The lines with `shares_from`, each after those it needs. Raises graphlib.CycleError."""
    follows = {key: line for key, line in inputs.lines.items() if line.shares_from}
    needs = {
        source: [n for key in inputs.leaders_of(line) for n in members(inputs, key) if n in follows]
        for source, line in {line.shares_from: line for line in follows.values()}.items()
    }
    graph = {key: needs[line.shares_from] for key, line in follows.items()}
    return list(TopologicalSorter(graph).static_order()) if any(graph.values()) else list(graph)
