"""The files that a render reads, and inputs/, which stands in for them on another machine."""

import copy
import json
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from gmc.api.study import Study, load
from gmc.paper.showing import EXHIBIT_FACTS
from gmc.problems import InputError, Place, Problem
from gmc.publish.notebooks.portable import without_outputs
from gmc.publish.output.folder import INPUTS, write_all
from gmc.publish.passages import text_folder
from gmc.publish.passages.pasted_text import front_matter
from gmc.publish.passages.placeholders import without_notes
from gmc.publish.passages.prose_cell import PROSE, WORDING
from gmc.publish.passages.text_folder import paper_files
from gmc.publish.passages.whole_section import record_in, with_record
from gmc.publish.typeset import look
from gmc.study.load.loader import COST_STUDY, Loaded


def number_files(loaded: Loaded[Any]) -> list[Path]:
    """List the files that the bundled notebooks, the workpapers and the explorer depend on."""
    printed = sorted((loaded.folder / "printed").glob("[!.~]*.*"))
    if loaded.kind == COST_STUDY:
        return loaded.files + printed
    from gmc.api.rate_year_result import linked_files

    return loaded.files + linked_files(loaded)


def word_files(loaded: Loaded[Any]) -> list[Path]:
    """List the files of the study's text, images, own notebooks and look options."""
    return [*paper_files(loaded).values(), *look.study_files(loaded)]


def words(loaded: Loaded[Any]) -> dict[str, bytes]:
    """The content of the `word_files` for inputs/, and so without the author's private notes."""
    texts = {own.path: (key, own) for key, own in text_folder.texts(loaded).items()}
    files = {}
    for name, path in paper_files(loaded).items():
        content = path.read_bytes()
        if path in texts:
            # Under its key, so that Summary.md and summary.md are one file on every system.
            key, own = texts[path]
            name, public = f"{text_folder.TEXT}/{key}.md", for_others(source := own.read())
            content = content if public == source else public.encode()
        elif name.endswith(".ipynb"):
            content = _notebook_for_others(without_outputs(content))
        files[name] = content
    return files | look.for_inputs(loaded)


def for_others(source: str) -> str:
    """A text without its private notes or its front matter. What `gmc text` recorded stays."""
    public, record = without_notes(source[len(front_matter(source)) :]), record_in(source)
    return public if record is None else with_record(public, record)


def _notebook_for_others(content: bytes) -> bytes:
    try:
        notebook = json.loads(content)
        notebook["cells"] = [_cell_for_others(cell) for cell in notebook["cells"]]
    except (ValueError, LookupError, TypeError, AttributeError):
        return re.sub(rb"(?s)<!--.*?(-->|\Z)", b"", content)
    return f"{json.dumps(notebook, indent=1, ensure_ascii=False)}\n".encode()


def executed_for_others(executed: Any) -> Any:
    """An executed notebook without private notes, or the values that only the paper needs."""
    notebook = copy.copy(executed)
    notebook.cells = [_cell_for_others(cell) for cell in executed.cells]
    return notebook


def _cell_for_others(cell: Any) -> Any:
    cell, source = copy.copy(cell), "".join(cell["source"])
    if cell["cell_type"] != "code" or source.lstrip().startswith(("%%prose", "%%markdown")):
        public = without_notes(source)
    else:
        public = re.sub(r"(?m)^#\|.*(\n#\|.*)*", lambda options: without_notes(options[0]), source)
    if public != source:
        cell["source"] = public
    if "attachments" in cell:
        cell["attachments"] = {k: x for k, x in cell["attachments"].items() if k in unquote(public)}
    if cell.get("outputs"):
        cell["outputs"] = [copy.copy(output) for output in cell["outputs"]]
        for output in (output for output in cell["outputs"] if "data" in output):
            ours = (PROSE, WORDING, EXHIBIT_FACTS)
            data = {kind: x for kind, x in output["data"].items() if kind not in ours}
            if "text/markdown" in data and "text/html" not in data:
                data = {"text/markdown": without_notes(data["text/markdown"]), "text/plain": ""}
            output["data"] = data
        cell["outputs"] = [x for x in cell["outputs"] if x.get("data") != {"text/plain": ""}]
    return cell


@contextmanager
def read_back(study: Study, written: Mapping[str, bytes]) -> Iterator[tuple[Study | None, str]]:
    """The written numbers as a study, or else a warning that they do not give its results."""
    with tempfile.TemporaryDirectory(prefix="gmc-", ignore_cleanup_errors=True) as folder:
        write_all(Path(folder), written)
        try:
            shipped = load(folder)
            reason = "gives other results than the study" * (results(shipped) != results(study))
        except InputError as error:
            reason = f"cannot be read back ({error.problems[0].message})"
        fault = (
            f"{INPUTS}/ {reason}. This is a fault of gmc: pass on the study's own files as well."
        )
        yield (None, fault) if reason else (shipped, "")


def results(study: Study) -> dict[str, object]:
    """Every figure of each scenario, as results.json has them."""
    return {name: study.compute(name).to_dict() for name in study.scenarios}


def is_the_source(loaded: Loaded[Any], files: Iterable[Path], out: Path) -> bool:
    """Whether the study is this folder's own inputs/, which then stays just as it is."""
    folder = (out / INPUTS).resolve()
    if not any(path.resolve().is_relative_to(folder) for path in files):
        return False
    is_its_study = loaded.chain[-1].path.resolve().parent == folder and loaded.name == folder.name
    if is_its_study and not (loaded.overrides or loaded.exact):
        return True
    message = "the study is read from here, and this render would write its changed inputs over it."
    raise InputError(Problem(Place(str(out / INPUTS)), message, "Give --out another folder."))
