"""The result of a rate year, and its link to the study that gives its percentages."""

from __future__ import annotations

from decimal import localcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gmc import tariff
from gmc.api.cost_result import costing_of
from gmc.api.result import Result, frame
from gmc.costing.proposal import adopt
from gmc.paper.rate_year import summary
from gmc.problems import Flaw, FlawError, InputError, Place, Problem, quoted
from gmc.study import loader, sources
from gmc.study.loader import Loaded, Scenario
from gmc.study.rate_year.schema import RateYear, StudyLink
from gmc.tariff import ties
from gmc.tariff.doubts import doubts
from gmc.tariff.engine import ARITHMETIC, Year
from gmc.tariff.figures import figures
from gmc.tariff.link import link_doubts, offer_of
from gmc.tariff.offer import PROPOSAL
from gmc.tariff.percentages import Percentages, take_percentages

if TYPE_CHECKING:
    import pandas as pd

_LINK = ("percentages_from", "study")
_TIE_KEYS = ("what", "found", "expected", "tolerance", "is_limit", "holds")


def _linked_study(scenario: Scenario[RateYear], link: StudyLink) -> Loaded[Any]:
    """A path starts from the file that names it; one given by --set, from the main file."""
    place = scenario.origins.place(_LINK)
    folder = Path((place if place.line else scenario.origins.written_place(())).file).parent
    try:
        path = sources.find(link.study.replace("\\", "/"), folder)
    except InputError as error:
        reason = error.problems[0]
        fix = f"{reason.fix} A path starts from {folder.resolve()}, so a copy may need a new one."
        raise FlawError(Flaw(_LINK, reason.message, fix)) from None
    kind = sources.read_chain(path, [])[0].entries.get("kind")
    if kind and kind.value == loader.RATE_YEAR:
        message = f"{quoted(link.study)} is a rate year, which has no percentages to give."
        raise FlawError(Flaw(_LINK, message, "Name a cost-of-service study."))
    return loader.load(path, exact=scenario.inputs.rounding.exact)


def inputs_of(scenario: Scenario[Any]) -> RateYear:
    """For a notebook, which can be given a study by mistake."""
    if not isinstance(scenario.inputs, RateYear):
        place = Place(scenario.origins.written_place(()).file)
        fix = "Name a rate year, such as example-rate-year."
        raise InputError(Problem(place, "this is not a rate year.", fix))
    return scenario.inputs


def _linked(scenario: Scenario[RateYear]) -> tuple[Percentages, list[Problem]]:
    """The stated percentages, the others from a run of the linked study, and the link's doubts."""
    inputs = inputs_of(scenario)
    with scenario.locating_flaws(), localcontext(ARITHMETIC):
        if (link := inputs.percentages_from) is None:
            return take_percentages(inputs), []
        study = _linked_study(scenario, link)
        costings = {name: costing_of(one) for name, one in study.scenarios.items()}
        changed = scenario.origins.changed
        if _LINK in changed and PROPOSAL not in changed and not study.scenario().inputs.proposal:
            # A what-if names another study, and only inherits its base's wish for a proposal.
            link = link.model_copy(update={"proposal": False})
        with study.scenario().locating_flaws():
            adopt(costings)
        percentages = take_percentages(inputs, offer_of(link, study.name, costings, inputs.year))
        found = map(scenario.locate, link_doubts(inputs, link, study.name, costings))
        return percentages, [*study.warnings, *found]


def percentages_of(scenario: Scenario[RateYear]) -> Percentages:
    return _linked(scenario)[0]


def year_of(scenario: Scenario[RateYear]) -> Year:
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
    """A table of a schedule that the rate year does not have is empty."""

    def __init__(self, scenario: Scenario[RateYear]) -> None:
        percentages, warnings = _linked(scenario)
        with scenario.locating_flaws(), localcontext(ARITHMETIC):
            self._year = tariff.compute(scenario.inputs, percentages)
            warnings += map(scenario.locate, doubts(self._year))
            super().__init__(scenario.name, figures(self._year), warnings)

    @property
    def revenue_requirement(self) -> float:
        return self["revenue_requirement"]

    @property
    def categories(self) -> pd.DataFrame:
        """A row for each charge of Schedule 1."""
        schedule = self._year.inputs.gmc
        return self._named(self.to_dict().get("categories", {}), schedule and schedule.charges)

    @property
    def bills(self) -> pd.DataFrame:
        """A row for each customer, with its bill at current and at proposed rates."""
        return self._named(self.to_dict().get("bills", {}), self._year.inputs.customers)

    @property
    def owners(self) -> pd.DataFrame:
        """A row for each transmission owner, with its regional and local requirement."""
        return self._named(self.to_dict().get("owners", {}), self._year.inputs.owners)

    @property
    def rc_charges(self) -> pd.DataFrame:
        """A row for each customer of the reliability coordinator."""
        charges = self.to_dict().get("rc", {}).get("charges", {})
        return self._named(charges, self._year.inputs.rc_customers)

    @staticmethod
    def _named(rows: dict[str, dict[str, Any]], named: Any) -> pd.DataFrame:
        return frame(
            {
                key: {"name": named[key].name}
                | {column: value for column, value in row.items() if isinstance(value, float)}
                for key, row in rows.items()
            }
        )

    def _summary(self) -> str:
        with localcontext(ARITHMETIC):
            return summary.headlines(self._year, self.scenario).text()


def check_rate_year(loaded: Loaded[RateYear]) -> tuple[bool, str, dict[str, Any]]:
    """Whether every tie-out holds in every scenario, the report, and the same for --json."""
    reports, details, failed = [], {}, 0
    for name, scenario in loaded.scenarios.items():
        year = year_of(scenario)
        found = ties.ties(year)
        failed += sum(not tie.holds for tie in found)
        reports += [summary.checks(found, name).text()] if found else []
        if year.grid and year.grid.requirement.is_over_cap:
            reports.append(summary.cap_sentence(year.grid.requirement))
        outside = dict(year.grid.ledger.outside) if year.grid else {}
        if outside:
            reports.append(f"Outside Part C, and not recovered: account {', '.join(outside)}.")
        listed = [{name: getattr(tie, name) for name in _TIE_KEYS} for tie in found]
        details[name] = {"checks": listed, "outside_accounts": outside}
    verdict = f"Checks that fail: {failed}." if failed else "The inputs are valid; no check fails."
    return (
        not failed,
        "\n\n".join([*reports, verdict]),
        {"passed": not failed, "scenarios": details},
    )
