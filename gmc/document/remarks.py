"""The passages that no notebook writes: the run's warnings, and what lies beside the paper."""

import re
from collections.abc import Mapping

from gmc.api.study import Study
from gmc.text.markdown import escaped

LINES = """\
# Line-by-line tables

These tables hold the detail behind the totals in the body. Where amounts are rounded for printing,
a total can differ in its last digit from the sum of the lines as printed.
"""
_MOST_WARNINGS = 30


def warnings(study: Study) -> str:
    """A reader must see what the person who ran the study was told."""
    found: dict[str, list[str]] = {text: [] for text in study.warnings}
    for name in study.scenarios:
        for text in study.compute(name).warnings:
            found.setdefault(text, []).append(name)
    if not found:
        return ""
    items = [
        _without_paths(text.partition("\n")[0], study)
        + f" (Scenario {', '.join(names)}.)" * (0 < len(names) < len(study.scenarios))
        for text, names in list(found.items())[:_MOST_WARNINGS]
    ]
    if more := len(found) - len(items):
        items.append(f"There are {more:,} more, which gmc check lists.")
    opening = (
        "The calculation raised these doubts. The figures in this paper stand in spite of them."
    )
    return "\n".join(["## Warnings", "", opening, "", *(f"- {escaped(item)}" for item in items)])


def _without_paths(text: str, study: Study) -> str:
    """The paper goes to people who have no use for the author's folders."""
    folders = {str(path.parent) for path in study.loaded.files} - {"."}
    for folder in sorted(folders, key=len, reverse=True):
        text = re.sub(rf"(?<![\w/\\]){re.escape(folder)}[/\\]", "", text)
    return re.sub(r"^[^,:]{0,2}:?[^,:]*[/\\]", "", text)


def folder(beside: Mapping[str, str]) -> str:
    entries = (f"{escaped(name)}\n: {escaped(words)}" for name, words in beside.items())
    opening = (
        "This paper was written by the program gmc, which calculates every result in it from the "
        "study’s inputs. The folder that it came in also holds what a reviewer needs to check it."
    )
    return "\n\n".join(["# What comes with this paper", opening, *entries])
