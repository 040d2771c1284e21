"""The record of a calculation, which the trace, the workpapers and the explorer all read.

A rule is a plain function of `Decimal`s. Given numbers that remember their operands, the same
function leaves a `Graph`. Only what a Python branch would hide needs a word of its own:

    choose(a < b, x, y)          not  x if a < b else y      (join conditions with & and |)
    least, greatest, total       not  min, max, sum
    round_to, floor_to, ranks    not  quantize, int, sorted
    ratio(a, b)                  not  a / b if b else 0
    if matters(share): ...       not  if share: ...          (to skip work on a zero)
    require(volume > 0, flaw)    not  if volume <= 0: raise
    doubt(rate < 0, flaw)        not  if rate < 0: warn
    if assume(kv >= 200, flaw):  where a number picks the rule, so that no edit may cross it

Any other branch on a recorded number becomes a `Condition` of kind "unstated". The graph then
refuses an edit that would take the other branch, and never answers wrongly.

`node.OPERATIONS` defines every operation. Dates, whole numbers, text, most flags and the lines that
`shares_from` names are not recorded: they fix the graph's shape. A blank share, split or rounding
step is recorded as an input of zero, so the graph still holds when someone fills it in. A trace
leaves out terms that are zero because of a blank.

In come a study's checked inputs (`record_inputs`); out go its figures, each with the way to it.
Start at number.py, the number that remembers, and graph.py, which works a record out again after
an edit. wording.py and trace.py put it in words, and figure_address.py links to it.
"""

from gmc.graph.branches import (
    assume,
    choose,
    doubt,
    floor_to,
    greatest,
    is_chosen,
    least,
    matters,
    ranks,
    ratio,
    require,
    round_to,
    total,
    value_of,
    worded,
)
from gmc.graph.graph import Graph, ShapeError
from gmc.graph.node import ONE, ZERO, Condition, Figure, Input, Node
from gmc.graph.recorded_inputs import BLANK, record_inputs

__all__ = [
    "BLANK",
    "ONE",
    "ZERO",
    "Condition",
    "Figure",
    "Graph",
    "Input",
    "Node",
    "ShapeError",
    "assume",
    "choose",
    "doubt",
    "floor_to",
    "greatest",
    "is_chosen",
    "least",
    "matters",
    "ranks",
    "ratio",
    "record_inputs",
    "require",
    "round_to",
    "total",
    "value_of",
    "worded",
]
