"""What a placeholder can name: a study's figures, the keys of `--set`, and a few words.

`names_of` gives the top of a tree of dotted names. A group of names is a `NameGroup`, a number is a
`Quantity` that knows its unit and its trace, and a name that is not there is `Missing`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NoReturn, TypeVar, cast
from weakref import WeakKeyDictionary

from jinja2 import Undefined
from pydantic import BaseModel

from gmc.api.study import Study, load
from gmc.costing.study_figures import finer_figures
from gmc.graph import Figure
from gmc.paper.publication import PublishedStudy, publication_of, stated_values
from gmc.paper.quantity import Quantity
from gmc.problems import InputError, KeyPath, suggestion
from gmc.study import keys
from gmc.study.load.loader import COST_STUDY
from gmc.study.schema import BLANK_IS_ZERO

_SCENARIOS, _SCENARIO = "scenarios", "scenario"
_CHARGES = (("categories",), ("weim",))
# Groups of results that a study may lack, and that have no input of the same name.
_ONLY_FIGURES = ("requirement", "bills", "proof")
_Function = TypeVar("_Function", bound=Callable[..., object])


class MissingNameError(Exception):
    """A missing name was printed or tested. The arguments are a message and a fix."""


class Missing(Undefined):
    """A name that the study lacks. It passes through any expression, and fails where it is used.

    `is_unset` if it is a key that the study could have but leaves out. That counts as false.
    """

    __slots__ = ("dotted", "fix", "is_unset")

    def __init__(self, dotted: str, fix: str, is_unset: bool = False) -> None:
        super().__init__(name=dotted)
        self.dotted, self.fix, self.is_unset = dotted, fix, is_unset

    def __bool__(self) -> bool:
        return False if self.is_unset else self.fail()

    def child(self, key: str) -> Missing:
        return Missing(f"{self.dotted}.{key}", self.fix, self.is_unset)

    def fail(self) -> NoReturn:
        raise MissingNameError(f"there is no figure or input {self.dotted!r}", self.fix)


@dataclass(frozen=True)
class NameGroup:
    """One level of dotted names, such as `categories`. Of two with one name, the figure wins.

    `path` leads here from the top of a scenario, and `prefix` names that scenario if the text did.
    """

    study: Study
    scenario: str
    path: KeyPath
    figures: dict[str, Any]
    inputs: Any
    prefix: KeyPath = ()

    @property
    def dotted(self) -> str:
        return ".".join([*self.prefix, *self.path])

    def __iter__(self) -> Iterator[str]:
        """The results' ids where there are any, as with categories that are billed in parts."""
        return iter(self.figures or (key for key, x in self._inputs.items() if x is not None))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __contains__(self, key: object) -> bool:
        return str(key) in list(self)

    def items(self) -> list[tuple[str, object]]:
        return [(key, self.child(key)) for key in self]

    def __str__(self) -> str:
        if name := self.find("name"):
            return str(name)
        raise ValueError(f"{self.dotted} is not one value. Add one of: {', '.join([*self][:12])}")

    def find(self, dotted: str) -> object:
        """Return what a dotted name under this one stands for, or None."""
        found: object = self
        for key in dotted.split("."):
            found = found.child(key) if isinstance(found, NameGroup) else None
        return None if isinstance(found, Missing) else found

    def has(self, group: str, key: str) -> bool:
        """Whether the name `group.key` is taken, by a value or by an input that is left out."""
        is_group = group in self.figures or group in self._inputs or group == _SCENARIO
        return isinstance(below := is_group and self.child(group), NameGroup) and (
            key in below.figures or key in below._inputs or key in below._finer_figures()
        )

    def child(self, key: str) -> object:
        """Look up one name: a scenario, a figure, an input, a word, or else a finer figure."""
        if not self.dotted and key == _SCENARIOS:
            names = dict.fromkeys(self.study.scenarios)
            return NameGroup(self.study, self.scenario, (_SCENARIOS,), names, None)
        if not self.dotted and key == _SCENARIO:
            return self._scenario(self.scenario)
        if self.path == (_SCENARIOS,) and key in self.study.scenarios:
            return self._scenario(key)
        if isinstance(figure := self.figures.get(key), Quantity):
            return figure
        value, path = self._input(key), (*self.path, key)
        if figure is None and value is None and (value := self._word(key)) is None:
            is_unset = self._could_have(key)
            if (is_unset and not self.path) or (figure := self._finer_figures().get(key)) is None:
                return self._missing(key, is_unset)
        if isinstance(figure, Quantity):
            return figure
        if figure is not None or isinstance(value, dict | BaseModel):
            return replace(self, path=path, figures=figure or {}, inputs=value)
        if isinstance(value, Decimal):
            unit = keys.describe(self._all_inputs, ".".join(path)).unit
            return _quantity(value, unit, self._all_inputs, ".".join(path), self.scenario)
        return Quantity(Decimal(value), "year") if type(value) is int else value

    @property
    def _all_inputs(self) -> Any:
        return self.study.inputs(self.scenario)

    @cached_property
    def _inputs(self) -> dict[str, Any]:
        return {str(key): value for key, value in keys.children(self.inputs).items()}

    def _input(self, key: str) -> Any:
        if key in self._inputs:
            return self._inputs[key]
        whole = self._all_inputs
        if self.path == ("categories",) and key in self.figures:
            return getattr(whole, "parts", {}).get(key) or whole.gmc.charges[key]
        if BLANK_IS_ZERO.intersection(self.path[-1:]) and self.path[0] == "lines":
            return Decimal(0) if key in [*whole.columns, *whole.parts, *whole.functions] else None
        # An id such as 457.1 has a dot of its own.
        rest = {k[len(key) + 1 :]: v for k, v in self._inputs.items() if k.startswith(f"{key}.")}
        return rest or None

    def _word(self, key: str) -> object:
        """Look up a name that is neither a figure nor an input, but that sentences need."""
        loaded = self.study.loaded
        if not self.path and key == "is_what_if":
            return loaded.is_changed
        if self.path[:-1] in _CHARGES and loaded.kind == COST_STUDY and self.figures:
            ask = {"name": self._all_inputs.name_of, "unit": self._all_inputs.rate_unit_of}.get(key)
            return ask and ask(self.path[-1])
        return None

    def _finer_figures(self) -> dict[str, Any]:
        level = _finer_tree(self.study, self.scenario)
        for key in self.path:
            level = below if isinstance(below := level.get(key), dict) else {}
        return level

    def _could_have(self, key: str) -> bool:
        """Whether a name that has no value is one that a study may leave out, and no mistake."""
        if self.path == ("prior", "part_shares"):
            return key in self._all_inputs.parts
        return key in self._inputs or (not self.path and key in _ONLY_FIGURES)

    def _missing(self, key: str, is_unset: bool) -> Missing:
        dotted = ".".join(filter(None, [self.dotted, key]))
        if is_unset:
            return Missing(dotted, "This study does not give it.", is_unset)
        known = [*self.figures, *self._inputs, *(() if self.path else (_SCENARIOS, _SCENARIO))]
        return Missing(dotted, suggestion(key, dict.fromkeys(known)))

    def _scenario(self, name: str) -> NameGroup:
        top, described = names_of(self.study, name), self.study.loaded.scenario(name).description
        inputs = top._inputs | {"name": name, "description": described}
        return replace(top, inputs=inputs, prefix=(_SCENARIOS, name))


