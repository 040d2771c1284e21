"""The expression inside a placeholder: working out its value, and its one wording.

Jinja parses an expression, and `Expressions` walks the tree; nothing is compiled or run as Python.
A text file can only name figures, do arithmetic, use our filters, and look up a value that a
notebook has recorded under the expression's wording. So text runs no code, whatever it says. All
that only a notebook may do is in notebook_filler.py.
"""

from __future__ import annotations

import datetime
import functools
import json
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from jinja2 import Undefined, nodes

from gmc.paper.quantity import OPERATORS, Quantity, calculate, is_number, quantity
from gmc.problems import suggestion
from gmc.publish.passages.figure_names import Missing, NameGroup, is_published
from gmc.publish.passages.filters import FILTERS, FUNCTIONS, Phrase
from gmc.publish.passages.markdown import FIGURE, VARIABLE

PUBLISHED = "published"
_LONGEST_WORDING = 5_000
_COMPARISONS: dict[str, tuple[str, Callable[[Any, Any], Any]]] = {
    "eq": ("==", operator.eq),
    "ne": ("!=", operator.ne),
    "gt": (">", operator.gt),
    "gteq": (">=", operator.ge),
    "lt": ("<", operator.lt),
    "lteq": ("<=", operator.le),
    "in": ("in", lambda a, b: a in b),
    "notin": ("not in", lambda a, b: a not in b),
}
# How tightly each kind of expression binds, which decides where brackets are written.
CHOICE, OR, AND, NOT, COMPARISON, FILTER, SUM, JOIN, PRODUCT, POWER, SIGN, ATOM = range(12)
_RANKS = {"or": OR, "and": AND, "+": SUM, "-": SUM, "**": POWER}
DOTTED_NAME = re.compile(rf"[{FIGURE}{VARIABLE}]?\w+(?:\.[\w-]+)*")


class Worded(NamedTuple):
    """An expression as a text file writes it, with its value if that is known.

    `rank` says how tightly it binds, and so where it needs brackets.
    """

    wording: str
    rank: int = ATOM
    value: Any = None
    is_constant: bool = False

    @classmethod
    def constant(cls, value: object) -> Worded:
        """Word a value that stands for itself."""
        if isinstance(value, str):
            return cls(json.dumps(value, ensure_ascii=False), ATOM, value, True)
        return cls(str(value).lower(), ATOM, value, True)

    def within(self, rank: int) -> str:
        """Return the wording, in brackets if it binds less tightly than `rank`."""
        return self.wording if self.rank >= rank else f"({self.wording})"

    def member(self, key: Worded) -> str:
        """Word a member as `lines.360` if that can be read back, and else as `lines["a b"]`."""
        owner, word = self.within(ATOM), str(key.value)
        is_word = key.is_constant and re.fullmatch(r"\w+(-\w+)*", word)
        if is_word and (word.isidentifier() or DOTTED_NAME.fullmatch(owner)):
            return f"{owner}.{word}"
        return f"{owner}[{key.wording}]"


class Opaque(NamedTuple):
    """All that is recorded of a notebook's object: whether it is true, and how it printed."""

    is_true: bool
    markdown: str | None = None

    def __bool__(self) -> bool:
        return self.is_true


class Turn(NamedTuple):
    """What the name `loop` stands for in one turn of a loop."""

    index0: int
    index: int  # type: ignore[assignment]
    revindex0: int
    revindex: int
    first: bool
    last: bool
    length: int

    @classmethod
    def at(cls, at: int, length: int) -> Turn:
        return cls(at, at + 1, length - at - 1, length - at, at == 0, at == length - 1, length)


