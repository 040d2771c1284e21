"""What a rate year's notebooks import, beside `gmc.tariff` and `gmc.paper`.

    from gmc.paper.rate_year import exhibits, start

`start` opens a notebook, and `access_charges` and `steepest_bills` pick numbers for its passages.
`exhibits` has the tables and charts: the results of `gmc.tariff`'s steps go in, and a `Table` or a
`Chart` comes out. They lay results out, and apply no rule. Start with `charge_tables`;
`year_cells` has how they print their numbers.
"""

from typing import Any

from gmc import paper
from gmc.paper.rate_year.year_cells import rate_places
from gmc.paper.rate_year.year_summary import access_charges, steepest_bills
from gmc.problems import InputError, Place, Problem
from gmc.study.rate_year.year_schema import RateYear
from gmc.tariff.year_engine import Year

__all__ = ["access_charges", "rate_places", "start", "steepest_bills"]


def start(model: Any, scenario: str | None = None) -> tuple[RateYear, Year]:
    """A scenario's inputs, with what its linked study gives them, and all of its results.

    `model` is what `gmc.load` gave. A notebook works out its own step afresh, and takes what
    comes before that step from these results.
    """
    if not isinstance(paper.start(model, scenario)[0], RateYear):
        place = Place(str(model.loaded.chain[-1].path))
        fix = "Name a rate year, such as example-rate-year."
        raise InputError(Problem(place, "this is not a rate year.", fix))
    year: Year = model.compute(scenario).year
    return year.inputs, year
