"""How a value prints, and the filters and functions that docs/writing.md lists."""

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

from gmc.files.written_dates import in_words
from gmc.formats import yes_or_no
from gmc.paper import grammar, markup
from gmc.paper.chart import Chart
from gmc.paper.quantity import Quantity, calculate, is_number, quantity
from gmc.paper.table import Table
from gmc.publish.passages.figure_names import Missing, NameGroup
from gmc.publish.passages.markdown import escaped, traced
from gmc.study.fields import singular

_LONGEST_VALUE = 20_000
# The engine's results are in dollars, but for the fields with one of these words in their name.
_UNITS = {
    "share": ("share", "percentage", "ramp", "discount", "growth"),
    "rate": ("rate", "bundled"),
    "volume": ("volume", "supply", "demand", "load", "hours", "periods"),
}


class Phrase(str):
    """Plain words that also keep their Markdown, in which each figure links to its trace."""

    markdown: str

    def __new__(cls, words: str, markdown: str = "") -> Phrase:
        phrase = super().__new__(cls, words)
        phrase.markdown = markdown
        return phrase

    @classmethod
    def of(cls, *parts: object) -> Phrase:
        """Join any values, each as it prints."""
        if len(words := "".join(map(printed, parts))) > _LONGEST_VALUE:
            raise ValueError(f"this comes to more than {_LONGEST_VALUE:,} characters")
        return cls(words, "".join(map(as_markdown, parts)))


def verbatim(markdown: str) -> Phrase:
    """Mark our own Markdown as a value that goes into the text unescaped."""
    return Phrase(markdown, markdown)


def printed(value: Any) -> str:
    """Return any value as the plain words of a sentence."""
    if is_number(value):
        return str(quantity(value))
    if isinstance(value, bool):
        return yes_or_no(value)
    if isinstance(value, datetime.date):
        return in_words(value, with_year=True)
    if isinstance(value, Table | Chart):
        return markup.plain(f"{value}")
    if _has_name(value):
        return str(value.name)
    if isinstance(value, list | tuple):
        return _listing(value)
    return "" if value is None else str(value)


def as_markdown(value: object) -> str:
    """Return any value as Markdown. A figure links to its trace, and all else stays text."""
    if isinstance(value, Missing):
        value.fail()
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
    """Whether it prints as its name, as one of our own results or a notebook's record does."""
    is_record = hasattr(value, "_fields") or type(value).__module__.startswith("gmc.")
    return is_record and isinstance(getattr(value, "name", None), str)


def with_unit(holder: object, name: str, value: Any) -> Any:
    """Give a bare number in one of the engine's results the unit that its field's name implies."""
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
    """Read a dotted field of one member. It is None where the study leaves it out."""
    for key in filter(None, str(dotted).split(".")):
        if isinstance(member, NameGroup):
            if isinstance(found := member.child(key), Missing) and not found.is_unset:
                raise ValueError(f"{member.dotted} has no {key!r}. {found.fix}")
            member = None if isinstance(found, Missing) else found
        elif isinstance(member, Mapping):
            member = member.get(key)
        elif member is not None:
            is_one_value = isinstance(member, str | datetime.date) or is_number(member)
            is_field = not is_one_value and key[0] != "_" and hasattr(member, key)
            if not is_field or callable(value := getattr(member, key)):
                raise ValueError(f"there is no {key!r} in one of these")
            member = with_unit(member, key, value)
    return member


def _listing(things: Any, last: object = "and") -> Phrase:
    *others, final = [member for _, member in _members(things)] or ["none"]
    parts = [part for other in others for part in (other, ", ")][:-1]
    return Phrase.of(*parts, f" {printed(last)} " * bool(others), final)


def _each(things: Any, pattern: object, last: object = "and") -> Phrase:
    """List the members, each worded by a pattern.

    `{field}` there is a member's field, `{key}` its id, and `{}` the member. `{moves}` says how a
    member that has a `before` and a `now` has changed.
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
    """Give an amount with a word in place of its sign, as in "$5 more"."""
    return Phrase.of(abs(quantity(value)), " ", _sign(value, above, below))


def _reworded(change: Callable[[str], str]) -> Callable[[object], Phrase]:
    """Make a filter of a change to the first letter or the end, which leaves the links between."""

    def reword(value: object) -> Phrase:
        words = change(printed(value))
        plain_marks = as_markdown(value).replace("&#46;", ".").replace("&#63;", "?")
        return Phrase(words, re.sub(r"\.(?!\w)", "&#46;", change(plain_marks)))

    return reword


def _as_printed(before: object, after: object) -> tuple[Quantity, Quantity]:
    """Give two numbers the look of the second, so that a change too small to see is none."""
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
    """Say how two figures differ, or the `before` and the `now` of a notebook's record.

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
    "capitalized": _reworded(grammar.capital_if_ours),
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
    "every": lambda label: verbatim(f"[@{re.sub(r'[^A-Za-z0-9_-]', '', str(label))}+]"),
}
