"""A page to draw a chart on, in inches from its top left corner, and the measuring of its labels.

The charts lay themselves out, so they need none of matplotlib's axes and draw straight on its SVG
renderer. That is several times quicker, and a user's own matplotlib settings cannot restyle them.
"""

import io
import re
import warnings
from collections import defaultdict
from collections.abc import Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from gmc.paper.chart import FIXED_IDS, NO_METADATA, WIDTH_INCHES, Chart

FONT_POINTS = 7.5
# In inches. A chart that is taller shrinks, as far as the smallest scale, and then shows less.
TALLEST, SMALLEST_SCALE = 8.0, 0.8
# In inches: from one line of a label to the next.
LINE = FONT_POINTS * 1.2 / 72
INK, MUTED, RULE = "#1d2733", "#5b6773", "#c9d1d9"
# Told apart with any common color blindness.
COLORS = ("#1f5f8b", "#d98a1f", "#2a9d8f", "#8c5fa8", "#c2524b", "#6aa5cf", "#8a8f3c", "#b5799b")
UP, DOWN, NEUTRAL = COLORS[1], COLORS[2], "#9aa5b1"

_POINTS = 72
# The size at which letters are measured and outlined.
_EM = 100
# In ems: from the middle of a line of text down to its baseline.
_BASELINE = 0.32
_SHARE_LEFT_OF_X = {"left": 0, "center": 0.5, "right": 1}
# Scripts whose letters join or run from right to left, and accents that combine with a letter.
_NEEDS_SHAPING = re.compile("[\u0300-\u036f\u0590-\u1cff]")

Point = tuple[float, float]


def color_of(position: int) -> str:
    """The color of the category or charge at this position in its study."""
    return COLORS[position % len(COLORS)]


def _font_file(bold: bool) -> str:
    import matplotlib

    return str(Path(matplotlib.get_data_path(), "fonts", "ttf", f"DejaVuSans{'-Bold' * bold}.ttf"))


@cache
def _font(bold: bool) -> Any:
    from matplotlib.ft2font import FT2Font

    font = FT2Font(_font_file(bold))
    font.set_size(_EM, _POINTS)
    return font


@lru_cache(4096)
def _outline(letters: str, bold: bool) -> tuple[Any, float]:
    """The shape of one letter, or of a line that is shaped as a whole, and its width in ems."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.ft2font import LoadFlags
    from matplotlib.path import Path as Outline
    from matplotlib.textpath import TextPath

    if len(letters) > 1:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            in_font = FontProperties(fname=_font_file(bold))
            line = TextPath((0, 0), letters.replace("$", r"\$"), _EM, in_font)
        return line, line.get_extents().x1 / _EM
    font = _font(bold)
    # A letter that the font lacks has index zero, and prints as an empty box.
    glyph = font.load_glyph(font.get_char_index(ord(letters)), flags=LoadFlags.NO_HINTING)
    return Outline(*font.get_path()), glyph.linearHoriAdvance / 65536 / _EM


def _pieces(line: str) -> Sequence[str]:
    return [line] if _NEEDS_SHAPING.search(line) else line


def width(text: str, bold: bool = False) -> float:
    """The width of a text's longest line, in inches."""
    lines = (sum(_outline(x, bold)[1] for x in _pieces(line)) for line in text.split("\n"))
    return max(lines) * FONT_POINTS / _POINTS


def height(text: str) -> float:
    """The height of a text, in inches."""
    return (text.count("\n") + 1) * LINE


def fitted(text: str, room: float, most_lines: int = 3, bold: bool = False) -> str:
    """A text in lines no wider than `room` inches. Only what the last cannot hold is cut."""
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
        room -= _outline(character, bold)[1] * FONT_POINTS / _POINTS
        if room < 0:
            return max(count, 1)
    return len(text)


class DrawnText(NamedTuple):
    """One line of text, placed by the left end of its baseline."""

    x: float
    y: float
    text: str
    bold: bool
    color: str


class _Shape(NamedTuple):
    """A line of some `weight`, or else a filled area. A ribbon's long sides are curves."""

    points: tuple[Point, ...]
    color: str
    weight: float = 0
    dashes: tuple[float, ...] = ()
    is_ribbon: bool = False


