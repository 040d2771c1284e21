"""Filling in the placeholders, claims and loops of one text. Markdown comes out.

A claim is an `if` that is reported when it fails. The text comes out as a list of stretches, each
of which knows where it stood, under which conditions it printed, and how a text file would word it.
"""

from __future__ import annotations

import re
import time
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from jinja2 import TemplateError, TemplateSyntaxError, nodes

from gmc.paper.chart import Chart
from gmc.paper.table import Table
from gmc.problems import InputError, Place, Problem
from gmc.publish.passages import tags, terms
from gmc.publish.passages.expressions import (
    JINJA,
    Expressions,
    Missing,
    NotebookExpressions,
    UnknownFigureError,
    member_of,
)
from gmc.publish.passages.figure_names import NameGroup
from gmc.publish.passages.filters import FUNCTIONS, as_markdown, printed
from gmc.publish.passages.markdown import FIGURE, SHOWN, VARIABLE, as_text, gone
from gmc.publish.passages.tags import Tag
from gmc.publish.passages.tags import without_notes as without_notes
from gmc.publish.passages.terms import Binding, Opaque, Turn

_MOST_TURNS, _MOST_CHARACTERS, _MOST_SECONDS = 20_000, 2_000_000, 10
_ID = re.compile(r"[\w.-]+")


class WordedCondition(NamedTuple):
    """It need not be written out in a sentence that has `unless_named` among its placeholders."""

    wording: str
    unless_named: str = ""


class Stretch(NamedTuple):
    """`at` is its place in the source. `subjects` are the ids of the loops' turns that it is in."""

    markdown: str
    at: int
    is_literal: bool
    wording: str = ""
    conditions: tuple[WordedCondition, ...] = ()
    subjects: tuple[str, ...] = ()


