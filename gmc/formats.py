"""Numbers as the paper and the terminal print them. All round half up."""

from decimal import ROUND_HALF_UP, Context, Decimal

_WIDE = Context(prec=100, rounding=ROUND_HALF_UP)
_MILLION = Decimal(10**6)


def number(value: Decimal | int, places: int = 0) -> str:
    rounded = Decimal(value).quantize(Decimal(1).scaleb(-places), context=_WIDE)
    return f"{rounded.copy_abs() if rounded == 0 else rounded:,f}".replace("-", "−")


def trimmed(value: Decimal | int, most: int = 6, least: int = 0) -> str:
    """As many decimals as the value needs, between `least` and `most`."""
    decimals = number(value, most).partition(".")[2].rstrip("0")
    return number(value, max(len(decimals), least))


def with_dollar(text: str) -> str:
    return f"−${text[1:]}" if text.startswith("−") else f"${text}"


def dollars(value: Decimal | int, places: int = 0) -> str:
    return with_dollar(number(value, places))


def money(value: Decimal) -> str:
    """Dollars for a sentence: $219.9 million, or $48,000."""
    return f"{dollars(value / _MILLION, 1)} million" if abs(value) >= _MILLION else dollars(value)


def rate(value: Decimal, places: int = 4) -> str:
    return dollars(value, places)


def price(value: Decimal) -> str:
    """A fee as a tariff states it: $0.005, $0.32, $1,500."""
    return with_dollar(trimmed(value, 4, 0 if value >= 100 and value % 1 == 0 else 2))


def percent(share: Decimal, places: int = 0) -> str:
    return f"{number(share * 100, places)}%"


def stated_percent(share: Decimal, most: int = 2) -> str:
    """A share with only the decimals that it has: 45%, 64.5%."""
    return f"{trimmed(share * 100, most)}%"


def signed(text: str) -> str:
    """A formatted change, with a plus sign if it is above zero."""
    return f"+{text}" if not text.startswith("−") and not is_zero(text) else text


def is_zero(text: str) -> bool:
    return not any(digit in text for digit in "123456789")


def accounting(value: Decimal | int, places: int = 0) -> str:
    """For a table: negatives in parentheses, and a dash for nothing at all."""
    text = number(value, places)
    return "–" if value == 0 else f"({text[1:]})" if text.startswith("−") else text


def coded(key: str, name: str) -> str:
    """A name with its id in front, where the id is a code such as 360 and not a word."""
    return f"{key} {name}" if any(map(str.isdigit, key)) and "_" not in key else name
