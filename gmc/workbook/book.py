"""The workbook while it is laid out, and the kinds of item that a layout can put in a cell."""

from __future__ import annotations

import datetime
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from gmc.formats import capitalized
from gmc.graph import Condition, Graph, Node
from gmc.problems import KeyPath
from gmc.study.keys import describe, value_at
from gmc.workbook.cell_styles import Display
from gmc.workbook.formula_text import Formula
from gmc.workbook.sheet import Cell, Given, Sheet, SheetRow


class NamedFigure(NamedTuple):
    """A figure of `gmc compute --json`, whose defined name is to point at this cell."""

    name: str


class Shown(NamedTuple):
    """An item that has another display than its column's."""

    item: Any
    display: Display


class Total(NamedTuple):
    """The sum of this column's cells in some rows, by default all above. No result uses it."""

    rows: Sequence[SheetRow] | None = None


# A number of the graph becomes a formula. A whole number, a flag or a date is a fixed constant.
_Constant = str | int | datetime.date
Item = Decimal | Node | _Constant | Formula | Given | NamedFigure | Shown | Total | None


class Check(NamedTuple):
    """A row of Checks: two figures that must be equal, or for a limit, the first no greater.

    `remedy` is what the Summary says to do if they are not.
    """

    label: str
    found: Item
    expected: Item
    remedy: str | Formula
    display: Display = Display.COUNT
    tolerance: Decimal | None = None
    is_limit: bool = False


class NewRows(NamedTuple):
    """Some rows that a reader may add to a list, and the numbers that they then add to.

    `where` is the heading that they go under or, if they may go anywhere, a label for them. Each of
    `sums` pairs some numbers of the graph with a formula for what one new row adds to them.
    `only_if` is a formula that picks among the rows. In both, {2} stands for the list's third
    column.
    """

    where: SheetRow | str
    sums: Sequence[tuple[Sequence[Decimal], str]]
    only_if: str = ""


class OpenList(NamedTuple):
    """A list whose new rows count in the results, by way of the Added rows sheet.

    A row is new if the sheet `known` lacks its id, and counts once it has a number in `column`.
    `titles` are those of the sums, and `times` ends the formula of each.
    """

    sheet: Sheet
    column: int
    known: Sheet
    titles: Sequence[str]
    new_rows: Sequence[NewRows]
    times: str = ""


class Rounded(NamedTuple):
    """A row of Steps: a figure that moves in steps, so that a small edit can move it a long way."""

    label: str
    exact: Decimal | None
    used: Decimal
    step: Decimal
    display: Display = Display.SHARE


@dataclass
class Book:
    """The sheets so far, where each number of the graph stands, and what the reports will show."""

    graph: Graph
    # The scenario's own inputs, which unlike those of the graph's result are not recorded numbers.
    inputs: Any
    caption: str
    sheets: list[Sheet] = field(default_factory=list)
    cells: dict[Node, list[Cell]] = field(default_factory=dict)
    # The inputs that get no cell that could change.
    frozen: set[Node] = field(default_factory=set)
    # The cell of each figure. Where two names would be the same to Excel, a main one keeps its own.
    names: dict[str, Cell] = field(default_factory=dict)
    main_figures: list[str] = field(default_factory=list)
    # Checks on what a reader types, checks on the results, and the graph's conditions among them.
    checks: list[Check] = field(default_factory=list)
    ties: list[Check] = field(default_factory=list)
    checked: set[Condition] = field(default_factory=set)
    open_lists: list[OpenList] = field(default_factory=list)
    # A number's sum with what a reader's new rows bring to it.
    with_added: dict[Node, Node] = field(default_factory=dict)
    rounded: list[Rounded] = field(default_factory=list)
    # The Summary's results: each one's heading, label, number and display.
    headlines: list[tuple[str, str, Node, Display]] = field(default_factory=list)

    @property
    def counting(self) -> dict[Sheet, OpenList]:
        """The lists that do count a row that is added to them."""
        return {x.sheet: x for x in self.open_lists if x.sheet.is_sortable and x.new_rows}

    def headline(self, heading: str, label: str, figure: str, display: Display) -> None:
        """Show a figure on the Summary, if the results have it."""
        if figure in self.graph.figures:
            self.headlines.append((heading, label, self.graph[figure], display))

    def cell_of(self, number: Decimal) -> Cell:
        """Return the first cell that was given this number."""
        return self.cells[self.graph.node(number)][0]

    def title_of(self, path: KeyPath, with_unit: bool = True) -> str:
        """Return the schema's words for an input, for where its row or heading says whose it is."""
        said = describe(self.inputs, path)
        title = capitalized(said.words)
        if with_unit and said.unit == "budget":
            return in_units(self.inputs.units, title)
        is_measured = with_unit and said.unit == "volume" and said.volume_unit not in title
        return f"{title} ({said.volume_unit})" if is_measured else title

    def stated(self, path: KeyPath) -> Any:
        """Return the value of a key in the study."""
        return value_at(self.inputs, path)

    def given_or(self, path: KeyPath, number: Decimal | None) -> Given:
        """Return the cell of a key that may be stated, and that otherwise comes to `number`."""
        return Given(path, None if ".".join(path) in self.graph.inputs else number)

    def freeze(self, *path: str) -> None:
        """Let the formulas take this input, if it is one, for a constant."""
        if node := self.graph.inputs.get(".".join(path)):
            self.frozen.add(node)

    def twin(self, number: Decimal) -> Decimal:
        """Return the same operation as a new number, which no other formula refers to."""
        node = self.graph.node(number)
        return self.graph.add(node.op, node.operands, node.value)

    def stand_for(self, cell: Cell, node: Node) -> None:
        """Let the formulas that need a number refer to this cell."""
        cell.node = node
        if not cell.sheet.is_report:
            self.cells.setdefault(node, []).append(cell)


def in_units(units: str | None, title: str) -> str:
    """Return a title with the unit of a budget's amounts, as in "Amount ($ thousands)"."""
    unit = "" if units in ("", None, "dollars") else f"\N{NO-BREAK SPACE}{units}"
    return f"{title} (${unit})"


def givens(entry: KeyPath, *keys: str) -> list[Given]:
    """Return the cells of some keys of an entry."""
    return [Given((*entry, key)) for key in keys]


def figures(prefix: str, *names: str) -> list[NamedFigure]:
    """Return the cells of some figures whose names start alike."""
    return [NamedFigure(f"{prefix}.{name}") for name in names]


def figure_by_id(prefix: str, name: str) -> Callable[[str], NamedFigure]:
    """Return the content of a column that has each entry's figure, named PREFIX.ID.NAME."""
    return lambda key: NamedFigure(f"{prefix}.{key}.{name}")


def row_names(entries: Mapping[str, Any]) -> dict[str, str]:
    """Return each entry's name; with its id, where a reader could not otherwise tell two apart."""
    counts = Counter(entry.name for entry in entries.values())
    return {k: e.name if counts[e.name] == 1 else f"{e.name} ({k})" for k, e in entries.items()}
