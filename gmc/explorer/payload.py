"""A study as the data of the page. web/study.js has its types, and unpacks it.

Most things are given by their position in a list, and most texts by theirs in the list "words".
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel

from gmc import bundled, formats
from gmc.api.study import Study
from gmc.costing.study_engine import ARITHMETIC, Costing
from gmc.explorer.node_list import (
    ELSEWHERE,
    EXACT_KEY,
    SAME,
    Home,
    NodeList,
    Pool,
    ScenarioNodes,
    cited,
    plain_operation,
    with_rounding_switched,
)
from gmc.explorer.own_bill import OwnBill, Question
from gmc.explorer.page_layout import InputTable, input_tables, stepped_shares, topics
from gmc.graph import Condition, Figure, Input
from gmc.graph.node import ONE
from gmc.graph.wording import THE_SAME_AS, THE_SUM_OF
from gmc.paper.tables.movement_tables import movement_figures
from gmc.problems import KeyPath, Place
from gmc.study.changes import Origins
from gmc.study.keys import value_at
from gmc.study.load import loader
from gmc.study.load.sources import FORMAT
from gmc.study.schema import Inputs

Json = dict[str, Any]

_KINDS = ("number", "not_negative", "positive", "share", "step", "percentage", "flag")
_FIXED = "fixed"
_BUDGET_UNITS = {"thousands": "thousand", "millions": "million"}
_IN_FORMULAS = ("sum", "subtract", "multiply", "divide", "ratio")


class _InputField(NamedTuple):
    """A key of `--set`, for all the scenarios that have it. `kind` is how the page reads a value.

    `is_shared`: the bare key is safe to set, although some scenario may lack it.
    """

    key: str
    label: str
    measure: tuple[str, str]
    kind: str
    is_shared: bool


class _Words(Pool[str]):
    """The page's texts."""

    def each(self, *texts: str) -> list[int]:
        return [self[text] for text in texts]

    def halves(self, text: str, between: str) -> tuple[int, int]:
        """A text in two, since thousands of names share a few hundred beginnings and ends."""
        start, mark, end = text.rpartition(between)
        return self[start], self[mark + end]


def payload(study: Study, shipped: Study | None = None) -> Json:
    """Everything that the page knows of a study. `shipped` is as for `page`."""
    return _Payload(study).json(shipped)


