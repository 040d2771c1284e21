"""Only for copies of released notebooks. Today's commands and notebooks need none of it.

People have copied the notebooks of earlier releases, and those import modules that have since
moved or gone. `MOVED` says where the names of each are now, and `keep_importable` lets Python find
them there. Code that only those notebooks call lies beside this file.
"""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

_RATE_YEAR = "gmc.released.rate_year_notebooks"
_TABLES = ("access", "cells", "rates", "requirement", "services", "summary", "ties")
MOVED = {
    # Of a study's notebooks.
    "gmc.paper.findings": "gmc.released.study_notebooks",
    "gmc.review.compare": "gmc.review.comparison",
    "gmc.review.margins": "gmc.review.rounding_effects",
    "gmc.review.rounding_cost": "gmc.review.rounding_effects",
    # Of a rate year's notebooks.
    "gmc.tariff.split": "gmc.tariff.owner_costs",
    **dict.fromkeys(["gmc.api.rate_year", "gmc.tariff.money", "gmc.tariff.ties"], _RATE_YEAR),
    **{f"gmc.paper.rate_year.{name}": _RATE_YEAR for name in _TABLES},
}
# The names that `gmc.tariff` had for those notebooks, and the module that has each.
_OF_TARIFF = {
    "cents": "gmc.costing.rounding",
    "completed": "gmc.tariff.percentages",
    "wheeling_billed": "gmc.tariff.wheeling",
}


def of_tariff(name: str) -> object:
    """A name that `gmc.tariff` no longer lists."""
    if name not in _OF_TARIFF:
        raise AttributeError(f"module 'gmc.tariff' has no attribute {name!r}")
    return getattr(importlib.import_module(_OF_TARIFF[name]), name)


class _Finder:
    """Imports a moved module from its new home. Python asks it only after its own finders fail."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])


def keep_importable() -> None:
    """Let the modules in `MOVED` be imported by their old names."""
    sys.meta_path.append(_Finder())