class Drawing:
    """A page as wide as the paper's text. If it is too tall it is squeezed, labels and all."""

    def __init__(self, tall: float) -> None:
        self.scale = min(TALLEST / tall, 1)
        self.labels: list[DrawnText] = []
        self._tall, self._shapes = tall, list[_Shape]()

    def text(
        self,
        x: float,
        y: float,
        text: str,
        side: str = "left",
        bold: bool = False,
        color: str = INK,
        backed: bool = False,
    ) -> None:
        """Write a label with its `side` at `x`, its middle at `y`, and if `backed` on white."""
        before, top = _SHARE_LEFT_OF_X[side], y - height(text) / 2
        if backed:
            wide = width(text, bold) * self.scale
            self.box(x - wide * before - 0.02, top, wide + 0.04, height(text), "#ffffffcc")
        for at, line in enumerate(text.split("\n")):
            baseline = top + (at + 0.5) * LINE + _BASELINE * FONT_POINTS / _POINTS
            left = x - width(line, bold) * self.scale * before
            self.labels.append(DrawnText(left, baseline, line, bold, color))

    def line(
        self, points: Sequence[Point], color: str, weight: float = 0.5, dashes: Sequence[float] = ()
    ) -> None:
        """Draw a line. Its `weight` and `dashes` are in points."""
        self._shapes.append(_Shape(tuple(points), color, weight, tuple(dashes)))

    def box(self, x: float, y: float, wide: float, tall: float, color: str) -> None:
        corners = (x, y), (x + wide, y), (x + wide, y + tall), (x, y + tall)
        self._shapes.append(_Shape(corners, color))

    def band(self, start: Point, end: Point, tall: float, color: str) -> None:
        """Draw a curved, translucent ribbon between two top corners."""
        middle = (start[0] + end[0]) / 2
        top = [start, (middle, start[1]), (middle, end[1]), end]
        points = (*top, *((x, y + tall) for x, y in reversed(top)))
        self._shapes.append(_Shape(points, f"{color}73", is_ribbon=True))

    def finish(self, caption: str, alt: str, qualifier: str = "") -> Chart:
        svg = _svg(self._tall, self.scale, tuple(self._shapes), tuple(self.labels))
        return Chart(caption, svg, alt=alt, qualifier=qualifier)


# Under --watch, a chart that a saved number leaves as it was is not drawn again.
@lru_cache(16)
def _svg(tall: float, scale: float, shapes: Sequence[_Shape], labels: Sequence[DrawnText]) -> str:
    """Draw shapes, and then labels over them. Each letter is outlined once, and then stamped."""
    import matplotlib
    from matplotlib.backends.backend_svg import RendererSVG
    from matplotlib.colors import to_rgba
    from matplotlib.path import Path as Outline
    from matplotlib.transforms import Affine2D

    def in_points(x: float, y: float) -> Point:
        """From the bottom left corner, as matplotlib counts."""
        return x * _POINTS, (tall - y) * scale * _POINTS

    svg = io.StringIO()
    page = round(WIDTH_INCHES * _POINTS, 2), round(tall * scale * _POINTS, 2)
    renderer: Any = RendererSVG(*page, svg, metadata=NO_METADATA)  # type: ignore[no-untyped-call]
    pen, in_place, curve = renderer.new_gc(), Affine2D(), [Outline.CURVE4] * 3
    for shape in shapes:
        codes = [Outline.MOVETO, *curve, Outline.LINETO, *curve] if shape.is_ribbon else None
        outline = Outline([in_points(*point) for point in shape.points], codes)
        pen.set_linewidth(shape.weight)
        pen.set_foreground(shape.color)
        pen.set_dashes(0, list(shape.dashes) or None)
        renderer.draw_path(pen, outline, in_place, None if shape.weight else to_rgba(shape.color))
    size, places = FONT_POINTS * scale, defaultdict[tuple[str, bool, str], list[Point]](list)
    for label in labels:
        x, y = in_points(label.x, label.y)
        for piece in _pieces(label.text):
            if not piece.isspace():
                places[piece, label.bold, label.color].append((round(x, 2), round(y, 2)))
            x += _outline(piece, label.bold)[1] * size
    pen, to_size = renderer.new_gc(), Affine2D().scale(size / _EM)
    pen.set_linewidth(0)
    with matplotlib.rc_context(FIXED_IDS):
        for (piece, bold, color), points in places.items():
            letter, stamps = _outline(piece, bold)[0], Outline(points)
            renderer.draw_markers(pen, letter, to_size, stamps, in_place, to_rgba(color))
        renderer.finalize()
    text = " ".join(svg.getvalue().split())
    return f"{text[text.index('<svg') :]} "