class _Payload:
    """Gathers the nodes, fields and texts of every scenario. `json` puts them in order."""

    def __init__(self, study: Study) -> None:
        studies = list(filter(None, (study, with_rounding_switched(study))))
        graphs = [[one.graph(name) for one in studies] for name in study.scenarios]
        publication = study.inputs().publication
        homes = {
            graph: Home(study.name, graph.scenario, number, graph.arithmetic.prec, publication)
            for number, twins in enumerate(graphs)
            for graph in twins
        }
        self._study, self._nodes, self._words = study, NodeList(homes), _Words()
        self._scenarios = [ScenarioNodes(self._nodes, homes[twins[0]], twins) for twins in graphs]
        self._messages, self._questions = Pool[tuple[str, str]](), dict[str, Question]()
        self._fields, self._field_of = list[_InputField](), dict[tuple[str, bool], int]()

    def json(self, shipped: Study | None) -> Json:
        nodes, words, tables = self._nodes, self._words, Pool[InputTable]()
        scenarios = {scenario: self._results(scenario) for scenario in self._scenarios}
        in_traces = len(nodes.written)
        # Only an input that moves a result gets a field to type in.
        shown = {(given.path, home) for given, home in nodes.inputs.values()}
        for scenario, data in scenarios.items():
            data["conditions"] = self._conditions(scenario, [x.conditions for x in scenario.graphs])
        checked = {given.key for given, _ in nodes.inputs.values()}
        for scenario, data in scenarios.items():
            data["finer"] = list(self._finer(scenario, in_traces))
        citations = _Citations(self._study, shipped)
        inputs = [
            (at, self._field(given, home, checked), home.scenario, citations.of(given, home))
            for at, (given, home) in nodes.inputs.items()
        ]
        for scenario, data in scenarios.items():
            data["sections"] = [tables[table] for table in self._tables(scenario, shown)]
        formulas = {
            op: nodes.operations[plain_operation(op, 2, ARITHMETIC.prec)] for op in _IN_FORMULAS
        }
        formulas["same"] = nodes.operations[SAME]
        forms = Pool[Any]()
        return {
            **_about(self._study),
            "operations": [
                (*x[:3], forms[x.cases], *words.each(x.role, x.label, *x.measure))
                for x in nodes.operations
            ],
            "forms": list(forms),
            "formulas": formulas,
            "nodes": nodes.written,
            "labelled": nodes.labelled,
            "moreTerms": nodes.more_terms,
            "labels": [(*words.halves(x[0], ": "), *words.each(*x[1:])) for x in nodes.labels],
            "fields": list(map(self._field_json, self._fields)),
            "inputs": inputs,
            "citations": [words.each(*one) for one in citations.listed],
            "messages": list(self._messages),
            "sections": list(map(self._table_json, tables)),
            "questions": [question._asdict() for question in self._questions.values()],
            "scenarios": list(scenarios.values()),
            "words": list(words),
        }

    def _figure(self, scenario: ScenarioNodes, figure: Figure, node: int) -> tuple[int, ...]:
        name = self._words.halves(figure.name, ".")
        return (*name, node, self._nodes.label(figure, scenario.home))

    def _results(self, scenario: ScenarioNodes) -> Json:
        """A scenario's figures, its warnings, its stepped shares and the reader's own bill."""
        graph, take = scenario.graph, scenario.take
        by_title = topics(graph)
        main = set(graph.upstream(graph[one.name] for one in next(iter(by_title.values()))))

        def listed(figure: Figure) -> tuple[int, ...]:
            node = scenario.take_either(one[figure.name] for one in scenario.graphs)
            found = self._figure(scenario, figure, node)
            return found if figure.exists is None else (*found, take(graph.node(figure.exists)))

        return {
            "name": graph.scenario,
            "description": self._study.loaded.scenario(graph.scenario).description,
            "topics": [
                {"title": title, "figures": list(map(listed, figures))}
                for title, figures in by_title.items()
            ],
            "doubts": self._conditions(scenario, [one.doubts for one in scenario.graphs]),
            "steps": [
                (take(node), exact and take(exact), node in main)
                for node, exact in stepped_shares(graph)
            ],
            "bill": self._bill(scenario),
        }

    def _finer(self, scenario: ScenarioNodes, first_new: int) -> Iterator[tuple[int, ...]]:
        """What else the paper may link to: its finer figures, and each input that is stated.

        They label only nodes from `first_new` on, so that other traces read as `gmc explain` does.
        """
        nodes, (graph, *twins) = self._nodes, scenario.graphs
        for node in graph.inputs.values():
            if node.input and node.input.is_stated:
                scenario.take(node)
        finer = dict(graph.finer_figures)
        if isinstance(graph.result, Costing):
            finer |= {figure.name: figure for figure in movement_figures(graph.result)}
        for name, figure in finer.items():
            at = scenario.take(graph.node(figure.value))
            if at >= first_new and not isinstance(nodes.written[at], str):
                nodes.labelled.setdefault(at, nodes.label(figure, scenario.home))
            for twin in twins:
                if other := twin.finer_figures.get(name):
                    at = scenario.either(at, scenario.take(twin.node(other.value)))
            yield self._figure(scenario, figure, at)

    def _conditions(
        self, scenario: ScenarioNodes, of_each_graph: Sequence[list[Condition]]
    ) -> list[tuple[int, str, int]]:
        """Each condition's node, key and message.

        One that applies only with the rounding on, or only with it off, holds in the other case.
        """
        flaws = [
            {scenario.take(one.node): one.flaw for one in reversed(conditions)}
            for conditions in of_each_graph
        ]
        own, other, inputs = flaws[0], flaws[-1], scenario.graph.result.inputs

        @cache
        def message(said: str, fix: str) -> int:
            said = formats.capitalized(said)
            return self._messages[_with_names(inputs, said), _with_names(inputs, fix)]

        true, found = self._nodes.leaf(ONE), []
        for at, flaw in [*reversed(own.items()), *(x for x in other.items() if x[0] not in own)]:
            node = scenario.either(at if at in own else true, at if at in other else true)
            found.append((node, ".".join(flaw.path), message(flaw.message, flaw.fix)))
        return found

    def _bill(self, scenario: ScenarioNodes) -> Json | None:
        bills = [OwnBill(graph) for graph in scenario.graphs]
        own = bills[0]
        if not own.lines:
            return None
        for bill in bills:
            for question, node in bill.asked.items():
                self._nodes.stand_in(node, self._nodes.leaf(node.value, scenario.home, question))

        def node_of(field: str, holders: Iterable[object]) -> int | None:
            """The node of a field of each bill, or of the same line of each."""
            numbers: list[Any] = [getattr(holder, field) for holder in holders]
            nodes = (bill.graph.node(x) for bill, x in zip(bills, numbers, strict=True))
            return None if numbers[0] is None else scenario.take_either(nodes)

        def position(question: Question) -> int:
            self._questions.setdefault(question.key, question)
            return list(self._questions).index(question.key)

        return {
            "entries": [(position(key), scenario.take(node)) for key, node in own.billed.items()],
            "conditions": self._conditions(scenario, [bill.graph.conditions for bill in bills]),
            "lines": [
                {"label": lines[0].label, "entry": position(lines[0].question)}
                | {key: node_of(key, lines) for key in ("volume", "rate", "amount", "current")}
                | {"currentRate": node_of("current_rate", lines)}
                for lines in zip(*(bill.lines for bill in bills), strict=True)
            ],
            "priorNote": own.prior_note,
            "customers": own.customers,
            "total": node_of("total", bills),
            "current": node_of("current", bills),
        }

    def _field(self, given: Input, home: Home, checked: set[str]) -> int:
        """The position of an input's field.

        It can be edited only if it is `checked`: the page has the conditions to refuse a bad value.
        """
        key, is_own = given.key, home.scenario != ELSEWHERE
        if (key, is_own) not in self._field_of:
            kind = _kind(given) if is_own and key in checked else _FIXED
            unit, per = given.measure
            measure = ("choice" if given.choices else unit, per)
            is_shared = kind != _FIXED and self._is_shared(given, home)
            self._field_of[key, is_own] = len(self._fields)
            self._fields.append(_InputField(key, given.label, measure, kind, is_shared))
        return self._field_of[key, is_own]

    def _is_shared(self, given: Input, home: Home) -> bool:
        """Whether `--set` takes its bare key: each scenario has it, or lacks its whole entry."""
        key, path = given.key, given.path
        for scenario in self._scenarios:
            if key == EXACT_KEY or key in scenario.graph.inputs:
                continue
            other = self._study.inputs(scenario.home.name)
            above = (path[:length] for length in range(1, len(path)))
            lacking = next((part for part in above if value_at(other, part) is None), None)
            entry = value_at(self._study.inputs(home.name), lacking) if lacking else None
            if not (isinstance(entry, BaseModel) and "name" in type(entry).model_fields):
                return False
        return True

    def _field_json(self, field: _InputField) -> tuple[int, ...]:
        key, label = self._words.halves(field.key, "."), self._words.halves(field.label, ": ")
        return (*key, *label, *self._words.each(*field.measure, field.kind), int(field.is_shared))

    def _tables(
        self, scenario: ScenarioNodes, shown: set[tuple[KeyPath, Home]]
    ) -> Iterator[InputTable]:
        editable = [
            given
            for key, node in scenario.graph.inputs.items()
            if (given := node.input) and (given.path, scenario.home) in shown
            if key != EXACT_KEY and _kind(given) != _FIXED
        ]
        return input_tables(self._study.inputs(scenario.home.name), editable)

    def _table_json(self, table: InputTable) -> Json:
        rows = [
            (*row[:3], [self._field_of[key, True] if key else None for key in row.keys])
            for row in table.rows
        ]
        return table._asdict() | {"rows": rows}


