"""The Workings sheet: a cell for every number that needs one and that no layout placed.

So a new rule needs no layout to be right: its inputs and figures get rows here, and so does each
step that would make a formula long.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from operator import attrgetter

from gmc.graph import Node
from gmc.workbook.book import Shown
from gmc.workbook.cell_styles import Display, Role, unit_display
from gmc.workbook.placement import FEW, Placement
from gmc.workbook.sheet import Cell, Column, Given
from gmc.workbook.sheet_shapes import TableSheet, basis_of

# In references and literals: the most for any formula, and for a step that several formulas repeat.
_LONGEST, _LONGEST_REPEATED = 12, 3
# How often a formula spells out each operand, where that is more than once.
_REPEATS = {"round": (2, 3), "floor": (2, 3), "ratio": (1, 2)}
# Most steps are one of these on two cells, which is short already.
_PLAIN = ("multiply", "divide", "subtract")
_NOTE = "Numbers that the other sheets need or that have a name, and that have no place there."


def add_workings(placement: Placement) -> None:
    """Add the sheet, if any number needs it, after the other sheets of the calculation."""
    placement.fold()
    workings = _Workings(placement)
    workings.place_figures()
    workings.place_steps()
    # Sorting is stable, and the Summary stays first.
    sheets = placement.book.sheets
    sheets[1:] = sorted(sheets[1:], key=attrgetter("is_report"))


class _Workings:
    """Finds the numbers that need a cell, and starts the sheet when the first one does."""

    def __init__(self, placement: Placement) -> None:
        self._placement, self._book = placement, placement.book
        # Of each number that is needed: how often, the first cell that needs it, and the length
        # of its formula.
        self._uses: dict[Node, int] = defaultdict(int)
        self._toward: dict[Node, Cell] = {}
        self._lengths: dict[Node, int] = {}

    @cached_property
    def _sheet(self) -> TableSheet:
        columns = [Column("Item", 64), Column("Value", 20, Display.NUMBER)]
        columns.append(Column("Key, or use", 44))
        return TableSheet(self._book, "Workings", "Other inputs, figures and steps", _NOTE, columns)

    def place_figures(self) -> None:
        """Give each figure a cell for its defined name, which cannot point into a list."""
        book, placement = self._book, self._placement
        for name, figure in book.graph.figures.items():
            if name in book.names:
                continue
            node = placement.same(book.graph[name])
            # A plain constant is one node wherever it stands, so its cells are about other things.
            cells = book.cells.get(node, []) if node.operands or placement.is_placed(node) else []
            if steady := [cell for cell in cells if not cell.sheet.is_sortable]:
                home = placement.home(node)
                book.names[name] = steady[0] if home.sheet.is_sortable else home
            else:
                shown = Shown(node, unit_display(figure.unit))
                book.names[name] = self._sheet.add(figure.label, shown, name)[1]

    def place_steps(self) -> None:
        """Give cells to the sources that have none, and to steps that keep formulas short."""
        is_placed = self._placement.is_placed
        self._find_needed()
        for node in sorted(self._toward, key=attrgetter("index")):
            if not node.operands:
                self._place_source(node)
            elif node.op in _PLAIN and all(map(is_placed, node.operands)):
                self._lengths[node] = 2
            elif not self._is_settled(node):
                length = self._lengths[node] = self._shortened(node)
                is_repeated = self._uses[node] > 1 and length > _LONGEST_REPEATED
                if is_repeated and not is_placed(node):
                    self._place(node)

    def _is_settled(self, node: Node) -> bool:
        """Return whether a number has a cell that needs no formula from the graph."""
        home = self._placement.home(node) if self._placement.is_placed(node) else None
        return home is not None and (bool(home.formula) or home.is_constant)

    def _find_needed(self) -> None:
        """Find every number that a formula has to work out or refer to, and count its uses."""
        same, constants = self._placement.same, self._placement.constants
        toward, uses = self._toward, self._uses
        for sheet in self._book.sheets:
            for cell in sheet:
                if cell.node and (node := same(cell.node)) not in constants:
                    toward.setdefault(node, cell)
                    if sheet.is_report:
                        uses[node] += 1
        waiting = [node for node in reversed(toward) if node.operands]
        while waiting:
            if self._is_settled(node := waiting.pop()):
                continue
            for operand in self._spelled_out(node):
                uses[operand] += 1
                if operand not in toward and operand not in constants:
                    toward[operand] = toward[node]
                    waiting.append(operand)

    def _spelled_out(self, node: Node) -> Sequence[Node]:
        """Return a number's operands, each as often as its formula has it."""
        if node.op == "sum":
            return self._placement.terms(node)
        operands = self._placement.operands(node)
        if node.op in _REPEATS and operands[1] not in self._placement.constants:
            first, second = _REPEATS[node.op]
            return [operands[0]] * first + [operands[1]] * second
        return operands

    def _length(self, node: Node) -> int:
        return 1 if self._placement.is_placed(node) else self._lengths.get(node, 1)

    def _shortened(self, node: Node) -> int:
        """Give cells to as many operands as a short formula needs, and return its length."""
        placement, operands = self._placement, self._spelled_out(node)
        if node.op == "rank":
            if not placement.column_of(operands):
                self._place_all(operands, node)
            return FEW
        if node.op in ("min", "max"):
            fixed, live = placement.extreme_parts(operands)
            if len(live) > FEW:
                if not placement.run_for_extreme(operands):
                    self._place_all(live, node)
                return 1 + len(fixed)
            operands = live
        if node.op == "sum" and len(operands) > FEW:
            home = placement.home(node) if placement.is_placed(node) else None
            runs, loose = placement.sum_parts(node, home)
            lookups = sum(run[0].sheet.is_sortable for run in runs)
            if (length := len(runs) + lookups + sum(map(self._length, loose))) <= _LONGEST:
                placement.sums[node, home] = runs, loose
                return length
            self._place_all(operands, node)
            return 1
        while (length := sum(map(self._length, operands))) > _LONGEST:
            longest = max(operands, key=lambda x: (self._length(x) - 1) * operands.count(x))
            if self._length(longest) == 1:
                break
            self._place(longest)
        return length

    def _place_all(self, nodes: Sequence[Node], user: Node) -> None:
        """Put numbers one under another, so that a range holds them."""
        for node in nodes:
            self._place(node, self._toward[user])

    def _place(self, node: Node, toward: Cell | None = None) -> None:
        toward = toward or self._toward[node]
        label, display = f"A step toward {toward.label}", Display.NUMBER
        if figure := node.figure:
            label, display = figure.label, unit_display(figure.unit)
        elif self._placement.is_placed(node):
            home = self._placement.home(node)
            label, display = home.label, home.display
        self._sheet.add(label, Shown(node, display), f"For {toward.sheet.name}!{toward.address}")

    def _place_source(self, node: Node) -> None:
        """Place an input, a count that dates give, or a result of another scenario or study."""
        for cell in self._book.cells.get(node, ()):
            if cell.is_constant or cell.formula:
                return
        if given := node.input:
            words = {float(number): word for word, number in given.choices.items()}
            item = Given(given.path, words=words, blank_is_none=bool(words))
            self._sheet.add(given.label, Shown(item, unit_display(given.unit)), given.key)
        elif self._placement.is_placed(node):
            self._placement.home(node).role = Role.FIXED
        else:
            figure = (node.link and node.link.node.figure) or node.figure
            label = figure.label if figure else f"For {self._toward[node].label}"
            shown = Shown(node, unit_display(figure.unit if figure else ""))
            self._sheet.add(label, shown, basis_of(node))[1].role = Role.FIXED
