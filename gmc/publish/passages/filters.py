"""What a placeholder may do with a value, and how the value prints. docs/writing.md lists these."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import reduce
from typing import Any
from urllib.parse import quote

from jinja2 import Undefined

from gmc.paper import grammar, markup
from gmc.paper.chart import Chart
from gmc.paper.quantity import Quantity, calculate, is_number, quantity
from gmc.paper.table import Table
from gmc.publish.passages.figure_names import NameGroup, UnknownNameError
from gmc.publish.passages.markdown import Markdown, escaped, traced
from gmc.study.fields import MONTH_NAMES, singular

_LONGEST_VALUE = 20_000
# The engine's results are in dollars, but for the fields with one of these words in their name.
_UNITS = {
    "share": ("share", "percentage", "ramp", "discount", "growth"),
    "rate": ("rate", "bundled"),
    "volume": ("volume", "supply", "demand", "load", "hours", "periods"),
}


class Phrase(str):
    """Words that also keep their Markdown, in which each figure links to its trace."""

    markdown = ""

    @classmethod
    def of(cls, *parts: object) -> Phrase:
        phrase = cls("".join(map(printed, parts)))
        if len(phrase) > _LONGEST_VALUE:
            raise ValueError(f"this comes to more than {_LONGEST_VALUE:,} characters")
        phrase.markdown = "".join(map(as_markdown, parts))
        return phrase


def printed(value: Any) -> str:
    if is_number(value):
        return str(quantity(value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime.date):
        return f"{MONTH_NAMES[value.month - 1]} {value.day}, {value.year}"
    if isinstance(value, Table | Chart):
        return markup.plain(f"{value}")
    if _has_name(value):
        return str(value.name)
    if isinstance(value, list | tuple):
        return _listing(value)
    return "" if value is None else str(value)


def as_markdown(value: object) -> str:
    """Whatever a value holds stays text."""
    if isinstance(value, Markdown):
        return value
    if isinstance(value, Phrase):
        return value.markdown
    if isinstance(value, Table | Chart):
        return f"[@{value.label}]"
    if isinstance(value, Quantity) and value.figure:
        target = f"{quote(value.scenario, safe='')}/{quote(value.figure, safe='')}"
        return traced(str(value), target)
    if isinstance(value, list | tuple) and not _has_name(value):
        return _listing(value).markdown
    return escaped(printed(value))


def _has_name(value: object) -> bool:
    """One of our own results, or a notebook's record, prints as its name."""
    is_record = hasattr(value, "_fields") or type(value).__module__.startswith("gmc.")
    return is_record and isinstance(getattr(value, "name", None), str)


def with_unit(holder: object, name: str, value: Any) -> Any:
    """A bare number in one of the engine's results gets the unit that its field's name implies."""
    home = type(holder).__module__
    if not isinstance(value, Decimal) or not home.startswith("gmc."):
        return value
    words = set(name.split("_"))
    unit = next((unit for unit, signs in _UNITS.items() if words.intersection(signs)), None)
    return Quantity(value, unit or ("number" if home.startswith("gmc.study") else "dollars"))


# Filters on several things: a group of figures, a mapping or a list.


def _members(things: Any) -> list[tuple[object, Any]]:
    if isinstance(things, NameGroup | Mapping):
        return list(things.items())
    if isinstance(things, str) or not isinstance(things, Iterable):
        raise ValueError("this needs several things, and has one")
    return list(enumerate(things))


def _field(member: Any, dotted: object) -> Any:
    """None where the study leaves it out."""
    for key in filter(None, str(dotted).split(".")):
        if isinstance(member, NameGroup):
            try:
                member = member.child(key)
            except UnknownNameError as error:
                if not error.is_unset:
                    raise ValueError(f"{member.dotted} has no {key!r}. {error.fix}") from None
                member = None
        elif isinstance(member, Mapping):
            member = member.get(key)
        elif member is not None:
            is_one_value = isinstance(member, str | datetime.date) or is_number(member)
            if is_one_value or key[0] == "_" or callable(value := getattr(member, key, print)):
                raise ValueError(f"there is no {key!r} in one of these")
            member = with_unit(member, key, value)
    return member


def _listing(things: Any, last: object = "and") -> Phrase:
    *others, final = [member for _, member in _members(things)] or ["none"]
    parts = [part for other in others for part in (other, ", ")][:-1]
    return Phrase.of(*parts, f" {printed(last)} " * bool(others), final)


def _each(things: Any, pattern: object, last: object = "and") -> Phrase:
    """`{field}` in the pattern is a member's field, `{key}` its id, and `{}` the member.

    `{moves}` says how a member that has a `before` and a `now` has changed.
    """
    pieces = re.split(r"\{([\w.]*)\}", str(pattern))

    def filled(name: str, key: object, member: object) -> object:
        if name == "moves":
            return _moves(member)
        return str(key) if name == "key" else _field(member, name)

    def phrase(key: object, member: object) -> Phrase:
        parts: list[object] = list(pieces)
        parts[1::2] = [filled(name, key, member) for name in pieces[1::2]]
        return Phrase.of(*parts)

    return _listing([phrase(*pair) for pair in _members(things)], last)