class Expressions:
    """Works out the expressions of a text file.

    `recorded` has what the notebooks worked out, by wording, and `scope` the names of loops and of
    `set`. `is_gone` says whether a missing name was there when the text was written. If it was, its
    sentence leaves the paper, where a typing error would stop the render.
    """

    def __init__(
        self,
        names: NameGroup | None,
        recorded: Mapping[str, object] | None = None,
        is_gone: Callable[[str], bool] = lambda _: False,
    ) -> None:
        self.names, self.recorded, self.is_gone = names, recorded or {}, is_gone
        self.scope: dict[str, Worded] = {}

    def value(self, node: nodes.Node) -> Any:
        """Look up an expression among those that the notebooks recorded, or else work it out."""
        if self.recorded and (wording := self.worded(node).wording) in self.recorded:
            return _decoded(self.recorded[wording])
        return self._worked_out(node)

    def holds(self, node: nodes.Node) -> bool:
        """Whether a condition is true."""
        return self.is_true(self.value(node))

    def is_true(self, value: object) -> bool:
        """Whether a value counts as true. A misspelt name is an error, and not false."""
        if isinstance(value, Missing) and (value.is_unset or self.is_gone(value.dotted)):
            return False
        return bool(value)

    def _worked_out(self, node: nodes.Node) -> Any:
        match node:
            case nodes.Const():
                return node.value
            case nodes.Name():
                known = self.scope.get(node.name)
                return known.value if known else self._named(node.name)
            case nodes.Getattr():
                return self.member(self.value(node.node), node.attr, is_attribute=True)
            case nodes.Getitem():
                holder, key = self.value(node.node), self.value(node.arg)
                return key if isinstance(key, Missing) else self.member(holder, key)
            case nodes.CondExpr():
                chosen = node.expr1 if self.holds(node.test) else node.expr2
                return self.value(chosen) if chosen else None
            case nodes.And() | nodes.Or():
                is_enough = self.holds(node.left) == isinstance(node, nodes.Or)
                return self.value(node.left if is_enough else node.right)
            case nodes.Not():
                return not self.holds(node.node)
            case nodes.Test(name="defined"):
                return not isinstance(self.value(node.node), Undefined)
            case nodes.Call(node=nodes.Name(name="published")) if self.names is not None:
                return self._published(self.names, node.args)
            case nodes.Call(node=nodes.Name(name="moves"), args=[before, after]):
                was = self.value(before)
                was = None if isinstance(was, Missing) and not self.is_true(was) else was
                return _unless_missing(FUNCTIONS["moves"], was, self.value(after))
        if function := self._function(node):
            return _unless_missing(function, *map(self.value, operands(node)))
        return self._beyond_text(node)

    def _function(self, node: nodes.Node) -> Callable[..., Any] | None:
        """Return what combines the node's operands, if it is something that text may do."""
        if any(getattr(node, name, None) for name in ("kwargs", "dyn_args", "dyn_kwargs")):
            return None
        match node:
            case nodes.BinExpr() if node.operator in OPERATORS:
                return functools.partial(calculate, node.operator)
            case nodes.Neg():
                return operator.neg
            case nodes.Compare():
                tests = [_COMPARISONS[operand.op][1] for operand in node.ops]
                return lambda *xs: all(test(*xs[at : at + 2]) for at, test in enumerate(tests))
            case nodes.List() if all(isinstance(item, nodes.Const) for item in node.items):
                return lambda *items: list(items)
            case nodes.Filter():
                return FILTERS.get(node.name)
            case nodes.Call(node=nodes.Name(name=name)):
                return FUNCTIONS.get(name)
        return None

    def _named(self, name: str) -> Any:
        if self.names is None:
            return Missing(name, "Load a study, or define it in a cell.")
        return self.names.child(name)

    def member(self, holder: Any, key: Any, is_attribute: bool = False) -> Any:
        """Read what stands under a value. Text can read no attribute of a Python object."""
        if isinstance(holder, NameGroup | Missing):
            return holder.child(str(key))
        if isinstance(holder, Turn) and key in holder._fields:
            return getattr(holder, key)
        if isinstance(holder, dict) and key in holder:
            return holder[key]
        if holder is None or isinstance(holder, Opaque | dict):
            return Missing(str(key), "It is empty.", is_unset=True)
        raise ValueError(f"this is one value, and has no {str(key)!r} under it")

    def item(self, whole: Worded, key: Worded, value: object) -> Worded:
        """Word one of the things that a loop runs through."""
        return Worded(whole.member(key), value=value)

    def _beyond_text(self, node: nodes.Node) -> Any:
        """Refuse what only a notebook may do, unless it is done to something that is gone.

        A notebook may have recorded it when the text was written, under other inputs.
        """
        for operand in operands(node):
            if isinstance(missing := self.value(operand), Missing) and self.is_gone(missing.dotted):
                return missing
        if isinstance(node, nodes.Filter) and node.name not in FILTERS:
            raise ValueError(f"there is no filter {node.name!r}. {suggestion(node.name, FILTERS)}")
        if isinstance(node, nodes.Test):
            raise ValueError(f"there is no test {node.name!r}. Use 'is defined'")
        if isinstance(node, nodes.Call):
            fix = suggestion(self.worded(node.node).wording, [*FUNCTIONS, PUBLISHED])
            raise ValueError(f"there is no such function. {fix}")
        raise ValueError(f"a study's text cannot use {self.worded(node).wording[:60]!r}")

    def _published(self, names: NameGroup, arguments: list[nodes.Expr]) -> bool:
        dotted = []
        for argument in arguments:
            found = self.value(argument)
            self.is_true(found)  # A misspelt name is an error.
            named = isinstance(argument, nodes.Const)
            dotted.append(str(found) if named else self.worded(argument).wording.lstrip(FIGURE))
        return is_published(names, dotted)

    def _root(self, name: str) -> str:
        """Word the first name of a dotted one."""
        return name

    def worded(self, node: nodes.Node) -> Worded:
        """Return the one wording of an expression, with no name of a loop or of `set` in it."""
        if isinstance(node, nodes.Const):
            return Worded.constant(node.value)
        if isinstance(node, nodes.Name):
            return self.scope.get(node.name) or Worded(self._root(node.name))
        if isinstance(node, nodes.Getattr):
            owner = self.worded(node.node)
            if isinstance(owner.value, Turn) and node.attr in Turn._fields:
                return Worded.constant(getattr(owner.value, node.attr))
            return Worded(owner.member(Worded.constant(node.attr)))
        if isinstance(node, nodes.And | nodes.Or) and (left := self.worded(node.left)).is_constant:
            is_enough = bool(left.value) == isinstance(node, nodes.Or)
            return left if is_enough else self.worded(node.right)
        wording, rank = _composed(node, self.worded)
        if len(wording) > _LONGEST_WORDING:
            raise ValueError("this expression is too long")
        is_fixed = isinstance(node, nodes.Not | nodes.Compare | nodes.CondExpr) and all(
            self.worded(operand).is_constant for operand in operands(node)
        )
        return Worded.constant(self._worked_out(node)) if is_fixed else Worded(wording, rank)


