"""Filling in placeholders. Markdown comes out, and each value in it is escaped."""

from __future__ import annotations

import functools
import re
import time
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NoReturn
from urllib.parse import quote

from jinja2 import TemplateSyntaxError, Undefined, UndefinedError, nodes
from jinja2.runtime import Context, LoopContext
from jinja2.sandbox import SandboxedEnvironment

from gmc.paper.quantity import OPERATORS, calculate
from gmc.problems import InputError, Place, Problem
from gmc.text import syntax
from gmc.text.filters import FILTERS, FUNCTIONS, Linked, printed
from gmc.text.markdown import FIGURE_SCHEME, Markdown, escaped, gone
from gmc.text.names import Entry, UnknownNameError

_MOST_TURNS, _MOST_CHARACTERS, _MOST_SECONDS = 20_000, 2_000_000, 10
_SYNTAX_FIX = "Write a value as {{ tor.rate }}, and a claim as {% claim … %} … {% endclaim %}."
_LOOP_KEYS = ("index", "first", "last")


class Missing(Undefined):
    """A name that the study lacks. It passes through any expression, and fails where it is used."""

    __slots__ = ("cause", "dotted", "filler")

    def __init__(self, filler: Filler, dotted: str, cause: UnknownNameError) -> None:
        super().__init__(name=dotted)
        self.filler, self.dotted, self.cause = filler, dotted, cause

    @property
    def is_gone(self) -> bool:
        return self.filler.was_known(self.dotted)

    def fail(self) -> NoReturn:
        raise UnknownFigureError(self.dotted, self.cause.fix)

    def __bool__(self) -> bool:
        return False if self.cause.is_unset or self.is_gone else self.fail()

    def __iter__(self) -> Iterator[Any]:
        return iter([None] * bool(self))

    def _itself(self, *_: object) -> Any:
        return self

    __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = __neg__ = _itself
    __hash__ = Undefined.__hash__


class UnknownFigureError(Exception):
    pass


