"""Whether a study's own files still hold the inputs that were published.

A paper may say what a publication's author took or proposes only while they do.
"""

import functools
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from gmc import bundled
from gmc.problems import InputError
from gmc.review.reconcile import fingerprint, stored_fingerprint
from gmc.study import keys
from gmc.study.load.loader import COST_STUDY, Loaded, load

_WORDS = {"name", "description"}


class PublishedStudy(NamedTuple):
    """Whether a study is as it was published, and the file, if any, that still has those values."""

    is_unedited: bool
    source: Path | None


def publication_of(loaded: Loaded[Any]) -> PublishedStudy:
    """Say whether a study, or the base of a what-if, is unedited since it was published.

    A printed/ folder has the fingerprint of the published inputs. A copy that `gmc new` made has no
    such folder, but names the `publication` of a bundled study until its author rewrites that. A
    study that follows no publication is its own source.
    """
    path = loaded.chain[0].path
    if loaded.kind != COST_STUDY or path.resolve().is_relative_to(bundled.PARAMS):
        return PublishedStudy(True, path)
    mark, named = stored_fingerprint(path), loaded.scenario().inputs.publication
    if not mark and not named:
        return PublishedStudy(True, path)
    matches = (
        study
        for its_mark, study in _published().items()
        if (its_mark == mark if mark else study.scenario().inputs.publication == named)
    )
    original = next(matches, None)
    source = original.chain[0].path if original else None
    if not mark and not source:
        return PublishedStudy(True, path)
    # A base study may be one that only a what-if completes.
    with suppress(InputError):
        base = load(path) if loaded.is_changed else loaded
        if _are_alike(base, original) if original else _fingerprint(base) == mark:
            return PublishedStudy(True, path)
    return PublishedStudy(False, source)


def stated_values(inputs: object) -> dict[tuple[str, ...], object]:
    """Each input that is not zero, by its path. Names and descriptions are left out."""
    found = keys.leaves(inputs)
    return {at: value for at, value in found if value != 0 and _WORDS.isdisjoint(at[-1:])}


def _are_alike(*studies: Loaded[Any]) -> bool:
    """Whether two studies have the same inputs.

    The fingerprint leaves out the proposal, whose dates and items can be edited too.
    """
    one, other = ((_fingerprint(x), stated_values(x.scenario().inputs.proposal)) for x in studies)
    return one == other


def _fingerprint(loaded: Loaded[Any]) -> str:
    return fingerprint({name: one.inputs for name, one in loaded.scenarios.items()})


@functools.cache
def _published() -> dict[str, Loaded[Any]]:
    """The bundled studies that follow a publication, by fingerprint."""
    paths = sorted(bundled.PARAMS.glob("*/study.yml"))
    return {mark: load(path) for path in paths if (mark := stored_fingerprint(path))}
