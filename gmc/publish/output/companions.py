"""The files that come with a paper: what each is called, and those that need no notebook."""

import json
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from gmc import explorer
from gmc.api.study import Study
from gmc.publish.output import folder, shipped_inputs
from gmc.publish.passages.outline import Section
from gmc.study.load.loader import Loaded
from gmc.workbook import workpapers

RESULTS = "results.json"


def paper_name(formats: Sequence[str]) -> str:
    """Name the paper that other files link to. With no formats, Quarto will write the HTML."""
    return f"paper.{[*formats, 'html'][0]}"


def workpaper_names(loaded: Loaded[Any]) -> dict[str, str]:
    """Name each scenario's workpapers."""
    return {name: f"workpapers-{safe}.xlsx" for name, safe in _scenarios(loaded).items()}


def notebook_names(loaded: Loaded[Any], sections: Iterable[Section]) -> dict[Section, str]:
    """Name each section's notebook, without a suffix, since it has a page and an .ipynb."""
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


class Companions(NamedTuple):
    """The workpapers, the explorer and results.json, with any warnings from making them."""

    files: dict[str, bytes]
    warnings: list[str]


def companions(study: Study, numbers: dict[str, bytes], paper: str) -> Companions:
    """Make them. `numbers` is the study as inputs/ has it, and `paper` is the file to link to."""
    files = {RESULTS: as_json({"scenarios": shipped_inputs.results(study)})}
    # The explorer cites the rows of inputs/, which are what its reader has.
    with shipped_inputs.read_back(study, numbers) as (shipped, warning):
        files[explorer.FILE] = explorer.page(study, paper, shipped)
    for scenario, name in workpaper_names(study.loaded).items():
        files[name] = workpapers(study, scenario)
    return Companions(files, [warning] if warning else [])


def offered(loaded: Loaded[Any], formats: Sequence[str], first_notebook: str) -> dict[str, str]:
    """The words and the address of each link at the top of paper.html.

    With no formats, typesetting is left to `quarto render`, which writes them all.
    """
    papers = {"pdf": "PDF", "docx": "Word"}
    links = {words: f"paper.{x}" for x, words in papers.items() if x in formats or not formats}
    for scenario, name in workpaper_names(loaded).items():
        links[f"Workpapers{f' ({scenario})' * (len(loaded.scenarios) > 1)}"] = name
    if first_notebook:
        links["Notebooks"] = first_notebook
    return links | {"Explorer": explorer.FILE}


def whereabouts(loaded: Loaded[Any], formats: Sequence[str]) -> str:
    """Say where the other files are, for the PDF and the Word file, which cannot link to them."""
    names = list(workpaper_names(loaded).values())
    workpapers = " and ".join(names) if len(names) <= 2 else "one .xlsx file for each scenario"
    clickable = " In paper.html, each number links to its arithmetic."
    return (
        f"The folder that this paper came in also holds the workpapers ({workpapers}), the"
        f" notebooks (notebooks/), the inputs ({folder.INPUTS}/) and a page that traces any figure"
        f" ({explorer.FILE}).{clickable * ('html' in formats or not formats)}"
    )


def described(loaded: Loaded[Any]) -> dict[str, str]:
    """Describe each file of the output folder, for the paper's last section."""
    workbooks = {
        name: f"The workpapers{f' of scenario {scenario}' * (len(loaded.scenarios) > 1)}: the"
        " calculation as spreadsheet formulas, which follow any input that you edit."
        for scenario, name in workpaper_names(loaded).items()
    }
    return {
        explorer.FILE: "A page on which to trace any figure to its inputs, try other inputs, and"
        " estimate a bill. It opens in a browser, with nothing installed and no connection.",
        **workbooks,
        "notebooks/": "The notebook behind each section, as it ran, with its code and its checks."
        " Read the .html page in a browser, or run the .ipynb file again in Jupyter.",
        f"{folder.INPUTS}/": "The study as it was run, with its text. On any machine that has gmc,"
        f" the command “gmc render {folder.INPUTS}” gives the same results.",
        RESULTS: "Every result before it is rounded for print, for other programs to read.",
        folder.MANIFEST: "The versions of the programs used, and a checksum of each file.",
        "paper.qmd": "The paper’s source, which Quarto can typeset again.",
    }


def as_json(value: object) -> bytes:
    return f"{json.dumps(value, indent=1)}\n".encode()
