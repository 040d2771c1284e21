"""Writing each cell's formula: the graph between it and the nearest numbers that have cells.

A spreadsheet calculates in binary, where 14.5% ÷ 1% is 14.499999999999998. Such last digits must
not decide a half, a tie or whether dollars have canceled. So a formula rounds them off before it
decides anything, to nine decimals or fewer for large amounts: ROUND(ROUND(share/step,9),0)*step.
"""

from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cache, reduce

from gmc.graph import Node
from gmc.workbook.cell_styles import Role
from gmc.workbook.formula_text import ATOM, COMPARISON, POWER, PRODUCT, SUM, Formula, call, joined
from gmc.workbook.placement import FEW, CellRun, Placement, is_test, may_be_blank
from gmc.workbook.sheet import Cell, letters

_MOST_DECIMALS, _SIGNIFICANT_DIGITS = 9, 15
_ADDING = ("sum", "subtract")
_MULTIPLYING = ("multiply", "divide", "ratio")
_PICKING = ("min", "max", "choose")
_WHOLE = ("less", "at_most", "equal", "rank")
_ROUNDING = ("round", "floor")
_INFIX = {
    "subtract": ("-", SUM),
    "multiply": ("*", PRODUCT),
    "divide": ("/", PRODUCT),
    "power": ("^", POWER),
}
_COMPARISONS = {"less": ("<", ">"), "at_most": ("<=", ">="), "equal": ("=", "=")}
_JOINING = {"min": "AND", "max": "OR"}
_ZERO = Formula("0")


def write_formulas(placement: Placement) -> None:
    """Give a formula to each cell that stands for a number, and is not a constant."""
    writer = _FormulaWriter(placement)
    for sheet in placement.book.sheets:
        for cell in sheet:
            if cell.node and not (cell.formula or cell.is_constant):
                cell.formula = writer.formula(cell, cell.node).text


def _largest_term(node: Node) -> Decimal:
    """Return the size of a number, or of the largest that was added or subtracted to make it."""
    seen, waiting = {node}, [node]
    while waiting:
        if (term := waiting.pop()).op in _ADDING:
            waiting += (fresh := set(term.operands) - seen)
            seen |= fresh
    return max(abs(term.value) for term in seen)


def _is_noisy(node: Node) -> bool:
    """Return whether a number may differ in its last digits from the same number typed in."""
    if node.op in _PICKING:
        return any(operand.operands and not _is_whole(operand) for operand in node.operands)
    if node.op in _ROUNDING:
        step = node.operands[1]
        return step.op != "constant" or step.value.normalize().as_tuple().digits != (1,)
    return node.op in (*_MULTIPLYING, "power") or _may_vanish(node)


def _may_vanish(node: Node) -> bool:
    """Return whether it adds fractions, which may leave noise where they should leave zero."""
    return node.op in _ADDING and not _is_whole(node)


def _is_whole(node: Node, depth: int = 2) -> bool:
    if node.op in _ADDING:
        return depth > 0 and all(_is_whole(operand, depth - 1) for operand in node.operands)
    step = node.operands[1] if node.op in _ROUNDING else node
    return node.op in _WHOLE or (step.op == "constant" and step.value % 1 == 0 != step.value)


def _has_terms(node: Node) -> bool:
    """Return whether a sum or a difference has any term that is not zero."""
    return node.op in _ADDING and any(term.value or _has_terms(term) for term in node.operands)


def _literal(value: Decimal) -> Formula:
    return Formula(f"{float(value):.15G}", binding=SUM if value < 0 else ATOM)