def _unless_missing(function: Callable[..., Any], *arguments: object) -> Any:
    missing = [argument for argument in arguments if isinstance(argument, Missing)]
    return missing[0] if missing else function(*arguments)


def operands(node: nodes.Node) -> Iterator[nodes.Node]:
    """List a node's operands as they are written. One of our functions is not its call's."""
    for child in node.iter_child_nodes():
        is_called = isinstance(node, nodes.Call) and child is node.node
        if isinstance(child, nodes.Operand | nodes.Keyword | nodes.Pair):
            yield from child.iter_child_nodes()
        elif not (is_called and isinstance(child, nodes.Name) and child.name in FUNCTIONS):
            yield child


def _composed(node: nodes.Node, worded: Callable[[nodes.Node], Worded]) -> tuple[str, int]:
    """Word an expression from the wordings of its parts, and say how tightly it binds."""

    def part(child: nodes.Node | None, rank: int = CHOICE) -> str:
        return worded(child).within(rank) if child else ""

    match node:
        case nodes.Getitem():
            return worded(node.node).member(worded(node.arg)), ATOM
        case nodes.Filter() | nodes.Test() | nodes.Call():
            given = [*map(part, node.args), *(f"{k.key}={part(k.value)}" for k in node.kwargs)]
            arguments = f"({', '.join(given)})"
            if isinstance(node, nodes.Call):
                return part(node.node, ATOM) + arguments, ATOM
            term = worded(node.node or node)
            subject = term.wording if term.rank == FILTER else term.within(SIGN)
            sign, rank = ("|", FILTER) if isinstance(node, nodes.Filter) else ("is", COMPARISON)
            return f"{subject} {sign} {node.name}{arguments * bool(given)}", rank
        case nodes.BinExpr():
            rank = _RANKS.get(node.operator, PRODUCT)
            return f"{part(node.left, rank)} {node.operator} {part(node.right, rank + 1)}", rank
        case nodes.Not():
            return f"not {part(node.node, FILTER)}", NOT
        case nodes.UnaryExpr():
            return node.operator + part(node.node, ATOM), SIGN
        case nodes.Compare():
            rest = (f" {_COMPARISONS[one.op][0]} {part(one.expr, FILTER)}" for one in node.ops)
            return part(node.expr, FILTER) + "".join(rest), COMPARISON
        case nodes.CondExpr():
            otherwise = f" else {part(node.expr2)}" * bool(node.expr2)
            return f"{part(node.expr1, OR)} if {part(node.test, OR)}{otherwise}", CHOICE
        case nodes.Concat():
            return " ~ ".join(part(one, PRODUCT) for one in node.nodes), JOIN
        case nodes.Slice():
            return ":".join(map(part, (node.start, node.stop, node.step))), ATOM
        case nodes.Dict():
            return f"{{ {', '.join(f'{part(x.key)}: {part(x.value)}' for x in node.items)} }}", ATOM
    return f"[{', '.join(map(part, node.iter_child_nodes()))}]", ATOM


# A recorded value travels from the notebook's kernel as JSON.


def encoded(value: Any) -> object:
    """Return a plain value as JSON can hold it, and `...` for any other."""
    if isinstance(value, Phrase):
        return {"phrase": [str(value), value.markdown]}
    if value is None or type(value) in (bool, int, str):
        return value
    if is_number(value):
        x = quantity(value)
        return {"number": [str(x.value), x.unit, x.places, x.figure, x.scenario]}
    return {"date": [value.isoformat()]} if type(value) is datetime.date else ...


def _decoded(plain: Any) -> object:
    if not isinstance(plain, dict):
        return plain
    [(kind, (first, *rest))] = plain.items()
    if kind == "number":
        return Quantity(Decimal(first), *rest)
    read: Any = {"phrase": Phrase, "date": datetime.date.fromisoformat, "opaque": Opaque}[kind]
    return read(first, *rest)
