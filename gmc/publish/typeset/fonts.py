"""Choosing which of the machine's fonts the PDF may use: only those that it needs.

Typst prefers an installed font to its own of the same name, so it is never shown them all.
"""

import json
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from gmc.problems import Problem, nearest, quoted
from gmc.publish.typeset.look import Looks, WriterOptions

_KEYS = ("mainfont", "monofont")
_GENERIC = ("serif", "sans-serif", "monospace", "system-ui")
_BUILT_IN = {"libertinus serif", "dejavu sans mono", "new computer modern"}
# Anything but Latin letters and the usual marks, which the built-in fonts are known to have.
_UNUSUAL = re.compile("[^\x00-\u017f\u200b\u2060‐-—‘-„†-•…‰′″€™←-↓−∑≈≠≤≥]")


class NeededFonts(NamedTuple):
    """The files of the fonts, and the characters that no font has."""

    paths: list[str]
    lacking: list[str]


@cache
def _installed() -> dict[str, list[str]]:
    """Give the files of each installed family, by its name in lower case."""
    import typst

    families: dict[str, list[str]] = {}
    for font in typst.Fonts(include_embedded_fonts=False).fonts():
        if font.path and font.family.lower().removesuffix(" math") not in _BUILT_IN:
            families.setdefault(font.family.lower(), []).append(font.path)
    return {name: sorted(set(families[name])) for name in sorted(families)}


def _named(options: WriterOptions, key: str) -> list[str]:
    return [name for name in options.get(key, "").split(", ") if name and name not in _GENERIC]


def _is_available(name: str) -> bool:
    return name.lower() in _BUILT_IN or name.lower() in _installed()


def forget_if_outdated(options: WriterOptions, text: str) -> None:
    """Have the machine's fonts listed again, if the last list lacks one or has one that is gone.

    Under --watch, an author may install a font between two renders. Listing them all can be slow.
    """
    if _installed.cache_info().currsize:
        paths, lacking = needed(options, text)
        has_all = all(_is_available(name) for key in _KEYS for name in _named(options, key))
        if lacking or not has_all or not all(Path(path).is_file() for path in paths):
            _installed.cache_clear()


def missing(looks: Looks) -> Iterator[Problem]:
    """Warn of each font that the PDF is told to use and that is not installed."""
    for key in _KEYS:
        names = _named(looks.options["typst"], key)
        if names and not any(map(_is_available, names)):
            message = f"the font {quoted(names[0])} is not installed, so the PDF has the default."
            other = nearest(names[0], [*_BUILT_IN, *_installed()])
            fix = f"Install it, or name another{f', such as {other.title()}' if other else ''}."
            yield Problem(looks.places["typst", key], message, fix)


def needed(options: WriterOptions, text: str) -> NeededFonts:
    """Find the fonts that the options name, and others for characters that Typst's own lack."""
    names = [name.lower() for key in _KEYS for name in _named(options, key)]
    paths = [path for name in names if name not in _BUILT_IN for path in _installed().get(name, ())]
    lacking = [c for c in sorted(set(_UNUSUAL.findall(text))) if not _is_built_in(c)]
    if lacking:
        from matplotlib.ft2font import FT2Font

        for files in _installed().values():
            try:
                font = FT2Font(files[0])
            except (OSError, RuntimeError):
                continue
            if found := {c for c in lacking if font.get_char_index(ord(c))}:
                paths, lacking = paths + files, [c for c in lacking if c not in found]
            if not lacking:
                break
    return NeededFonts(sorted(set(paths)), lacking)


@cache
def _is_built_in(character: str) -> bool:
    """Tell whether Typst's own fonts have a character.

    Typst cannot be asked, but it refuses to put a missing character in an accessible PDF.
    """
    import typst

    source = f'#set document(title: "x")\n#{json.dumps(f"x{character}", ensure_ascii=False)}'
    try:
        typst.compile(source.encode(), ignore_system_fonts=True, pdf_standards="ua-1")
    except typst.TypstError:
        return False
    return True
