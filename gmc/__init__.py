"""A rerunnable cost-of-service study.

    study = gmc.load("caiso-2023")
    study.compute().categories

docs/python.md lists what is public. Everything else may change between releases.
"""

import importlib
from types import ModuleType

from gmc.api.result import Result
from gmc.api.study import Study, load
from gmc.study.problems import InputError

__version__ = "1.0.0"
__all__ = ["InputError", "Result", "Study", "load"]


def __getattr__(name: str) -> ModuleType:
    """`gmc.tariff` loads on first use, so that a study does not wait for it."""
    if name != "tariff":
        raise AttributeError(f"module 'gmc' has no attribute {name!r}")
    return importlib.import_module("gmc.tariff")
