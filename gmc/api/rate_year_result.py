"""The result of a rate year, and its link to the study that gives its percentages."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import nullcontext, suppress
from decimal import localcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from gmc import tariff
from gmc.api.result import Result, Siblings, costing_of, frame
from gmc.costing import Costing
from gmc.costing.proposal import adopt
from gmc.graph import Graph
from gmc.paper.rate_year import year_summary
from gmc.problems import Flaw, FlawError, InputError, Problem, quoted_path
from gmc.study.keys import value_at
from gmc.study.load import loader, sources
from gmc.study.load.loader import Loaded
from gmc.study.load.scenarios import Scenario
from gmc.study.load.sources import STUDY_LINK
from gmc.study.rate_year.grid_schema import Named
from gmc.study.rate_year.year_schema import RateYear, StudyLink
from gmc.tariff.percentages import Offer, Percentages, take_percentages
from gmc.tariff.study_link import PROPOSAL, link_doubts, offer_of
from gmc.tariff.year_engine import ARITHMETIC, Year
from gmc.tariff.year_figures import figures
from gmc.tariff.year_warnings import doubts

if TYPE_CHECKING:
    import pandas as pd


def _linked_study(scenario: Scenario[RateYear], link: StudyLink) -> Loaded[Any]:
    """Load the study that a rate year names.

    Its path starts from the file that names it or, if `--set` gives it, from the main file.
    """
    place = scenario.origins.place(STUDY_LINK)
    folder = Path((place if place.line else scenario.origins.written_place(())).file).parent
    try:
        path = sources.find(link.study.replace("\\", "/"), folder)
    except InputError as error:
        reason = error.problems[0]
        fix = f"{reason.fix} A path starts from {folder.resolve()}, so a copy may need a new one."
        raise FlawError(Flaw(STUDY_LINK, reason.message, fix)) from None
    kind = sources.read_chain(path, [])[0].entries.get("kind")
    if kind and kind.value == loader.RATE_YEAR:
        message = f"{quoted_path(link.study)} is a rate year, which has no percentages to give."
        raise FlawError(Flaw(STUDY_LINK, message, "Name a cost-of-service study."))
    return loader.load(path, exact=scenario.inputs.rounding.exact)


class _Linked(NamedTuple):
    """The linked study, and the result of each of its scenarios."""

    link: StudyLink
    study: Loaded[Any]
    costings: dict[str, Costing]

    def offer(self, year: int) -> Offer:
        return offer_of(self.link, self.study.name, self.costings, year)

    def recorded(self) -> _Linked:
        """The same, with recorded results, so that a trace can lead into the study."""
        # The first scenario is recorded last, so that means across scenarios land in its graph.
        siblings, names = Siblings(self.study), list(self.costings)
        graphs = {name: siblings.graph(name) for name in reversed(names)}
        return self._replace(costings={name: graphs[name].result for name in names})


def _follow_link(scenario: Scenario[RateYear]) -> _Linked | None:
    """Load and run the linked study, if there is one."""
    if (link := scenario.inputs.percentages_from) is None:
        return None
    with scenario.locating_flaws():
        study = _linked_study(scenario, link)
    changed = scenario.origins.changed
    if STUDY_LINK in changed and PROPOSAL not in changed and not study.scenario().inputs.proposal:
        # A what-if names another study, and only inherits its base's wish for a proposal.
        link = link.model_copy(update={"proposal": False})
    costings = {}
    for name, one in study.scenarios.items():
        # Beside a named scenario, the others serve only to compare it with the proposal.
        with suppress(InputError) if link.scenario not in ("", name) else nullcontext():
            costings[name] = costing_of(one)
    if not costings:  # None has a result to offer, so let the first say why.
        costing_of(study.scenario())
    if link.takes_proposal:
        with study.scenario().locating_flaws():
            adopt(costings)
    return _Linked(link, study, costings)


def _percentages(scenario: Scenario[RateYear], linked: _Linked | None) -> Percentages:
    with scenario.locating_flaws(), localcontext(ARITHMETIC):
        return take_percentages(scenario.inputs, linked and linked.offer(scenario.inputs.year))


def percentages_of(scenario: Scenario[RateYear]) -> Percentages:
    """The stated percentages, and the others from a run of the linked study."""
    return _percentages(scenario, _follow_link(scenario))


def year_of(scenario: Scenario[RateYear]) -> Year:
    """Run a rate year's scenario. A flaw is raised as an `InputError` that names its place."""
    with scenario.locating_flaws():
        return tariff.compute(scenario.inputs, percentages_of(scenario))


def linked_files(loaded: Loaded[RateYear]) -> list[Path]:
    """The files of every study that a scenario takes percentages from."""
    files: list[Path] = []
    for scenario in loaded.scenarios.values():
        if link := scenario.inputs.percentages_from:
            with scenario.locating_flaws():
                files += _linked_study(scenario, link).files
    return list(dict.fromkeys(files))


class RateYearResult(Result):
    """The result of a rate year's scenario. The table of a schedule that it lacks is empty.

    `year` has every step's results, as the notebooks take them.
    """

    def __init__(self, scenario: Scenario[RateYear]) -> None:
        self._scenario, self._linked = scenario, _follow_link(scenario)
        percentages, warnings = _percentages(scenario, self._linked), list[Problem]()
        with scenario.locating_flaws(), localcontext(ARITHMETIC):
            self.year = tariff.compute(scenario.inputs, percentages)
            found = list(doubts(self.year))
            if self._linked:
                link, study, costings = self._linked
                warnings += study.warnings
                found[:0] = link_doubts(scenario.inputs, link, study.name, costings)
            warnings += map(scenario.locate, found)
            super().__init__(scenario.name, figures(self.year), warnings)

    def _graph(self) -> Graph:
        from gmc.tariff.year_graph import record

        scenario, linked = self._scenario, self._linked and self._linked.recorded()
        with scenario.locating_flaws(), localcontext(ARITHMETIC):
            offer = linked and linked.offer(scenario.inputs.year)
            return record(scenario.inputs, scenario.origins, offer, self._figures, scenario.name)

    @property
    def categories(self) -> pd.DataFrame:
        """A row for each charge of Schedule 1."""
        schedule = self.year.inputs.gmc
        return self._table(schedule.charges if schedule else {}, "categories")

    @property
    def bills(self) -> pd.DataFrame:
        """A row for each customer, with its bill at current and at proposed rates."""
        return self._table(self.year.inputs.customers, "bills")

    @property
    def owners(self) -> pd.DataFrame:
        """A row for each transmission owner, with its regional and local requirement."""
        return self._table(self.year.inputs.owners, "owners")

    @property
    def rc_charges(self) -> pd.DataFrame:
        """A row for each customer of the reliability coordinator."""
        return self._table(self.year.inputs.rc_customers, "rc", "charges")

    def _table(self, entries: Mapping[str, Named], *path: str) -> pd.DataFrame:
        """A row for each entry that has figures under `path`, with its name."""
        rows = {}
        for key, row in (value_at(self.to_dict(), path) or {}).items():
            numbers = {column: value for column, value in row.items() if isinstance(value, float)}
            rows[key] = {"name": entries[key].name, **numbers}
        return frame(rows)

    def _summary(self) -> str:
        with localcontext(ARITHMETIC):
            return year_summary.headlines(self.year, self.scenario).text()
