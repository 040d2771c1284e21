"""How a rate year's tables print their numbers. Each cell links to its figure's trace."""

from gmc import formats
from gmc.paper.quantity import Quantity
from gmc.paper.table import Rows, traced
from gmc.study.rate_year.year_schema import RateYear

_LEAST_PLACES, _MOST_PLACES = 4, 6


def year_rows(inputs: RateYear | None = None) -> Rows:
    """Empty rows that print a quantity as dollars and cents. Their note says what the data are."""
    return Rows(lambda x: formats.accounting(x, 2), note=inputs.data_note if inputs else "")


def whole(number: Quantity) -> str:
    """A number with no decimals."""
    return traced(formats.accounting(number.value), number.figure)


def all_decimals(number: Quantity, least: int = 0) -> str:
    """A number with as many decimals as it has."""
    return traced(formats.trimmed(number.value, _MOST_PLACES, least), number.figure)


def per_mwh(number: Quantity) -> str:
    """A rate with its four posted decimals, or more if it was not rounded."""
    return all_decimals(number, _LEAST_PLACES)


def share(number: Quantity, places: int | None = None) -> str:
    """A percentage, with `places` decimals or else with as many as it has."""
    value = number.value
    text = formats.stated_percent(value) if places is None else formats.percent(value, places)
    return traced(text, number.figure)


def rate_places(inputs: RateYear) -> int:
    """The decimals that a sentence needs for this year's rates."""
    if inputs.rate_step is None:
        return _MOST_PLACES
    return len(per_mwh(Quantity(inputs.rate_step)).partition(".")[2])