class _Citations:
    """Where each input is written: in the folder inputs/ if that ships, or else in the study.

    `listed` has each citation once: its file, its row or line, its source and its reason.
    """

    def __init__(self, study: Study, shipped: Study | None) -> None:
        self.listed = Pool[tuple[str, ...]]()
        self._changed = [study.loaded.what_if_keys(name) for name in study.scenarios]
        self._origins: dict[tuple[str, str], Origins] = {}
        folder = shipped.loaded.chain[-1].path.parent.resolve() if shipped else None
        if shipped and folder:
            studies = {path.name: loader.load(path) for path in folder.glob("linked*/*")}
            for name, loaded in (studies | {"": shipped.loaded}).items():
                self._origins |= {(name, k): x.origins for k, x in loaded.scenarios.items()}
        self._file = cache(partial(_file_in_words, folder))
        self._spot = cache(lambda *spot: str(Place("", *spot)))

    def of(self, given: Input, home: Home) -> int:
        """The position of an input's citation."""
        source = cited(given.source, home.publication)
        linked = home.study if home.scenario == ELSEWHERE else ""
        if changer := not linked and loader.changer_of(self._changed[home.scenario], given.path):
            source = f"{changer}, and not {source or 'the study itself'}"
        place = self._origins.get((linked, home.name), given.origins).place(given.path)
        if not (given.is_stated or place.row):
            return self.listed["Not stated: this is the default", "", source, given.reason]
        spot = self._spot(place.sheet, place.row, place.line)
        return self.listed[self._file(place.file, linked, bool(spot)), spot, source, given.reason]


