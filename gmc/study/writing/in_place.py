"""Changing a few values of a YAML file, and keeping its layout and every comment."""

from collections.abc import Iterator, Mapping
from typing import Any

from ruamel.yaml import YAML, events

from gmc.problems import KeyPath
from gmc.study.writing.yaml_text import inline


def with_values(text: str, values: Mapping[KeyPath, object]) -> str:
    """A path that the text does not have is passed over."""
    stream = iter(YAML(typ="safe", pure=True).parse(text.replace("\xa0", " ")))
    spans: dict[KeyPath, tuple[int, int]] = {}
    for event in stream:
        if isinstance(event, events.NodeEvent):
            _end_of(event, stream, (), spans)
    for path in sorted(spans.keys() & values.keys(), key=spans.__getitem__, reverse=True):
        start, end = spans[path]
        end = start + len(text[start:end].rstrip())
        text = f"{text[:start]}: {inline(values[path])}{text[end:]}"
    return text


def _end_of(
    event: Any, stream: Iterator[Any], path: KeyPath, spans: dict[KeyPath, tuple[int, int]]
) -> int:
    """Where the node's last character is. Each key's span runs from its colon to that."""
    end: int = event.end_mark.index
    if not isinstance(event, events.CollectionStartEvent):
        return end
    while not isinstance(child := next(stream), events.CollectionEndEvent):
        end = start = _end_of(child, stream, (*path, "-"), {})
        if isinstance(event, events.MappingStartEvent):
            inner = (*path, str(getattr(child, "value", "")))
            end = max(_end_of(next(stream), stream, inner, spans), start + 1)
            spans[inner] = start, end
    return int(child.end_mark.index) if event.flow_style else end
