"""Dates and months."""

import datetime
import re
from typing import Annotated

from gmc.problems import BadValueError, quoted
from gmc.study.fields import NotNegative, as_text, one_of, reading

# Not from `calendar`, whose names follow the locale.
MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
MONTHS = tuple(name[:3].lower() for name in MONTH_NAMES)

_ISO_DATE = re.compile(r"([0-9]{4})-([0-9]{1,2})-([0-9]{1,2})([ T]00:00(:00)?)?")
YEARS = range(1900, 2200)


def _date(value: object) -> datetime.date:
    if isinstance(value, datetime.date):
        return value
    text = as_text(value)
    if not (match := _ISO_DATE.fullmatch(text)):
        fix = "Write it as 2024-03-31. In 3/4/2024, either number could be the month."
        raise BadValueError(f"{quoted(text)} is not a date as year-month-day.", fix)
    try:
        day = datetime.date(int(match[1]), int(match[2]), int(match[3]))
    except ValueError:
        raise BadValueError(f"there is no day {text}.", "Check the month and the day.") from None
    if day.year not in YEARS:
        message = f"{text} is not between {YEARS[0]} and {YEARS[-1]}."
        raise BadValueError(message, "Check the year.")
    return day


Date = Annotated[datetime.date, *reading(_date, "string")]
Monthly = dict[Annotated[str, *one_of(*MONTHS)], NotNegative]
