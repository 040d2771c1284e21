import shutil

import pytest
from counsel import HISTORY, TERMS, WORKS
from filelock import FileLock
from support import INVENTED

from gmc.cli import main


@pytest.fixture(scope="session")
def make_draft(shared_folder):
    """Copies a study, changes it and renders it for Word, once for all workers."""

    def make(name, original, change, *options):
        study, out = shared_folder / name, shared_folder / f"{name}-paper"
        with FileLock(shared_folder / f"{name}.lock"):
            if not study.exists():
                change(shutil.copytree(original, study))
                command = ["render", str(study), "--to", "docx", "--renderer", "pandoc"]
                assert main([*command, "--out", str(out), *options]) == 0
        return study, out

    return make


@pytest.fixture(scope="session")
def drafted(make_draft):
    """A study with text of its own, and the folder of its first draft."""

    def add_text(study):
        with (study / "study.yml").open("a") as file:
            file.write("\noutline: [summary, history, terms, step4]\n")
        (study / "references.bib").write_text(WORKS, "utf-8")
        (study / "text").mkdir()
        (study / "text" / "history.md").write_text(HISTORY, "utf-8")
        (study / "text" / "terms.md").write_text(TERMS, "utf-8")

    return make_draft("quay", INVENTED, add_text)


@pytest.fixture
def study(drafted, tmp_path):
    return shutil.copytree(drafted[0], tmp_path / "my-study")
