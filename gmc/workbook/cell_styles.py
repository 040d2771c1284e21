"""How cells look: number formats, and the marks that tell an input from a formula."""

from collections.abc import Iterable
from decimal import Decimal
from enum import Enum, auto

OK, FAILS = "OK", "FAILS"
CROSSED = "Crossed a step"
INPUT_FILL, FIXED_FILL = "#FFF8DC", "#E8E8E8"
_NAVY, _GREY = "#1F3552", "#595959"


def _accounting(digits: str, symbol: str = "") -> str:
    return f'_({symbol}* {digits}_);_({symbol}* \\({digits}\\);_({symbol}* "–"_);_(@_)'


class _QuickEnum(Enum):
    """An Enum with a quick hash, since every cell's look is found by two of these."""

    __hash__ = object.__hash__


class Display(_QuickEnum):
    """How a cell displays its number. Each value is a number format of Excel's."""

    TEXT = "General"
    WHOLE = _accounting("#,##0")
    FRACTIONAL = _accounting("#,##0.000")
    DOLLARS = _accounting("#,##0", '"$"')
    CENTS = _accounting("#,##0.00", '"$"')
    RATE = _accounting("#,##0.0000", '"$"')
    FINE_RATE = _accounting("#,##0.00000000", '"$"')
    SHARE = '0.00%_);\\(0.00%\\);"–"_)'
    STEP = '0.00##%_);\\(0.00##%\\);"–"_)'
    PERCENT = "0%_);\\(0%\\)"
    COUNT = "#,##0_);\\(#,##0\\)"
    NUMBER = _accounting("#,##0.000000")
    ROW = '[=1]"deleted"_);0_)'
    FLAG = '"Yes"_);"Yes"_);"No"_)'


SHARE_DISPLAYS = (Display.SHARE, Display.STEP, Display.PERCENT)
_UNIT_DISPLAYS = {
    "dollars": Display.CENTS,
    "budget": Display.FRACTIONAL,
    "rate": Display.FINE_RATE,
    "price": Display.RATE,
    "share": Display.SHARE,
    "volume": Display.WHOLE,
    "count": Display.COUNT,
    "hours": Display.FRACTIONAL,
    "flag": Display.FLAG,
}


def unit_display(unit: str) -> Display:
    """Return the display for a unit of the schema, where no layout has chosen one."""
    return _UNIT_DISPLAYS.get(unit, Display.NUMBER)


def amount_display(amounts: Iterable[Decimal | None]) -> Display:
    """Return the display for some amounts: with decimals only if one of them may have some."""
    is_whole = all(amount is not None and amount % 1 == 0 for amount in amounts)
    return Display.WHOLE if is_whole else Display.FRACTIONAL


class Role(_QuickEnum):
    """What a cell is to its reader, which decides its font, fill and borders."""

    PLAIN = auto()
    INPUT = auto()
    # A constant that no edit of the workbook can change: a date, a choice, another run's result.
    FIXED = auto()
    PUBLISHED = auto()
    TOTAL = auto()
    TITLE = auto()
    NOTE = auto()
    BAND = auto()
    HEADER = auto()
    HEADING = auto()
    SUBHEADING = auto()


FONT = {"font_name": "Arial", "font_size": 9}
FAILING = {"font_color": "#FFFFFF", "bg_color": "#B3261E", "bold": True}
NOTABLE = {"font_color": "#5C3B00", "bg_color": "#FFD98A", "bold": True}
_HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": _NAVY}
_ROLES: dict[Role, dict[str, object]] = {
    Role.PLAIN: {"bottom": 1, "bottom_color": "#E4E7EB"},
    Role.INPUT: {
        "font_color": "#0000FF",
        "bg_color": INPUT_FILL,
        "border": 1,
        "border_color": "#E3D9B0",
        "locked": False,
    },
    Role.FIXED: {"bg_color": FIXED_FILL, "border": 1, "border_color": "#FFFFFF"},
    Role.PUBLISHED: {"font_color": _GREY, "italic": True, "bottom": 1, "bottom_color": "#E4E7EB"},
    Role.TOTAL: {"bold": True, "top": 1, "bg_color": "#F4F6F8"},
    Role.TITLE: {"bold": True, "font_size": 14, "font_color": _NAVY},
    Role.NOTE: {"font_color": _GREY},
    Role.BAND: {**_HEADER, "align": "center", "border": 1, "border_color": "#FFFFFF"},
    Role.HEADER: {**_HEADER, "valign": "bottom"},
    Role.HEADING: {"bold": True, "font_color": _NAVY, "bg_color": "#DCE4EE"},
    Role.SUBHEADING: {"bold": True, "italic": True, "font_color": _NAVY},
}


def properties(role: Role, display: Display, is_text: bool) -> dict[str, object]:
    """Return a look as XlsxWriter takes it. The quote prefix keeps =1+1 text, even if edited."""
    look: dict[str, object] = {**FONT, "valign": "top"}
    if is_text:
        look |= {"text_wrap": True, "quote_prefix": True}
    if display is Display.TEXT:
        look |= {"text_wrap": True, "align": "left", "indent": int(role is not Role.BAND)}
    else:
        look |= {"align": "right"} if is_text else {"num_format": display.value}
    return look | _ROLES[role]
