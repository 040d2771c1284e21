"""Choosing the cell that a formula refers to for a number, and the ranges for the terms of a sum.

A number of the graph is "placed" if some cell stands for it. It may have several cells. One, its
"home", holds it or works it out, and the others refer to that. A "run" is cells along a row or a
column with no other number between them, so that one range holds them.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from operator import attrgetter

from gmc.graph import Node
from gmc.workbook.book import Book
from gmc.workbook.cell_styles import Role
from gmc.workbook.sheet import Cell

CellRun = list[Cell]
# More operands than this are given as a range.
FEW = 6
# The distance of a cell on a later sheet, which is the greatest.
_LATER = 6
# How many of an operation's first operands make it zero if any of them is.
_ZEROED_BY = {"multiply": 2, "divide": 1, "ratio": 2, "round": 1, "floor": 1}
_DECIDED_BY = {"min": 0, "max": 1}
_spot = attrgetter("row.index", "column")


def is_test(node: Node) -> bool:
    """Return whether a number is a comparison, or joins some, and so is 1 or 0."""
    is_joining = node.op in _DECIDED_BY and all(map(is_test, node.operands))
    return is_joining or node.op in ("less", "at_most", "equal")


def may_be_blank(node: Node) -> bool:
    """Return whether a number is an input whose cell a reader may clear."""
    return node.input is not None and node.input.accepts != "positive"


class Placement:
    """Where the numbers of a book stand, and which of them no cell can change."""

    def __init__(self, book: Book) -> None:
        self.book, self._cells = book, book.cells
        self.constants: set[Node] = set()
        # What stands in for a number: its sum with added rows, or the side that a choice must take.
        self._same: dict[Node, Node] = dict(book.with_added)
        self._homes: dict[Node, Cell] = {}
        self._folded = 0
        # The `sum_parts` of long sums, which are slow to find twice.
        self.sums: dict[tuple[Node, Cell | None], tuple[list[CellRun], list[Node]]] = {}
        self.fold()

    def fold(self) -> None:
        """Among new nodes, find what no cell can change, and the choices that are made by that."""
        same, constants = self._same, self.constants
        folded = {*same, *constants}
        for node in self.book.graph.nodes[self._folded :]:
            is_choice = node.op == "choose"
            if node.input and node not in self.book.frozen:
                continue
            if node.operands and not is_choice and folded.isdisjoint(node.operands):
                continue
            cells = self._cells.get(node, ())
            if node in same or any(cell.role is Role.INPUT or cell.formula for cell in cells):
                continue
            operands = self.operands(node)
            if is_choice and (operands[0] in constants or operands[1] is operands[2]):
                same[node] = operands[1 if operands[0].value else 2]
                folded.add(node)
            elif self._is_constant(node, operands):
                constants.add(node)
                folded.add(node)
        self._folded = len(self.book.graph.nodes)
        for node, instead in same.items():
            for cell in self._cells.pop(node, ()):
                self.book.stand_for(cell, node if self.is_unsummed(cell) else instead)

    def is_unsummed(self, cell: Cell) -> bool:
        """Return whether a cell shows a list's own number, which others show with added rows."""
        return cell.node in self.book.with_added and bool(cell.given or cell.row.finds)

    def _is_constant(self, node: Node, operands: Sequence[Node]) -> bool:
        if not operands:
            # One with a label, such as a count of days, gets a cell so that it can be read.
            return node in self.book.frozen or (node.op == "constant" and not node.figure)
        if node.op in _DECIDED_BY and len(operands) == 2 and any(map(is_test, operands)):
            # "And" with a no that cannot change is no, and "or" with such a yes is yes.
            fixed = [x.value for x in operands if x in self.constants]
            live = [x for x in operands if x not in self.constants]
            return not live or (fixed == [_DECIDED_BY[node.op]] and is_test(live[0]))
        zeroing = operands[: _ZEROED_BY.get(node.op, 0)]
        return self.constants.issuperset(operands) or any(map(self.is_nothing, zeroing))

    def same(self, node: Node) -> Node:
        """Return the number that formulas use in place of this one, which is mostly itself."""
        return self._same.get(node, node)

    def operands(self, node: Node) -> Sequence[Node]:
        same = self._same
        if same.keys().isdisjoint(node.operands):
            return node.operands
        return [x if same.get(x) is node else same.get(x, x) for x in node.operands]

    def is_placed(self, node: Node) -> bool:
        return node in self._cells and node not in self.constants

    def is_nothing(self, node: Node) -> bool:
        return node in self.constants and not node.value

    def home(self, node: Node) -> Cell:
        """Return the cell where a number is typed; or else its first that is not for typing in."""
        home = self._homes.get(node)
        if not home:
            home, *others = cells = self._cells[node]
            if others:
                home = min(cells, key=lambda cell: (not cell.is_constant, bool(cell.given)))
            self._homes[node] = home
        return home

    def nearest(self, node: Node, to: Cell) -> Cell:
        """Return the cell that a reader of `to` would look for an operand in."""
        cells = self._cells[node]
        if len(cells) == 1:
            return cells[0]
        home = self.home(node)
        return min(cells, key=lambda cell: (self._distance(cell, to), cell is not home))

    def _distance(self, cell: Cell, to: Cell) -> tuple[int, int]:
        """Rank a cell: own row, own entry, above, beside those, an earlier sheet, a later one."""
        row, other = to.row, cell.row
        if other is row:
            return 0, 0
        if not self._is_before(cell, to):
            return _LATER, 0
        if row.entry and other.entry == row.entry:
            return 1, other.sheet.is_sortable
        if other.sheet.is_sortable:
            return _LATER - 1, 1
        if other.sheet is not row.sheet or other.entry:
            return _LATER - 1, 0
        above = row.index - other.index
        return 4 if above < 0 else 2 if cell.column == to.column else 3, abs(above)

    def original(self, node: Node, cell: Cell) -> Cell:
        """Return what a cell refers to, if it is not the home of its number."""
        row = cell.row
        for other in self._cells[node] if row.entry else ():
            if other.sheet is row.sheet:
                if other.row.entry == row.follows != ():
                    return other
            elif other.row.entry == row.entry and self._is_before(other, cell):
                return other
        return self.home(node)

    def _is_before(self, cell: Cell, other: Cell) -> bool:
        sheets = self.book.sheets
        return cell.sheet is other.sheet or sheets.index(cell.sheet) < sheets.index(other.sheet)

    # Ranges for sums, and for a least or a greatest.

    def terms(self, node: Node, is_opened: Callable[[Node], bool] | None = None) -> list[Node]:
        """Return what a sum adds up. A sum within it is opened, by default if it has no cell."""
        terms, waiting = [], [*reversed(self.operands(node))]
        while waiting:
            term = waiting.pop()
            if term in self.constants:
                terms += [term] if term.value else []
            elif term.op == "sum" and (is_opened(term) if is_opened else term not in self._cells):
                waiting += reversed(self.operands(term))
            else:
                terms.append(term)
        return terms

    def sum_parts(self, node: Node, near: Cell | None) -> tuple[list[CellRun], list[Node]]:
        """Return the runs of cells that a sum adds, and its terms that have no cell."""
        terms = self.terms(node)
        loose = [term for term in terms if not self.is_placed(term)]
        runs = self._runs([*filter(self.is_placed, terms)] if loose else terms, near)
        if len(runs) > 2 and not loose:
            # Subtotals lie scattered, but the rows that they add may be one run.
            leaves = self.terms(node, self._is_subtotal)
            if leaves != terms and all(map(self.is_placed, leaves)):
                runs = deep if len(deep := self._runs(leaves, near)) <= 2 else runs
        runs = _side_by_side(runs)
        if len(runs) > FEW and not loose and (copies := self.column_of(terms)):
            return [copies], []
        return runs, loose

    def _is_subtotal(self, node: Node) -> bool:
        """Whether a sum is a subtotal. One in a row about an entry is not: it may be typed over."""
        return not any(cell.row.entry for cell in self._cells.get(node, ()))

    def extreme_parts(self, operands: Sequence[Node]) -> tuple[list[Decimal], list[Node]]:
        """Return the constants that a least or a greatest compares, and the rest, each once."""
        fixed = {x.value: None for x in operands if x in self.constants}
        return [*fixed], [x for x in dict.fromkeys(operands) if x not in self.constants]

    def run_for_extreme(self, operands: Sequence[Node]) -> CellRun | None:
        """Return one run for a least or a greatest, in which no blank would be passed over."""
        fixed, live = self.extreme_parts(operands)
        if all(map(self.is_placed, live)) and (0 in fixed or not any(map(may_be_blank, live))):
            first, *others = self._runs(live)
            if not others:
                return first
        return self.column_of(live)

    def column_of(self, nodes: Sequence[Node], near: Cell | None = None) -> CellRun | None:
        """Return formulas one under another that give these numbers in this order, if any do."""
        found = []
        for first in self._cells.get(nodes[0], ()):
            if first.sheet.is_sortable:
                continue
            rows = first.sheet.rows[first.row.index : first.row.index + len(nodes)]
            run = [row[first.column] for row in rows]
            if [None if cell.is_constant else cell.node for cell in run] == list(nodes):
                found.append(run)
        return min(found, key=lambda run: all(near not in c.row.cells for c in run), default=None)

    def _runs(self, terms: Sequence[Node], near: Cell | None = None) -> list[CellRun]:
        """Return as few runs as hold these placed terms, each once, and no other number."""
        wanted, runs = Counter(terms), list[CellRun]()
        while wanted:
            lines = self._lines(wanted, near)
            enough = max(min(max(map(len, lines), default=0), len(wanted)), 2)
            found = (self._runs_on(line, dict(wanted)) for line in lines if len(line) >= enough)
            best = min(found, key=lambda one: self._fitness(one, near), default=[])
            if all(len(run) == 1 for run in best):
                rest = wanted.elements()
                return runs + [[self.nearest(x, near) if near else self.home(x)] for x in rest]
            runs += best
            if sum(map(len, best)) == wanted.total():
                break
            wanted -= Counter(cell.node for run in best for cell in run if cell.node)
        return runs

    def _lines(self, nodes: Iterable[Node], near: Cell | None) -> list[list[Cell]]:
        """Group these numbers' cells by column and by row. Of a list, only `near`'s row counts."""
        lines: dict[object, list[Cell]] = defaultdict(list)
        for node in nodes:
            for cell in self._cells[node]:
                if not cell.sheet.is_sortable:
                    lines[cell.sheet, cell.column].append(cell)
                elif not near or near.row is not cell.row:
                    continue
                lines[cell.row].append(cell)
        return [*lines.values()]

    def _fitness(self, runs: list[CellRun], near: Cell | None) -> tuple[int, ...]:
        """Rank some runs for a sum: most terms first, then a short formula with cells close by."""
        kind, away = self._distance(runs[-1][-1], near) if near else (0, 0)
        excess = max(len(runs) - FEW, 0)
        return -sum(map(len, runs)), excess, kind == _LATER, kind > 0, len(runs), kind, away

    def _runs_on(self, line: list[Cell], wanted: dict[Node, int]) -> list[CellRun]:
        runs: list[CellRun] = []
        for cell in sorted(line, key=_spot):
            if cell.node and wanted.get(cell.node):
                wanted[cell.node] -= 1
                if runs and self._is_clear(runs[-1][-1], cell):
                    runs[-1].append(cell)
                else:
                    runs.append([cell])
        return runs

    def _is_clear(self, first: Cell, last: Cell) -> bool:
        """Return whether no number lies between two cells of one row or of one column."""
        if last.row.index == first.row.index + 1:
            return True
        rows = first.sheet.rows[first.row.index + 1 : last.row.index]
        beside = first.row.cells[first.column + 1 : last.column]
        return all(map(self._is_empty, [*beside, *(row[first.column] for row in rows)]))

    def _is_empty(self, cell: Cell) -> bool:
        if cell.node:
            return self.is_nothing(cell.node)
        return not (cell.formula or cell.is_constant or isinstance(cell.value, float))


def _side_by_side(runs: list[CellRun]) -> list[CellRun]:
    """Join runs that fill a rectangle into one, from its first corner to its last."""
    for along in (1, 0):
        blocks: dict[object, CellRun] = {}
        for run in sorted(runs, key=lambda run: _spot(run[0])[along]):
            first, last = _spot(run[0]), _spot(run[-1])
            edge = (run[0].sheet, first[1 - along], last[1 - along])
            before = blocks.pop((*edge, first[along] - 1), []) if run[1:] else []
            key = (*edge, last[along])
            blocks[key if key not in blocks else object()] = before + run
        runs = list(blocks.values()) if len(blocks) < len(runs) else runs
    return runs
