"""Labels measured in the charts' own font, so that none runs off a chart or into another."""

from functools import cache
from pathlib import Path
from typing import Any

from gmc.paper.figure import FONT_POINTS

# In inches: from one line of a label to the next.
LINE = FONT_POINTS * 1.2 / 72
_SCALE = 100


@cache
def _font(bold: bool) -> Any:
    import matplotlib
    from matplotlib.ft2font import FT2Font

    name = f"DejaVuSans{'-Bold' * bold}.ttf"
    font = FT2Font(str(Path(matplotlib.get_data_path(), "fonts", "ttf", name)))
    font.set_size(_SCALE, 72)
    return font


@cache
def _ems(character: str, bold: bool) -> float:
    font = _font(bold)
    if not font.get_char_index(ord(character)):
        return 1.2
    return float(font.load_char(ord(character)).linearHoriAdvance) / 65536 / _SCALE


def width(text: str, bold: bool = False) -> float:
    """In inches, of the longest line."""
    ems = max(sum(_ems(character, bold) for character in line) for line in text.split("\n"))
    return ems * FONT_POINTS / 72


def height(text: str) -> float:
    return (text.count("\n") + 1) * LINE


def fitted(text: str, room: float, most_lines: int = 3, bold: bool = False) -> str:
    """Broken into lines no wider than `room` inches. Only what the last cannot hold is cut."""
    lines, rest = list[str](), " ".join(text.split())
    while rest:
        is_last = len(lines) == most_lines - 1
        end = _how_many_fit(rest, room, bold)
        if end < len(rest) and is_last:
            return "\n".join([*lines, rest[: _how_many_fit(f"…{rest}", room, bold) - 1] + "…"])
        if end < len(rest) and " " in rest[: end + 1]:
            end = rest.rindex(" ", 0, end + 1)
        lines.append(rest[:end])
        rest = rest[end:].lstrip()
    return "\n".join(lines)


def _how_many_fit(text: str, room: float, bold: bool) -> int:
    for count, character in enumerate(text):
        room -= width(character, bold)
        if room < 0:
            return max(count, 1)
    return len(text)
