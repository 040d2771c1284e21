"""Finding a result that an author typed, and that would not follow the inputs."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal

from gmc import formats
from gmc.paper.quantity import Quantity
from gmc.problems import Place, Problem

_NOT_PROSE = re.compile(r"\{\{.*?\}\}|\{%.*?%\}|<!--.*?-->|\]\([^)\n]*\)|\{[^{}\n]*\}", re.DOTALL)
_NUMBER = re.compile(
    r"(?<![\w.,/-])(\$)?(\d{1,3}(?:,\d{3})+|\d{1,15})(?:\.(\d{1,12}))?(?!\d)"
    r"( ?%| percent\b|\smillion\b|\sbillion\b|\sthousand\b|[MmKk]\b)?"
)
_SCALES = {"%": -2, "p": -2, "m": 6, "b": 9, "t": 3, "k": 3}
_MOST_WARNINGS = 50
_MONEY = ("dollars", "rate", "price")


def typed_figures(file: str, source: str, figures: Mapping[str, Quantity]) -> Iterator[Problem]:
    """`figures` are by placeholder, the likeliest first."""
    prose = _NOT_PROSE.sub(lambda match: "\n" * match[0].count("\n") + " ", source)
    known: dict[str, str | None] = {}
    found = 0
    for match in _NUMBER.finditer(prose):
        if match[0] not in known and len(known) < 20 * _MOST_WARNINGS:
            known[match[0]] = _figure(match, figures)
        if (name := known.get(match[0])) and (found := found + 1) <= _MOST_WARNINGS:
            typed = " ".join(match[0].split())
            yield Problem(
                Place(file, line=prose.count("\n", 0, match.start()) + 1),
                f"{typed} is typed, but equals a figure, and will not follow the inputs.",
                f'Write {{{{ {name} }}}}. If it is meant to stay, write {{{{ "{typed}" }}}}.',
            )


def _figure(match: re.Match[str], figures: Mapping[str, Quantity]) -> str | None:
    dollar, whole, decimals, word = match.groups("")
    scale = _SCALES.get(word.strip()[:1].lower(), 0)
    typed = Decimal(f"{whole.replace(',', '')}.{decimals}0")
    digits = len((whole + decimals).replace(",", "").lstrip("0"))
    if scale < 0:
        units: tuple[str, ...] = ("share",)
    elif dollar:
        units = _MONEY
    elif word or "," in whole or (decimals and digits > 2) or digits > 4:
        units = (*_MONEY, "volume")
    else:
        return None  # A year, a step, a table's number.
    values = {n: f.value.scaleb(-scale) for n, f in figures.items() if f.unit in units and f.value}
    # One digit in common is a coincidence, and so is 100%.
    if not typed or (scale < 0 and typed == 100):
        return None
    shown = formats.number(typed, len(decimals))
    return next(
        (
            name
            for name, value in values.items()
            if abs(value) == typed
            or (
                digits > 1
                and abs(abs(value) - typed) <= 1
                and formats.number(abs(value), len(decimals)) == shown
            )
        ),
        None,
    )
