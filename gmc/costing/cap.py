"""The forecast revenue requirement against its cap, and whether a year needs a filing."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from gmc import formats
from gmc.costing.amounts import dollars_per_unit
from gmc.graph import doubt, total
from gmc.problems import Flaw
from gmc.study.schema import Inputs

# From one year to the next, a figure that moves by this factor has likely gained or lost a digit.
_LEAP = 5


class CapTest(NamedTuple):
    """One year's requirement against its cap, in dollars.

    `cap_before` is the cap of the year before, or of the prior study; None if there is none.
    """

    operations: Decimal
    financing: Decimal
    offsets: Decimal
    requirement: Decimal
    volume: Decimal
    bundled_cost: Decimal
    cap: Decimal
    headroom: Decimal
    is_forecast: bool
    changes_design: bool
    cap_before: Decimal | None

    @property
    def is_over(self) -> bool:
        return self.headroom < 0

    @property
    def changes_cap(self) -> bool:
        return False if self.cap_before is None else self.cap != self.cap_before

    @property
    def replaced_cap(self) -> Decimal | None:
        """The cap before, if this year's is a new one."""
        return self.cap_before if self.changes_cap else None

    @property
    def needs_filing(self) -> bool:
        """Whether the year rests on a filing with the regulator. A past year never does."""
        if not self.is_forecast or self.changes_design:
            return self.is_forecast
        return self.is_over | self.changes_cap


def forecast_cap(inputs: Inputs) -> dict[str, CapTest]:
    """Each year's requirement against its cap. The forecast does not follow the budget lines.

        requirement = operations + financing + offsets, which are negative
        headroom = cap − requirement
        bundled cost = requirement ÷ measured demand

    A forecast year rests on a filing with the regulator if it is over its cap, if that cap is a
    new one, or if the rate design changes. A requirement exactly at the cap is within it.

    Source: CAISO's 2023 study, Table 60 and the text around it.
    """
    years = {}
    unit = dollars_per_unit(inputs)
    stated_before = inputs.prior.cap if inputs.prior else None
    for key, year in inputs.cap.years.items() if inputs.cap else ():
        requirement = total(x * unit for x in (year.operations, year.financing, year.offsets))
        years[key] = CapTest(
            operations=year.operations * unit,
            financing=year.financing * unit,
            offsets=year.offsets * unit,
            requirement=requirement,
            volume=year.volume,
            bundled_cost=requirement / year.volume,
            cap=year.cap * unit,
            headroom=year.cap * unit - requirement,
            is_forecast=not year.actual,
            changes_design=year.design_change,
            cap_before=None if stated_before is None else stated_before * unit,
        )
        stated_before = year.cap
    return years


def cap_doubts(inputs: Inputs) -> Iterator[Flaw]:
    """Warn of a forecast over its cap, and of a figure that leaps from one year to the next."""
    for key, year in forecast_cap(inputs).items():
        message = (
            f"the forecast of {formats.dollars(year.requirement)} is "
            f"{formats.dollars(-year.headroom)} over its cap of {formats.dollars(year.cap)}."
        )
        fix = "Check the amounts, and that the offsets are negative. Or propose a higher cap."
        flaw = Flaw(("cap", "years", key), message, fix)
        yield from doubt(year.is_forecast & year.is_over, flaw, "the forecast is over its cap.")
    for (earlier, was), (key, now) in pairwise(inputs.cap.years.items() if inputs.cap else ()):
        for field in ("operations", "volume", "cap"):
            before, after = abs(getattr(was, field)), abs(getattr(now, field))
            message = f"this is over five times that of {earlier}, or under a fifth of it."
            flaw = Flaw(("cap", "years", key, field), message, "Check its digits and its units.")
            has_leapt = (after > before * _LEAP) | (before > after * _LEAP)
            yield from doubt((before > 0) & has_leapt, flaw)