class _FormulaWriter:
    """Writes one cell's formula at a time. An operation that is not infix has its own method."""

    _cell: Cell

    def __init__(self, placement: Placement) -> None:
        self._placement, self._constants = placement, placement.constants
        self._largest_term = cache(_largest_term)

    def formula(self, cell: Cell, node: Node) -> Formula:
        self._cell, placement = cell, self._placement
        node = node if placement.is_unsummed(cell) else placement.same(node)
        if not placement.is_placed(node):
            return self._number(node)
        if placement.home(node) is not cell:
            return self._reference(placement.original(node, cell), may_fix=False)
        formula = self._operation(node)
        # Figures that cancel would leave binary dust, which shows as (0.00).
        is_dusty = node.op in _ADDING and not node.value and _may_vanish(node) and _has_terms(node)
        return call("ROUND", formula, self._decimals(node)) if is_dusty else formula

    def _decimals(self, *nodes: Node, step: Decimal = Decimal(1)) -> int:
        """Return how many decimals a spreadsheet has right, of these numbers counted in steps."""
        digits = (max(map(self._largest_term, nodes)) / (step or 1)).adjusted() + 1
        return max(0, min(_MOST_DECIMALS, _SIGNIFICANT_DIGITS - digits))

    def _reference(self, cell: Cell, may_fix: bool = True) -> Formula:
        """Refer to a cell. A total or a setting gets dollar signs, since many rows use it."""
        row, here = cell.row, self._cell.row
        if row is here:
            return Formula(cell.address)
        if row.sheet.is_sortable:
            return cell.looked_up(here)
        is_shared = may_fix and (row.role is Role.TOTAL or row.sheet.name == "Settings")
        # Sorting moves a formula as copying does.
        is_fixed = is_shared or here.sheet.is_sortable or here.sheet.is_report
        address = cell.fixed_address if is_fixed else cell.address
        return Formula(row.sheet.prefix_on(here.sheet) + address)

    def _range(self, run: CellRun) -> Formula:
        first, last = run[0], run[-1]
        prefix = first.sheet.prefix_on(self._cell.sheet)
        if self._cell.sheet.is_sortable and prefix:
            return Formula(f"{prefix}{first.fixed_address}:{last.fixed_address}")
        if first.column != last.column:
            return Formula(f"{prefix}{first.address}:{last.address}")
        letter = letters(first.column)
        return Formula(f"{prefix}{letter}${first.row.index + 1}:{letter}${last.row.index + 1}")

    def _number(self, node: Node) -> Formula:
        if node in self._constants:
            return _literal(node.value)
        if node in self._placement.book.cells:
            return self._reference(self._placement.nearest(node, self._cell))
        return self._operation(node)

    def _settled(self, node: Node) -> Formula:
        """Write a number, rounded if it may be binary noise that should count as zero."""
        number = self._number(node)
        return call("ROUND", number, self._decimals(node)) if _may_vanish(node) else number

    def _operation(self, node: Node) -> Formula:
        operands = self._placement.operands(node)
        if node.op in _INFIX:
            sign, binding = _INFIX[node.op]
            left, right = self._number(operands[0]), self._number(operands[1])
            if node.op == "subtract" and self._placement.is_nothing(operands[0]):
                # A spreadsheet reads -a^b as (-a)^b.
                is_bare = right.binding not in (COMPARISON, SUM, POWER)
                return Formula(f"-{right.text}" if is_bare else f"-({right.text})", binding=SUM)
            return joined(left, sign, right, binding)
        if is_test(node) and len(operands) <= FEW:
            return call("IF", self._test(node), 1, 0)
        write: Callable[[Node, Sequence[Node]], Formula] = getattr(self, f"_{node.op}")
        return write(node, operands)

    def _sum(self, node: Node, operands: Sequence[Node]) -> Formula:
        found = self._placement.sums.get((node, self._cell))
        runs, loose = found or self._placement.sum_parts(node, self._cell)
        if len(runs) == 1 and len(runs[0]) == 2 and runs[0][0].row is runs[0][1].row:
            runs = [[cell] for cell in runs[0]]
        parts = [self._range(run) if run[1:] else self._reference(run[0]) for run in runs]
        if any(run[1:] for run in runs):
            parts = [call("SUM", *parts)]
        leading = [term for term in loose if term is operands[0]]
        terms = [*map(self._number, leading), *parts, *map(self._number, loose[len(leading) :])]
        return reduce(lambda left, right: joined(left, "+", right, SUM), terms or [_ZERO])

    def _ratio(self, node: Node, operands: Sequence[Node]) -> Formula:
        part, whole = operands
        quotient = joined(self._number(part), "/", self._number(whole), PRODUCT)
        if whole in self._constants:
            return quotient if whole.value else _ZERO
        return call("IF", joined(self._settled(whole), "=", 0, COMPARISON), 0, quotient)

    def _min(self, node: Node, operands: Sequence[Node]) -> Formula:
        return self._extreme("MIN", operands)

    def _max(self, node: Node, operands: Sequence[Node]) -> Formula:
        first, last = operands[0], operands[-1]
        if len(operands) == 2 and last.op == "subtract" and not self._placement.is_placed(last):
            nothing, negated = self._placement.operands(last)
            if negated is first and self._placement.is_nothing(nothing):
                return call("ABS", self._number(first))
        return self._extreme("MAX", operands)

    def _extreme(self, function: str, operands: Sequence[Node]) -> Formula:
        """Write a MIN or a MAX. They would pass over a blank cell, which must count as zero."""
        fixed, live = self._placement.extreme_parts(operands)
        if len(live) > FEW and (run := self._placement.run_for_extreme(operands)):
            return call(function, self._range(run), *map(_literal, fixed))
        if len(live) == 1 and not fixed:
            return self._number(live[0])
        numbers = [(self._number(x), may_be_blank(x) and 0 not in fixed) for x in live]
        compared = (call("N", number) if needs_n else number for number, needs_n in numbers)
        return call(function, *compared, *map(_literal, fixed))

    def _round(self, node: Node, operands: Sequence[Node]) -> Formula:
        value, step = operands
        places = -step.value.adjusted()
        if step not in self._constants or step.value != Decimal(10) ** -places:
            return self._in_steps(value, step, lambda count: call("ROUND", count, 0))
        number = self._number(value)
        if places > _MOST_DECIMALS:
            return call("ROUND", number, self._decimals(value))
        # Adding a product to something may leave a half cent with noise on it.
        adds_product = value.op in _ADDING and any(x.op in _MULTIPLYING for x in value.operands)
        if adds_product and (digits := self._decimals(value)) > places:
            number = call("ROUND", number, digits)
        return call("ROUND", number, places)

    def _floor(self, node: Node, operands: Sequence[Node]) -> Formula:
        return self._in_steps(operands[0], operands[1], lambda count: call("INT", count))

    def _in_steps(self, value: Node, step: Node, whole: Callable[[Formula], Formula]) -> Formula:
        number, size = self._number(value), self._number(step)
        digits = self._decimals(value, step=step.value)
        if size.text == "1":
            return whole(call("ROUND", number, digits))
        count = whole(call("ROUND", joined(number, "/", size, PRODUCT), digits))
        stepped = joined(count, "*", size, PRODUCT)
        if step in self._constants:
            return stepped if step.value else number
        if step.input and not may_be_blank(step):
            return stepped
        return call("IF", joined(size, "=", 0, COMPARISON), number, stepped)

    def _rank(self, node: Node, operands: Sequence[Node]) -> Formula:
        """Write a rank: the count of larger numbers, and of equal ones down to this one."""
        run = self._placement.column_of(operands, self._cell)
        assert run
        own = self._reference(run[node.position]).text
        every, so_far = self._range(run).text, self._range(run[: node.position + 1]).text
        return Formula(f"SUMPRODUCT(--({every}>{own}))+SUMPRODUCT(--({so_far}={own}))", binding=SUM)

    def _choose(self, node: Node, operands: Sequence[Node]) -> Formula:
        condition, then, otherwise = operands
        return call("IF", self._truth(condition), self._number(then), self._number(otherwise))

    def _truth(self, node: Node) -> Formula:
        if self._is_inline_test(node):
            return self._test(node)
        number = self._settled(node)
        return joined(number, "<>", 0, COMPARISON) if _may_vanish(node) else number

    def _is_inline_test(self, node: Node) -> bool:
        if node in self._constants or self._placement.is_placed(node):
            return False
        return is_test(node) and len(node.operands) <= FEW

    def _test(self, node: Node, instead: str = "") -> Formula:
        operands = self._placement.operands(node)
        if node.op in _JOINING:
            return call(_JOINING[node.op], *map(self._truth, operands))
        left, right = operands
        is_negation = node.op == "equal" and self._placement.is_nothing(right) and not instead
        if is_negation and self._is_inline_test(left):
            return self._test(left, "<>") if left.op == "equal" else call("NOT", self._test(left))
        a, b = (
            call("ROUND", self._number(x), self._decimals(left, right))
            if _is_noisy(x) and x not in self._constants
            else self._number(x)
            for x in operands
        )
        sign, mirrored = (instead, instead) if instead else _COMPARISONS[node.op]
        if left in self._constants:
            return joined(b, mirrored, a, COMPARISON)
        return joined(a, sign, b, COMPARISON)
