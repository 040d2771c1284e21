"""How many decimals of a number a spreadsheet, which calculates in binary, has right.

In binary, 14.5% ÷ 1% is 14.499999999999998. Such last digits must not decide a half, a tie or
whether dollars have canceled, so a formula rounds them off before it decides anything.
"""

from decimal import Decimal

from gmc.graph import Node

MOST_DECIMALS = 9
_SIGNIFICANT_DIGITS = 15
ADDING = ("sum", "subtract")
_PICKING = ("min", "max", "choose")
_WHOLE = ("less", "at_most", "equal", "rank")
_ROUNDING = ("round", "floor")
_NOISY = ("multiply", "divide", "ratio", "power")


def decimals(*nodes: Node, step: Decimal = Decimal(1)) -> int:
    """Of a count of steps. A difference has no more of them than its largest term."""
    largest, seen, waiting = Decimal(0), set(nodes), list(nodes)
    while waiting:
        node = waiting.pop()
        largest = max(largest, abs(node.value))
        if node.op in ADDING:
            waiting += (fresh := set(node.operands) - seen)
            seen |= fresh
    digits = (largest / (step or 1)).adjusted() + 1
    return max(0, min(MOST_DECIMALS, _SIGNIFICANT_DIGITS - digits))


def is_noisy(node: Node) -> bool:
    """Whether it may differ in its last digits from the same number typed in."""
    if node.op in _PICKING:
        return any(operand.operands and not _is_whole(operand) for operand in node.operands)
    if node.op in _ROUNDING:
        step = node.operands[1]
        return step.op != "constant" or step.value.normalize().as_tuple().digits != (1,)
    return node.op in _NOISY or may_vanish(node)


def may_vanish(node: Node) -> bool:
    """Whether it adds fractions, which may leave noise where they should leave zero."""
    return node.op in ADDING and not _is_whole(node)


def _is_whole(node: Node, depth: int = 2) -> bool:
    if node.op in ADDING:
        return depth > 0 and all(_is_whole(operand, depth - 1) for operand in node.operands)
    step = node.operands[1] if node.op in _ROUNDING else node
    return node.op in _WHOLE or (step.op == "constant" and step.value % 1 == 0 != step.value)


def may_cancel(node: Node) -> bool:
    """Whether it adds a product to something, so that a half cent may be left with noise on it."""
    return node.op in ADDING and any(x.op in ("multiply", "divide", "ratio") for x in node.operands)