class Filler(SandboxedEnvironment):
    """Fills in one text that nobody has vouched for. `warnings` has the claims that failed.

    `was_known` says whether a name existed in the study that the text was written for. If a
    what-if has removed it since, its sentence leaves the paper, where a typing error would stop it.
    """

    intercepted_binops = OPERATORS

    def __init__(
        self, file: str, names: Entry | None, was_known: Callable[[str], bool] = lambda _: False
    ) -> None:
        super().__init__(
            comment_start_string="<!--",
            comment_end_string="-->",
            extensions=[syntax.Claims],
            finalize=self.put_in,
            optimized=False,
        )
        self.file, self.names, self.was_known = file, names, was_known
        self.warnings: list[Problem] = []
        self._turns, self._deadline = 0, time.monotonic() + _MOST_SECONDS
        self.filters |= {name: _passing_missing(f) for name, f in FILTERS.items()}
        self.filters |= {syntax.CLAIM: self._claim, syntax.COUNTED: self._counted}
        self.globals = {name: _passing_missing(f) for name, f in FUNCTIONS.items()}
        self.globals["moves"] = self._moves

    def fill(self, source: str, variables: Mapping[str, object] | None = None) -> str:
        try:
            tree = self.parse(_without_tag_lines(source))
            self.check(tree)
            given = self.globals | dict(variables or {})
            wanted = {node.name for node in tree.find_all(nodes.Name)} - given.keys()
            values = given | {name: self.getitem(self.names, name) for name in wanted}
            pieces, size = [], 0
            for piece in self.from_string(tree).generate(values):
                pieces.append(piece)
                if (size := size + len(piece)) > _MOST_CHARACTERS:
                    raise ValueError(f"the text comes to more than {_MOST_CHARACTERS:,} characters")
            return "".join(pieces)
        except TemplateSyntaxError as error:
            self._refuse(error.lineno, _sentence(error.message), _SYNTAX_FIX)
        except UnknownFigureError as error:
            message = f"there is no figure or input {error.args[0]!r}."
            self._refuse(_line_of(error), message, error.args[1])
        except (RecursionError, SyntaxError):
            self._refuse(None, "this is nested too deeply.", "Write it with fewer levels.")
        except ArithmeticError as error:
            fix = "Put it in a claim that holds only while the divisor is not zero."
            self._refuse(_line_of(error), "this divides by zero, or is too large to print.", fix)
        except (ValueError, TypeError, UndefinedError) as error:
            fix = "Correct this placeholder; docs/writing.md has examples."
            self._refuse(_line_of(error), _sentence(str(error)), fix)

    def check(self, tree: Any) -> None:
        syntax.restrict(tree, FILTERS, FUNCTIONS)

    def getattr(self, obj: Any, attribute: str) -> Any:
        return self.getitem(obj, attribute)

    def getitem(self, obj: Any, argument: Any) -> Any:
        if isinstance(argument, Missing):
            return argument
        key = str(argument)
        if isinstance(obj, Missing):
            return Missing(self, f"{obj.dotted}.{key}", obj.cause)
        if isinstance(obj, LoopContext) and key in _LOOP_KEYS:
            return getattr(obj, key)
        if obj is None:
            return Missing(self, key, UnknownNameError("Load a study, or define it in a cell."))
        if not isinstance(obj, Entry):
            raise ValueError(f"this is one value, and has no {key!r} under it")
        try:
            return obj.child(key)
        except UnknownNameError as error:
            return Missing(self, ".".join(filter(None, [obj.name, key])), error)

    def call_binop(self, context: Context, operator: str, left: Any, right: Any) -> Any:
        return _passing_missing(calculate)(operator, left, right)

    def put_in(self, value: object) -> str:
        if isinstance(value, Missing):
            return gone(value.dotted) if value.is_gone else value.fail()
        if isinstance(value, Markdown):
            return value
        if isinstance(value, Linked) and (number := value.quantity).figure:
            target = f"{quote(number.scenario, safe='')}/{quote(number.figure, safe='')}"
            return f"[{escaped(str(number))}]({FIGURE_SCHEME}{target})"
        return escaped(printed(value))

    def _moves(self, before: object, after: object) -> object:
        """With nothing to compare with, it says what the figure is."""
        if isinstance(before, Missing):
            before = before or None
        if not isinstance(after, Linked):
            return _passing_missing(FUNCTIONS["moves"])(before, after)
        opening = str(FUNCTIONS["moves"](before, after.quantity)).removesuffix(printed(after))
        return Markdown(escaped(opening) + self.put_in(after))

    def _claim(self, condition: object, line: int) -> bool:
        if not condition:
            message = "this claim does not hold with these inputs, so it is left out of the paper."
            fix = "Nothing, for a what-if. Otherwise reword the passage and its condition."
            self.warnings.append(Problem(Place(self.file, line=line), message, fix))
        return bool(condition)

    def _counted(self, items: Iterable[object]) -> Iterator[object]:
        for item in items:
            self._turns += 1
            if self._turns > _MOST_TURNS or time.monotonic() > self._deadline:
                raise ValueError(f"the loops run too long; the limit is {_MOST_TURNS:,} turns")
            yield item

    def _refuse(self, line: int | None, message: str, fix: str) -> NoReturn:
        raise InputError(Problem(Place(self.file, line=line), message, fix)) from None


def _passing_missing(function: Callable[..., object]) -> Callable[..., object]:
    @functools.wraps(function)
    def call(*arguments: object) -> object:
        missing = [argument for argument in arguments if isinstance(argument, Missing)]
        return missing[0] if missing else function(*arguments)

    return call


def _without_tag_lines(source: str) -> str:
    """A tag alone on its line leaves no blank line, which would end a paragraph or a list.

    The line break moves inside the tag, so that errors keep their line numbers.
    """
    return re.sub(r"(?ms)^[ \t]*(\{%(?:(?!%\}|\{%).)*?)(-?%\})[ \t]*\n", r"\1\n\2", source)


def _sentence(message: str | None) -> str:
    text = message or "this cannot be read"
    return text if text[-1] in ".?" else f"{text}."


def _line_of(error: BaseException) -> int | None:
    frames = traceback.extract_tb(error.__traceback__)
    return next((f.lineno for f in reversed(frames) if f.filename == "<template>"), None)
