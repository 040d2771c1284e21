"""Reading a text into its literal stretches, values, statements and private notes.

`{{ … }}` is a value, `{% … %}` a statement such as a claim, and `<!-- … -->` a private note.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from jinja2 import TemplateSyntaxError, nodes

from gmc.publish.passages.expressions import JINJA

_INSIDE = r"""((?:"[^"\n]*"|'[^'\n]*'|(?!{end}|\{{[{{%]|\n\n).)*+)"""
_IN_NOTE = r"(?:(?!<![-–—]).)*?"
# Word turns the hyphens of a note's brackets into a dash or an arrow, and it must stay private.
_TOKEN = re.compile(
    rf"(?P<note><![-–—](?:(?P<closed>{_IN_NOTE}-->|{_IN_NOTE}(?:[–—]>|→))|.*))"
    r"|\{%-?\s*raw\s*-?%\}\n?(?P<raw>(?:(?!\{%-?\s*raw).)*?)\{%-?\s*endraw\s*-?%\}"
    rf"|\{{\{{(?P<value>{_INSIDE.format(end='}}')})\}}\}}"
    rf"|\{{%(?P<tag>{_INSIDE.format(end='%}')})%\}}"
    r"|\{[{%]",
    re.DOTALL,
)
_DOTTED = re.compile(r""""[^"]*"|'[^']*'|(?<![\w.])[^\W\d]\w*(?:\.\w+(?:-\w+)*)+""")
_CURLY_QUOTES = re.compile(r"""("[^"]*"|'[^']*')|[“”]([^“”"]*)[“”]|‘([^’"]*)’""")
SYNTAX_FIX = "Write a value as {{ tor.rate }}, and a claim as {% claim … %} … {% endclaim %}."
_REST_OF_LINE, _SPACE = re.compile(r"[ \t]*\n"), re.compile(r"\s*")
_ONLY_IN_JINJA = re.compile(
    r"\b(namespace|range|dict|cycler|joiner)\(|\brecursive\s*$|\bloop\.(cy|ch|prev|next|dep)|\(\*"
)
_STATEMENTS = {
    "value": "{{{{ {} }}}}",
    "if": "{{{{ {} }}}}",
    "elif": "{{{{ {} }}}}",
    "claim": "{{{{ {} }}}}",
    "set": "{{% set {} %}}",
    "for": "{{% for {} %}}{{% endfor %}}",
}
_ENDS = ("else", "endif", "endclaim", "endfor")
_DEEPEST = 20

# Takes a place in the source, a message and a fix.
Refuse = Callable[[int, str, str], None]


def without_notes(source: str, keep_lines: bool = False) -> str:
    """A text without its private notes. One that is never closed runs to the end."""

    def kept(token: re.Match[str]) -> str:
        return "\n" * token[0].count("\n") * keep_lines if token["note"] else token[0]

    return _TOKEN.sub(kept, source) if "<!" in source else source


def protected(text: str) -> str:
    """Literal text, as a file with placeholders must hold it."""
    return re.sub(r"\{[{%]", r"{% raw %}\g<0>{% endraw %}", text)


@dataclass
class Tag:
    """A literal stretch, a value or a statement. `branches` pair each condition with its text."""

    kind: str
    at: int
    content: Any = None
    branches: list[tuple[Tag, list[Tag]]] = field(default_factory=list)


@functools.lru_cache(maxsize=1024)
def is_beyond_text(source: str) -> bool:
    """Whether it has Jinja's macros, namespaces or the like, which only a notebook may use."""
    for token in _TOKEN.finditer(source):
        inside = (token["tag"] or token["value"] or "").strip("-+ \n")
        is_other = token["tag"] and inside.split()[:1] not in [[x] for x in (*_STATEMENTS, *_ENDS)]
        if is_other or _ONLY_IN_JINJA.search(inside):
            return True
    return False


@functools.lru_cache(maxsize=512)
def read(source: str) -> tuple[list[Tag], list[tuple[int, str, str]]]:
    """A text's tags, and its faults. Under --watch most texts are as they were."""
    faults: list[tuple[int, str, str]] = []
    return _tree(source, lambda *fault: faults.append(fault)), faults


def _tree(source: str, refuse: Refuse) -> list[Tag]:
    top: list[Tag] = []
    open_tags: list[Tag] = []
    for tag in _tags(source, refuse):
        body = open_tags[-1].branches[-1][1] if open_tags else top
        opened = open_tags[-1].kind if open_tags else ""
        if tag.kind in ("if", "claim", "for"):
            tag.branches.append((tag, []))
            body.append(tag)
            open_tags.append(tag)
            if len(open_tags) > _DEEPEST:
                refuse(tag.at, "this is nested too deeply", "Write it with fewer levels.")
                return []
        elif tag.kind in ("elif", "else") and opened:
            open_tags[-1].branches.append((tag, []))
        elif tag.kind in ("elif", *_ENDS):
            if tag.kind != f"end{opened}":
                wanted = f"Write {{% end{opened} %}} here." if opened else "Remove it."
                refuse(tag.at, f"this {{% {tag.kind} %}} closes nothing", wanted)
            del open_tags[-1:]
        else:
            body.append(tag)
    for tag in open_tags:
        refuse(tag.at, f"this {tag.kind} never ends", f"Add {{% end{tag.kind} %}}.")
    return top


def _tags(source: str, refuse: Refuse) -> Iterator[Tag]:
    done = 0
    for token in _TOKEN.finditer(source):
        start, end = token.span()
        inside = token["value"] or token["tag"] or ""
        before = source[done:start]
        if token["tag"] and (rest := _REST_OF_LINE.match(source, end)):
            # A tag alone on its line leaves no blank line, which would end a paragraph or a list.
            bare = before.rstrip(" \t")
            edge = done + len(bare)
            if source[edge - 1 : edge] in ("", "\n"):
                before, end = bare, rest.end()
        if inside.startswith("-"):
            before = before.rstrip()
        if inside.endswith("-") and (space := _SPACE.match(source, end)):
            end = space.end()
        if before:
            yield Tag("text", done, before)
        done = max(end, done)
        if token["raw"] is not None:
            yield Tag("text", token.start("raw"), token["raw"])
        elif inside:
            yield _statement(inside.removeprefix("-").removesuffix("-"), token, refuse)
        elif token["note"] and not token["closed"]:
            refuse(start, "this note is never closed", "End it with -->, before any other starts.")
        elif not token["note"]:
            refuse(start, f"this {token[0]} is empty, or is never closed", SYNTAX_FIX)
    if source[done:]:
        yield Tag("text", done, source[done:])


def _statement(inside: str, token: re.Match[str], refuse: Refuse) -> Tag:
    """Its content stays None if it cannot be read."""
    kind, rest = [*inside.split(maxsplit=1), "", ""][:2] if token["tag"] else ("value", inside)
    tag = Tag(kind, token.start())
    if kind not in (*_STATEMENTS, *_ENDS) or rest.split()[-1:] == ["recursive"]:
        refuse(tag.at, f"a study's text cannot use this {kind!r}", SYNTAX_FIX)
    elif kind in _STATEMENTS:
        try:
            tag.content = _parsed(kind, rest)
        except TemplateSyntaxError as error:
            refuse(tag.at, error.message or "this cannot be read", SYNTAX_FIX)
        except RecursionError:
            refuse(tag.at, "this is nested too deeply", "Write it with fewer levels.")
    return tag


@functools.lru_cache(maxsize=4096)
def _parsed(kind: str, text: str) -> Any:
    """An expression, or a `set` or `for` statement. Word's curly quotes count as straight ones."""
    text = _CURLY_QUOTES.sub(lambda found: found[1] or f'"{found[2] or found[3] or ""}"', text)
    statement = JINJA.parse(_STATEMENTS[kind].format(subscripted(text))).body[0]
    return statement.nodes[0] if isinstance(statement, nodes.Output) else statement


def subscripted(text: str) -> str:
    """Jinja would read the id 2025-2026 as a subtraction, and 007 not at all."""

    def rewritten(match: re.Match[str]) -> str:
        if match[0][0] in "\"'":
            return match[0]
        first, *keys = match[0].split(".")
        return first + "".join(f".{key}" if key.isidentifier() else f'["{key}"]' for key in keys)

    return _DOTTED.sub(rewritten, text)
