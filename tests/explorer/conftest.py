import functools
import shutil

import pytest
from reader import Reader

import gmc
from gmc import explorer


# Not for the session: while it runs, Playwright keeps an event loop that other tests would meet.
@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="module")
def tab(browser):
    """One offline tab for a module's tests, since a new one costs more than most of them."""
    return browser.new_page(offline=True)


@pytest.fixture(scope="module")
def reader(browser):
    return Reader(browser.new_page(offline=True))


@pytest.fixture(scope="module")
def explorer_of(tmp_path_factory):
    """A loaded study, and the path of its explorer. Each is made once."""

    @functools.cache
    def made(study):
        loaded, path = gmc.load(study), tmp_path_factory.mktemp("explorer") / explorer.FILE
        path.write_bytes(explorer.page(loaded))
        return loaded, path

    return made


@pytest.fixture
def read(reader, explorer_of):
    """Opens a study's explorer at an address. Any console message or request fails the test."""

    def open_at(study="caiso-2023", address="", width=1366):
        reader.study, reader.path = explorer_of(study)
        return reader.open(address, width)

    reader.complaints.clear()
    yield open_at
    assert reader.complaints == []