def _file_in_words(shipped: Path | None, file: str, linked: str, has_spot: bool) -> str:
    """Name a file. One outside inputs/ goes by its name alone, which gives away no folder."""
    path = Path(file)
    if shipped and path.resolve().is_relative_to(shipped):
        return f"inputs/{path.resolve().relative_to(shipped).as_posix()}"
    return f"{linked}: " * bool(linked) + path.name * has_spot


def _kind(given: Input) -> str:
    """How the page reads a typed value.

    A driver's quantities are all percentages or all counts, and stay so.
    """
    if (accepts := given.accepts) == "quantity":
        return "share" if given.unit == "share" else "not_negative"
    return accepts if accepts in _KINDS else _FIXED


def _with_names(inputs: Any, message: str) -> str:
    """A message with names in place of the ids of categories, which a reader has never seen."""
    if not isinstance(inputs, Inputs):
        return message
    names = {key: inputs.name_of(key) for key in [*inputs.categories, *inputs.parts] if "_" in key}
    return re.sub(r"\w+", lambda word: names.get(word[0], word[0]), message)


def _about(study: Study) -> Json:
    """What the page says of the study as a whole, and how it prints numbers and steps."""
    return {
        "credits": _credits(study.inputs()),
        "isProForma": study.loaded.kind == loader.COST_STUDY,
        "budgetUnit": _BUDGET_UNITS.get(getattr(study.inputs(), "units", ""), ""),
        "whatIf": _what_if(study),
        "style": {
            "places": formats.FULL_PLACES,
            "largeRate": formats.LARGE_RATE,
            "sumOf": THE_SUM_OF,
            "sameAs": THE_SAME_AS,
        },
    }


def _credits(inputs: Any) -> list[str]:
    """The lines that stand above a table which is copied or downloaded from the page."""
    source = "; ".join(filter(None, [inputs.title, inputs.subtitle, inputs.author, inputs.date]))
    cited = f"Tables cited are those of {inputs.publication}." if inputs.publication else ""
    notes = [
        cited,
        getattr(inputs, "data_note", ""),
        inputs.watermark,
        *inputs.notice.split("\n\n"),
    ]
    return [f"Source: {source}", *filter(None, notes)]


def _what_if(study: Study) -> Json:
    """What a downloaded what-if extends: a bundled study by name, or else the folder inputs/."""
    folder = study.loaded.chain[0].path.resolve().parent
    if folder.parent == bundled.PARAMS.resolve() and not study.loaded.is_changed:
        return {"format": FORMAT, "extends": study.name, "note": "It runs from any folder."}
    note = "Keep it beside explorer.html, where the folder inputs has the study."
    return {"format": FORMAT, "extends": "inputs", "note": note}
