"""What copies of a rate year's released notebooks import, from modules that have since gone."""

from decimal import Decimal
from typing import Any

from gmc import formats
from gmc.api import rate_year_result
from gmc.costing.rounding import CENT
from gmc.files.written_dates import in_words as day
from gmc.paper import showing
from gmc.paper.quantity import Quantity
from gmc.paper.rate_year.exhibits import *  # noqa: F403
from gmc.paper.rate_year.year_cells import per_mwh, rate_places
from gmc.paper.rate_year.year_summary import cap_sentence
from gmc.problems import InputError, Place, Problem
from gmc.released.study_notebooks import aside
from gmc.study.load.scenarios import Scenario
from gmc.study.rate_year.access_schema import MONTH_NAME
from gmc.study.rate_year.year_schema import RateYear
from gmc.tariff.cents_and_days import rounding_room
from gmc.tariff.percentages import Percentages
from gmc.tariff.year_engine import Year

__all__ = ["CENT", "MONTH_NAME", "cap_sentence", "day", "rate_places"]
ties = Year.ties


def in_dollars(rate: Decimal) -> str:
    """A rate per MWh as text, with its dollar sign."""
    return formats.with_dollar(per_mwh(Quantity(rate)))


def rounding(year: Year, volume: Decimal) -> Decimal:
    """The most that rounding a rate can move a bill on this volume."""
    return rounding_room(year.inputs.rate_step, volume)


def tie_within(what: str, left: Decimal, right: Decimal, room: Decimal) -> None:
    """Stop the run unless two totals agree, but for what rounding can be worth."""
    if abs(left - right) > room:
        showing.tie(what, left, right)
    sides = " and ".join(formats.number(side, 2) for side in (left, right))
    aside(f"✓ Ties within rounding: {what}: {sides}")


def inputs_of(scenario: Scenario[Any]) -> RateYear:
    """A rate year's inputs. A notebook can be given a study by mistake, which is refused."""
    if not isinstance(scenario.inputs, RateYear):
        place = Place(scenario.origins.written_place(()).file)
        fix = "Name a rate year, such as example-rate-year."
        raise InputError(Problem(place, "this is not a rate year.", fix))
    return scenario.inputs


def percentages_of(scenario: Scenario[Any]) -> Percentages:
    """The year's percentages. A study that is given by mistake is refused."""
    inputs_of(scenario)
    return rate_year_result.percentages_of(scenario)
