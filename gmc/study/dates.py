"""Dates and months."""

import datetime
from typing import Annotated

from gmc.files import dates
from gmc.files.dates import MONTH_NAMES, YEARS
from gmc.problems import BadValueError, quoted
from gmc.study.fields import NotNegative, as_text, one_of, reading

__all__ = ["MONTHS", "MONTH_NAMES", "YEARS", "Date", "Monthly"]

MONTHS = tuple(name[:3].lower() for name in MONTH_NAMES)


def _date(value: object) -> datetime.date:
    """A date on its own has no others to settle its order or its century."""
    if isinstance(value, datetime.date):
        return value
    meanings = dates.readings(text := as_text(value))
    if dates.has_short_year(text):
        raise BadValueError(f"{quoted(text)} has no century.", "Write it as 2024-03-31.")
    if len(set(meanings.values())) > 1:
        raise dates.UnsettledDateError(text, meanings)
    return next(iter(meanings.values()))


Date = Annotated[datetime.date, *reading(_date, "string")]
Monthly = dict[Annotated[str, *one_of(*MONTHS)], NotNegative]
