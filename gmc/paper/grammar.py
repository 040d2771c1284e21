"""Words that agree with numbers: lists, counts and ordinals."""

from collections.abc import Iterable

from gmc.formats import capitalized

_SMALL_NUMBERS = "no one two three four five six seven eight nine ten".split()  # noqa: SIM905
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()  # noqa: SIM905


def capital_if_ours(text: str) -> str:
    """Start a sentence with a capital, if its first word is an article or a number of ours.

    A name such as "eMarket" stays as it is.
    """
    is_ours = text.partition(" ")[0] in ("the", "a", "an", *_SMALL_NUMBERS)
    return capitalized(text) if is_ours else text


def listing(items: Iterable[str], last: str = "and") -> str:
    """Join items as in "a, b and c". With no item, it says "none"."""
    *others, final = [*items] or ["none"]
    return f"{', '.join(others)} {last} {final}" if others else final


def sentence(text: str) -> str:
    """Give a text a capital letter and one full stop, however its author typed it."""
    if not (text := text.strip().rstrip(".")):
        return ""
    return capitalized(text) + "." * (text[-1] not in "?!")


def spelled(number: int) -> str:
    """Write a number up to ten as a word, and any other in digits."""
    return _SMALL_NUMBERS[number] if 0 <= number < len(_SMALL_NUMBERS) else f"{number:,}"


def ordinal(number: int) -> str:
    """Write a position as "third", or from the eleventh on as "11th"."""
    if 0 < number <= len(_ORDINALS):
        return _ORDINALS[number - 1]
    last = 0 if number % 100 in (11, 12, 13) else number % 10
    return f"{number:,}{ {1: 'st', 2: 'nd', 3: 'rd'}.get(last, 'th') }"


def count(number: int, singular: str, plural: str = "") -> str:
    """Write a number with its noun, as in "three charges"."""
    return f"{spelled(number)} {singular if number == 1 else plural or singular + 's'}"
