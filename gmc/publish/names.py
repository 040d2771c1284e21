"""What the files of the output folder are called."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from gmc.document.outline import Section
from gmc.study.loader import Loaded

RESULTS = "results.json"


def paper(formats: Sequence[str]) -> str:
    """The one that other files link to. Where Quarto is left to typeset, it writes the HTML."""
    return f"paper.{[*formats, 'html'][0]}"


def workpapers(loaded: Loaded[Any]) -> dict[str, str]:
    return {name: f"workpapers-{safe}.xlsx" for name, safe in _scenarios(loaded).items()}


def notebooks(loaded: Loaded[Any], sections: Iterable[Section]) -> dict[Section, str]:
    """Without a suffix, since each has a page and an .ipynb."""
    stems = {
        section: section.notebook.stem
        + (f"-{_scenarios(loaded)[section.scenario]}" if section.key == "scenario" else "")
        for section in sections
        if section.notebook
    }
    return dict(zip(stems, _distinct(stems.values()), strict=True))


def _scenarios(loaded: Loaded[Any]) -> dict[str, str]:
    return dict(zip(loaded.scenarios, _distinct(loaded.scenarios, longest=40), strict=True))


def _distinct(texts: Iterable[str], longest: int = 80) -> list[str]:
    """Names that are safe, and differ, on any file system."""
    names: list[str] = []
    for text in texts:
        name = "-".join(re.findall("[a-z0-9]+", text.lower()))[:longest] or "scenario"
        names.append(f"{name}_{len(names) + 1}" if name in names else name)
    return names
