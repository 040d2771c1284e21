"""The one place that turns numbers into text, for the paper, its charts, traces and messages.

`in_sentence` prints a number of any unit for prose, and `in_full` for a trace, which a reader
checks on a calculator. The rest print one kind of number each. All of them round half up.
"""

from decimal import ROUND_HALF_UP, Context, Decimal
from functools import cache

_WIDE = Context(prec=100, rounding=ROUND_HALF_UP)
_MILLION = Decimal(10**6)
# The fewest and the most decimals that a trace shows, by unit. The explorer's page reads this too.
FULL_PLACES = {"dollars": (0, 2), "rate": (2, 8), "price": (2, 8), "share": (0, 4), "": (0, 6)}
# A rate of this size needs only cents: $29,523.82 a quarter, but $0.1809 per MWh.
LARGE_RATE = 100


@cache
def _last_digit(places: int) -> Decimal:
    return Decimal(1).scaleb(-places)


def number(value: Decimal | int, places: int = 0) -> str:
    """A number with commas, a true minus sign and a fixed count of decimals: −1,234.50."""
    rounded = Decimal(value).quantize(_last_digit(places), context=_WIDE)
    return f"{rounded.copy_abs() if rounded == 0 else rounded:,f}".replace("-", "−")


def trimmed(value: Decimal | int, most: int = 6, least: int = 0) -> str:
    """A number with as many decimals as it needs, between `least` and `most`."""
    whole, _, decimals = number(value, max(most, least)).partition(".")
    return f"{whole}.{decimals.rstrip('0').ljust(least, '0')}".rstrip(".")


def with_dollar(text: str) -> str:
    """Put a dollar sign on a formatted number, after any minus sign."""
    return f"−${text[1:]}" if text.startswith("−") else f"${text}"


def dollars(value: Decimal | int, places: int = 0) -> str:
    """Dollars in full: $46,772,550."""
    return with_dollar(number(value, places))


def money(value: Decimal, places: int | None = None) -> str:
    """Dollars for a sentence: $219.9 million, $1.25 million, $245 million or $48,000."""
    if abs(value) < _MILLION:
        return dollars(value, places or 0)
    if places is None:
        places = 0 if is_stated(value, "dollars") else usual_places(value, "dollars")
    return f"{dollars(value / _MILLION, places)} million"


def rate_places(*rates: Decimal) -> int:
    """The decimals to print these rates with: four, or two if all of them are large."""
    return 2 if rates and min(map(abs, rates)) >= LARGE_RATE else 4


def rate(value: Decimal, places: int | None = None) -> str:
    """A calculated rate: $0.1809, or $29,523.82."""
    return dollars(value, rate_places(value) if places is None else places)


def price(value: Decimal) -> str:
    """A fee as a tariff states it: $0.005, $0.32, $1,500."""
    is_whole = value >= LARGE_RATE and value % 1 == 0
    return with_dollar(trimmed(value, rate_places(value), 0 if is_whole else 2))


def percent(share: Decimal, places: int = 0) -> str:
    """A share as a percentage, with a fixed count of decimals: 45.0%."""
    return f"{number(share * 100, places)}%"


def stated_percent(share: Decimal, most: int = 2) -> str:
    """A share with only the decimals that it has: 45%, 64.5%."""
    return f"{trimmed(share * 100, most)}%"


def signed(text: str) -> str:
    """A formatted change, with a plus sign if it is above zero."""
    return f"+{text}" if not text.startswith("−") and not is_zero(text) else text


def is_zero(text: str) -> bool:
    """Whether a formatted number shows as zero."""
    return set(text).isdisjoint("123456789")


def accounting(value: Decimal | int, places: int = 0) -> str:
    """A number for a table: a negative in parentheses, and a dash for nothing at all."""
    text = number(value, places)
    return "–" if value == 0 else f"({text[1:]})" if text.startswith("−") else text


def yes_or_no(flag: object) -> str:
    """A flag as a word."""
    return "yes" if flag else "no"


def capitalized(text: str) -> str:
    """A text with a capital first letter. Unlike `str.capitalize`, it leaves the rest alone."""
    return text[:1].upper() + text[1:]


def coded(key: str, name: str) -> str:
    """A name with its id in front, where the id is a code such as 360 and not a word."""
    return f"{key} {name}" if any(map(str.isdigit, key)) and "_" not in key else name


def is_stated(value: Decimal, unit: str) -> bool:
    """Whether a number looks typed or rounded, as $0.32 and 64.5% do. It keeps its own digits."""
    steps = {"share": 10_000, "points": 10_000, "rate": 1000}
    if unit == "dollars" and abs(value) >= _MILLION:
        return value % _MILLION == 0
    return unit not in steps or (value * steps[unit]) % 1 == 0


def usual_places(value: Decimal, unit: str) -> int:
    """The decimals that a sentence gives a calculated number; for dollars, of its millions."""
    if unit == "dollars":
        return 2 if abs(value) < 10 * _MILLION and value % 100_000 != 0 else 1
    return rate_places(value) if unit == "rate" else 1


def in_sentence(value: Decimal, unit: str, places: int | None = None) -> str:
    """A number of any unit, for prose: $219.9 million, 45%, $0.32.

    `unit` is that of a figure, or else "whole dollars", "points" or "year".
    """
    if places is None and not is_stated(value, unit):
        places = usual_places(value, unit)
    if unit == "dollars":
        return money(value, places)
    if unit == "whole dollars":
        return dollars(value, places or 0)
    if unit in ("rate", "price"):
        return price(value) if places is None else dollars(value, places)
    if unit in ("share", "points"):
        text = stated_percent(value) if places is None else percent(value, places)
        noun = " point" if text == "1%" else " points"
        return text if unit == "share" else text.replace("%", noun)
    if unit == "year":
        return f"{value:f}"
    return trimmed(value, 2) if places is None else number(value, places)


def in_full(value: Decimal, unit: str, volume_unit: str = "", more_places: int = 0) -> str:
    """A number with enough digits for a calculator: $46,772,550.25, 49.2134%, 1,200 MWh."""
    if unit == "flag":
        return yes_or_no(value)
    least, most = FULL_PLACES.get(unit, FULL_PLACES[""])
    text = trimmed(value * 100 if unit == "share" else value, most + more_places, least)
    if unit == "dollars" and "." in text:
        text = trimmed(value, most + more_places, 2)
    if unit in ("dollars", "rate", "price"):
        return with_dollar(text)
    after = {"share": "%", "volume": f" {volume_unit}", "hours": " hours"}.get(unit, "")
    return (text + after).rstrip()
