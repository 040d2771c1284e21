"""An executed notebook as it is published: pointing at inputs/, with no path of this machine."""

import ast
import copy
import json
import re
import site
import sys
import sysconfig
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import gmc
from gmc import bundled
from gmc.publish.rerun import INPUTS

LOCATING = "locate-inputs"
_REMARKS = {
    "study": "The study as it was run, with any --set and --exact. Or name another.",
    "scenario": "None takes the study's first.",
    "overrides": "Further changes, each written as for --set.",
}
_LOCATE = """\
# Find inputs/ from wherever this notebook is run, and never take another study for it.
from gmc.publish.rerun import locate

study = locate(study, "{}"{})"""
_BINARY = ("image/png", "image/jpeg", "application/pdf")


def portable(executed: Any, name: str, scenario: str, fingerprint: str, is_own: bool) -> Any:
    """Copy an executed notebook so that it runs again on inputs/, wherever the folder is taken.

    The values that papermill injected move into the parameters cell. Left in their own cell, they
    would be replaced whole by the next run's, and the notebook would fall back on the bundled
    study. That cell's place goes to the one that finds the inputs.
    """
    notebook = copy.copy(executed)
    notebook.cells = [copy.copy(cell) for cell in executed.cells]
    parameters = {"study": INPUTS, "scenario": scenario, "overrides": [], "exact": False}
    for before, cell in zip(notebook.cells, notebook.cells[1:], strict=False):
        if "injected-parameters" in cell.metadata.tags:
            before.source = _assigning(before.source, parameters)
            cell.source = _LOCATE.format(fingerprint, ", enter=True" * is_own)
            cell.id = LOCATING
            cell.metadata = cell.metadata | {"tags": [LOCATING], "jupyter": {"source_hidden": True}}
    record = executed.metadata.papermill | {"input_path": name, "parameters": parameters}
    notebook.metadata = executed.metadata | {"papermill": record}
    return notebook


def _assigning(source: str, parameters: Mapping[str, object]) -> str:
    """A parameters cell with these values, and any further parameters of its author's."""
    try:
        statements = ast.parse(source).body
    except SyntaxError:
        return "\n".join([source, _assigning("", parameters)])
    others = [ast.get_source_segment(source, s) for s in statements if _name(s) not in parameters]
    lines = [
        f"{name} = {json.dumps(value, ensure_ascii=False) if isinstance(value, str) else value}"
        + (f"  # {_REMARKS[name]}" if name in _REMARKS else "")
        for name, value in parameters.items()
    ]
    return "\n".join([*lines, *filter(None, others)])


def _name(statement: ast.stmt) -> str | None:
    match statement:
        case ast.Assign(targets=[ast.Name(id=name)]) | ast.AnnAssign(target=ast.Name(id=name)):
            return name
    return None


def hide_paths(notebook: Any, study_folders: Mapping[Path, str]) -> None:
    """Replace this machine's folders by short words, in warnings, tracebacks and printed text.

    `study_folders` says what to call those of the study.
    """
    hide = _hiding(study_folders)
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            for key in output.keys() & {"text", "evalue"}:
                output[key] = hide(output[key])
            if "traceback" in output:
                output["traceback"] = [hide(line) for line in output["traceback"]]
            for kind, content in output.get("data", {}).items():
                if isinstance(content, str) and kind not in _BINARY:
                    output["data"][kind] = hide(content)


def _hiding(study_folders: Mapping[Path, str]) -> Callable[[str], str]:
    libraries = [*site.getsitepackages(), sysconfig.get_path("stdlib"), sys.prefix]
    words = {Path(tempfile.gettempdir()): "TEMP", Path.home(): "~"}
    words |= {Path(folder): "PYTHON" for folder in libraries}
    words |= {Path(gmc.__file__).parent: "gmc", bundled.PARAMS: "params"}
    words |= study_folders
    spellings = {
        spelling: word
        for folder, word in words.items()
        for path in (folder.absolute(), folder.resolve())
        if path != path.parent
        for spelling in (str(path), path.as_posix(), repr(str(path))[1:-1])
    }
    if (home := Path.home()) != home.parent:
        # A traceback starts from ~ where it can.
        under_home = [text for text in spellings if text.startswith(f"{home}/")]
        spellings |= {f"~{text.removeprefix(str(home))}": spellings[text] for text in under_home}
    longest_first = "|".join(map(re.escape, sorted(spellings, key=len, reverse=True)))
    # Not within a web address or base64. A terminal's color code may come right before.
    pattern = re.compile(rf"(?:(?<![\w+/.-])|(?<=\dm))(?:{longest_first})(?![\w+=-])")

    def hide(text: str) -> str:
        if not any(spelling in text for spelling in spellings):
            return text
        return pattern.sub(lambda match: spellings[match[0]], text)

    return hide


def without_outputs(content: bytes) -> bytes:
    """An author's notebook for inputs/: what it last showed in JupyterLab is not an input."""
    try:
        notebook = json.loads(content)
        notebook["metadata"].pop("papermill", None)
        notebook["cells"] = [
            cell | {"outputs": [], "execution_count": None} if "outputs" in cell else cell
            for cell in notebook["cells"]
            if "injected-parameters" not in cell["metadata"].get("tags", ())
        ]
    except (ValueError, LookupError, TypeError, AttributeError):
        return content
    return f"{json.dumps(notebook, indent=1, ensure_ascii=False)}\n".encode()
