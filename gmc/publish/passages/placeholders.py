"""Reading the tags of a text, and filling them in. Markdown comes out.

`{{ … }}` is a value, `{% … %}` a statement, and `<!-- … -->` a private note. A statement is an
`if`, a `for`, a `set`, or a claim: an `if` that is reported when it fails. `Filler` reads a text
into a tree of `Tag`, has `Expressions` work out each value, and prints it with `as_markdown`.
"""

from __future__ import annotations

import functools
import re
import time
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from jinja2 import Environment, TemplateError, TemplateSyntaxError, nodes

from gmc.problems import InputError, Place, Problem
from gmc.publish.passages.expressions import Expressions, Opaque, Turn, Worded
from gmc.publish.passages.figure_names import Missing, MissingNameError, NameGroup
from gmc.publish.passages.filters import as_markdown
from gmc.publish.passages.markdown import cached_by_text, gone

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
_SYNTAX_FIX = "Write a value as {{ tor.rate }}, and a claim as {% claim … %} … {% endclaim %}."
_REST_OF_LINE, _SPACE = re.compile(r"[ \t]*\n"), re.compile(r"\s*")
_ONLY_IN_JINJA = re.compile(
    r"\b(namespace|range|dict|cycler|joiner)\(|\brecursive\s*$|\bloop\.(cy|ch|prev|next|dep)|\(\*"
)
# The Jinja in which each kind of tag is parsed.
_STATEMENTS = {
    **dict.fromkeys(("value", "if", "elif", "claim"), "{{{{ {} }}}}"),
    "set": "{{% set {} %}}",
    "for": "{{% for {} %}}{{% endfor %}}",
}
_ENDS = ("else", "endif", "endclaim", "endfor")
_DEEPEST = 20
_TOO_DEEP = "this is nested too deeply", "Write it with fewer levels."
_MOST_TURNS, _MOST_CHARACTERS, _MOST_SECONDS = 20_000, 2_000_000, 10
_ID = re.compile(r"[\w.-]+")
_PARSER = Environment(comment_start_string="<!--", comment_end_string="-->")

# A place in the source, a message and a fix.
Fault = tuple[int, str, str]


@dataclass
class Tag:
    """Literal text, a value or a statement, which starts `at` a place in the source.

    `content` is the text, or what Jinja parsed, or None if it could not. `body` is what a statement
    encloses, and `branches` are its `elif` and `else` tags, each with a body of its own.
    """

    kind: str
    at: int
    content: Any = None
    body: list[Tag] = field(default_factory=list)
    branches: list[Tag] = field(default_factory=list)


class WordedCondition(NamedTuple):
    """A condition under which something printed, as a text file words it.

    A sentence need not state it if one of its placeholders has the name `unless_named`.
    """

    wording: str
    unless_named: str = ""


class Stretch(NamedTuple):
    """What one tag printed, and the place `at` which that tag stands in the source.

    Only a notebook's have the rest: how a text file would word it, the conditions under which it
    printed, and the ids that it is about, such as those of the loops' turns.
    """

    markdown: str
    at: int
    is_literal: bool
    wording: str = ""
    conditions: tuple[WordedCondition, ...] = ()
    subjects: tuple[str, ...] = ()


def markdown_of(stretches: Iterable[Stretch]) -> str:
    """Join what some tags printed."""
    return "".join(stretch.markdown for stretch in stretches)


def without_notes(source: str, keep_lines: bool = False) -> str:
    """Return a text without its private notes. One that is never closed runs to the end."""

    def kept(token: re.Match[str]) -> str:
        return "\n" * token[0].count("\n") * keep_lines if token["note"] else token[0]

    return _TOKEN.sub(kept, source) if "<!" in source else source


def protected(text: str) -> str:
    """Return literal text as a file with placeholders must hold it."""
    return re.sub(r"\{[{%]", r"{% raw %}\g<0>{% endraw %}", text)


@cached_by_text
def is_beyond_text(source: str) -> bool:
    """Whether a text has Jinja's macros, namespaces or the like, which only a notebook may use."""
    for token in _TOKEN.finditer(source):
        inside = (token["tag"] or token["value"] or "").strip("-+ \n")
        is_other = token["tag"] and inside.split()[:1] not in [[x] for x in (*_STATEMENTS, *_ENDS)]
        if is_other or _ONLY_IN_JINJA.search(inside):
            return True
    return False


