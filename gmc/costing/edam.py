"""The ramp-in of the extended day-ahead market (EDAM): who pays its costs as entities join."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from gmc import formats
from gmc.costing.amounts import dollars_per_unit
from gmc.costing.ties import Tie, to_the_cent
from gmc.graph import ONE, doubt, ratio, total
from gmc.problems import Flaw
from gmc.study.outlook_schema import Edam, Projection
from gmc.study.schema import Inputs

# Costs that grow faster than this, year after year, double in under four years.
_ORDINARY_GROWTH = Decimal("0.20")


class Payments(NamedTuple):
    """Who pays one year's requirement: the host's customers, and each entity.

    `shared` is what the host and the members pay by volume, at `rate`.
    """

    host: Decimal
    entities: Mapping[str, Decimal]
    shared: Decimal | None = None
    volumes: Mapping[str, Decimal] = {}
    rate: Decimal | None = None

    @property
    def by_entities(self) -> Decimal:
        return total(self.entities.values())

    @property
    def total(self) -> Decimal:
        return self.host + self.by_entities


class EdamYear(NamedTuple):
    """One year of operation in three cases: nobody joins, all load is billed, load ramps in."""

    year: int
    members: int
    ramp: Decimal
    requirement: Decimal
    no_edam: Payments
    no_ramp: Payments
    ramped: Payments

    @property
    def host_saving(self) -> Decimal:
        """What the host's customers pay less than if nobody joined."""
        return self.no_edam.host - self.ramped.host

    @property
    def discount(self) -> Decimal:
        """The fraction of the entities' payments that the ramp spares them."""
        full = self.no_ramp.by_entities
        return ratio(full - self.ramped.by_entities, full)


def project_edam(inputs: Inputs) -> dict[str, list[EdamYear]]:
    """Each projection, year by year, of who pays as entities join the extended day-ahead market.

        requirement = that of year 1 × (1 + growth) ^ (year − 1)
        a member's billed volume = supply + load × the year's ramp
        rate = (requirement − what non-members pay today) ÷ (host's volume + members' volumes)

    A member pays rate × billed volume, and the host's customers pay what is left. In its first
    year, a member pays that for the part of the year that it is in, and today's charges for the
    rest.

    Source: our reading of CAISO's 2023 study, Tables 58 and 59, which state no formula.
    """
    if not (edam := inputs.edam):
        return {}
    years = range(1, edam.years + 1)
    return {
        key: [_year(edam, projection, year, dollars_per_unit(inputs)) for year in years]
        for key, projection in edam.projections.items()
    }


def _year(edam: Edam, projection: Projection, year: int, unit: Decimal) -> EdamYear:
    growth = (1 + edam.growth) ** (year - 1) if year > 1 else ONE
    requirement = projection.requirement * unit * growth
    current = _current_charges(edam, projection, year, unit)
    if projection.base_growth == "host":
        at_first = total(_current_charges(edam, projection, 1, unit).values())
        host = (projection.requirement * unit - at_first) * growth
    else:
        host = requirement - total(current.values())
    # The ramp counts the market's years, not the entity's: a late joiner starts higher.
    ramp = edam.ramp.get(year, ONE)
    no_ramp, ramped = (
        _payments(edam, projection, year, requirement, current, load) for load in (ONE, ramp)
    )
    members = sum(edam.entities[key].joins <= year for key in current)
    return EdamYear(year, members, ramp, requirement, Payments(host, current), no_ramp, ramped)


def _current_charges(
    edam: Edam, projection: Projection, year: int, unit: Decimal
) -> dict[str, Decimal]:
    """What each entity of the projection would pay in this year without joining."""
    charges = {}
    for key in edam.entities if projection.entities is None else projection.entities:
        steps = {0: edam.entities[key].current_charges, **projection.current_charges.get(key, {})}
        charges[key] = steps[max(start for start in steps if start <= year)] * unit
    return charges


def _payments(
    edam: Edam,
    projection: Projection,
    year: int,
    requirement: Decimal,
    current: Mapping[str, Decimal],
    load_billed: Decimal,
) -> Payments:
    """Members share by volume what those still outside do not pay. The host pays the rest."""
    members = {key: edam.entities[key] for key in current if edam.entities[key].joins <= year}
    volumes = {key: entity.supply + load_billed * entity.load for key, entity in members.items()}
    shared = requirement - total(paid for key, paid in current.items() if key not in members)
    rate = shared / (edam.host_volume + total(volumes.values()))
    payments = dict(current)
    for key, entity in members.items():
        payments[key] = rate * volumes[key]
        if entity.joins == year:
            time_in = projection.first_year
            payments[key] = time_in * payments[key] + (1 - time_in) * current[key]
    return Payments(requirement - total(payments.values()), payments, shared, volumes, rate)


def edam_ties(inputs: Inputs) -> Iterator[Tie]:
    """Tie out the host's payment: what the others leave must be its volume at the common rate."""
    if not (edam := inputs.edam):
        return
    for key, years in project_edam(inputs).items():
        projection, owed = edam.projections[key], []
        for year in years:
            paid = year.ramped
            assert paid.rate is not None
            owed.append(paid.rate * edam.host_volume)
            # It also makes up for a member that is in for only a part of its first year.
            owed += [
                (1 - projection.first_year) * (paid.rate * volume - year.no_edam.entities[name])
                for name, volume in paid.volumes.items()
                if edam.entities[name].joins == year.year
            ]
        what = f"{projection.name}: the rest, against the volume of {edam.host} at the rate"
        yield to_the_cent(what, total(year.ramped.host for year in years), total(owed))


def edam_doubts(inputs: Inputs) -> Iterator[Flaw]:
    """Warn of a growth rate far outside the ordinary."""
    if edam := inputs.edam:
        unusual = "far outside the ordinary range of -20% to 20% a year."
        stated = formats.stated_percent(edam.growth)
        fix = "Check the figure: five percent is written 5% or 0.05."
        flaw = Flaw(("edam", "growth"), f"growth of {stated} is {unusual}", fix)
        yield from doubt(abs(edam.growth) > _ORDINARY_GROWTH, flaw, f"this growth is {unusual}")
