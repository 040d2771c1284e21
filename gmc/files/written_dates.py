"""Dates as people and spreadsheets write them: 2024-07-01, 7/1/2024, 1-Jul-24, July 1, 2024."""

import datetime
import re
from contextlib import suppress
from typing import Final, Literal

from gmc.problems import BadValueError, quoted

DateOrder = Literal["month_first", "day_first"]
ORDERS: tuple[DateOrder, ...] = ("month_first", "day_first")
# Month first, but only for a date that nothing else settles, and that is written just as Excel
# saves it in the United States.
US_EXCEL: Final = "us_excel"
StatedOrder = DateOrder | Literal["us_excel"]
STATED_ORDERS: tuple[StatedOrder, ...] = (*ORDERS, US_EXCEL)
# Not from `calendar`, whose names follow the locale.
MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
YEARS = range(1900, 2200)
SHORT_YEARS = range(1970, 2070)

_MONTHS = {
    name[:length].lower(): number
    for number, name in enumerate(MONTH_NAMES, start=1)
    for length in (3, 4, len(name))
}
_TIME = r"(?:[ T]+[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?(?: ?[ap]m)?Z?)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_DAY, _YEAR = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?", r"(?P<year>[0-9]{4}|[0-9]{2})"
_ONE_WAY = (
    r"(?P<year>[0-9]{4})([-/.])(?P<month>[0-9]{1,2})\2(?P<day>[0-9]{1,2})",
    r"(?P<year>[0-9]{4})(?P<month>[0-9]{2})(?P<day>[0-9]{2})",
    rf"{_WEEKDAY}{_DAY}[-/ ](?P<month>[a-z]+)\.?[-/, ]+{_YEAR}",
    rf"{_WEEKDAY}(?P<month>[a-z]+)\.?[-/ ]{_DAY}[-/, ]+{_YEAR}",
)
# Not 24-07-01, where the year could come first.
_TWO_WAYS = rf"(?P<month>[0-9]{{1,2}})([/.]|-(?=.*-[0-9]{{4}}))(?P<day>[0-9]{{1,2}})\2{_YEAR}"
_EXCEL_DAY_ZERO = datetime.date(1899, 12, 30)


def readings(text: str) -> dict[DateOrder, datetime.date]:
    """Give what `text` means under each order that it can be read in, or raise `BadValueError`."""
    match = _match(text)
    month = int(match["month"]) if match["month"].isdecimal() else _MONTHS[match["month"].lower()]
    year, day = int(match["year"]), int(match["day"])
    if has_short_year(text):
        year = SHORT_YEARS[(year - SHORT_YEARS[0]) % 100]
    if year not in YEARS:
        message = f"{quoted(text)} is not between {YEARS[0]} and {YEARS[-1]}."
        raise BadValueError(message, "Check the year.")
    swapped = (day, month) if match.re.pattern.startswith(_TWO_WAYS) else (month, day)
    found = {}
    for order, month_and_day in zip(ORDERS, ((month, day), swapped), strict=True):
        with suppress(ValueError):
            found[order] = datetime.date(year, *month_and_day)
    if not found:
        raise BadValueError(f"there is no day {text}.", "Check the month and the day.")
    return found


def has_short_year(text: str) -> bool:
    """Say whether a date's year has only two digits."""
    return len(_match(text)["year"]) == 2


def is_day_number(text: str) -> bool:
    """Say whether `text` looks like the number that Excel shows for a date with no format."""
    return re.fullmatch("[0-9]{5}", text) is not None


def in_words(day: datetime.date, *, with_year: bool = False) -> str:
    """Write a day as in "July 1", or `with_year` as in "July 1, 2025"."""
    text = f"{MONTH_NAMES[day.month - 1]} {day.day}"
    return f"{text}, {day.year}" if with_year else text


def _match(text: str) -> re.Match[str]:
    for form in (*_ONE_WAY, _TWO_WAYS):
        match = re.fullmatch(form + _TIME, " ".join(text.split()), re.IGNORECASE)
        if match and (match["month"].isdecimal() or match["month"].lower() in _MONTHS):
            return match
    fix = "Write it as 2024-03-31."
    if is_day_number(text):
        day = _EXCEL_DAY_ZERO + datetime.timedelta(int(text))
        fix = f"If it is Excel's number for {day}, format the column as dates."
    raise BadValueError(f"{quoted(text)} is not a date.", fix)


class UnsettledDateError(BadValueError):
    """A date that can be read both ways, where its table does not tell which."""

    def __init__(self, text: str, meanings: dict[DateOrder, datetime.date]) -> None:
        first, second = map(in_words, meanings.values())
        iso = " or ".join(day.isoformat() for day in meanings.values())
        super().__init__(f"{quoted(text)} could be {first} or {second}.", f"Write it as {iso}.")
        self.meanings = meanings
        # In the US, Excel saves 7/1/2024. Where the day comes first, 01/07/2024 or 1.7.2024.
        self.is_as_us_excel_saves = bool(re.fullmatch("[1-9][0-9]?/[1-9][0-9]?/[0-9]{4}", text))
