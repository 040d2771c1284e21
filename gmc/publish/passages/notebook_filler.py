"""Filling in a notebook's prose, and noting how a text file can say the same.

A notebook runs its author's code anyway, so its prose may use any object, and all of Jinja. A text
file may not. So each value that depends on the notebook's variables is recorded under the wording
of its expression, where a text file can look it up. No text file is ever given to these classes.

In a wording, each name begins with a mark for a variable or for a figure. The paper replaces those
with the section's key and, where need be, its scenario.
"""

from __future__ import annotations

import functools
import operator
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from jinja2 import Environment, Undefined, nodes

from gmc.paper.chart import Chart
from gmc.paper.quantity import Quantity
from gmc.paper.table import Table
from gmc.publish.passages.expressions import (
    AND,
    DOTTED_NAME,
    FILTER,
    PUBLISHED,
    Expressions,
    Worded,
    encoded,
    operands,
)
from gmc.publish.passages.figure_names import Missing, NameGroup
from gmc.publish.passages.filters import (
    FILTERS,
    FUNCTIONS,
    as_markdown,
    printed,
    verbatim,
    with_unit,
)
from gmc.publish.passages.markdown import FIGURE, SHOWN, VARIABLE, as_text
from gmc.publish.passages.placeholders import (
    Filler,
    Tag,
    WordedCondition,
    is_beyond_text,
    markdown_of,
    reporting,
    subscripted,
)


def _member_of(holder: Any, key: Any, is_attribute: bool = False) -> Any:
    """Read an attribute or an item of any object, with its unit."""
    if isinstance(holder, NameGroup | Missing):
        return holder.child(str(key))
    if holder is None:
        return Missing(str(key), "It is empty.", is_unset=True)
    if isinstance(key, Quantity):
        key = int(key.value)
    read = Environment.getattr if is_attribute else Environment.getitem
    value = read(_JINJA, holder, key)
    if isinstance(value, Undefined) and isinstance(key, int):
        value = read(_JINJA, holder, str(key))
    if not isinstance(value, Undefined):
        return with_unit(holder, str(key), value)
    known = [str(k) for k in (holder if isinstance(holder, Mapping) else dir(holder))]
    fix = f"Use one of: {', '.join([k for k in known if k[:1] != '_'][:20])}."
    return Missing(str(key), fix, isinstance(holder, Mapping))


class _Jinja(Environment):
    """Jinja with our way to read a member. It has the filters, tests and macros that we lack."""

    @staticmethod
    def concat(parts: Iterable[str]) -> str:
        """Join what a macro printed, which has been escaped already."""
        return verbatim("".join(parts))

    def getattr(self, obj: Any, attribute: str) -> Any:
        return _member_of(obj, attribute, is_attribute=True)

    def getitem(self, obj: Any, argument: Any) -> Any:
        return _member_of(obj, argument)


_JINJA = _Jinja(
    comment_start_string="<!--", comment_end_string="-->", optimized=False, finalize=as_markdown
)
_JINJA.filters |= FILTERS
_context = functools.cache(lambda: _JINJA.from_string("").new_context())


class NotebookExpressions(Expressions):
    """Works out any expression on a notebook's variables. `record` gets the values, by wording."""

    def __init__(self, names: NameGroup | None, variables: Mapping[str, Any]) -> None:
        super().__init__(names)
        self.variables, self.record = variables, dict[str, object]()

    def value(self, node: nodes.Node) -> Any:
        """Work out an expression, and record its value if that is a plain one."""
        value = self._worked_out(node)
        if not isinstance(node, nodes.Const) and (plain := encoded(value)) is not ...:
            self.keep(node, plain)
        return value

    def holds(self, node: nodes.Node) -> bool:
        """Test a condition. Of an object, record only whether it is true."""
        is_true = self.is_true(value := self.value(node))
        if encoded(value) is ... and self.worded(node).wording not in self.record:
            self.keep(node, {"opaque": [is_true]})
        return is_true

    def keep(self, node: nodes.Node, plain: object) -> None:
        """Record a value, unless a text file can work it out from figures alone."""
        term = self.worded(node)
        is_name = isinstance(node, nodes.Name | nodes.Getattr)
        is_figure = is_name and DOTTED_NAME.fullmatch(term.wording) and VARIABLE not in term.wording
        if not term.is_constant and not is_figure:
            self.record[term.wording] = plain

    def worded(self, node: nodes.Node) -> Worded:
        """Word an expression.

        `| words` writes a text out inside a name or a condition too, as in `cap.2024`.
        """
        if _is_words(node) and isinstance(text := self._worked_out(node), str):
            return Worded.constant(text)
        return super().worded(node)

    def member(self, holder: Any, key: Any, is_attribute: bool = False) -> Any:
        return _member_of(holder, key, is_attribute)

    def item(self, whole: Worded, key: Worded, value: object) -> Worded:
        """Word one of the things that a loop runs through.

        A group of figures goes by its own name, however the loop came to it.
        """
        if isinstance(value, NameGroup) and re.fullmatch(r"[\w.-]+", value.dotted):
            return Worded(FIGURE + value.dotted, value=value)
        return super().item(whole, key, value)

    def _named(self, name: str) -> Any:
        return self.variables[name] if name in self.variables else super()._named(name)

    def _root(self, name: str) -> str:
        if name in self.variables:
            return VARIABLE + name
        return name if name in FUNCTIONS or name == PUBLISHED else FIGURE + name

    def _function(self, node: nodes.Node) -> Callable[..., Any] | None:
        is_own = isinstance(node, nodes.Call) and getattr(node.node, "name", "") in self.variables
        return None if is_own else super()._function(node)

    def _beyond_text(self, node: nodes.Node) -> Any:
        """Do what a text file is refused: calls, Jinja's filters and tests, and Python's values."""
        values = [self.value(operand) for operand in operands(node)]
        if isinstance(node, nodes.Filter | nodes.Test | nodes.Call):
            named: list[Any] = node.kwargs
            subject, *arguments = values[: len(values) - len(named)]
            keywords = dict(zip([k.key for k in named], values[1 + len(arguments) :], strict=True))
            if isinstance(node, nodes.Call):
                return subject if isinstance(subject, Missing) else subject(*arguments, **keywords)
            call = _JINJA.call_filter if isinstance(node, nodes.Filter) else _JINJA.call_test
            result = call(node.name, subject, arguments, keywords, _context())
            return list(result) if isinstance(result, Iterator) else result
        match node:
            case nodes.Concat():
                return "".join(map(str, values))
            case nodes.List() | nodes.Tuple():
                return values if isinstance(node, nodes.List) else tuple(values)
            case nodes.Dict():
                return dict(zip(values[::2], values[1::2], strict=True))
            case nodes.Slice():
                return slice(*(x and self.value(x) for x in (node.start, node.stop, node.step)))
            case nodes.BinExpr():
                return {"//": operator.floordiv, "%": operator.mod}.get(node.operator, pow)(*values)
        return values[0]


