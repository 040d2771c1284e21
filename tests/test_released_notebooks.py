"""People have copies of the notebooks of each release."""

import re
import zipfile
from functools import cache
from operator import attrgetter

import pytest
from drafts import executed
from support import INVENTED

import gmc
from gmc.paper import tables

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
def test_every_table_that_they_name_exists_even_in_a_cell_that_these_studies_skip(release):
    text = b"".join(notebooks(release).values()).decode()
    named = set(re.findall(r"(?<![\w.])tables\.(\w+\.\w+)", text))
    assert len(named) > 40
    assert all(attrgetter(name)(tables) is not None for name in named)
