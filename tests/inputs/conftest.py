import shutil

import pytest
from saved_files import write_study

import gmc


@pytest.fixture
def tmp_path(tmp_path_factory):
    """An empty folder, always at one path, so that gmc parses again only the files that differ."""
    folder = tmp_path_factory.getbasetemp() / "saved"
    if folder.exists():
        shutil.rmtree(folder)
    folder.mkdir()
    return folder


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    """The inputs of the small study, from its plain CSV files."""
    return gmc.load(write_study(tmp_path_factory.mktemp("clean"))).inputs()
