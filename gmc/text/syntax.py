"""The template language: Jinja with claims, cut down to what ends soon and touches nothing."""

import re
from collections.abc import Iterable, Iterator

from jinja2 import TemplateSyntaxError, nodes
from jinja2.ext import Extension
from jinja2.parser import Parser

from gmc.problems import suggestion

CLAIM, COUNTED = "_claim", "_counted"
_TAG = re.compile(r"\{\{.*?\}\}|\{%.*?%\}", re.DOTALL)
_DOTTED = re.compile(r""""[^"]*"|'[^']*'|(?<![\w.])[^\W\d]\w*(?:\.\w+(?:-\w+)*)+""")
_ALLOWED = (
    *(nodes.Template, nodes.Output, nodes.TemplateData, nodes.If, nodes.For, nodes.Assign),
    *(nodes.Name, nodes.Const, nodes.List, nodes.Getattr, nodes.Getitem, nodes.CondExpr),
    *(nodes.Filter, nodes.Call, nodes.Test, nodes.Compare, nodes.Operand, nodes.And, nodes.Or),
    *(nodes.Not, nodes.Add, nodes.Sub, nodes.Mul, nodes.Div, nodes.Neg),
)


class Claims(Extension):
    """`{% claim condition %}` is an `if` that is reported when it fails."""

    tags = {"claim"}

    def preprocess(self, source: str, name: str | None, filename: str | None = None) -> str:
        return _TAG.sub(lambda tag: _DOTTED.sub(_subscripted, tag[0]), source)

    def parse(self, parser: Parser) -> nodes.Node:
        line = next(parser.stream).lineno
        condition = parser.parse_expression()
        holds = parser.parse_statements(("name:else", "name:endclaim"))
        otherwise = []
        if next(parser.stream).value == "else":
            otherwise = parser.parse_statements(("name:endclaim",), drop_needle=True)
        test = nodes.Filter(condition, CLAIM, [nodes.Const(line)], [], None, None, lineno=line)
        return nodes.If(test, holds, [], otherwise, lineno=line)


def _subscripted(match: re.Match[str]) -> str:
    """Jinja would read the id 2025-2026 as a subtraction, and 007 not at all."""
    if match[0][0] in "\"'":
        return match[0]
    first, *keys = match[0].split(".")
    return first + "".join(f".{key}" if key.isidentifier() else f'["{key}"]' for key in keys)


def restrict(template: nodes.Template, filters: Iterable[str], functions: Iterable[str]) -> None:
    """Refuse all but values, conditions and loops, and have each loop's turns counted."""
    for node in list(_walk(template)):
        if problem := _problem(node, [*filters], [*functions]):
            raise TemplateSyntaxError(problem, node.lineno or 1)
        if isinstance(node, nodes.For):
            node.iter = nodes.Filter(node.iter, COUNTED, [], [], None, None, lineno=node.lineno)
    template.set_environment(template.environment)  # type: ignore[arg-type]


def _walk(node: nodes.Node) -> Iterator[nodes.Node]:
    yield node
    for child in node.iter_child_nodes():
        yield from _walk(child)


def _problem(node: nodes.Node, filters: list[str], functions: list[str]) -> str:
    is_open_ended = (
        getattr(node, "recursive", False)
        or getattr(node, "dyn_args", None)
        or getattr(node, "dyn_kwargs", None)
        or (isinstance(node, nodes.List) and any(type(x) is not nodes.Const for x in node.items))
        or (isinstance(node, nodes.Name) and node.name == "self")
    )
    if type(node) not in _ALLOWED or is_open_ended:
        what = "this" if is_open_ended else f"'{type(node).__name__.lower()}'"
        return f"a study's text cannot use {what}"
    if isinstance(node, nodes.Filter) and node.name not in (*filters, CLAIM):
        return f"there is no filter {node.name!r}. {suggestion(node.name, filters)}"
    if isinstance(node, nodes.Test) and node.name != "defined":
        return f"there is no test {node.name!r}. Use 'is defined'"
    if isinstance(node, nodes.Call):
        name = node.node.name if isinstance(node.node, nodes.Name) else ""
        if name not in functions:
            return f"there is no such function. {suggestion(name, functions)}"
    return ""
