"""A chart of the paper, and the style that all charts share."""

from __future__ import annotations

import base64
import io
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from gmc.paper import markup

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure

WIDTH_INCHES, FONT_POINTS = 6.7, 7.5
INK, MUTED, RULE = "#1d2733", "#5b6773", "#c9d1d9"
# Told apart with any common colour blindness.
COLOURS = ("#1f5f8b", "#d98a1f", "#2a9d8f", "#8c5fa8", "#c2524b", "#6aa5cf", "#8a8f3c", "#b5799b")
UP, DOWN, NEUTRAL = COLOURS[1], COLOURS[2], "#9aa5b1"

_STYLE: dict[Any, Any] = {"text.parse_math": False, "text.hinting": "none"}
_SVG_WIDTH = re.compile(r'<svg[^>]* width="([0-9.]+)pt"')


@dataclass(frozen=True)
class Figure:
    """In a sentence, f"{figure}" is a cross-reference to it.

    `alt` says what the chart shows, for a reader who cannot see it.
    """

    caption: str
    svg: str
    key: str = ""
    alt: str = ""

    @classmethod
    def of(
        cls, figure: matplotlib.figure.Figure, caption: str, alt: str = "", key: str = ""
    ) -> Figure:
        """Any matplotlib figure, with room made for all of its labels."""
        return cls(caption, _svg(figure, bbox_inches="tight"), key, alt)

    @cached_property
    def label(self) -> str:
        return f"fig-{self.key}" if self.key else markup.label("fig", self.caption, self.svg)

    def __format__(self, _: str) -> str:
        return markup.reference(self.label)

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        # Jupyter shows an SVG output only in a trusted notebook, but an <img> in any.
        data = base64.b64encode(self.svg.encode()).decode()
        alt, number = markup.plain(self.alt or self.caption), markup.numbered(self.label, "Figure")
        width = _SVG_WIDTH.search(self.svg)
        fills = " width=100%" * (not width or float(width[1]) > 0.9 * 72 * WIDTH_INCHES)
        image = f"![{markup.markdown(self.caption)}](figures/{self.label}.svg)"
        return {
            "text/markdown": f'{image}{{#{self.label} fig-alt="{markup.attribute(alt)}"{fills}}}',
            "text/html": f'<img src="data:image/svg+xml;base64,{data}"'
            f' alt="{markup.escaped_html(alt)}" width="760">'
            f"<p><b>{number}:</b> {markup.notebook_html(self.caption)}</p>",
            "image/svg+xml": self.svg,
            "text/plain": f"Figure: {self.caption}",
        }


def files(label: str, bundle: Mapping[str, str]) -> dict[str, bytes]:
    """What the paper needs beside the Markdown of a figure's mime bundle."""
    return {f"figures/{label}.svg": bundle["image/svg+xml"].encode()}


def _svg(figure: matplotlib.figure.Figure, **settings: Any) -> str:
    """The same text for the same chart, and with no need of a font."""
    import matplotlib

    svg, metadata = io.StringIO(), dict.fromkeys(("Date", "Creator", "Format", "Type"))
    fixed: Any = {"svg.hashsalt": "paper", "svg.fonttype": "path", "svg.image_inline": True}
    with matplotlib.rc_context(fixed):
        figure.savefig(svg, format="svg", metadata=metadata, **settings)
    text = svg.getvalue()
    return text[text.index("<svg") :]


def colour_of(position: int) -> str:
    return COLOURS[position % len(COLOURS)]


@dataclass
class Sheet:
    """Drawing in inches from the top left corner, for charts that lay themselves out."""

    axes: matplotlib.axes.Axes
    font_size: float

    def text(
        self,
        x: float,
        y: float,
        text: str,
        side: str = "left",
        bold: bool = False,
        colour: str = INK,
        backed: bool = False,
    ) -> None:
        look: Any = {"size": self.font_size, "weight": "bold" if bold else "normal", "c": colour}
        if backed:
            look["bbox"] = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1.5}
        self.axes.text(x, y, text, ha=side, va="center", linespacing=1.2, **look)

    def line(self, xs: list[float], ys: list[float], colour: str) -> None:
        from matplotlib.lines import Line2D

        self.axes.add_artist(Line2D(xs, ys, color=colour, linewidth=0.5))

    def curve(
        self, xs: list[float], ys: list[float], colour: str, dashes: Any, marker: str = "."
    ) -> None:
        from matplotlib.lines import Line2D

        self.axes.add_artist(Line2D(xs, ys, color=colour, linestyle=dashes, marker=marker))

    def box(self, x: float, y: float, width: float, height: float, colour: str) -> None:
        from matplotlib.patches import Rectangle

        self.axes.add_artist(Rectangle((x, y), width, height, facecolor=colour, linewidth=0))

    def band(
        self, start: tuple[float, float], end: tuple[float, float], height: float, colour: str
    ) -> None:
        """A curved ribbon between two top corners."""
        from matplotlib.patches import PathPatch
        from matplotlib.path import Path

        middle = (start[0] + end[0]) / 2
        top = [start, (middle, start[1]), (middle, end[1]), end]
        curve = [Path.CURVE4] * 3
        points = [*top, *((x, y + height) for x, y in reversed(top))]
        outline = Path(points, [Path.MOVETO, *curve, Path.LINETO, *curve])
        self.axes.add_artist(PathPatch(outline, facecolor=colour, linewidth=0, alpha=0.45))


@dataclass
class Canvas:
    figure: matplotlib.figure.Figure

    def sheet(self, height: float, text_scale: float) -> Sheet:
        axes = self.figure.add_axes((0, 0, 1, 1), xlim=(0, WIDTH_INCHES), ylim=(height, 0))
        axes.set_axis_off()
        return Sheet(axes, FONT_POINTS * text_scale)

    def finish(self, caption: str, alt: str = "") -> Figure:
        return Figure(caption, _svg(self.figure), alt=alt)


@contextmanager
def canvas(height_inches: float) -> Iterator[Canvas]:
    """An empty chart as wide as the page, untouched by the user's own matplotlib settings."""
    import matplotlib.figure

    defaults = {k: v for k, v in matplotlib.rcParamsDefault.items() if k != "backend"}
    with matplotlib.rc_context(defaults | _STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield Canvas(matplotlib.figure.Figure(figsize=(WIDTH_INCHES, height_inches)))
