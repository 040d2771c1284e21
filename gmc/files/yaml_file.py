"""Reading YAML as nested text, with the line of every key.

Values stay text, so that the schema decides what `1,500`, `2024` or `no` means, and YAML's own
guesses (octal, dates, booleans, tags) never apply.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.reader import ReaderError

from gmc.files import limits
from gmc.files.encoding import decode
from gmc.problems import InputError, KeyPath, Place, Problem, quoted

_CHARACTERS_A_VALUE = 100
_LINE_UP = "Line this key up with those beside it, and put quotes around text that has ':' in it."
_FIXES = (
    ("'\\t'", "Indent with spaces, not tabs."),
    ("escape", "Write / for \\ in a path, or use 'single quotes'."),
    ("quoted scalar", "Close the quotes that open here."),
    ("flow", "Close each { and [, here or above, and put commas between their entries."),
    ("simple key", "Write the line above as 'key: value', with a space after the colon."),
    ("cannot start any token", "Put quotes around text that starts with this character."),
)


@dataclass
class Entry:
    """A YAML value and where it was written. `null` is None; nothing at all is the empty text.

    `size` and `depth` are what an alias of it counts for against the limits.
    """

    value: "str | list[Entry] | dict[str, Entry] | None"
    place: Place
    size: int = 1
    depth: int = 0

    def plain(self) -> Any:
        """Give the value as plain text, lists and dicts, without its places."""
        if isinstance(self.value, dict):
            return {key: entry.plain() for key, entry in self.value.items()}
        if isinstance(self.value, list):
            return [entry.plain() for entry in self.value]
        return self.value

    def walk(self, path: KeyPath = ()) -> Iterator[tuple[KeyPath, "Entry"]]:
        """Yield this entry and all those under it, with their paths, parents first."""
        yield path, self
        if isinstance(self.value, dict):
            for key, entry in self.value.items():
                yield from entry.walk((*path, key))


def read_yaml(path: Path, problems: list[Problem]) -> dict[str, Entry]:
    """Read a file's top-level keys. Problems that still let it be read are added to `problems`."""
    place = Place(str(path))
    entries, found = _parse(decode(limits.read_bytes(path, limits.YAML_BYTES), place), place)
    problems += found
    return dict(entries)


def yaml_events(text: str) -> Iterator[Any]:
    """Parse YAML into ruamel's events, each of which knows where in the text it is."""
    # Text pasted from a web page or from Word has no-break spaces where YAML needs plain ones.
    yield from YAML(typ="safe", pure=True).parse(text.replace("\xa0", " "))


# A render reads the same text several times.
@lru_cache(maxsize=32)
def _parse(text: str, place: Place) -> tuple[dict[str, Entry], list[Problem]]:
    problems: list[Problem] = []
    try:
        root = _EntryBuilder(yaml_events(text), place, problems).document()
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        reason = str(error.problem)
        fix = next((fix for sign, fix in _FIXES if sign in f"{error.context} {reason}"), _LINE_UP)
        if error.context_mark and "quoted scalar" in str(error.context):
            mark = error.context_mark
        problem = Problem(_at(place, mark), f"this is not valid YAML: {reason}.", fix)
        raise InputError(*problems, problem) from None
    except ReaderError as error:
        place = place._replace(line=text.count("\n", 0, error.position) + 1)
        message = "this line has an invisible control character in it."
        raise InputError(Problem(place, message, "Type the line again.")) from None
    except (YAMLError, AssertionError, OverflowError, ValueError) as error:
        fix = "Remove any %YAML line, and use 'single quotes' around text that has \\ in it."
        raise InputError(Problem(place, f"this is not valid YAML: {quoted(error)}.", fix)) from None
    if not isinstance(root.value, dict):
        fix = "Name the study's folder or YAML file, which starts with 'format: 1'."
        raise InputError(Problem(place, "there are no 'key: value' lines here.", fix))
    return root.value, problems