def _extreme(choose: Callable[..., object]) -> Callable[..., object]:
    def pick(things: Any, field: object = "") -> object:
        members = [one for _, one in _members(things) if _field(one, field) is not None]
        return choose(members, key=lambda one: quantity(_field(one, field)).value, default=None)

    return pick


def _where(is_wanted: bool) -> Callable[..., object]:
    return lambda things, field: {
        key: one for key, one in _members(things) if bool(_field(one, field)) == is_wanted
    }


def _total(things: Any, field: object = "") -> object:
    numbers = [x for _, one in _members(things) if (x := _field(one, field)) is not None]
    return reduce(lambda a, b: calculate("+", a, b), numbers or [0])


def _how_many(things: Any) -> int:
    return int(quantity(things).value) if is_number(things) else len(things)


def _count(things: Any, one: object, several: object = "") -> Phrase:
    return Phrase.of(grammar.count(_how_many(things), printed(one), printed(several)))


# Filters on one value.


def _in_unit(unit: str) -> Callable[..., Quantity]:
    def convert(value: object, places: object = None) -> Quantity:
        converted = replace(quantity(value), unit=unit, places=None)
        return converted if places is None else converted.with_places(places)

    return convert


def _sign(value: object, above: object, below: object, zero: object = None) -> object:
    number = quantity(value).value
    return below if number < 0 else above if number or zero is None else zero


def _signed(value: object, above: object, below: object) -> Phrase:
    """An amount with a word in place of its sign, as in "$5 more"."""
    return Phrase.of(abs(quantity(value)), " ", _sign(value, above, below))


def _reworded(change: Callable[[str], str]) -> Callable[[object], Phrase]:
    """For a change to the first letter or the end, which leaves any links in between."""

    def reword(value: object) -> Phrase:
        phrase = Phrase(change(printed(value)))
        plain_marks = as_markdown(value).replace("&#46;", ".").replace("&#63;", "?")
        phrase.markdown = re.sub(r"\.(?!\w)", "&#46;", change(plain_marks))
        return phrase

    return reword


def _as_printed(before: object, after: object) -> tuple[Quantity, Quantity]:
    """Both are printed as the second is, so a change too small to see is no change."""
    now = quantity(after)
    was = replace(quantity(before), unit=now.unit, places=now.places)
    for one in (one for one in (now, was) if one.places is None and not one.is_stated):
        if len({str(both.with_places(one.usual_places)) for both in (was, now)}) == 1:
            was = now
    return was, now


def _direction(before: object, after: object) -> int:
    was, now = _as_printed(before, after)
    return 0 if str(was) == str(now) else 1 if now > was else -1


def _moves(before: object, after: object = ...) -> Phrase:
    """Of two figures, or of a notebook's record that has a `before` and a `now`.

    With nothing to compare with, it says what the figure is.
    """
    if after is ...:
        if not hasattr(before, "now"):
            raise ValueError("moves needs two figures: the earlier one, and then the later")
        before, after = _field(before, "before"), _field(before, "now")
    if before is None or isinstance(before, Undefined):
        return Phrase.of("is ", quantity(after))
    was, now = _as_printed(before, after)
    if not (direction := _direction(before, after)):
        return Phrase.of("stays at ", now)
    return Phrase.of("rises from " if direction > 0 else "falls from ", was, " to ", now)


FILTERS: dict[str, Callable[..., object]] = {
    "round": lambda value, places=0: quantity(value).with_places(places),
    "money": _in_unit("dollars"),
    "dollars": _in_unit("whole dollars"),
    "percent": _in_unit("share"),
    "points": _in_unit("points"),
    "rate": _in_unit("rate"),
    "price": _in_unit("price"),
    "number": _in_unit("number"),
    "abs": lambda value: abs(quantity(value)),
    "sign": _sign,
    "signed": _signed,
    "spelled": lambda value: grammar.spelled(_how_many(value)),
    "ordinal": lambda value: grammar.ordinal(_how_many(value)),
    "capitalized": _reworded(grammar.capitalized),
    "sentence": _reworded(grammar.sentence),
    "words": lambda value: value,  # A notebook's way to have gmc text write it out.
    "singular": lambda value: singular(printed(value)),
    "listing": _listing,
    "each": _each,
    "count": _count,
    "length": len,
    "verb": lambda things, one, several: one if _how_many(things) == 1 else several,
    "largest": _extreme(max),
    "smallest": _extreme(min),
    "having": _where(True),
    "lacking": _where(False),
    "total": _total,
    "linked": quantity,  # Earlier releases linked a figure only when asked to.
}
FUNCTIONS: dict[str, Callable[..., object]] = {
    "moves": _moves,
    "rises": lambda before, after: _direction(before, after) > 0,
    "falls": lambda before, after: _direction(before, after) < 0,
    "stays": lambda before, after: _direction(before, after) == 0,
    "every": lambda label: Markdown(f"[@{re.sub(r'[^A-Za-z0-9_-]', '', str(label))}+]"),
}