class Filler:
    """Fills in one text. `failed_claims` has the place in the source of each claim left out.

    If the source is an edited copy of the file, `numbers` has the file's number for each line.
    """

    def __init__(self, file: str, expressions: Expressions, numbers: Sequence[int] = ()) -> None:
        self.file, self.expressions, self._numbers = file, expressions, numbers
        self.stretches: list[Stretch] = []
        self.failed_claims: list[int] = []
        self._notebook = expressions if isinstance(expressions, NotebookExpressions) else None
        self._problems: list[Problem] = []
        self._conditions: tuple[WordedCondition, ...] = ()
        self._subjects: tuple[str, ...] = ()
        self._source, self._turns, self._size, self._is_in_gap = "", 0, 0, False
        self._line_ends: list[int] = []
        self._deadline = time.monotonic() + _MOST_SECONDS

    def fill(self, source: str) -> str:
        """Raises one InputError with every placeholder that is wrong."""
        self._source, self.stretches = source, []
        self._line_ends = [found.start() for found in re.finditer("\n", source)]
        try:
            if self._notebook and tags.is_beyond_text(source):
                self._by_jinja(self._notebook)
            else:
                body, faults = tags.read(source)
                for fault in faults:
                    self._refuse(*fault)
                self._run(body)
        except _TooMuchError as error:
            self._refuse(error.args[1], error.args[0], "Write it with fewer or shorter loops.")
        if self._problems:
            raise InputError(*sorted(self._problems, key=lambda problem: problem.place.line or 0))
        return "".join(stretch.markdown for stretch in self.stretches)

    def line(self, at: int, lines_later: int = 0) -> int:
        index = bisect_left(self._line_ends, at) + lines_later
        return self._numbers[index] if self._numbers else index + 1

    def lines(self) -> list[int]:
        """For each line of the filled text, that of the file where it starts."""
        numbers, is_empty = [1], True
        for stretch in self.stretches:
            for later, piece in enumerate(stretch.markdown.split("\n") if stretch.markdown else ()):
                if later:
                    numbers.append(0)
                if later or is_empty:
                    numbers[-1] = self.line(stretch.at, later * stretch.is_literal)
                    is_empty = not piece
        return numbers

    def _refuse(self, at: int, message: str, fix: str) -> None:
        place = Place(self.file, line=self.line(at))
        self._problems.append(Problem(place, message + "." * (message[-1] not in ".?"), fix))

    @contextmanager
    def _reporting(self, at: int) -> Iterator[None]:
        """One bad placeholder is noted, and the others are still tried."""
        try:
            yield
        except TemplateSyntaxError as error:
            self._refuse(at, error.message or "this cannot be read", tags.SYNTAX_FIX)
        except UnknownFigureError as error:
            self._refuse(at, f"there is no figure or input {error.args[0]!r}", error.args[1])
        except RecursionError:
            self._refuse(at, "this is nested too deeply", "Write it with fewer levels.")
        except ArithmeticError:
            fix = "Put it in a claim that holds only while the divisor is not zero."
            self._refuse(at, "this divides by zero, or is too large to print", fix)
        except (ValueError, TypeError, TemplateError) as error:
            fix = "Correct this placeholder; docs/writing.md has examples."
            self._refuse(at, str(error) or "this cannot be worked out", fix)

    def _run(self, body: list[Tag]) -> None:
        for tag in body:
            if tag.kind == "text":
                self._literal(tag.content, tag.at)
            elif tag.kind in ("if", "claim"):
                self._choice(tag)
            elif tag.content is not None:
                with self._reporting(tag.at):
                    {"value": self._value, "set": self._set, "for": self._loop}[tag.kind](tag)

    def _literal(self, text: str, at: int) -> None:
        if self._is_in_gap:
            # Spaces left by sentences that dropped out would turn a paragraph into code.
            at, text = at + len(text) - len(text.lstrip(" ")), text.lstrip(" ")
        wording = tags.protected(text) if self._notebook else ""
        if text[:1] == "\n" and self._source[max(at - 9, 0) : at].rstrip(" ").endswith("}"):
            # A line of tags that print nothing is no blank line, and does not end its paragraph.
            wording = wording and wording[self._clear_blank_line("wording") :]
            if self._clear_blank_line("markdown"):
                at, text = at + 1, text[1:]
        self._print(text, at, True, wording)

    def _clear_blank_line(self, form: str) -> bool:
        """If the line so far is only indentation, take that away."""
        first = len(self.stretches)
        while first and not getattr(self.stretches[first - 1], form).strip(" \t"):
            first -= 1
        if first and not getattr(self.stretches[first - 1], form).rstrip(" \t").endswith("\n"):
            return False
        for at, stretch in enumerate(self.stretches[max(first - 1, 0) :], start=max(first - 1, 0)):
            self.stretches[at] = stretch._replace(**{form: getattr(stretch, form).rstrip(" \t")})
        return True

    def _print(self, markdown: str, at: int, is_literal: bool, wording: str = "") -> None:
        if not markdown and not self._notebook:
            return
        self._size += len(markdown)
        if self._size > _MOST_CHARACTERS:
            raise _TooMuchError(f"the text comes to more than {_MOST_CHARACTERS:,} characters", at)
        self._is_in_gap = self._is_in_gap and not markdown
        stretch = Stretch(markdown, at, is_literal, wording, self._conditions, self._subjects)
        self.stretches.append(stretch)

    def _value(self, tag: Tag) -> None:
        value = self.expressions.value(tag.content)
        if isinstance(value, Missing):
            markdown = (
                gone(value.dotted) if self.expressions.is_gone(value.dotted) else value.fail()
            )
        elif isinstance(value, Opaque):
            markdown = value.markdown or ""
        else:
            markdown = as_markdown(value)
        if not self._notebook:
            return self._print(markdown, tag.at, False)
        if isinstance(value, Table | Chart) and value.key:
            return self._print(markdown, tag.at, False, markdown)
        if isinstance(tag.content, nodes.Filter) and tag.content.name == "words":
            # Other words are another subject, so a file that has the old ones is told of them.
            with self._under(subject=printed(value)):
                return self._print(markdown, tag.at, False, as_text(printed(value)))
        self._notebook.keep_printed(tag.content, value, markdown)
        term = self._notebook.written(tag.content)
        if term.is_constant and isinstance(value, str | None):
            return self._print(markdown, tag.at, False, as_text(value or ""))
        return self._print(markdown, tag.at, False, f"{{{{ {term.wording} }}}}")

    def _set(self, tag: Tag) -> None:
        term = self.expressions.written(tag.content.node)
        self._bind(
            tag.content.target, term._replace(value=self.expressions.value(tag.content.node))
        )

    def _bind(self, target: nodes.Node, term: Binding | list[Binding]) -> None:
        if isinstance(target, nodes.Name) and isinstance(term, Binding):
            self.expressions.scope[target.name] = term
            return
        parts = term if isinstance(term, list) else _items_of(term)
        if not isinstance(target, nodes.Tuple) or len(parts) != len(target.items):
            raise ValueError("this does not have one name for each value")
        for name, part in zip(target.items, parts, strict=True):
            self._bind(name, part)

    @contextmanager
    def _under(self, *conditions: WordedCondition, subject: str = "") -> Iterator[None]:
        outer = self._conditions, self._subjects
        self._conditions += conditions
        self._subjects += (subject,) * bool(subject)
        try:
            yield
        finally:
            self._conditions, self._subjects = outer

    def _condition(self, test: nodes.Node, holds: bool) -> list[WordedCondition]:
        if not self._notebook:
            return []
        if not holds:
            test = test.node if isinstance(test, nodes.Not) else nodes.Not(test)
        term = self._notebook.written(test)
        return [] if term.is_constant else [WordedCondition(term.within(terms.AND))]

    def _choice(self, tag: Tag) -> None:
        conditions: list[WordedCondition] = []
        chosen: list[Tag] = []
        for opener, body in tag.branches:
            if opener.kind != "else":
                holds = True  # If the condition is wrong, what it guards may be wrong too.
                with self._reporting(opener.at):
                    holds = not opener.content or self.expressions.holds(opener.content)
                    conditions += self._condition(opener.content, holds) if opener.content else []
                if not holds:
                    self.failed_claims += [opener.at] * (opener.kind == "claim")
                    continue
            chosen = body
            break
        with self._under(*conditions):
            # Even an empty choice is noted: inside a sentence, it is one of its conditions.
            self._print("", tag.at, True)
            last = next((s.markdown[-1] for s in reversed(self.stretches) if s.markdown), "\n")
            self._is_in_gap = not chosen and last in "\n "
            self._run(chosen)

    def _loop(self, tag: Tag) -> None:
        loop, expressions, outer = tag.content, self.expressions, self.expressions.scope
        turns, count = [], 0
        for term, subject, presence in self._turns_of(loop.iter):
            expressions.scope, count = dict(outer), count + 1
            self._turns += 1
            if self._turns > _MOST_TURNS or time.monotonic() > self._deadline:
                raise _TooMuchError(f"the loops run past {_MOST_TURNS:,} turns", tag.at)
            self._bind(loop.target, term)
            if not loop.test or expressions.holds(loop.test):
                tested = self._condition(loop.test, True) if loop.test else []
                turns.append((expressions.scope, subject, [*presence, *tested]))
        expressions.scope = outer
        whole = self._length(tag, count)
        for at, (scope, subject, conditions) in enumerate(turns):
            expressions.scope = scope | {
                "loop": Binding("loop", terms.ATOM, Turn.at(at, len(turns)))
            }
            with self._under(*whole, *conditions, subject=subject):
                self._run(tag.branches[0][1])
        expressions.scope = outer
        if not turns and tag.branches[1:]:
            with self._under(*self._condition(loop.iter, bool(count))):
                self._run(tag.branches[1][1])

    def _length(self, tag: Tag, count: int) -> list[WordedCondition]:
        """A sentence that a loop runs through is right only while the loop has as many turns."""
        before = "".join(stretch.markdown for stretch in self.stretches[-6:])
        if not self._notebook or re.search(r"(^|[.?!]|&#46;|:\n|\n\n)\s*$", before):
            return []
        length = nodes.Filter(tag.content.iter, "length", [], [], None, None)
        term = self._notebook.written(length)
        self._notebook.keep(term, count)
        return [WordedCondition(f"{term.wording} == {count}")]

    def _turns_of(self, things: nodes.Node) -> Iterator[tuple[Any, str, list[WordedCondition]]]:
        """Each turn's value, its id, and the condition that it is still there."""
        view = ""
        match things:
            case nodes.Call(
                node=nodes.Getattr(attr="items" | "values" | "keys") as method, args=[]
            ):
                if isinstance(self.expressions.value(method.node), Mapping | NameGroup):
                    things, view = method.node, method.attr
        found = self.expressions.value(things)
        if isinstance(found, Missing) and not self.expressions.is_true(found):
            return
        whole = self.expressions.written(things)._replace(value=found)
        is_keyed = isinstance(found, Mapping | NameGroup)
        for at, item in enumerate(found):
            is_id = (
                type(item) in (str, int) if is_keyed else type(item) is str and _ID.fullmatch(item)
            )
            key = Binding.constant(item if is_id else at)
            member = Binding(whole.member(key), terms.ATOM, item)
            if view in ("items", "values"):
                member = member._replace(value=member_of(found, item))
            if isinstance(member.value, NameGroup) and self._notebook:
                own = FIGURE + member.value.dotted
                member = member._replace(wording=own) if re.fullmatch(r".[\w.-]+", own) else member
            term: Any = {"items": [key if is_id else member, member], "values": member}.get(view)
            is_there = f"{whole.within(terms.FILTER)} | length > {at}"
            if is_id:
                is_there = f"{key.wording} in {whole.within(terms.FILTER)}"
            presence = []
            if self._notebook and not isinstance(things, nodes.List):
                self._notebook.keep(Binding(is_there, terms.COMPARISON, None), True)
                presence = [WordedCondition(is_there, whole.member(key))]
            yield term or (key if is_id else member), str(key.value), presence

    def _by_jinja(self, notebook: NotebookExpressions) -> None:
        """A cell with macros or the like is left to Jinja. In a text file it is one placeholder."""
        names, source = notebook.names, self._source
        with self._reporting(0):
            source = re.sub(r"(\{%-?\s*(?:end)?)claim\b", r"\1if", source)
            source = re.sub(
                r"(?s)\{\{.*?\}\}|\{%.*?%\}", lambda tag: tags.subscripted(tag[0]), source
            )
            tree = JINJA.parse(re.sub(r"(?m)^[ \t]*(\{%(?:(?!%\}).)*%\})[ \t]*\n", r"\1", source))
            wanted = {node.name for node in tree.find_all(nodes.Name)} - JINJA.globals.keys()
            given = {name: member_of(names, name) for name in wanted}
            text = JINJA.from_string(tree).render(given | FUNCTIONS | {**notebook.variables})
            for at, piece in enumerate(re.split(f"({SHOWN}[0-9]+{SHOWN})", text)):
                wording = f"{VARIABLE}passage_{sum(self._source.encode()) % 10_000}_{at}"
                notebook.record[wording] = {"opaque": [True, piece]}
                self._print(piece, 0, False, f"{{{{ {wording} }}}}")


class _TooMuchError(Exception):
    pass


def _items_of(whole: Binding) -> list[Binding]:
    values: Any = whole.value
    return [
        Binding(whole.member(Binding.constant(at)), terms.ATOM, value)
        for at, value in enumerate(values)
    ]