@contextmanager
def reporting(faults: list[Fault], at: int) -> Iterator[None]:
    """Note what is wrong with one placeholder, so that the others are still tried."""
    try:
        yield
    except TemplateSyntaxError as error:
        faults.append((at, error.message or "this cannot be read", _SYNTAX_FIX))
    except MissingNameError as error:
        faults.append((at, error.args[0], error.args[1]))
    except RecursionError:
        faults.append((at, *_TOO_DEEP))
    except ArithmeticError:
        fix = "Put it in a claim that holds only while the divisor is not zero."
        faults.append((at, "this divides by zero, or is too large to print", fix))
    except (ValueError, TypeError, TemplateError) as error:
        fix = "Correct this placeholder; docs/writing.md has examples."
        faults.append((at, str(error) or "this cannot be worked out", fix))


# Reading the tags.


@cached_by_text
def _tree(source: str) -> tuple[list[Tag], list[Fault]]:
    """Nest the tags of a text, and list what is wrong with them."""
    top, opened, faults = Tag("", 0), list[Tag](), list[Fault]()
    for tag in _tags(source, faults):
        outer = opened[-1] if opened else top
        if tag.kind in ("elif", "else") and opened:
            outer.branches.append(tag)
        elif tag.kind in ("elif", *_ENDS):
            if tag.kind != f"end{outer.kind}":
                fix = f"Write {{% end{outer.kind} %}} here." if opened else "Remove it."
                faults.append((tag.at, f"this {{% {tag.kind} %}} closes nothing", fix))
            del opened[-1:]
        else:
            (outer.branches[-1] if outer.branches else outer).body.append(tag)
            if tag.kind in ("if", "claim", "for"):
                opened.append(tag)
            if len(opened) > _DEEPEST:
                return [], [*faults, (tag.at, *_TOO_DEEP)]
    faults += [(x.at, f"this {x.kind} never ends", f"Add {{% end{x.kind} %}}.") for x in opened]
    return top.body, faults


def _tags(source: str, faults: list[Fault]) -> Iterator[Tag]:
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
            yield _statement(inside.removeprefix("-").removesuffix("-"), token, faults)
        elif token["note"] and not token["closed"]:
            fix = "End it with -->, before any other starts."
            faults.append((start, "this note is never closed", fix))
        elif not token["note"]:
            faults.append((start, f"this {token[0]} is empty, or is never closed", _SYNTAX_FIX))
    if source[done:]:
        yield Tag("text", done, source[done:])


def _statement(inside: str, token: re.Match[str], faults: list[Fault]) -> Tag:
    kind, rest = [*inside.split(maxsplit=1), "", ""][:2] if token["tag"] else ("value", inside)
    tag = Tag(kind, token.start())
    if kind not in (*_STATEMENTS, *_ENDS) or rest.split()[-1:] == ["recursive"]:
        faults.append((tag.at, f"a study's text cannot use this {kind!r}", _SYNTAX_FIX))
    elif kind == "else" and rest.strip():
        faults.append((tag.at, "an {% else %} takes no condition", "Write {% elif … %} for one."))
    elif kind in _STATEMENTS:
        with reporting(faults, tag.at):
            tag.content = _parsed(kind, rest)
    return tag


@functools.lru_cache(maxsize=4096)
def _parsed(kind: str, text: str) -> Any:
    """Parse an expression, a `set` or a `for`. Word's curly quotes count as straight ones."""
    text = _CURLY_QUOTES.sub(lambda found: found[1] or f'"{found[2] or found[3] or ""}"', text)
    statement = _PARSER.parse(_STATEMENTS[kind].format(subscripted(text))).body[0]
    return statement.nodes[0] if isinstance(statement, nodes.Output) else statement


def subscripted(text: str) -> str:
    """Put ids in brackets, since Jinja reads 2025-2026 as a subtraction, and 007 not at all."""

    def rewritten(match: re.Match[str]) -> str:
        if match[0][0] in "\"'":
            return match[0]
        first, *keys = match[0].split(".")
        return first + "".join(f".{key}" if key.isidentifier() else f'["{key}"]' for key in keys)

    return _DOTTED.sub(rewritten, text)


# Filling them in.


class _TooMuchError(Exception):
    """The text would never end. The arguments are a place in the source and a message."""


