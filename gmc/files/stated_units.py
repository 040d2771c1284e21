"""What a table says about the unit of its numbers: in a header, a title or a cell's format.

Nothing is converted. The caller compares what is said with the unit that it expects.
"""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from gmc.problems import Place, quoted

ONE, THOUSAND, MILLION = Decimal(1), Decimal(1000), Decimal(10**6)
_MEASURES = (
    *("kWh", "MWh", "GWh", "TWh", "kW", "MW", "GW", "kV", "hours"),
    *("therms", "Dth", "gallons", "kgal", "CCF", "HCF", "acre-feet"),
)

_MEASURE_OF = {name.lower(): name for name in _MEASURES}
_MEASURE_OF |= {"hrs": "hours", "h": "hours", "af": "acre-feet", "acre feet": "acre-feet"}
_SCALES = {
    Decimal(10**9): r"billions?|bn|b",
    MILLION: r"0{3},?0{3}(?:'?s)?|millions?|mil|mln|mn|mm|m",
    THOUSAND: r"(?:x ?1,?|1,?|')?000(?:'?s)?|thousands?|thous|k",
}
_SCALE_NAMES = {THOUSAND: "thousands", MILLION: "millions", THOUSAND**3: "billions"}
_CURRENCY = r"(?:us ?)?\$|usd|(?:us |whole )?dollars?"
_ANY_MEASURE = "|".join(sorted(_MEASURE_OF, key=len, reverse=True))
_UNIT = re.compile(
    rf"""(?:in\s+)? (?P<before>{_CURRENCY.replace(" ", "[ ]")})? [\s,]* (?:in\s+)?
    (?P<scale>{"|".join(_SCALES.values()).replace(" ", "[ ]")})?? \s* (?:of\s+)?
    (?: (?P<after>{_CURRENCY.replace(" ", "[ ]")}) | (?P<cents>cents?|¢)
      | (?P<measure>{_ANY_MEASURE.replace(" ", "[ ]")}) )?
    (?: \s*(?:/|per\s)\s* (?P<per>[a-z -]+) )?""",
    re.VERBOSE,
)
_IN_A_TITLE = re.compile(
    r"(?i)\$ ?'?000(?:,000)?(?:'?s)?(?![0-9,])|\( ?'?000'?s? ?\)|\$ ?(?:thousands|millions)\b"
    r"|\b(?:thousands|millions) of dollars|\bin (?:whole )?dollars\b"
    r"|\bin (?:thousands|millions)\b(?! of)"
)
_QUOTED_IN_FORMAT = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]')
_LONGEST_LABEL = 200


class NumberUnit(NamedTuple):
    """The unit of a column's numbers, such as thousands of dollars, or dollars per MWh.

    `scale` is what a 1 in a cell stands for: 1,000 under "($000s)", and 0.01 under "(cents)".
    `measure` is what is counted, or for a price what it is the price of.
    """

    scale: Decimal = ONE
    is_money: bool = False
    measure: str = ""

    def __str__(self) -> str:
        if self.scale < 1:
            return "cents" if self.is_money else f"fractions of {self.measure or 'a unit'}"
        what = "dollars" if self.is_money else self.measure
        size = _SCALE_NAMES.get(self.scale)
        per = f" per {self.measure}" if self.is_money and self.measure else ""
        return (" of ".join(filter(None, (size, what))) or "whole units") + per


class StatedUnit(NamedTuple):
    """A unit that a table states, with its `source` in words.

    Only a header `is_sure`: a title may be about other columns, and a format may be for looks.
    """

    unit: NumberUnit
    source: str
    place: Place
    is_sure: bool


def _tidy(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("’", "'").replace("_", " ")


def _unit(text: str) -> NumberUnit | None:
    """Read the whole of `text` as a unit, if it is one."""
    plain = " ".join(re.sub(r"[()\[\]]", " ", text).lower().split()).strip(" .,:-")
    match = _UNIT.fullmatch(plain)
    if not match or not any(match[key] for key in ("before", "scale", "after", "cents", "measure")):
        return None
    scales = (scale for scale, form in _SCALES.items() if re.fullmatch(form, match["scale"] or ""))
    scale = next(scales, ONE)
    is_money = any(match[key] for key in ("before", "after", "cents"))
    measure = _MEASURE_OF.get((match["measure"] or match["per"] or "").strip(), "")
    return NumberUnit(scale / 100 if match["cents"] else scale, is_money, measure)


def only_a_unit(label: str) -> NumberUnit | None:
    """Read a label that is only a unit. A bare letter or number is more likely to be data."""
    is_marked = len(label) <= _LONGEST_LABEL and re.search(r"(?i)[$¢(\[']|[a-z]{2}|0s", label)
    return _unit(_tidy(label)) if is_marked and not re.search("[1-9]", label) else None


@lru_cache(maxsize=1024)
def split_unit(label: str) -> tuple[str, NumberUnit | None]:
    """Split a header from its unit: "Amount ($000s)" gives "Amount" and thousands of dollars."""
    text = _tidy(label) if len(label) <= _LONGEST_LABEL else ""
    for gap in re.finditer(r"\s+|(?<=\w)(?=[$(\[,])", text):
        name, rest = text[: gap.start()], text[gap.end() :]
        # "Class B" and "Zone 1000" have no unit.
        may_be_one = re.search(r"\w", name) and not re.fullmatch(r"\w|[0-9,]+", rest)
        if may_be_one and (unit := _unit(rest)):
            return name.rstrip(" ,-"), unit
    if (first := re.match(r"(\([^)]*\)|\$\S*)\s*(\w.*)", text)) and (unit := _unit(first[1])):
        return first[2], unit
    return label, None


def in_a_title(text: str, place: Place) -> StatedUnit | None:
    """Find a remark such as "(in thousands)" above a table. It is about money, not volumes."""
    if (found := _IN_A_TITLE.search(_tidy(text))) and (unit := _unit(found[0])):
        source = f"the title's {quoted(found[0])}"
        return StatedUnit(unit._replace(is_money=True), source, place, False)
    return None


@lru_cache(maxsize=1024)
def format_scales(code: str) -> tuple[Decimal, Decimal | None] | None:
    """Give what a number format divides by, and any scale that it prints after the number.

    In Excel, each comma after the last digit divides by 1,000: #,##0,"K" shows 4000000 as 4,000K.
    """
    first = next((part for part in code.split(";") if re.search("[0#]", part)), "")
    bare = _QUOTED_IN_FORMAT.sub("", first)
    commas = re.search(r"[0#?](,+)(?:\.[0#?]*)?[^0#?]*$", bare)
    printed = _QUOTED_IN_FORMAT.sub(lambda found: found[1] or found[2] or "", first)
    suffix = re.search(r"[0#?][,.\s]*([A-Za-z]+)\W*$", printed)
    unit = _unit(suffix[1]) if suffix else None
    shown = unit.scale if unit and unit.scale > 1 and not unit.measure else None
    return (THOUSAND ** len(commas[1]) if commas else ONE, shown) if commas or shown else None


def with_format(said: StatedUnit | None, code: str, place: Place) -> StatedUnit | None:
    """Work out the unit that a cell holds, from its format and what its header has `said`.

    A header speaks of the numbers as they are shown, which is not how such cells hold them.
    """
    if not (scales := format_scales(code)):
        return said
    divisor, suffix = scales
    unit = said.unit if said else NumberUnit()
    shown = suffix or (unit.scale if unit.scale > 1 else divisor)
    source = f"the cell format {quoted(code)}" + (f", with {said.source}," if said else "")
    return StatedUnit(unit._replace(scale=shown / divisor), source, place, False)
