"""The letters of a chart: their outlines, and how much text fits in a given room.

A chart holds its letters as outlines, so that it looks the same on a machine with other fonts.
The font is DejaVu Sans, which comes with matplotlib. Lengths are in inches.
"""

import importlib.util
import math
import re
import warnings
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

FONT_POINTS, POINTS_PER_INCH = 7.5, 72
# From one line of a label to the next.
LINE = FONT_POINTS * 1.2 / POINTS_PER_INCH
# The size of an outline's letter. Its points lie on a grid of 64ths of a unit.
EM, _GRID = 100, 64
# Scripts whose letters join or run from right to left, and accents that combine with a letter.
_NEEDS_SHAPING = re.compile("[\u0300-\u036f\u0590-\u1cff]")

Point = tuple[float, float]
# A command of an SVG path, with its points: M moves, L draws a line, Q and C a curve, z closes.
Stroke = tuple[str, Sequence[Point]]


class Glyph(NamedTuple):
    """The outline of one letter, or of a line that is shaped as a whole, and its width in ems."""

    outline: list[Stroke]
    width: float


def pieces(line: str) -> Sequence[str]:
    """The parts of a line that each have a glyph: most often its letters."""
    return [line] if _NEEDS_SHAPING.search(line) else line


@cache
def glyph(piece: str, bold: bool) -> Glyph:
    if len(piece) > 1:
        return _shaped(piece, bold)
    font = _font(bold)
    # A letter that the font lacks prints as an empty box.
    name = font.getBestCmap().get(ord(piece), ".notdef")
    outline = [stroke for points in _contours(font, name) for stroke in _strokes(points)]
    return Glyph(outline, font["hmtx"][name][0] / font["head"].unitsPerEm)


def _contours(font: Any, name: str, at: Point = (0, 0)) -> Iterator[list[tuple[Point, int]]]:
    """The closed contours of a TrueType letter: their points, and whether each lies on it."""

    def placed(x: float, y: float) -> Point:
        scale = EM * _GRID / font["head"].unitsPerEm
        x, y = (math.trunc(n * scale + math.copysign(0.5, n)) / _GRID for n in (x, y))
        return at[0] + x, at[1] + y

    letter = font["glyf"][name]
    if letter.isComposite():
        for part in letter.components:
            yield from _contours(font, part.glyphName, placed(part.x, part.y))
        return
    points, ends, flags = letter.getCoordinates(font["glyf"])
    for before, last in pairwise([-1, *ends]):
        yield [(placed(*points[n]), flags[n] & 1) for n in range(before + 1, last + 1)]


def _strokes(points: list[tuple[Point, int]]) -> Iterator[Stroke]:
    """A point off the contour bends it. Between two such points, it passes halfway."""

    def halfway(a: Point, b: Point) -> Point:
        return int((a[0] + b[0]) * _GRID / 2) / _GRID, int((a[1] + b[1]) * _GRID / 2) / _GRID

    if not points[0][1]:
        start = points.pop() if points[-1][1] else (halfway(points[0][0], points[-1][0]), True)
        points.insert(0, start)
    yield "M", [points[0][0]]
    bend = None
    for point, is_on in [*points[1:], points[0]]:
        if bend:
            yield "Q", [bend, point if is_on else halfway(bend, point)]
        elif is_on:
            yield "L", [point]
        bend = None if is_on else point
    yield "z", []


def _shaped(line: str, bold: bool) -> Glyph:
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import TextPath

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
        path = TextPath((0, 0), line.replace("$", r"\$"), EM, FontProperties(fname=_file(bold)))
    commands = {path.MOVETO: "M", path.LINETO: "L", path.CURVE3: "Q", path.CURVE4: "C"}
    outline: list[Stroke] = [
        (commands[code], xy.reshape(-1, 2).tolist()) if code in commands else ("z", [])
        for xy, code in path.iter_segments(simplify=False)
    ]
    return Glyph(outline, path.get_extents().x1 / EM)


def _file(bold: bool) -> Path:
    """Found without importing matplotlib, which would take longer than drawing every chart."""
    package = importlib.util.find_spec("matplotlib")
    assert package and package.origin
    return Path(package.origin).parent / f"mpl-data/fonts/ttf/DejaVuSans{'-Bold' * bold}.ttf"


@cache
def _font(bold: bool) -> Any:
    from fontTools.ttLib import TTFont  # type: ignore[import-untyped]

    return TTFont(_file(bold))


def width(text: str, bold: bool = False) -> float:
    """The width of the longest line."""
    lines = (sum(glyph(x, bold).width for x in pieces(line)) for line in text.split("\n"))
    return max(lines) * FONT_POINTS / POINTS_PER_INCH


def height(text: str) -> float:
    return (text.count("\n") + 1) * LINE


def fitted(text: str, room: float, most_lines: int = 3, bold: bool = False) -> str:
    """The text, broken into lines no wider than `room`. Only what the last cannot hold is cut."""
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
        room -= glyph(character, bold).width * FONT_POINTS / POINTS_PER_INCH
        if room < 0:
            return max(count, 1)
    return len(text)
