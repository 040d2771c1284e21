"""Counting days and months."""

import calendar
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

from gmc.graph import Figure
from gmc.graph.number import Recorded

DAY = timedelta(days=1)
MONTHS_IN_YEAR = 12


def days_in(year: int) -> int:
    return 365 + calendar.isleap(year)


def days_between(first: date, last: date) -> int:
    """Both days count."""
    return max((last - first).days + 1, 0)


def counted(count: int, label: str, beside: Decimal) -> Decimal:
    """Days or months, which dates fix. A graph labels them, and cites the row of `beside`."""
    if not isinstance(beside, Recorded):
        return Decimal(count)
    rule = "from the dates"
    if row := beside.node.input:
        rule += f" in {row.place._replace(file=Path(row.place.file).name, column=None)}"
    return beside.tape.fixed(Figure("", Decimal(count), label, "count", rule))


def prorated(yearly: Decimal, days: Decimal, year: int) -> Decimal:
    return yearly * days / days_in(year)


def months_after(day: date, months: int) -> date:
    """The same day of a later month; or, where that month is too short, the day after it ends."""
    year, month = divmod(day.year * MONTHS_IN_YEAR + day.month - 1 + months, MONTHS_IN_YEAR)
    length = calendar.monthrange(year, month + 1)[1]
    return date(year, month + 1, 1) + min(day.day - 1, length) * DAY


def first_of_next_month(day: date) -> date:
    return months_after(day.replace(day=1), 1)