class Filler:
    """Fills in a text, and keeps the result: whole as `markdown`, and tag by tag as `stretches`.

    `failed_claims` gets the place in the source of each claim left out. If the source is an edited
    copy of the file, `numbers` has the file's number for each line.
    """

    _keeps_wording = False

    def __init__(self, file: str, expressions: Expressions, numbers: Sequence[int] = ()) -> None:
        self.file, self.expressions, self._numbers = file, expressions, numbers
        self.markdown, self.stretches = "", list[Stretch]()
        self.failed_claims: list[int] = []
        self._faults: list[Fault] = []
        self._occasion: tuple[tuple[WordedCondition, ...], tuple[str, ...]] = (), ()
        self._source, self._turns, self._size, self._is_in_gap = "", 0, 0, False
        self._line_ends: list[int] = []
        self._deadline = time.monotonic() + _MOST_SECONDS

    def fill(self, source: str) -> str:
        """Return the Markdown, or raise one InputError with every placeholder that is wrong."""
        self._source, self.stretches = source, []
        self._line_ends = [found.start() for found in re.finditer("\n", source)]
        try:
            self._run_all()
        except _TooMuchError as error:
            at, message = error.args
            self._faults.append((at, message, "Write it with fewer or shorter loops."))
        if problems := [
            Problem(Place(self.file, line=self.line(at)), said + "." * (said[-1] not in ".?"), fix)
            for at, said, fix in self._faults
        ]:
            raise InputError(*sorted(problems, key=lambda problem: problem.place.line or 0))
        self.markdown = markdown_of(self.stretches)
        return self.markdown

    def line(self, at: int, lines_later: int = 0) -> int:
        """Return the file's line number for a place in the source."""
        index = bisect_left(self._line_ends, at) + lines_later
        return self._numbers[index] if self._numbers else index + 1

    def lines(self) -> list[int]:
        """For each line of the filled text, give that of the file where it starts."""
        numbers, is_empty = [1], True
        for stretch in self.stretches:
            for later, piece in enumerate(stretch.markdown.split("\n") if stretch.markdown else ()):
                if later:
                    numbers.append(0)
                if later or is_empty:
                    numbers[-1] = self.line(stretch.at, later * stretch.is_literal)
                    is_empty = not piece
        return numbers

    def _run_all(self) -> None:
        tags, faults = _tree(self._source)
        self._faults += faults
        self._run(tags)

    def _run(self, body: list[Tag]) -> None:
        for tag in body:
            if tag.kind == "text" and tag.content is not None:
                self._literal(tag.content, tag.at)
            elif tag.kind in ("if", "claim"):
                self._choice(tag)
            elif tag.content is not None:
                with reporting(self._faults, tag.at):
                    {"value": self._value, "set": self._set, "for": self._loop}[tag.kind](tag)

    def _literal(self, text: str, at: int) -> None:
        if self._is_in_gap:
            # Spaces left by sentences that dropped out would turn a paragraph into code.
            at, text = at + len(text) - len(text.lstrip(" ")), text.lstrip(" ")
        wording = protected(text) if self._keeps_wording else ""
        if text[:1] == "\n" and self._source[max(at - 9, 0) : at].rstrip(" ").endswith("}"):
            # A line of tags that print nothing is no blank line, and does not end its paragraph.
            if wording and self._clear_blank_line("wording"):
                wording = wording[1:]
            if self._clear_blank_line("markdown"):
                at, text = at + 1, text[1:]
        self._print(text, at, wording, is_literal=True)

    def _clear_blank_line(self, form: str) -> bool:
        """If the line so far is only indentation, in this field of its stretches, remove that."""
        first = len(self.stretches)
        while first and not getattr(self.stretches[first - 1], form).strip(" \t"):
            first -= 1
        if first and not getattr(self.stretches[first - 1], form).rstrip(" \t").endswith("\n"):
            return False
        for at, stretch in enumerate(self.stretches[max(first - 1, 0) :], start=max(first - 1, 0)):
            self.stretches[at] = stretch._replace(**{form: getattr(stretch, form).rstrip(" \t")})
        return True

    def _print(self, markdown: str, at: int, wording: str = "", is_literal: bool = False) -> None:
        if not markdown and not self._keeps_wording:
            return
        self._size += len(markdown)
        if self._size > _MOST_CHARACTERS:
            raise _TooMuchError(at, f"the text comes to more than {_MOST_CHARACTERS:,} characters")
        self._is_in_gap = self._is_in_gap and not markdown
        self.stretches.append(Stretch(markdown, at, is_literal, wording, *self._occasion))

    def _value(self, tag: Tag) -> None:
        value = self.expressions.value(tag.content)
        if isinstance(value, Missing) and self.expressions.is_gone(value.dotted):
            markdown = gone(value.dotted)
        else:
            markdown = (value.markdown or "") if isinstance(value, Opaque) else as_markdown(value)
        self._print_value(tag, value, markdown)

    def _set(self, tag: Tag) -> None:
        term = self.expressions.worded(node := tag.content.node)
        self._bind(tag.content.target, term._replace(value=self.expressions.value(node)))

    def _bind(self, target: nodes.Node, term: Worded | list[Worded]) -> None:
        if isinstance(term, Worded):
            if isinstance(target, nodes.Name):
                self.expressions.scope[target.name] = term
                return
            items = enumerate(term.value)
            term = [Worded(term.member(Worded.constant(at)), value=item) for at, item in items]
        if not isinstance(target, nodes.Tuple) or len(term) != len(target.items):
            raise ValueError("this does not have one name for each value")
        for name, part in zip(target.items, term, strict=True):
            self._bind(name, part)

    def _choice(self, tag: Tag) -> None:
        conditions, chosen = list[WordedCondition](), list[Tag]()
        for branch in (tag, *tag.branches):
            holds = True  # If the condition is wrong, what it guards may be wrong too.
            if branch.content:
                with reporting(self._faults, branch.at):
                    holds = self.expressions.holds(branch.content)
                    conditions += self._condition(branch.content, holds)
            if holds:
                chosen = branch.body
                break
            if branch.kind == "claim":
                self.failed_claims.append(branch.at)
        with self._under(*conditions):
            # Even an empty choice is noted: inside a sentence, it is one of its conditions.
            self._print("", tag.at, is_literal=True)
            last = next((s.markdown[-1] for s in reversed(self.stretches) if s.markdown), "\n")
            self._is_in_gap = not chosen and last in "\n "
            self._run(chosen)

    def _loop(self, tag: Tag) -> None:
        loop, expressions, outer = tag.content, self.expressions, self.expressions.scope
        turns, count = [], 0
        for term, subject, conditions in self._turns_of(loop.iter):
            expressions.scope, count = dict(outer), count + 1
            self._turns += 1
            if self._turns > _MOST_TURNS or time.monotonic() > self._deadline:
                raise _TooMuchError(tag.at, f"the loops run past {_MOST_TURNS:,} turns")
            self._bind(loop.target, term)
            if not loop.test or expressions.holds(loop.test):
                conditions += self._condition(loop.test, True) if loop.test else []
                turns.append((expressions.scope, subject, conditions))
        expressions.scope = outer
        has_as_many = self._length(loop.iter, count)
        for at, (scope, subject, conditions) in enumerate(turns):
            expressions.scope = scope | {"loop": Worded("loop", value=Turn.at(at, len(turns)))}
            with self._under(*has_as_many, *conditions, subject=subject):
                self._run(tag.body)
        expressions.scope = outer
        if not turns and tag.branches:
            with self._under(*self._condition(loop.iter, bool(count))):
                self._run(tag.branches[0].body)

    def _turns_of(self, things: nodes.Node) -> Iterator[tuple[Any, str, list[WordedCondition]]]:
        """Yield each turn's value, its id, and the condition that it is still there."""
        view, expressions = "", self.expressions
        match things:
            case nodes.Call(node=nodes.Getattr(attr="items" | "values" | "keys") as read, args=[]):
                if isinstance(expressions.value(read.node), Mapping | NameGroup):
                    things, view = read.node, read.attr
        found = expressions.value(things)
        if isinstance(found, Missing) and not expressions.is_true(found):
            return
        whole, is_keyed = expressions.worded(things), isinstance(found, Mapping | NameGroup)
        for at, item in enumerate(found):
            is_id = (
                type(item) in (str, int) if is_keyed else type(item) is str and _ID.fullmatch(item)
            )
            key = Worded.constant(item if is_id else at)
            value = expressions.member(found, item) if view in ("items", "values") else item
            member = expressions.item(whole, key, value)
            name = key if is_id else member
            term = {"items": [name, member], "values": member}.get(view, name)
            is_written_out = isinstance(things, nodes.List)
            yield term, str(key.value), [] if is_written_out else self._presence(whole, key, is_id)

    @contextmanager
    def _under(self, *conditions: WordedCondition, subject: str = "") -> Iterator[None]:
        """Give all that is printed meanwhile these conditions, and this subject."""
        outer = self._occasion
        self._occasion = outer[0] + conditions, outer[1] + ((subject,) if subject else ())
        try:
            yield
        finally:
            self._occasion = outer

    # A text file has its wording already. `NotebookFiller` works one out, in these methods.

    def _print_value(self, tag: Tag, value: object, markdown: str) -> None:
        self._print(markdown, tag.at)

    def _condition(self, test: nodes.Node, holds: bool) -> list[WordedCondition]:
        return []

    def _length(self, things: nodes.Node, count: int) -> list[WordedCondition]:
        return []

    def _presence(self, whole: Worded, key: Worded, is_id: object) -> list[WordedCondition]:
        return []
