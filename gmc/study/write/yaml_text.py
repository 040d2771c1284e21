"""Writing nested keys as YAML that is laid out as a person would lay it out."""

import json
import re
import textwrap
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ruamel.yaml import events

from gmc.files.yaml_file import yaml_events
from gmc.problems import KeyPath
from gmc.study.load.loader import RATE_YEAR
from gmc.study.write.plain_keys import Keys, spelled

Remarks = Callable[[KeyPath], str]

WIDTH = 100
_BARE = re.compile(r"(?:[\w($/]|-[\w.]|\.+[\w/])(?:[\w .,%$&()/+;’'-]*[\w.%)/’])?")
_NULLS = ("null", "Null", "NULL")


def main_file(kind: str) -> str:
    """Name the YAML file that a folder of this kind of study is found by."""
    return "rate-year.yml" if kind == RATE_YEAR else "study.yml"


def yaml_text(keys: Keys, remarks: Remarks = lambda _: "", heading: str = "") -> str:
    """Write keys as YAML, under a `heading` as a comment.

    A top-level key's remark goes above it. Any other goes beside the first key that has it.
    """
    said: set[str] = set()
    lines, was_long = comment(heading), False
    for key, value in keys.items():
        is_long = isinstance(value, dict)
        block = list(_lines((key,), value, remarks, said))
        if is_long:
            block[:0] = comment(remarks((key,)))
        lines += [""] * (bool(lines) and (is_long or was_long)) + block
        was_long = is_long
    return "\n".join(lines) + "\n"


def comment(text: str) -> list[str]:
    """Write text as a comment. A line that starts with a space is an example, and stays whole."""
    lines: list[str] = []
    for line in text.splitlines():
        lines += textwrap.wrap(line, WIDTH - 2) if line[:1].strip() else [line[1:]]
    return [f"# {line}".rstrip() for line in lines]


def _lines(path: KeyPath, value: object, remarks: Remarks, said: set[str]) -> Iterator[str]:
    indent = "  " * (len(path) - 1)
    start, remark = f"{indent}{_scalar(path[-1])}:", ""
    if (path[1:] or not isinstance(value, dict)) and (text := remarks(path)) not in said:
        said.add(text)
        remark = f"  # {text}" if text else ""
    if isinstance(value, dict) and value and not (path[1:] and _fits(start, value)):
        yield start + remark
        for key, child in value.items():
            yield from _lines((*path, key), child, remarks, said)
    elif isinstance(value, list) and len(f"{start} {inline(value)}") > WIDTH:
        yield start + remark
        yield from (f"{indent}  - {inline(item)}" for item in value)
    elif isinstance(value, dict | list):
        yield f"{start} {inline(value)}{remark}"
    elif isinstance(value, str) and (folded := _folded(value, f"{indent}  ")):
        yield from (f"{start} >-{remark}", *folded)
    else:
        yield f"{start} {_scalar(value)}{remark}"


def _fits(start: str, keys: Keys) -> bool:
    """Say whether keys fit on one line in { }, where a large number would have no commas."""
    is_flat = not any(isinstance(value, dict | list) or value == "" for value in keys.values())
    text = inline(keys)
    return is_flat and len(start) + len(text) < WIDTH and not re.search("[0-9]{7}", text)


def _folded(text: str, indent: str) -> list[str]:
    """Wrap long text into lines, if YAML would join them into the same text again."""
    paragraphs = text.rstrip("\n").split("\n\n")
    is_tidy = all(p and p.isprintable() and p == " ".join(p.split()) for p in paragraphs)
    if not is_tidy or len(text) < WIDTH - 20:
        return []
    wrapper = textwrap.TextWrapper(
        WIDTH, indent, indent, break_long_words=False, break_on_hyphens=False
    )
    return "\n\n\n".join(map(wrapper.fill, paragraphs)).split("\n")


def inline(value: object) -> str:
    """Write a value on one line, in { } or [ ] if it has several parts."""
    if isinstance(value, dict):
        return f"{{{', '.join(f'{inline(k)}: {inline(v)}' for k, v in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(inline, value))}]"
    return _scalar(value, is_inline=True)


def _scalar(value: object, is_inline: bool = False) -> str:
    if value is None:
        return "null"
    text = spelled(value, grouped=not is_inline)
    if _BARE.fullmatch(text) and text not in _NULLS and not (is_inline and "," in text):
        return text
    return "".join(
        character if character.isprintable() else f"\\U{ord(character):08x}"
        for character in json.dumps(text, ensure_ascii=False)
    )


def edited_yaml(text: str, values: Mapping[KeyPath, object]) -> str:
    """Change a few values in the YAML `text`, and leave its layout and comments as they were.

    A path that the text does not have is passed over.
    """
    stream = yaml_events(text)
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
    """Find where a node ends, and note each key's span in it: from its colon to its value's end."""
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
