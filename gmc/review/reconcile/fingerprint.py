"""A short digest of what a study calculates from, to tell whether its inputs have changed."""

import hashlib
from collections.abc import Iterator, Mapping
from decimal import Decimal

from pydantic import BaseModel

from gmc.problems import KeyPath
from gmc.study.schema import BLANK_IS_ZERO, Inputs

# The only text that enters a result: references and choices. All other text is wording.
_STEERING_TEXT = frozenset(
    {"units", "kind", "component", "group", "shares_from", "category", "fee", "function"}
    | {"remainder", "base_growth"}
)
_ABOUT_THE_PAPER = ("outline", "proposal")
_DIGITS = 16


def fingerprint(scenarios: Mapping[str, Inputs]) -> str:
    """The same for any order of keys, spelling of numbers or wording, and for new unset fields."""
    facts = sorted(fact for name, inputs in scenarios.items() for fact in _facts(inputs, (name,)))
    return hashlib.sha256("\n".join(facts).encode()).hexdigest()[:_DIGITS]


def _facts(node: object, path: KeyPath) -> Iterator[str]:
    if isinstance(node, Decimal | int):
        if node or BLANK_IS_ZERO.isdisjoint(path[-3:-1]):
            top, bottom = node.as_integer_ratio()
            yield f"{' > '.join(path)} = {top}/{bottom}"
    elif isinstance(node, str):
        if path[-1] in _STEERING_TEXT:
            yield f"{' > '.join(path)} = {node}"
    elif isinstance(node, tuple):
        yield f"{' > '.join(path)} = {', '.join(sorted(map(str, node)))}"
    elif isinstance(node, dict):
        for key, child in node.items():
            yield from _facts(child, (*path, str(key)))
    elif isinstance(node, BaseModel):
        for key, field in type(node).model_fields.items():
            if key not in _ABOUT_THE_PAPER and (child := getattr(node, key)) != field.default:
                yield from _facts(child, (*path, key))
