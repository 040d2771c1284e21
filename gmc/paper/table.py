"""A table of the paper: how its rows are put together, and the form it takes in each output.

A function that makes a table adds to some `Rows`, from the top down, and returns `rows.table(...)`.
"""

import html
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Any, Literal, NamedTuple
from urllib.parse import quote

from gmc import formats
from gmc.graph.figure_address import link
from gmc.paper import markup
from gmc.paper.quantity import Quantity

Style = Literal["line", "heading", "subtotal", "total", "memo"]
Printer = Callable[[Decimal], str]
# What may go in a cell: its text, a number that is still to be printed, or nothing.
Content = str | Quantity | None

# In characters: longer text is given more room.
_FEW_WORDS, _SENTENCE = 16, 80
# A longer formula, as of thousands of lines, would make an address that browsers refuse.
_LONGEST_FIGURE = 8000
_NOTEBOOK_STYLES: dict[Style, str] = {
    "line": "",
    "heading": "font-weight: bold",
    "subtotal": "font-weight: bold",
    "total": "font-weight: bold; border-top: 1px solid",
    "memo": "font-style: italic",
}
# Under --watch, most cells are those of the last render.
_link, _escaped = lru_cache(8192)(link), lru_cache(16384)(markup.escaped_html)


class Traced(str):
    """A cell's text, with the address of its trace in the explorer."""

    address: str = ""


def traced(text: str, figure: str, scenario: str = "", **edits: str) -> str:
    """A cell that links to the trace of `figure`, as gmc.graph.figure_address names it.

    It stays plain text if it has no figure, or prints no number. `edits` are `--set` keys and
    values under which the trace is to open.
    """
    if not 0 < len(figure) <= _LONGEST_FIGURE or not any(map(str.isdigit, text)):
        return text
    cell = Traced(text)
    cell.address = _link(figure, scenario, **edits)
    return cell


def quantity_cell(value: Quantity | str) -> str:
    """A quantity as a sentence prints it, with its link."""
    return value if isinstance(value, str) else traced(str(value), value.figure, value.scenario)


def qualifier(scenario: str = "", unit: str = "") -> str:
    """The words that follow a caption, such as ", scenario 2024 ($ thousands)"."""
    return f", scenario {scenario}" * bool(scenario) + f" ({unit})" * bool(unit)


class Row(NamedTuple):
    """A table's row. Cells that it lacks at the end are empty, and a heading has only one."""

    cells: Sequence[str]
    style: Style = "line"


