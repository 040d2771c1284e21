"""People have copies of the notebooks of each release."""

import re
import zipfile
from functools import cache
from operator import attrgetter
from types import ModuleType

import pytest
from drafts import executed
from support import INVENTED

import gmc

RELEASES = ["1.0", "a13c2e0"]


@cache
def notebooks(release):
    with zipfile.ZipFile(INVENTED.parent / f"notebooks-{release}.zip") as released:
        return {name: released.read(name) for name in released.namelist()}


@cache
def loaded(study):
    return gmc.load(study, ["author=A reviewer"])


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("study", ["caiso-2023", "example-timecards", "example-rate-year"])
def test_copies_of_released_notebooks_still_run(study, release):
    is_year = study == "example-rate-year"
    names = [name for name in notebooks(release) if name.startswith("rate-year") == is_year]
    assert len(names) == (12 if is_year else 21)
    for name in names:
        notebook = executed(notebooks(release)[name], loaded(study))
        assert any(cell.get("outputs") for cell in notebook.cells), name


@pytest.mark.parametrize("release", RELEASES)
def test_all_that_they_name_in_gmc_exists_even_in_a_cell_that_these_studies_skip(release):
    named = set()
    for source in notebooks(release).values():
        text, modules = source.decode(), {}
        for statement in re.findall(r'"(from gmc[\w.]* import [\w, ]+)', text):
            exec(statement, modules)
        for name, attributes in re.findall(r"(?<![\w.])(\w+)\.([a-zA-Z][\w.]*\w)", text):
            if isinstance(modules.get(name), ModuleType):
                attrgetter(attributes)(modules[name])
                named.add((name, attributes))
    assert len(named) > 100
