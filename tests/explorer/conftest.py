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
def readers(browser, tmp_path_factory):
    """One offline page for each study."""
    opened = {}

    def reader(study):
        if study not in opened:
            loaded, folder = gmc.load(study), tmp_path_factory.mktemp("explorer")
            (folder / explorer.FILE).write_bytes(explorer.page(loaded))
            opened[study] = Reader(browser.new_page(offline=True), loaded, folder / explorer.FILE)
        return opened[study]

    return reader


@pytest.fixture
def read(readers):
    """Opens a study's explorer at an address. Any console message or request fails the test."""
    used = []

    def open_at(study="caiso-2023", address="", width=1366):
        used.append(readers(study))
        return used[-1].open(address, width)

    yield open_at
    assert [complaint for reader in used for complaint in reader.complaints] == []
