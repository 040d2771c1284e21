"""A rate year's link to its study. A path starts from the file that names it, so it must follow."""

import os
from pathlib import Path
from typing import Any

from gmc import bundled
from gmc.problems import InputError, KeyPath
from gmc.study import sources
from gmc.study.changes import value_at
from gmc.study.fields import as_text
from gmc.study.loader import Scenario

LINK = ("percentages_from", "study")


def is_link(path: KeyPath) -> bool:
    """Whether this is the link's key, dotted or nested, at the top level or in a scenario."""
    return ".".join(["", *path]).endswith(".".join(["", *LINK]))


def target(written: object, folder: Path) -> Path | None:
    """The study's YAML file. A link that a later change replaces may well lead nowhere."""
    try:
        found = sources.find(as_text(written).replace("\\", "/"), folder)
    except (InputError, ValueError):
        return None
    return found.resolve() if written else None


def seen_from(folder: Path, study: Path) -> str:
    """How a file in `folder` names the study whose YAML file is `study`."""
    is_alone = sum(path.name.lower() in sources.MAIN_FILES for path in study.parent.iterdir()) == 1
    named = study.parent if is_alone and study.name.lower() in sources.MAIN_FILES else study
    if named.parent == bundled.PARAMS and named.is_dir():
        return named.name
    folder = folder.resolve()
    return Path(os.path.relpath(named, folder) if named.drive == folder.drive else named).as_posix()


def of_scenario(scenario: Scenario[Any]) -> Path | None:
    """The YAML file of the study that a scenario is linked to, if it is."""
    folder = Path(scenario.origins.place(LINK).file).parent
    return target(value_at(scenario.inputs, LINK), folder)
