"""What a dotted key, such as lines.360.amount, stands for: its value, its field and its label.

A key's path is the tuple of its steps. Everything here walks checked models and the plain keys
that were read from a file alike.
"""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple, get_args, get_origin

from pydantic import BaseModel, PlainValidator
from pydantic.fields import FieldInfo

from gmc import formats
from gmc.files import limits
from gmc.problems import KeyPath
from gmc.study.fields import Document, Label, Model, Unit

# The readers in fields.py whose numbers people write with a % sign.
_PERCENT_READERS = ("_share", "_step", "_percentage")
# A label names what a value belongs to, and what that belongs to, but goes no further up.
_MOST_OWNERS = 2


def children(node: object) -> Mapping[Any, Any]:
    """What stands under a model or a mapping, by key. Nothing stands under a single value."""
    return node if isinstance(node, dict) else node.__dict__ if isinstance(node, BaseModel) else {}


def split_key(root: object, dotted: str) -> KeyPath:
    """The path of a dotted key. An id may have dots in it, so the longest known one wins."""
    words = dotted.split(".", 2 * limits.YAML_DEPTH)
    path: list[str] = []
    node = root
    while words:
        known = children(node)
        length = next((n for n in range(len(words), 1, -1) if ".".join(words[:n]) in known), 1)
        path.append(".".join(words[:length]))
        node, words = known.get(path[-1]), words[length:]
    return tuple(path)


def value_at(node: object, path: KeyPath) -> Any:
    """The value at a path, or None if there is none."""
    for key in path:
        under = children(node)
        # The years of a ramp are keyed by whole numbers, and a path has only text.
        is_year = key not in under and key.isdecimal() and len(key) < 10
        node = under.get(int(key) if is_year else key)
    return node


def with_values(node: Any, values: Mapping[KeyPath, object]) -> Any:
    """A copy of a model or a mapping, with these values at these paths. Nothing is checked."""
    if () in values:
        return values[()]
    by_key: dict[str, dict[KeyPath, object]] = {}
    for path, value in values.items():
        by_key.setdefault(path[0], {})[path[1:]] = value
    under = children(node)
    update = {key: with_values(under.get(key), own) for key, own in by_key.items()}
    return node | update if isinstance(node, dict) else node.model_copy(update=update)


def leaves(node: object, path: KeyPath = ()) -> Iterator[tuple[KeyPath, Any]]:
    """Every single value under a model or a mapping, with its path."""
    if isinstance(node, dict | BaseModel):
        for key, value in children(node).items():
            yield from leaves(value, (*path, str(key)))
    elif node is not None:
        yield path, node


class SchemaField(NamedTuple):
    """A field of a model, and what its annotation holds.

    `ids` is how many steps of a path after the field's own key are ids: 1 for a mapping, and 2 for
    a mapping of mappings. `model` is what stands under those, if a model does. `reader` reads a
    single value there.
    """

    info: FieldInfo
    label: Label
    ids: int
    model: type[BaseModel] | None
    reader: Any

    @property
    def is_percent(self) -> bool:
        """Whether people write its numbers with a % sign."""
        return self.label.unit == "share"


@cache
def fields_of(model: type[BaseModel]) -> dict[str, SchemaField]:
    """A model's fields by key. One that is not `labelled` has its key for a label."""
    found = {}
    for key, info in model.model_fields.items():
        parts = [part for top in (info.annotation, *info.metadata) for part in _parts(top)]
        ids = sum(get_origin(part) is dict for part in parts)
        inner = next((p for p in parts if isinstance(p, type) and issubclass(p, BaseModel)), None)
        readers = [part.func for part in parts if isinstance(part, PlainValidator)]
        reader = readers[-1] if readers and not inner else None
        given = info.json_schema_extra
        label = given if isinstance(given, Label) else Label(key.replace("_", " "))
        name = getattr(reader, "__name__", "")
        if name in (*_PERCENT_READERS, "_flag"):
            label = label._replace(unit="flag" if name == "_flag" else "share")
        found[key] = SchemaField(info, label, ids, inner, reader)
    return found


def _parts(kind: Any) -> Iterator[Any]:
    """An annotation and all that it is made of, short of a model's own fields."""
    yield kind
    for inner in get_args(kind):
        yield from _parts(inner)


def walk_fields(model: type[BaseModel], path: KeyPath) -> Iterator[tuple[SchemaField, int, int]]:
    """Each field on a path, with the steps that it takes: `path[start:end]` is its key and ids."""
    start, holder = 0, model
    while path[start:] and (field := fields_of(holder).get(path[start])):
        end = min(start + 1 + field.ids, len(path))
        yield field, start, end
        if not field.model:
            return
        start, holder = end, field.model


def field_at(model: type[BaseModel], path: KeyPath) -> SchemaField | None:
    """The field that a path ends at, or at one of whose ids it ends. None for an unknown key."""
    walked = list(walk_fields(model, path))
    return walked[-1][0] if walked and walked[-1][2] == len(path) else None


class Described(NamedTuple):
    """An input in words. Its `label` is its `owner` (the entry it belongs to) and its own `words`.

    `volume_unit` is what a volume counts, or what a rate is charged per.
    """

    owner: str
    words: str
    unit: Unit
    volume_unit: str
    description: str

    @property
    def label(self) -> str:
        return formats.capitalized(": ".join(filter(None, (self.owner, self.words))))


def describe(inputs: Document, key: str | KeyPath) -> Described:
    """Put any key in words, as in "360 Manage Outages: Market Services share".

    The key may be that of a whole entry, or of one that these inputs lack. What the schema does
    not know, or has no name for, is spelled as it is in the key.
    """
    path = split_key(inputs, key) if isinstance(key, str) else key
    owners: list[str] = []
    node: Any = inputs
    words, field, end = "", None, 0
    for field, start, end in walk_fields(type(inputs), path):
        ids = path[start + 1 : end]
        node = value_at(node, path[start:end])
        said = node.called(path[end - 1], inputs) if isinstance(node, Model) else ""
        said = said or field.label.for_ids(inputs, ids)
        if field.model and len(ids) == field.ids:
            owners += filter(None, [said])
        else:
            words = said
    owner = ", ".join(owners[-_MOST_OWNERS:])
    if not field or path[end:]:
        words = " ".join(filter(None, (words, *path[end:]))).replace("_", " ")
        return Described(owner, words, "number", "", "")
    unit, per = inputs.measure(path, field.label.unit)
    return Described(owner, words, unit, per, field.info.description or "")
