"""What can go wrong: bad input, with its place and its fix, and a render that cannot finish.

A user reads a `Problem`, which has a place in a file. Checks and rules know no files, so they give
a `Flaw`, which has a key, and its scenario finds the place. Either may be an error or a warning. A
function named `..._flaws` yields errors, and one named `..._doubts` yields warnings.
"""

import difflib
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

KeyPath = tuple[str, ...]

# Matching is slow, and a wrong file can need it for every row.
_MOST_CHOICES = 2_000
_MOST_LISTED = 12


class Place(NamedTuple):
    """A spot in a user's file. Tables have rows, as Excel counts them; YAML has lines."""

    file: str
    sheet: str | None = None
    row: int | None = None
    line: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        labels = ("sheet", "row", "line", "column")
        known = [f"{label} {value}" for label, value in zip(labels, self[1:], strict=True) if value]
        return ", ".join([self.file, *known])


class Problem(NamedTuple):
    """Something wrong, or doubtful, at a known place."""

    place: Place
    message: str
    fix: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message}\n  Fix: {self.fix}"


class Findings:
    """What reading has turned up so far, kept so that all of it is reported at once.

    `problems` stop the run, and `warnings` do not. `misspelt` has the warnings of headers that look
    misspelt, which may explain other problems.
    """

    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self.warnings: list[Problem] = []
        self.misspelt: list[Problem] = []

    def refuse(self, place: Place, message: str, fix: str) -> None:
        self.problems.append(Problem(place, message, fix))

    def warn(self, place: Place, message: str, fix: str) -> None:
        self.warnings.append(Problem(place, message, fix))

    def add(self, more: "Findings") -> None:
        self.problems += more.problems
        self.warnings += more.warnings
        self.misspelt += more.misspelt


class InputError(Exception):
    """The inputs cannot be used. `problems` lists everything that was found."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*dict.fromkeys(problems))
        self.problems: tuple[Problem, ...] = self.args

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class Flaw(NamedTuple):
    """A problem known by its key, as code that reads no files sees it.

    `about` and `also_about` are keys that the flawed one refers to. When such a key was itself
    unreadable, the flaw is only an echo and is not reported.
    """

    path: KeyPath
    message: str
    fix: str
    about: KeyPath | None = None
    also_about: KeyPath | None = None


class FlawError(Exception):
    """A calculation met inputs that are each valid but have no answer together."""

    def __init__(self, flaw: Flaw) -> None:
        super().__init__(f"{'.'.join(flaw.path)}: {flaw.message} {flaw.fix}")
        self.flaw = flaw


class BadValueError(ValueError):
    """One value cannot be read. Table readers put it in the cell, so that all are reported."""

    def __init__(self, message: str, fix: str) -> None:
        super().__init__(message)
        self.message = message
        self.fix = fix

    def at(self, place: Place) -> Problem:
        """Give the error the place where its value was written."""
        return Problem(place, self.message, self.fix)


class RenderError(Exception):
    """The inputs were fine, but no paper came of them."""


def quoted(value: object) -> str:
    """Quote a user's value for a message: on one line, short, and without control characters."""
    text = str(value)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def quoted_path(path: object) -> str:
    """Quote a path for a message. It is never cut short, since its end is what may be wrong."""
    return repr(str(path))


def listed(names: Sequence[str]) -> str:
    """Join names as in "A", "A and B" or "A, B and C". A long list is cut short."""
    *first, last = names
    if first[_MOST_LISTED:]:
        first, last = first[:_MOST_LISTED], f"{len(names) - _MOST_LISTED:,} more"
    return f"{', '.join(first)} and {last}" if first else last


def listed_rows(numbers: Sequence[int]) -> str:
    """Name rows as in "row 3", "rows 3 and 7" or "rows 3 to 9". A long list is cut short."""
    if len(numbers) == 1:
        return f"row {numbers[0]}"
    if numbers[2:] and numbers[-1] - numbers[0] == len(numbers) - 1:
        return f"rows {numbers[0]} to {numbers[-1]}"
    return f"rows {listed(list(map(str, numbers)))}"


def for_all_rows(alike: Sequence[Problem]) -> Problem:
    """Make one problem of several that have one cause: the first, with the rows of the others."""
    first = alike[0]
    rows = sorted({problem.place.row or 0 for problem in alike} - {first.place.row or 0})
    others = f" The same goes for {listed_rows(rows)}." if rows else ""
    return first._replace(message=first.message + others)


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Find the known name that `word` is most likely a misspelling of, or None if none is close."""
    by_folded = {choice.casefold(): choice for choice in islice(known, _MOST_CHOICES)}
    if word.isdecimal():
        # Excel drops the zeros in front of a code, and fingers swap its digits. Two digits in
        # common, though, make no two codes alike.
        for alike in (lambda code: code.lstrip("0"), sorted):
            if same := [choice for key, choice in by_folded.items() if alike(key) == alike(word)]:
                return same[0]
        cutoff = max(cutoff, 0.75)
    matches = difflib.get_close_matches(word[:200].casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """Word the fix for an unknown name: its nearest match, or else the choices."""
    choices = list(known)
    if match := nearest(word, choices):
        return f"Did you mean {quoted(match)}?"
    if not choices:
        return "There are none yet: define it, or remove this."
    more = ", ..." if len(choices) > _MOST_LISTED else "."
    return f"Use one of: {', '.join(choices[:_MOST_LISTED])}{more}"


def unknown(path: KeyPath, what: str, name: str, known: Iterable[str], home: KeyPath) -> Flaw:
    """Make the flaw of a reference at `path` to a `name` that is not defined under `home`."""
    return Flaw(path, f"there is no {what} {quoted(name)}.", suggestion(name, known), (*home, name))
