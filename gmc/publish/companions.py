"""What comes with a paper and needs no notebook: the workpapers, the explorer and the results."""

import json
from typing import Any, NamedTuple

from gmc import explorer
from gmc.api.study import Study
from gmc.publish import folder, inputs, names
from gmc.study import snapshot
from gmc.study.loader import Loaded
from gmc.workbook import workpapers


class Companions(NamedTuple):
    """`numbers` are the study's own part of inputs/."""

    files: dict[str, bytes]
    numbers: dict[str, bytes]
    warnings: list[str]


def companions(study: Study, paper: str) -> Companions:
    files = {
        names.RESULTS: as_json({"scenarios": inputs.results(study)}),
        explorer.FILE: explorer.page(study, paper),
    }
    for scenario, name in names.workpapers(study.loaded).items():
        files[name] = workpapers(study, scenario)
    numbers = snapshot.files(study.loaded)
    return Companions(files, numbers, [*filter(None, [inputs.disagreement(study, numbers)])])


def described(loaded: Loaded[Any]) -> dict[str, str]:
    """For the paper's last section."""
    workbooks = {
        name: f"The workpapers{f' of scenario {scenario}' * (len(loaded.scenarios) > 1)}: the"
        " calculation as spreadsheet formulas, which follow any input that you edit."
        for scenario, name in names.workpapers(loaded).items()
    }
    return {
        explorer.FILE: "A page on which to trace any figure to its inputs, try other inputs, and"
        " estimate a bill. It opens in a browser, with nothing installed and no connection.",
        **workbooks,
        "notebooks/": "The notebook behind each section, as it ran, with its code and its checks."
        " Read the .html page in a browser, or run the .ipynb file again in Jupyter.",
        f"{folder.INPUTS}/": "The study as it was run, with its text. On any machine that has gmc,"
        f" the command “gmc render {folder.INPUTS}” gives the same results.",
        names.RESULTS: "Every result before it is rounded for print, for other programs to read.",
        folder.MANIFEST: "The versions of the programs used, and a checksum of each file.",
        "paper.qmd": "The paper’s source, which Quarto can typeset again.",
    }


def as_json(value: object) -> bytes:
    return f"{json.dumps(value, indent=1)}\n".encode()