def names_of(study: Study, scenario: str | int | None = None) -> NameGroup:
    """Return all that a placeholder can name in one scenario, which by default is the first."""
    name = study.loaded.scenario(scenario).name
    return NameGroup(study, name, (), _figure_tree(study, name), study.inputs(name))


def _once_for_each_study(function: _Function) -> _Function:
    """Keep a function's answers for as long as the study, its first argument, lives."""
    answers: WeakKeyDictionary[Study, dict[object, object]] = WeakKeyDictionary()

    def remembered(study: Study, *arguments: object) -> object:
        if arguments not in (known := answers.setdefault(study, {})):
            known[arguments] = function(study, *arguments)
        return known[arguments]

    return cast(_Function, remembered)


@_once_for_each_study
def quantities_of(study: Study, scenario: str) -> dict[str, Quantity]:
    """Return the figures of `compute --json`, by dotted name."""
    return _quantities(study, scenario, study.figures(scenario).values())


@_once_for_each_study
def _figure_tree(study: Study, scenario: str) -> dict[str, Any]:
    return _tree(quantities_of(study, scenario))


@_once_for_each_study
def _finer_tree(study: Study, scenario: str) -> dict[str, Any]:
    """The numbers that only the paper prints, such as a line's dollars in one category."""
    if study.loaded.kind == COST_STUDY:
        return _tree(_quantities(study, scenario, finer_figures(study.costings()[scenario])))
    return _tree(_quantities(study, scenario, study.graph(scenario).finer_figures.values()))


def _quantity(value: Decimal, unit: str, inputs: Any, figure: str, scenario: str) -> Quantity:
    if unit == "budget":
        value, unit = value * inputs.dollars_per_unit, "dollars"
    return Quantity(value, unit, None, figure, scenario)


def _quantities(study: Study, scenario: str, figures: Iterable[Figure]) -> dict[str, Quantity]:
    inputs = study.inputs(scenario)
    return {x.name: _quantity(Decimal(x.value), x.unit, inputs, x.name, scenario) for x in figures}


def _tree(figures: dict[str, Quantity]) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for name, figure in figures.items():
        *path, last = name.split(".")
        level = tree
        for key in path:
            level = below if isinstance(below := level.setdefault(key, {}), dict) else {}
        level[last] = figure
    return tree


# The studies that this one was made from, and what is still as it was in them.


def _computed(path: Path) -> Study | None:
    """Load a study and work out its figures. Returns None if it has a problem."""
    with suppress(InputError):
        study = load(path)
        for name in study.scenarios:
            study.figures(name)
        return study
    return None


# Under --watch an author's files change, but the study that they were copied from does not.
_bundled = lru_cache(maxsize=8)(_computed)


@_once_for_each_study
def base_study(study: Study, path: Path) -> Study | None:
    """Load a file that `study` extends, or the bundled one that it is a copy of.

    Returns None for a base study that only a what-if completes.
    """
    is_extended = any(source.path == path for source in study.loaded.chain)
    return _computed(path) if is_extended else _bundled(path)


@_once_for_each_study
def _publication(study: Study) -> PublishedStudy:
    return publication_of(study.loaded)


def is_published(now: NameGroup, dotted_names: list[str]) -> bool:
    """Whether these names have the published values. With none, whether nothing has changed."""
    is_unedited, source = _publication(now.study)
    if is_unedited and not now.study.loaded.is_changed:
        return True
    original = base_study(now.study, source) if source and dotted_names else None
    if not original or now.scenario not in original.scenarios:
        return False
    then = names_of(original, now.scenario)
    return all(_facts(now.find(name)) == _facts(then.find(name)) for name in dotted_names)


def _facts(found: object) -> object:
    """Return what `is_published` compares of a name.

    A group is judged by its inputs where it has any, since its results move with all else.
    """
    if not isinstance(found, NameGroup):
        return found
    return stated_values(found.inputs) or {(key,): _facts(value) for key, value in found.items()}
