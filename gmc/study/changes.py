"""Lays the changes of a scenario, a what-if or `--set` over a study's keys.

A change names only what it changes. `apply` makes it, and `Origins` remembers where each value was
written, so that a message can name the file and the line.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from pydantic import BaseModel

from gmc.files import limits
from gmc.files.yaml_file import Entry
from gmc.problems import InputError, KeyPath, Place, Problem, quoted, suggestion
from gmc.study.keys import split_key

Overrides = Mapping[str, object] | Iterable[str] | str


class Change(NamedTuple):
    """One value to set: a dotted key, any keys nested under it, and where it was written."""

    key: str
    nested: KeyPath
    value: Any
    place: Place

    @property
    def dotted(self) -> str:
        """The whole key, as `--set` would take it."""
        return ".".join([self.key, *self.nested])

    @property
    def text(self) -> str:
        """The value, as `--set` would take it."""
        values = self.value if isinstance(self.value, list) else [self.value]
        return ", ".join("null" if value is None else str(value) for value in values)


@dataclass
class Origins:
    """Where each input was written, and which of them a change replaced or added.

    `rows` gives the row of each key under a path, where a `Place` for each would be too many.
    """

    written: dict[KeyPath, Place] = field(default_factory=dict)
    changed: dict[KeyPath, Place] = field(default_factory=dict)
    added: set[KeyPath] = field(default_factory=set)
    rows: Mapping[KeyPath, Mapping[str, int]] = field(default_factory=dict)

    def fork(self) -> "Origins":
        """A copy that another scenario's changes can be noted in."""
        return Origins(self.written, dict(self.changed), set(self.added), self.rows)

    def place(self, path: KeyPath) -> Place:
        """The place to cite for a key: the last change that touched it, or where it was written."""
        for changed, place in reversed(self.changed.items()):
            if path and (changed[: len(path)] == path or path[: len(changed)] == changed):
                return place
        return self.written_place(path)

    def written_place(self, path: KeyPath) -> Place:
        """Where the base study has a key; for one that is left out, the entry around it."""
        if path and (row := self.rows.get(path[:-1], {}).get(path[-1])):
            return self.written[path[:-1]]._replace(row=row)
        for length in range(len(path), -1, -1):
            if place := self.written.get(path[:length]):
                is_blank_cell = place.row and length < len(path)
                return place._replace(column=path[-1]) if is_blank_cell else place
        return Place("the study")


def written_changes(entries: Mapping[str, Entry]) -> Iterator[Change]:
    """A change for each single value under the keys of a YAML file."""
    for key, top in entries.items():
        for nested, entry in top.walk():
            if not isinstance(entry.value, dict):
                yield Change(key, nested, entry.plain(), entry.place)


def override_changes(overrides: Overrides) -> list[Change]:
    """Changes from KEY=VALUE texts, or from a mapping of keys to values."""
    if isinstance(overrides, Mapping):
        return [
            Change(key, (), _as_written(value), Place(f"--set {key}"))
            for key, value in overrides.items()
        ]
    changes, problems = [], []
    for text in [overrides] if isinstance(overrides, str) else overrides:
        key, equals, value = (part.strip() for part in text.partition("="))
        if key and equals:
            written = None if value == "null" else value
            changes.append(Change(key, (), written, Place(f"--set {key}")))
        else:
            fix = "Write KEY=VALUE, as in --set lines.360.amount=25000."
            problems.append(Problem(Place("--set"), f"{quoted(text)} is not KEY=VALUE.", fix))
    if problems:
        raise InputError(*problems)
    return changes


def _as_written(value: object) -> Any:
    if isinstance(value, list | tuple):
        return [_as_written(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): _as_written(item) for key, item in value.items()}
    return value if value is None or isinstance(value, Decimal) else str(value)


def apply(
    data: Any, changes: Iterable[Change], origins: Origins, problems: list[Problem]
) -> dict[str, Any]:
    """A copy of `data` with the changes made. Only what lies on their paths is copied.

    Each change is noted in `origins`. One that cannot be made is added to `problems` instead.
    """
    root = thawed(data)
    for change in changes:
        path = (*split_key(root, change.key), *change.nested)
        if "" in path or len(path) > limits.YAML_DEPTH:
            message = f"{quoted(change.dotted)} is not a key."
            fix = "Write names with one dot between them, as in lines.360.amount."
            problems.append(Problem(change.place, message, fix))
            continue
        parent = root
        for depth, key in enumerate(path[:-1], start=1):
            child = parent.get(key)
            if child is None and change.value is None:
                problems.append(_nothing_to_remove(parent, path[:depth], change))
                break
            if child is None or child == "":
                origins.added.add(path[:depth])
                child = {}
            if not isinstance(child, dict | BaseModel):
                name = ".".join(path[:depth])
                what, fix = "one value", f"Set {name} itself."
                if isinstance(child, list | tuple):
                    what, fix = "a list", f"Set the whole list, as in {name}=first,second."
                message = f"{name} is {what}, and has no key {quoted(path[depth])}."
                problems.append(Problem(change.place, message, fix))
                break
            parent[key] = thawed(child)
            parent = parent[key]
        else:
            if problem := _set(parent, path, change, origins):
                problems.append(problem)
    return root


def _set(parent: dict[str, Any], path: KeyPath, change: Change, origins: Origins) -> Problem | None:
    key = path[-1]
    if change.value == "" and not isinstance(parent.get(key), str):
        fix = "Write the new value, or null to remove the key."
        return Problem(change.place, f"{'.'.join(path)} has no value.", fix)
    if change.value is None and key not in parent:
        return _nothing_to_remove(parent, path, change)
    if change.value is None:
        del parent[key]
    else:
        if key not in parent:
            origins.added.add(path)
        parent[key] = change.value
    origins.changed.pop(path, None)
    origins.changed[path] = change.place
    return None


def _nothing_to_remove(parent: dict[str, Any], path: KeyPath, change: Change) -> Problem:
    message = f"there is no {'.'.join(path)} to remove."
    return Problem(change.place, message, suggestion(path[-1], parent))


def thawed(node: Any) -> dict[str, Any]:
    """A shallow copy, as a dict that can be changed, of a model or of keys read from a file."""
    if isinstance(node, BaseModel):
        given = node.model_fields_set
        return {key: value for key, value in node.__dict__.items() if key in given}
    return {str(key): value for key, value in node.items()}
