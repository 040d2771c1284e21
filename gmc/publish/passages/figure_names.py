"""What a placeholder can name: a study's figures, the keys of `--set`, and a few words."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from pydantic import BaseModel

from gmc.api.study import Study, load
from gmc.costing.study_finer_figures import finer_figures
from gmc.graph import Figure
from gmc.paper.publication import given, origin_of
from gmc.paper.quantity import Quantity
from gmc.problems import InputError, KeyPath, suggestion
from gmc.study import keys
from gmc.study.load.loader import COST_STUDY
from gmc.study.schema import BLANK_IS_ZERO

_SCENARIOS, _SCENARIO = "scenarios", "scenario"
_CHARGES = (("categories",), ("weim",))
# Groups of results that a study may lack, and that have no input of the same name.
_ONLY_FIGURES = ("requirement", "bills", "proof")
_Made = TypeVar("_Made")
_REMEMBERED: WeakKeyDictionary[Study, dict[object, Any]] = WeakKeyDictionary()


def remembered(study: Study, key: object, make: Callable[[], _Made]) -> _Made:
    """Every cell and text file asks the same of a study, so each answer is worked out once."""
    made = _REMEMBERED.setdefault(study, {})
    if key not in made:
        made[key] = make()
    return made[key]  # type: ignore[no-any-return]


class UnknownNameError(Exception):
    """`is_unset` if the name is a key that the study could have, but leaves out."""

    def __init__(self, fix: str, is_unset: bool = False) -> None:
        super().__init__(fix)
        self.fix, self.is_unset = fix, is_unset


@dataclass(frozen=True)
class NameGroup:
    """One level of dotted names, such as `categories`. Of two with one name, the figure wins."""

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
        given = (key for key, value in _children(self.inputs).items() if value is not None)
        return iter(self.figures or given)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __contains__(self, key: object) -> bool:
        return str(key) in list(self)

    def items(self) -> list[tuple[str, object]]:
        return [(key, self.child(key)) for key in self]

    def __str__(self) -> str:
        with suppress(UnknownNameError):
            if name := self.child("name"):
                return str(name)
        raise ValueError(f"{self.dotted} is not one value. Add one of: {', '.join([*self][:12])}")

    def find(self, dotted: str) -> object:
        """What a dotted name under this one stands for, or None."""
        found: object = self
        with suppress(UnknownNameError):
            for key in dotted.split("."):
                found = found.child(key) if isinstance(found, NameGroup) else None
            return found
        return None

    def has(self, group: str, key: str) -> bool:
        """Whether a name is taken, by a value or by an input that is left out."""
        below = (
            self.find(group)
            if group in {*self.figures, *_children(self.inputs), _SCENARIO}
            else None
        )
        return isinstance(below, NameGroup) and (
            key in {*below.figures, *_children(below.inputs)} or key in below._finer()
        )

    def child(self, key: str) -> object:
        if not self.path and not self.prefix and key in (_SCENARIOS, _SCENARIO):
            return self._scenarios() if key == _SCENARIOS else self._about(self.scenario)
        if self.path == (_SCENARIOS,) and key in self.study.scenarios:
            return self._about(key)
        inputs, figure = _children(self.inputs), self.figures.get(key)
        value = self._input(key, inputs) if not isinstance(figure, Quantity) else None
        if figure is None and value is None:
            value = self._word(key)
            if value is None and (self.path or key not in (*inputs, *_ONLY_FIGURES)):
                figure = self._finer().get(key)
        if isinstance(figure, Quantity):
            return figure
        if figure is None and value is None:
            if key in inputs or (not self.path and key in _ONLY_FIGURES):
                raise UnknownNameError("This study does not give it.", is_unset=True)
            known = [*self.figures, *inputs, *[_SCENARIOS, _SCENARIO] * (not self.path)]
            raise UnknownNameError(suggestion(key, dict.fromkeys(known)))
        path = (*self.path, key)
        if figure is not None or isinstance(value, dict | BaseModel):
            return NameGroup(self.study, self.scenario, path, figure or {}, value, self.prefix)
        if isinstance(value, Decimal):
            unit = keys.describe(self._whole, ".".join(path)).unit
            return _quantity(value, unit, self._whole, ".".join(path), self.scenario)
        return Quantity(Decimal(value), "year") if type(value) is int else value

    @property
    def _whole(self) -> Any:
        return self.study.inputs(self.scenario)

    def _input(self, key: str, inputs: dict[str, Any]) -> Any:
        if key in inputs:
            return inputs[key]
        whole = self._whole
        if self.path == ("categories",) and key in self.figures:
            return getattr(whole, "parts", {}).get(key) or whole.gmc.charges[key]
        if BLANK_IS_ZERO.intersection(self.path[-1:]) and self.path[0] == "lines":
            known = [*whole.columns, *whole.parts, *whole.functions]
            return Decimal(0) if key in known else None
        # An id such as 457.1 has a dot of its own.
        rest = {k[len(key) + 1 :]: v for k, v in inputs.items() if k.startswith(f"{key}.")}
        return rest or None

    def _word(self, key: str) -> object:
        """Names that are neither a figure nor an input, but that sentences need."""
        loaded = self.study.loaded
        if not self.path and key == "is_what_if":
            return loaded.is_changed
        if self.path[:-1] in _CHARGES and loaded.kind == COST_STUDY and self.figures:
            ask = {"name": self._whole.name_of, "unit": self._whole.rate_unit_of}.get(key)
            return ask and ask(self.path[-1])
        return None

    def _finer(self) -> dict[str, Any]:
        """The numbers that only the paper prints, such as a line's dollars in one category."""
        study, scenario = self.study, self.scenario

        def make() -> dict[str, Any]:
            found: Iterable[Figure]
            if study.loaded.kind == COST_STUDY:
                found = finer_figures(study.costings()[scenario])
            else:
                found = study.graph(scenario).finer_figures.values()
            return _tree(_quantities(study, scenario, found))

        level = remembered(study, ("finer", scenario), make)
        for key in self.path:
            level = below if isinstance(below := level.get(key), dict) else {}
        return level

    def _scenarios(self) -> NameGroup:
        names = {name: {} for name in self.study.scenarios}  # type: ignore[var-annotated]
        return NameGroup(self.study, self.scenario, (_SCENARIOS,), names, None)

    def _about(self, name: str) -> NameGroup:
        top, described = names_of(self.study, name), self.study.loaded.scenario(name).description
        inputs = _children(top.inputs) | {"name": name, "description": described}
        return NameGroup(self.study, name, (), top.figures, inputs, (_SCENARIOS, name))