@dataclass(frozen=True)
class Table:
    """A finished table, whose cells are text. In a sentence, f"{table}" is a reference to it.

    The first `labels` columns, and those in `prose`, hold words; the others hold numbers. One with
    no caption has no number. `qualifier` follows the caption, even if an author rewords that.
    One of the kind "key-figures" is set as a few large numbers, and not as a grid.
    """

    caption: str
    headers: Sequence[str]
    rows: Sequence[Row]
    labels: int = 1
    prose: Sequence[int] = ()
    note: str = ""
    key: str = ""
    kind: Literal["", "key-figures"] = ""
    qualifier: str = ""

    @property
    def title(self) -> str:
        return self.caption and self.caption + self.qualifier

    @cached_property
    def label(self) -> str:
        return f"tbl-{self.key}" if self.key else markup.label("tbl", self.title, repr(self.rows))

    def __format__(self, _: str) -> str:
        return markup.reference(self.label) if self.caption else "the table below"

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        caption = markup.numbered(self.label, "Table")
        title = f"<p><b>{caption}:</b> {markup.notebook_html(self.title)}</p>" * bool(self.caption)
        return {
            "text/markdown": self._markdown(),
            "text/html": title + markup.without_math(self._html(in_notebook=True)),
            "text/plain": self.text(),
        }

    def is_text(self, column: int) -> bool:
        return column < self.labels or column in self.prose

    def cells(self, row: Row) -> list[str]:
        """A row's cells, with one for every column."""
        return [*row.cells, *[""] * (len(self.headers) - len(row.cells))]

    def text(self) -> str:
        """The table in aligned columns, for a terminal."""
        body = [self.cells(row) for row in self.rows if row.style != "heading"]
        widths = [max(map(len, column)) for column in zip(self.headers, *body, strict=True)]
        fields = (f"{{:{'<' if self.is_text(at) else '>'}{n}}}" for at, n in enumerate(widths))
        template = "  ".join(fields)

        def line(cells: Iterable[str]) -> str:
            return template.format(*cells).rstrip()

        rule = line("-" * width for width in widths)
        rows = [r.cells[0] if r.style == "heading" else line(self.cells(r)) for r in self.rows]
        return "\n".join(filter(None, [self.title, line(self.headers), rule, *rows, self.note]))

    def without_blank(self, *columns: int) -> "Table":
        """The table less any of these columns that is blank. `prose` is not renumbered."""
        blank = [at for at in columns if not any(self.cells(row)[at] for row in self.rows)]

        def kept(cells: Sequence[str]) -> list[str]:
            return [cell for at, cell in enumerate(cells) if at not in blank]

        rows = [r if r.style == "heading" else Row(kept(self.cells(r)), r.style) for r in self.rows]
        return replace(self, headers=kept(self.headers), rows=rows)

    def _markdown(self) -> str:
        """The table as HTML, which the filter tables.lua reads to set it in the PDF and Word."""
        block = f"```{{=html}}\n{self._html(in_notebook=False)}\n```"
        if not self.caption:
            return block
        return f"::: {{#{self.label}}}\n\n{block}\n\n{markup.markdown(self.title)}\n\n:::"

    def _html(self, in_notebook: bool) -> str:
        """The table as HTML.

        A notebook has no style sheet and no explorer, so it gets inline styles and no links.
        """

        def cell(tag: str, at: int, text: str, span: str = "", row: str = "") -> str:
            content, is_text = _escaped(text), self.is_text(at)
            if in_notebook:
                look = ' style="text-align: left"' if is_text else ' style="text-align: right"'
            elif is_text:
                kind = "sentences" if len(text) > _SENTENCE else "text"
                look = f' class="{kind}"' if len(text) > _FEW_WORDS and not span else ""
            else:
                is_negative = text[:1] == "(" and tag == "td"
                look = ' class="number negative"' if is_negative else ' class="number"'
            if isinstance(text, Traced) and not in_notebook:
                content = f'<a href="{html.escape(self._address(text, row, at))}">{content}</a>'
            return f"<{tag}{span}{look}>{content}</{tag}>"

        kind = f' data-kind="{self.kind}"' if self.kind else ""
        head = "".join(cell("th", at, text) for at, text in enumerate(self.headers))
        lines = [f'<div class="scrolls"><table data-labels="{self.labels}"{kind}>']
        lines.append(f"<thead><tr>{head}</tr></thead><tbody>")
        heading = ""
        for row in self.rows:
            if row.style == "heading":
                heading = row.cells[0]
                cells = cell("td", 0, heading, f' colspan="{len(self.headers)}"')
            else:
                name = f"{heading}, subtotal" if row.cells[0] == "Subtotal" else row.cells[0]
                cells = "".join(cell("td", at, x, row=name) for at, x in enumerate(self.cells(row)))
            inline = f'style="{_NOTEBOOK_STYLES[row.style]}"'
            look = inline if in_notebook else f'class="{row.style}"'
            lines.append(f"<tr {look}>{cells}</tr>")
        note = self.note and f'<p class="note"><small>{_escaped(self.note)}</small></p>'
        return "\n".join([*lines, f"</tbody></table></div>{note}"])

    def _address(self, cell: Traced, row: str, column: int) -> str:
        """The address of a cell's trace.

        A formula has no name of its own, so its trace is headed by the cell's row and column.
        """
        if "%28" not in cell.address.partition("&")[0] or "&label=" in cell.address:
            return cell.address
        label = row if self.kind else f"{row}: {self.headers[column]}"
        return f"{cell.address}&label={quote(label)}"


class Rows(list[Row]):
    """The rows of a table that is being put together. There is a method to add each style of row.

    A quantity is printed by `printer`, unless its row or its `cell` names another. It links to its
    trace in `scenario`, where "" is the first scenario, and None gives no links. `unit` says what
    `printer` prints, for a caption or a header to mention, and `note` goes under the table.
    """

    def __init__(
        self,
        printer: Printer = formats.accounting,
        scenario: str | None = "",
        unit: str = "",
        note: str = "",
    ) -> None:
        self.printer, self.scenario, self.unit, self.note = printer, scenario, unit, note

    def cell(self, content: Content, printer: Printer | None = None) -> str:
        if not isinstance(content, Quantity):
            return content or ""
        text = (printer or self.printer)(content.value)
        return text if self.scenario is None else traced(text, content.figure, self.scenario)

    def add(self, style: Style, *cells: Content, printer: Printer | None = None) -> None:
        self.append(Row([self.cell(content, printer) for content in cells], style))

    def heading(self, text: str) -> None:
        self.add("heading", text)

    def line(self, *cells: Content, printer: Printer | None = None) -> None:
        self.add("line", *cells, printer=printer)

    def subtotal(self, *cells: Content, printer: Printer | None = None) -> None:
        self.add("subtotal", *cells, printer=printer)

    def total(self, *cells: Content, printer: Printer | None = None) -> None:
        self.add("total", *cells, printer=printer)

    def memo(self, *cells: Content, printer: Printer | None = None) -> None:
        """Add a row that is only for information, and enters no total."""
        self.add("memo", *cells, printer=printer)

    def table(
        self, caption: str, headers: Sequence[str], unit: str = "", scenario: str = "", **more: Any
    ) -> Table:
        """The table of these rows. Its caption goes on to name any `scenario` and `unit`.

        `more` are other fields of `Table`, such as `labels`.
        """
        after = qualifier(scenario, unit)
        return Table(caption, headers, list(self), note=self.note, qualifier=after, **more)


def key_figures(figures: Iterable[tuple[str, Quantity | str, str]], note: str = "") -> Table:
    """The few numbers of an opening page: each with its name, and a remark or none."""
    rows = [Row([name, quantity_cell(value), remark]) for name, value, remark in figures]
    return Table("", ["Figure", "Value", "Remark"], rows, 1, (2,), note, kind="key-figures")
