"""Most rate years here link to the bundled 2023 study, which is read once for all of them."""

from functools import cache

import pytest

from gmc import bundled
from gmc.study.load import loader

LINKED = (bundled.PARAMS / "caiso-2023" / "study.yml").resolve()
load_afresh = loader.load
load_once = cache(loader.load)


@pytest.fixture(autouse=True)
def shared_linked_study(monkeypatch):
    def load(study, *arguments, **options):
        is_link = study == LINKED and not arguments
        return (load_once if is_link else load_afresh)(study, *arguments, **options)

    monkeypatch.setattr(loader, "load", load)
