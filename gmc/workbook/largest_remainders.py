"""Showing the steps of a division by largest remainder, and the Cents sheet, which is made of them.

The engine's results have only what such a division comes to. Its steps are found in the graph.
"""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from gmc.graph import Node
from gmc.workbook.cell_styles import Display
from gmc.workbook.placement import Placement
from gmc.workbook.sheet import Cell, Column
from gmc.workbook.sheet_shapes import TableSheet

# Far enough to pass the choices between roundings, and not into the sums behind a share.
_DEEPEST, _WIDEST = 6, 3


class RemainderSteps(NamedTuple):
    """One taker's quota, its whole part, what is left of it, and how that ranks."""

    quota: Node
    whole: Node
    part: Node
    rank: Node


def operand(node: Node | None, *positions: int) -> Node | None:
    """Return a number's operand at the first position, that one's at the second, and so on."""
    for position in positions:
        node = node.operands[position] if node and position < len(node.operands) else None
    return node


def find_behind(start: Node, is_sought: Callable[[Node], bool]) -> Node | None:
    """Return the first such number among those that `start` comes from, if one is close by."""
    waiting = deque([(start, 0)])
    while waiting:
        node, depth = waiting.popleft()
        if is_sought(node):
            return node
        if depth < _DEEPEST and node.op != "rank" and len(node.operands) <= _WIDEST:
            waiting += ((operand, depth + 1) for operand in node.operands)
    return None


def _steps_of(rank: Node) -> RemainderSteps | None:
    part = rank.operands[rank.position]
    lost = part.operands[0] if part.op == "round" else part
    if lost.op != "subtract" or lost.operands[1].op != "floor":
        return None
    return RemainderSteps(lost.operands[0], lost.operands[1], part, rank)


def steps_toward(result: Node, share: Node) -> tuple[RemainderSteps | None, Node | None]:
    """Return the steps from a share to its rounding, and the product that ends them."""

    def is_its_rank(node: Node) -> bool:
        steps = _steps_of(node) if node.op == "rank" else None
        return steps is not None and share in steps.quota.operands

    rank = find_behind(result, is_its_rank)
    product = find_behind(result, lambda x: x.op == "multiply" and bool(left_over(x, rank)))
    return _steps_of(rank) if rank else None, product


def left_over(result: Node | None, rank: Node | None) -> Node | None:
    """Return the count of steps that are left over, which the rank is compared with."""
    takes = result and find_behind(result, lambda x: x.op == "at_most" and x.operands[0] is rank)
    return operand(takes, 1)


def step_columns(step: str, band: str = "") -> list[Column]:
    """Return the columns for `RemainderSteps`. `step` is the word for one, such as "cent"."""
    return [
        Column(f"In {step}s", 11, Display.FRACTIONAL, band=band),
        Column(f"Whole {step}s", 8, Display.COUNT, band=band),
        Column(f"Part of a {step}", 9, Display.FRACTIONAL, band=band),
        Column("Rank", 7, Display.COUNT, band=band),
    ]


class _Taker(NamedTuple):
    """A part's test for a cent, the amount that it comes to, and the cell that needs that."""

    test: Node
    amount: Node | None
    cell: Cell


def add_cents(placement: Placement) -> None:
    """Add a block for each division into whole cents that a cell so far depends on."""
    book = placement.book
    ranks = {(x.operands, x.position): x for x in book.graph.nodes if x.op == "rank"}
    if all(rank in book.cells for rank in ranks.values()) or not (blocks := _divisions(placement)):
        return
    note = (
        "Each part is rounded down, and the cents left go to those who lost most. "
        "In a tie, the first takes the cent."
    )
    columns = [
        *(Column("Part", 62), Column("Weight", 13, Display.FRACTIONAL), *step_columns("cent")),
        *(Column("Cents left", 7, Display.COUNT), Column("One cent", 9, Display.CENTS)),
        *(Column("Amount", 13, Display.CENTS), Column("For", 24)),
    ]
    sheet = TableSheet(book, "Cents", "Amounts divided into whole cents", note, columns)
    for parts, takers in blocks.items():
        first = next(iter(takers.values()))
        heading = sheet.paragraph(first.cell.sheet.title)
        for position in range(len(parts)):
            steps = _steps_of(ranks[parts, position])
            quota = steps.quota if steps else None
            row = sheet.add("The rest", operand(quota, 0, 1), *(steps or ()))
            if taker := takers.get(position):
                row[0].value = taker.cell.label
                row[-1].value = f"{taker.cell.sheet.name}!{taker.cell.address}"
                if node := sheet.put(row[-2], taker.amount).node:
                    # Here is its home, so that the block can be followed to its end.
                    book.cells[node].reverse()
        left = first.test.operands[1]
        count, wholes, cent = operand(left, 0), operand(left, 1), operand(left, 0, 0, 1)
        sheet.total("To divide", operand(quota, 1), count, wholes, None, None, left, cent)
        if cent and cent.op != "constant":
            # A rate year that sets a step for its percentages rounds them in the same way.
            heading[0].value = f"{heading[0].value}: its percentage, with steps for cents"
            for cell in (c for row in sheet.rows[heading.index + 1 :] for c in row.cells[-3:-1]):
                cell.display = Display.STEP


def _divisions(placement: Placement) -> dict[tuple[Node, ...], dict[int, _Taker]]:
    """Find the takers in divisions that have no cells: by the parts ranked, and by position."""
    blocks: dict[tuple[Node, ...], dict[int, _Taker]] = {}
    users: dict[Node, Node] = {}
    cells = placement.book.cells
    for placed in filter(placement.is_placed, cells):
        waiting = [placed]
        while waiting:
            user = waiting.pop()
            for node in placement.operands(user):
                if node in cells or node in users or node in placement.constants:
                    continue
                users[node] = user
                if node.op != "at_most" or (rank := node.operands[0]).op != "rank":
                    waiting.append(node)
                elif rank not in cells:
                    taker = _Taker(node, users.get(user), cells[placed][0])
                    blocks.setdefault(rank.operands, {})[rank.position] = taker
    return blocks
