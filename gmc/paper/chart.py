"""A chart of the paper: its drawing, its caption, and the forms it takes in a notebook."""

from __future__ import annotations

import base64
import io
import re
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from gmc.paper import markup

if TYPE_CHECKING:
    import matplotlib.figure

WIDTH_INCHES = 6.7
# With these, matplotlib writes the same text for the same chart on every run.
NO_METADATA = dict.fromkeys(("Date", "Creator", "Format", "Type"))
FIXED_IDS: Any = {"svg.hashsalt": "paper"}
_SVG_WIDTH = re.compile(r'<svg[^>]* width="([0-9.]+)pt"')


@dataclass(frozen=True)
class Chart:
    """A drawing in SVG, with its caption. In a sentence, f"{chart}" is a cross-reference to it.

    `alt` says what the chart shows, for a reader who cannot see it. `qualifier` follows the
    caption, whoever words that: ", scenario 2024".
    """

    caption: str
    svg: str
    key: str = ""
    alt: str = ""
    qualifier: str = ""

    @classmethod
    def of(cls, figure: matplotlib.figure.Figure, caption: str, alt: str = "") -> Chart:
        """Draw any matplotlib figure, with room made for all of its labels."""
        import matplotlib

        # It needs no font or other file.
        svg, whole = io.StringIO(), {"svg.fonttype": "path", "svg.image_inline": True}
        with matplotlib.rc_context(FIXED_IDS | whole):
            figure.savefig(svg, format="svg", metadata=NO_METADATA, bbox_inches="tight")
        text = svg.getvalue()
        return cls(caption, text[text.index("<svg") :], alt=alt)

    @property
    def title(self) -> str:
        return self.caption + self.qualifier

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
        image = f"![{markup.markdown(self.title)}](figures/{self.label}.svg)"
        return {
            "text/markdown": f'{image}{{#{self.label} fig-alt="{markup.attribute(alt)}"{fills}}}',
            "text/html": f'<img src="data:image/svg+xml;base64,{data}"'
            f' alt="{markup.escaped_html(alt)}" width="760">'
            f"<p><b>{number}:</b> {markup.notebook_html(self.title)}</p>",
            "image/svg+xml": self.svg,
            "text/plain": f"Figure: {self.title}",
        }
