"""A table of the paper: formatted cells, and the forms it takes in each output."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from gmc.paper import markup

Style = Literal["line", "heading", "subtotal", "total", "memo"]

# What fits between the PDF's margins, in points, and the type sizes that a table may take.
_TEXT_WIDTH = 482
_SIZES = (9.0, 8.5, 8.0, 7.5, 7.0)
_CHARACTER_EMS = 0.52
_PADDING_EMS = 0.9
_KEPT_WHOLE_ROWS = 22
_NOTEBOOK_STYLES: dict[Style, str] = {
    "line": "",
    "heading": "font-weight: bold",
    "subtotal": "font-weight: bold",
    "total": "font-weight: bold; border-top: 1px solid",
    "memo": "font-style: italic",
}


class Row(NamedTuple):
    cells: Sequence[str]
    style: Style = "line"


@dataclass(frozen=True)
class Table:
    """The first `labels` columns, and those in `prose`, are text; the others are numbers.

    In a sentence, f"{table}" is a cross-reference to it.
    """

    caption: str
    headers: Sequence[str]
    rows: Sequence[Row]
    labels: int = 1
    prose: Sequence[int] = field(default_factory=tuple)
    note: str = ""

    @cached_property
    def label(self) -> str:
        return markup.label("tbl", self.caption, repr(self.rows))

    def __format__(self, _: str) -> str:
        return markup.reference(self.label)

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        caption = markup.numbered(self.label, "Table")
        title = f"<p><b>{caption}:</b> {markup.notebook_html(self.caption)}</p>"
        return {
            "text/markdown": self._markdown(),
            "text/html": title + markup.without_math(self._html(in_notebook=True)),
            "text/plain": self.text(),
        }

    def _is_text(self, column: int) -> bool:
        return column < self.labels or column in self.prose

    def _cells(self, row: Row) -> list[str]:
        return [*row.cells, *[""] * (len(self.headers) - len(row.cells))]

    def text(self) -> str:
        """For a terminal."""
        body = [self._cells(row) for row in self.rows if row.style != "heading"]
        widths = [max(map(len, column)) for column in zip(self.headers, *body, strict=True)]

        def line(cells: Iterable[str]) -> str:
            return "  ".join(
                cell.ljust(width) if self._is_text(at) else cell.rjust(width)
                for at, (cell, width) in enumerate(zip(cells, widths, strict=True))
            ).rstrip()

        rule = line("-" * width for width in widths)
        rows = [r.cells[0] if r.style == "heading" else line(self._cells(r)) for r in self.rows]
        return "\n".join(filter(None, [self.caption, line(self.headers), rule, *rows, self.note]))

    def _markdown(self) -> str:
        return (
            f"::: {{#{self.label}}}\n\n```{{=html}}\n{self._html(in_notebook=False)}\n```\n\n"
            f"```{{=typst}}\n{self._typst()}\n```\n\n{markup.markdown(self.caption)}\n\n:::"
        )

    def _html(self, in_notebook: bool) -> str:
        def cell(tag: str, at: int, text: str, span: str = "") -> str:
            if in_notebook:
                look = f' style="text-align: {"left" if self._is_text(at) else "right"}"'
            elif self._is_text(at):
                look = ' class="text"' if len(text) > 16 and not span else ""
            else:
                look = ' class="number negative"' if text.endswith(")") else ' class="number"'
            return f"<{tag}{span}{look}>{markup.escaped_html(text)}</{tag}>"

        lines = []
        for row in self.rows:
            if row.style == "heading":
                cells = cell("td", 0, row.cells[0], f' colspan="{len(self.headers)}"')
            else:
                cells = "".join(cell("td", at, text) for at, text in enumerate(self._cells(row)))
            look = (
                f'style="{_NOTEBOOK_STYLES[row.style]}"' if in_notebook else f'class="{row.style}"'
            )
            lines.append(f"<tr {look}>{cells}</tr>")
        head = "".join(cell("th", at, text) for at, text in enumerate(self.headers))
        note = f'<p class="note"><small>{markup.escaped_html(self.note)}</small></p>'
        return "\n".join(
            [
                '<div class="scrolls"><table data-quarto-disable-processing="true">',
                f"<thead><tr>{head}</tr></thead><tbody>",
                *lines,
                f"</tbody></table></div>{note if self.note else ''}",
            ]
        )

    def _ems(self, column: int) -> tuple[float, float]:
        """The least width that a column needs, and the width that it would like."""
        cells = [self._cells(row)[column] for row in self.rows if row.style != "heading"]
        longest = max(map(len, cells), default=0)
        words = " ".join([self.headers[column].replace("-", "- "), *cells]).split()
        word = min(max(map(len, words), default=1), 24) + 1
        least = max(word, min(longest, 26)) if self._is_text(column) else max(word, longest + 1)
        liked = max(least, min(longest, 60)) if self._is_text(column) else least
        return least * _CHARACTER_EMS + _PADDING_EMS, liked * _CHARACTER_EMS + _PADDING_EMS

    def _typst(self) -> str:
        """Smaller type before anything wraps badly, and panels before anything is cut off."""
        least, liked = zip(*map(self._ems, range(len(self.headers))), strict=True)
        size = next((size for size in _SIZES if sum(least) * size <= _TEXT_WIDTH), _SIZES[-1])
        panels = [list(range(self.labels))]
        for column in range(self.labels, len(self.headers)):
            is_full = sum(least[at] for at in [*panels[-1], column]) * size > _TEXT_WIDTH
            if is_full and len(panels[-1]) > self.labels:
                panels.append(list(range(self.labels)))
            panels[-1].append(column)
        calls = []
        for panel in panels:
            spare = max(_TEXT_WIDTH / size - sum(least[at] for at in panel), 0)
            wanted = sum(liked[at] - least[at] for at in panel)
            given = min(spare / wanted, 1) if wanted else 0
            widths = [least[at] + given * (liked[at] - least[at]) for at in panel]
            calls.append(self._typst_panel(panel, widths, size, self.note * (panel is panels[-1])))
        return "\n".join(calls)

    def _typst_panel(self, panel: list[int], widths: list[float], size: float, note: str) -> str:
        def array(items: Iterable[str]) -> str:
            return f"({', '.join(items)},)"

        rows = [
            array([f'"{row.style}"', *(markup.typst_string(self._cells(row)[at]) for at in panel)])
            for row in self.rows
        ]
        return "\n".join(
            [
                f"#report-table(size: {size}pt, widths: {array(f'{w:.1f}fr' for w in widths)},",
                f"  is-text: {array(str(self._is_text(at)).lower() for at in panel)},",
                f"  whole: {str(len(rows) <= _KEPT_WHOLE_ROWS).lower()},",
                f"  note: {markup.typst_string(note)},",
                f"  headers: {array(markup.typst_string(self.headers[at]) for at in panel)},",
                *(f"  {row}," for row in rows),
                ")",
            ]
        )
