"""Any model of inputs, copied with a recorded number for each of its own."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple, TypeVar, get_args

from pydantic import BaseModel, PlainValidator

from gmc import formats
from gmc.graph.graph import Graph
from gmc.graph.node import Input, Unit
from gmc.graph.number import Choice, Recorded
from gmc.problems import KeyPath
from gmc.study.changes import Origins

M = TypeVar("M", bound=BaseModel)
Reader = Callable[[object], object]
Describe = Callable[[Input], Input]

# Put in place of a value that is left out and means zero, so that an edit can raise it.
BLANK = Decimal("0")
_EXACT = ("rounding", "exact")
_SHARES = ("share", "step", "percentage")


def record_inputs(
    graph: Graph,
    inputs: M,
    origins: Origins,
    describe: Describe = lambda given: given,
    flags: Sequence[KeyPath] = (_EXACT,),
    choices: Mapping[KeyPath, Mapping[str, Decimal]] | None = None,
) -> M:
    """Every `Decimal` becomes an input of `graph`, and so do the `flags` and the `choices`.

    `describe` may improve on an input's label, which is made of the names and keys above it, and
    on its unit, which is "share", "flag" or "number".
    """
    recorder = _Recorder(graph, origins, describe, set(flags), choices or {})
    return recorder.model(inputs, (), _Around("", (), "", ""))


class _Around(NamedTuple):
    """The nearest name above a value, the keys since, and the nearest source and reason."""

    name: str
    keys: KeyPath
    source: str
    reason: str


@dataclass(frozen=True)
class _Recorder:
    graph: Graph
    origins: Origins
    describe: Describe
    flags: set[KeyPath]
    choices: Mapping[KeyPath, Mapping[str, Decimal]]

    def model(self, model: M, path: KeyPath, around: _Around) -> M:
        fields, stated = model.__dict__, model.model_fields_set
        name = fields.get("short") or fields.get("name")
        around = _Around(
            formats.coded(path[-1], name) if name and path else around.name,
            () if name else around.keys,
            fields.get("source") or around.source,
            fields.get("reason") or around.reason,
        )
        readers = _readers(type(model))
        copy = model.model_copy()
        for key, value in fields.items():
            copy.__dict__[key] = self.value(
                value, (*path, key), around, readers[key], key in stated
            )
        return copy

    def value(
        self, value: Any, path: KeyPath, around: _Around, read: Reader, is_stated: bool
    ) -> Any:
        is_input = isinstance(value, Decimal) or path in self.flags or path in self.choices
        if not (is_input or isinstance(value, BaseModel | dict)):
            return value
        around = _Around(around.name, (*around.keys, path[-1]), around.source, around.reason)
        if isinstance(value, BaseModel):
            return self.model(value, path, around)
        if isinstance(value, dict):
            return {k: self.value(v, (*path, str(k)), around, read, True) for k, v in value.items()}
        if path not in self.choices:
            return self.input(Decimal(value), path, around, read, is_stated and value is not BLANK)
        choice = Choice(value or "")
        choice.choices = self.choices[path]
        number = choice.choices.get(choice, Decimal(0))
        choice.number = self.input(number, path, around, read, is_stated)
        return choice

    def input(
        self, value: Decimal, path: KeyPath, around: _Around, read: Reader, is_stated: bool
    ) -> Recorded:
        choices = self.choices.get(path, {})
        accepts = "choice" if choices else _accepts(read)
        unit: Unit = "share" if accepts in _SHARES else "flag" if accepts == "flag" else "number"
        keys = " ".join(around.keys).replace("_", " ")
        label = f"{around.name}: {keys}" if around.name else keys[:1].upper() + keys[1:]
        cited = (around.source, around.reason, self.origins)
        given = Input(path, label, unit, "", accepts, read, choices, is_stated, *cited)
        number = self.graph.add("input", (), value)
        number.node.input = self.describe(given)
        self.graph.inputs[given.key] = number.node
        return number


def holds_shares(model: type[BaseModel], field: str) -> bool:
    """Whether a field's number, or each in its mapping, is written as a percentage."""
    read = _readers(model).get(field)
    return bool(read) and _accepts(read) in _SHARES


def _accepts(read: Any) -> str:
    return str(read.__name__).lstrip("_")


@cache
def _readers(model: type[BaseModel]) -> dict[str, Any]:
    """The reader of each field; for a mapping, that of its values."""

    def last_reader(parts: Sequence[object]) -> Any:
        found = (
            part.func if isinstance(part, PlainValidator) else last_reader(get_args(part))
            for part in reversed(parts)
        )
        return next(filter(None, found), None)

    return {
        key: last_reader([field.annotation, *field.metadata])
        for key, field in model.model_fields.items()
    }
