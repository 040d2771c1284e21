"""Copying a model of inputs, with a recorded number in place of each of its own."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, TypeVar

from pydantic import BaseModel

from gmc.graph.graph import Graph
from gmc.graph.node import ZERO, Input
from gmc.graph.number import Choice
from gmc.problems import KeyPath
from gmc.study.changes import Origins
from gmc.study.keys import SchemaField, fields_of

M = TypeVar("M", bound=BaseModel)
N = TypeVar("N", bound=BaseModel)
# A source, and a reason.
_Citation = tuple[str, str]

# Put in place of a value that is left out and means zero, so that an edit can raise it.
BLANK = Decimal("0")
_NO_CHOICES: Mapping[str, Decimal] = {}
_EXACT = ("rounding", "exact")
_INFERRED = "inferred, not published"
_MAY_BE_INFERRED = ("supply", "load")


def record_inputs(
    graph: Graph,
    inputs: M,
    origins: Origins,
    flags: Sequence[KeyPath] = (_EXACT,),
    choices: Mapping[KeyPath, Mapping[str, Decimal]] | None = None,
) -> M:
    """Make an input of `graph` of every `Decimal`, and of the `flags` and the `choices`.

    Each input cites the nearest source and reason above it.
    """
    choices = choices or {}

    def model(given: N, path: KeyPath, above: _Citation) -> N:
        values, stated, fields = given.__dict__, given.model_fields_set, fields_of(type(given))
        cited = values.get("source") or above[0], values.get("reason") or above[1]
        copy = given.model_copy()
        for key, value in values.items():
            is_inferred = key in _MAY_BE_INFERRED and values.get("inferred")
            own = (_INFERRED, cited[1]) if is_inferred else cited
            copy.__dict__[key] = copied(value, (*path, key), fields[key], key in stated, own)
        return copy

    def copied(
        value: Any, path: KeyPath, field: SchemaField, is_stated: bool, cited: _Citation
    ) -> Any:
        if path in choices:
            choice = Choice(value or "")
            choice.choices = choices[path]
            given = Input(inputs, path, field, choice.choices, is_stated, *cited, origins)
            choice.number = graph.add_input(choice.choices.get(choice, ZERO), given)
            return choice
        if isinstance(value, Decimal) or path in flags:
            is_stated = is_stated and value is not BLANK
            given = Input(inputs, path, field, _NO_CHOICES, is_stated, *cited, origins)
            return graph.add_input(Decimal(value), given)
        if isinstance(value, dict):
            return {k: copied(v, (*path, str(k)), field, True, cited) for k, v in value.items()}
        return model(value, path, cited) if isinstance(value, BaseModel) else value

    return model(inputs, (), ("", ""))
