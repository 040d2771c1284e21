"""A page to draw a chart on, in inches from its top left corner. It comes out as SVG.

The charts lay themselves out, and need only lines, boxes and labels. Writing those here is many
times quicker than matplotlib, and a user's own matplotlib settings cannot restyle them.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from gmc.paper.charts import lettering
from gmc.paper.charts.lettering import FONT_POINTS, LINE, POINTS_PER_INCH, Point, Stroke
from gmc.paper.figure import WIDTH_INCHES, Figure

INK, MUTED, RULE = "#1d2733", "#5b6773", "#c9d1d9"
# Told apart with any common color blindness.
COLORS = ("#1f5f8b", "#d98a1f", "#2a9d8f", "#8c5fa8", "#c2524b", "#6aa5cf", "#8a8f3c", "#b5799b")
UP, DOWN, NEUTRAL = COLORS[1], COLORS[2], "#9aa5b1"
# In inches. A chart that is taller shrinks, as far as the smallest scale, and then shows less.
TALLEST, SMALLEST_SCALE = 8.0, 0.8

# In ems: from the middle of a line of text down to its baseline.
_BASELINE = 0.32
_SHARE_LEFT_OF_X = {"left": 0, "center": 0.5, "right": 1}
_SVG = (
    '<svg xmlns:xlink="http://www.w3.org/1999/xlink" width="{0}pt" height="{1}pt" '
    'viewBox="0 0 {0} {1}" xmlns="http://www.w3.org/2000/svg" version="1.1"> <defs> '
    '<style type="text/css">*{{stroke-linejoin: round; stroke-linecap: butt}}</style> </defs> '
    "{2} </svg> "
)


def color_of(position: int) -> str:
    return COLORS[position % len(COLORS)]


class DrawnText(NamedTuple):
    """One line of text, placed by the left end of its baseline."""

    x: float
    y: float
    text: str
    bold: bool
    color: str


class Drawing:
    """A page as wide as the paper's text. If it is too tall it is squeezed, labels and all."""

    def __init__(self, tall: float) -> None:
        self.scale = min(TALLEST / tall, 1)
        self.labels: list[DrawnText] = []
        self._tall, self._shapes = tall, list[str]()
        self._bottom = round(tall * self.scale * POINTS_PER_INCH, 2)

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
        before, tall = _SHARE_LEFT_OF_X[side], lettering.height(text)
        top = y - tall / 2
        if backed:
            wide = lettering.width(text, bold) * self.scale
            self.box(x - wide * before - 0.02, top, wide + 0.04, tall, "#ffffff; fill-opacity: 0.8")
        for at, line in enumerate(text.split("\n")):
            baseline = top + (at + 0.5) * LINE + _BASELINE * FONT_POINTS / POINTS_PER_INCH
            left = x - lettering.width(line, bold) * self.scale * before
            self.labels.append(DrawnText(left, baseline, line, bold, color))

    def line(
        self, points: Sequence[Point], color: str, weight: float = 0.5, dashes: str = ""
    ) -> None:
        """Draw a line. Its `weight`, and its `dashes` such as "5,2", are in points."""
        dashed = dashes and f"stroke-dasharray: {dashes}; stroke-dashoffset: 0; "
        self._draw(_joined(points), f"fill: none; {dashed}stroke: {color}; stroke-width: {weight}")

    def box(self, x: float, y: float, wide: float, tall: float, fill: str) -> None:
        corners = [(x, y), (x + wide, y), (x + wide, y + tall), (x, y + tall)]
        self._draw(_joined(corners), f"fill: {fill}")

    def band(self, start: Point, end: Point, tall: float, color: str) -> None:
        """Draw a curved, translucent ribbon between two top corners."""
        middle = (start[0] + end[0]) / 2
        top = [start, (middle, start[1]), (middle, end[1]), end]
        bottom = [(x, y + tall) for x, y in reversed(top)]
        outline = [("M", top[:1]), ("C", top[1:]), ("L", bottom[:1]), ("C", bottom[1:])]
        self._draw(outline, f"fill: {color}; fill-opacity: 0.45098")

    def finish(self, caption: str, alt: str, qualifier: str = "") -> Figure:
        """The chart, with its labels on top. Each letter is outlined once, and used many times."""
        size = FONT_POINTS * self.scale
        places = defaultdict[tuple[str, bool, str], list[str]](list)
        for label in self.labels:
            x, up = self._from_bottom_left(label.x, label.y)
            y = _number(self._bottom - round(up, 2))
            for piece in lettering.pieces(label.text):
                if not piece.isspace():
                    places[piece, label.bold, label.color].append(f'x="{round(x, 2):g}" y="{y}"')
                x += lettering.glyph(piece, label.bold).width * size
        shapes, defined = list(self._shapes), set()
        for (piece, bold, color), own in places.items():
            name, outline = _letter(piece, bold, color, size)
            if name not in defined:
                defined.add(name)
                shapes.append(f'<defs> <path id="{name}" d="{outline}"/> </defs>')
            uses = (f'<use xlink:href="#{name}" {at} style="fill: {color}"/>' for at in own)
            shapes += ["<g>", *uses, "</g>"]
        wide = _number(WIDTH_INCHES * POINTS_PER_INCH)
        svg = _SVG.format(wide, _number(self._bottom), " ".join(shapes))
        svg = svg.replace(" \n", " ").replace("\n", " ")
        return Figure(caption, svg, alt=alt, qualifier=qualifier)

    def _from_bottom_left(self, x: float, y: float) -> Point:
        """A place on the page, in points."""
        return x * POINTS_PER_INCH, (self._tall - y) * self.scale * POINTS_PER_INCH

    def _draw(self, outline: Iterable[Stroke], style: str) -> None:
        placed = [(how, [self._from_bottom_left(*xy) for xy in own]) for how, own in outline]
        self._shapes.append(f'<path d="{_path(placed, 1, self._bottom)}" style="{style}"/>')


def _joined(points: Sequence[Point]) -> list[Stroke]:
    return [("L" if at else "M", [point]) for at, point in enumerate(points)]


def _number(value: float) -> str:
    return f"{value:f}".rstrip("0").rstrip(".")


def _path(outline: Iterable[Stroke], scale: float, bottom: float = 0) -> str:
    """An outline as an SVG path, where y runs down the page. Each command has a line."""
    lines = []
    for command, points in outline:
        xys = "".join(f"{_number(x * scale)} {_number(bottom - y * scale)} " for x, y in points)
        lines.append(f"{command} {xys}\n" if points else f"{command}\n")
    return "".join(lines)


@lru_cache(2048)
def _letter(piece: str, bold: bool, color: str, size: float) -> tuple[str, str]:
    """A letter's id and its path.

    The id is a digest, since one page may hold several charts. It is the one that matplotlib would
    give, so a chart whose data are unchanged is the same file as in an earlier draft.
    """
    path = _path(lettering.glyph(piece, bold).outline, size / lettering.EM)
    digest = hashlib.sha256(f"paper{(path, f'fill: {color}')}".encode()).hexdigest()
    return f"m{digest[:10]}", path