def _at(place: Place, mark: Any) -> Place:
    return Place(place.file, line=mark.line + 1, column=str(mark.column + 1)) if mark else place


@dataclass
class _EntryBuilder:
    """A builder of entries from parser events, so that limits apply before any alias expands."""

    stream: Iterator[Any]
    file: Place
    problems: list[Problem]
    anchors: dict[str, Entry] = field(default_factory=dict)
    values: int = 0

    def document(self) -> Entry:
        starts = (event for event in self.stream if isinstance(event, events.NodeEvent))
        roots = [root for event in starts if (root := self._entry(event, 0)).value]
        if len(roots) > 1:
            message = "a second YAML document starts here."
            raise InputError(Problem(roots[1].place, message, "Remove the '---' line above it."))
        return roots[0] if roots else Entry(None, self.file)

    def _entry(self, event: Any, depth: int) -> Entry:
        place = _at(self.file, event.start_mark)
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                message = f"the alias *{event.anchor} refers to nothing that is complete above it."
                fix = "Define it first, or put quotes around text that starts with '*'."
                raise InputError(Problem(place, message, fix))
            entry = self.anchors[event.anchor]
            self._count(entry.size, depth + entry.depth, place)
            return entry
        before = self.values
        self._count(1, depth, place)
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            fix = "Remove it, or put quotes around text that starts with '!'."
            self.problems.append(Problem(place, f"the tag {quoted(event.tag)} is not used.", fix))
        if isinstance(event, events.ScalarEvent):
            is_null = not event.style and event.value in ("null", "Null", "NULL", "~")
            # Long text counts for more, or aliases could repeat it without limit.
            self._count(len(event.value) // _CHARACTERS_A_VALUE, depth, place)
            entry = Entry(None if is_null else event.value, place, self.values - before)
        else:
            children = self._children(depth)
            is_list = isinstance(event, events.SequenceStartEvent)
            height = 1 + max((child.depth for child in children), default=0)
            value = children if is_list else self._mapping(children)
            entry = Entry(value, place, self.values - before, height)
        if event.anchor:
            self.anchors[event.anchor] = entry
        return entry

    def _children(self, depth: int) -> list[Entry]:
        children = []
        while not isinstance(event := next(self.stream), events.CollectionEndEvent):
            children.append(self._entry(event, depth + 1))
        return children

    def _mapping(self, children: list[Entry]) -> dict[str, Entry]:
        merged: dict[str, Entry] = {}
        own: dict[str, Entry] = {}
        for key, entry in zip(children[::2], children[1::2], strict=True):
            if not isinstance(key.value, str):
                self.problems.append(Problem(key.place, "this key is not text.", "Use a name."))
            elif key.value == "<<" and isinstance(entry.value, dict):
                merged |= entry.value
            elif key.value in own:
                first = own[key.value].place.line
                message = f"duplicate key {quoted(key.value)}; it is also on line {first}."
                self.problems.append(Problem(key.place, message, "Keep one of the two."))
            elif key.value[:1].isdigit() and entry.value == "" and _shares_a_line(key, own):
                rest = quoted(key.value)
                message = f"inside {{ }}, the comma before {rest} cuts a number in two."
                fix = "Put quotes around the number, or write it without commas."
                self.problems.append(Problem(key.place, message, fix))
            else:
                own[key.value] = Entry(entry.value, key.place, entry.size, entry.depth)
        return merged | own

    def _count(self, values: int, depth: int, place: Place) -> None:
        self.values += values
        if depth > limits.YAML_DEPTH:
            raise limits.too_large(place, "the nesting is too deep", f"{limits.YAML_DEPTH} levels")
        if self.values > limits.YAML_VALUES:
            what = "there are too many values, with aliases expanded"
            raise limits.too_large(place, what, f"{limits.YAML_VALUES:,}")


def _shares_a_line(key: Entry, earlier: dict[str, Entry]) -> bool:
    return bool(earlier) and next(reversed(earlier.values())).place.line == key.place.line