def _children(node: Any) -> dict[str, Any]:
    return {str(key): value for key, value in keys.children(node).items()}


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


def figures_of(study: Study, scenario: str) -> dict[str, Quantity]:
    """The figures of `compute --json`, by dotted name."""
    return remembered(
        study,
        ("figures", scenario),
        lambda: _quantities(study, scenario, study.figures(scenario).values()),
    )


def names_of(study: Study, scenario: str | int | None = None) -> NameGroup:
    name = study.loaded.scenario(scenario).name
    tree = remembered(study, ("tree", name), lambda: _tree(figures_of(study, name)))
    return NameGroup(study, name, (), tree, study.inputs(name))


def study_at(path: Path, beside: Study) -> Study | None:
    """The study of another file: one that `beside` extends, or the bundled one that it copies."""
    if any(source.path == path for source in beside.loaded.chain):
        return remembered(beside, path, lambda: _computed(path))
    return _bundled(path)


def _computed(path: Path) -> Study | None:
    """None for a base study that only a what-if completes."""
    with suppress(InputError):
        study = load(path)
        for name in study.scenarios:
            study.figures(name)
        return study
    return None


# Under --watch an author's files change, but the study that they were copied from does not.
_bundled = lru_cache(maxsize=8)(_computed)


# Whether an input or a figure is still that of the published study.


def is_published(study: Study, scenario: str, dotted_names: list[str]) -> bool:
    """With no names, whether nothing at all has been changed."""
    is_as_printed, source = remembered(study, "publication", lambda: origin_of(study.loaded))
    if is_as_printed and not study.loaded.is_changed:
        return True
    original = study_at(source, study) if source and dotted_names else None
    if not original or scenario not in original.scenarios:
        return False
    now, then = names_of(study, scenario), names_of(original, scenario)
    return all(_facts(now.find(name)) == _facts(then.find(name)) for name in dotted_names)


def _facts(found: object) -> object:
    """A group is judged by its inputs where it has any, since its results move with all else."""
    if not isinstance(found, NameGroup):
        return found
    return given(found.inputs) or {(key,): _facts(value) for key, value in found.items()}