class NotebookFiller(Filler):
    """Fills in a notebook's prose, and gives each stretch its wording and its conditions."""

    expressions: NotebookExpressions
    _keeps_wording = True

    def _run_all(self) -> None:
        if not is_beyond_text(self._source):
            super()._run_all()
            return
        # A cell with macros or the like is left to Jinja. In a text file it is one placeholder.
        with reporting(self._faults, 0):
            text = _by_jinja(self._source, self.expressions)
            for at, piece in enumerate(re.split(f"({SHOWN}[0-9]+{SHOWN})", text)):
                wording = f"{VARIABLE}passage_{sum(self._source.encode()) % 10_000}_{at}"
                self.expressions.record[wording] = {"opaque": [True, piece]}
                self._print(piece, 0, f"{{{{ {wording} }}}}")

    def _print_value(self, tag: Tag, value: object, markdown: str) -> None:
        subject = ""
        if isinstance(value, Table | Chart) and value.key:
            wording = markdown
        elif _is_words(tag.content):
            # Other words are another subject, so a file that has the old ones is told of them.
            wording = as_text(subject := printed(value))
        else:
            if encoded(value) is ...:
                self.expressions.keep(tag.content, {"opaque": [True, markdown]})
            term = self.expressions.worded(tag.content)
            is_text = term.is_constant and isinstance(value, str | None)
            wording = as_text(printed(value)) if is_text else f"{{{{ {term.wording} }}}}"
        with self._under(subject=subject):
            self._print(markdown, tag.at, wording)

    def _condition(self, test: nodes.Node, holds: bool) -> list[WordedCondition]:
        """Word the condition that a test comes out as it did."""
        if not holds:
            test = test.node if isinstance(test, nodes.Not) else nodes.Not(test)
        term = self.expressions.worded(test)
        return [] if term.is_constant else [WordedCondition(term.within(AND))]

    def _length(self, things: nodes.Node, count: int) -> list[WordedCondition]:
        """Word the condition that a loop has `count` turns, if it runs inside a sentence."""
        if re.search(r"(^|[.?!]|&#46;|:\n|\n\n)\s*$", markdown_of(self.stretches[-6:])):
            return []
        length = nodes.Filter(things, "length", [], [], None, None)
        self.expressions.keep(length, count)
        return [WordedCondition(f"{self.expressions.worded(length).wording} == {count}")]

    def _presence(self, whole: Worded, key: Worded, is_id: object) -> list[WordedCondition]:
        """Word the condition that a loop still has this turn. `key` is its id or its position."""
        things = whole.within(FILTER)
        is_there = f"{key.wording} in {things}" if is_id else f"{things} | length > {key.value}"
        self.expressions.record[is_there] = True
        return [WordedCondition(is_there, whole.member(key))]


def _is_words(node: nodes.Node) -> bool:
    return isinstance(node, nodes.Filter) and node.name == "words"


def _by_jinja(source: str, expressions: NotebookExpressions) -> str:
    source = re.sub(r"(\{%-?\s*(?:end)?)claim\b", r"\1if", source)
    source = re.sub(r"(?s)\{\{.*?\}\}|\{%.*?%\}", lambda tag: subscripted(tag[0]), source)
    tree = _JINJA.parse(re.sub(r"(?m)^[ \t]*(\{%(?:(?!%\}).)*%\})[ \t]*\n", r"\1", source))
    wanted = {node.name for node in tree.find_all(nodes.Name)} - _JINJA.globals.keys()
    given = {name: _member_of(expressions.names, name) for name in wanted}
    return _JINJA.from_string(tree).render(given | FUNCTIONS | {**expressions.variables})
