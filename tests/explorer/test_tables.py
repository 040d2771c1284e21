"""A study's tables with no notebook: their links, their notes and their words."""

import json
import random
from collections import Counter
from decimal import Decimal

import pytest
from random_budgets import random_study, with_ledger_and_customers
from reader import links_of, wrong_links
from support import INVENTED

import gmc
from gmc import costing, explorer, formats
from gmc.paper import tables
from gmc.paper.quantity import Quantity, calculate
from gmc.paper.table import Traced
from gmc.paper.tables.table_layout import Subject
from gmc.review import movement, rounding_effects
from gmc.review.comparison import compare
from gmc.study.schema import members

# Ids with the marks that a formula has, and a prior study with lines that have since moved.
AWKWARD = {
    "format": 1,
    "extends": str(INVENTED),
    "lines": {"a, b) @c": {"name": "Odd", "group": "loans", "amount": 700, "shares_from": "10"}},
    "prior": {
        "name": "Last study",
        "categories": {
            "berths": {
                "share": "50%",
                "rate": 6,
                "total": 610_000,
                "fees": 10_000,
                "volume": 100_000,
                "indirect": 900,
            },
        },
        "lines": {
            str(n): {
                "name": f"Line {n}",
                "amount": 2000 * n,
                "costs": {"berths": 1500 * n, "indirect": 500 * n},
            }
            for n in range(1, 12)
        },
    },
}


@pytest.fixture(autouse=True)
def no_study_yet(monkeypatch):
    monkeypatch.setattr(Subject, "loaded", None)


def opened(*arguments, **options):
    study = gmc.load(*arguments, **options)
    tables.link_to(study.loaded)
    return study


def every_table(study):
    runs = study.costings()
    found = [tables.requirement(runs), tables.fee_schedule(runs), tables.proposal_by_year(runs)]
    found.append(tables.summary(runs, costing.proposed_period(runs)))
    for name, run in runs.items():
        inputs, allocation, label = run.inputs, run.allocation, study.label(name)
        for keys in (
            list(inputs.lines),
            list(inputs.lines)[::2],
            members(inputs, next(iter(inputs.components))),
        ):
            found += [*tables.step(inputs, allocation, keys, "Lines")]
        moved, cost = movement.rate_movements(run), rounding_effects.rounding_cost(inputs)
        found += [
            tables.shares(inputs, allocation, list(inputs.lines), "Shares"),
            *(
                tables.lines_by_part(inputs, allocation, key)
                for key in set(inputs.category_of.values())
            ),
            tables.drivers(inputs, allocation),
            tables.aggregated(inputs, allocation, run.spread),
            tables.fee_revenue(inputs, run.fees),
            tables.rates(inputs, run.fees, run.charges),
            tables.charges(run),
            tables.rate_causes(run, moved),
            tables.moving_lines(run, moved),
            tables.turnover(run, movement.turnover(run)),
            tables.rounded_and_exact(cost, label),
            tables.who_pays(cost, label),
            run.tor and tables.tor_cost(inputs, run.tor),
            run.parts and tables.parts(inputs, allocation, run.fees, run.parts),
            inputs.cost_centres and tables.cost_centres(inputs),
            inputs.cost_centres and tables.booked_hours(inputs, costing.hours_by_function(inputs)),
        ]
    return list(filter(None, found))


def studies(folder):
    for seed in range(2):
        chance = random.Random(seed)
        keys = random_study(chance)
        keys = with_ledger_and_customers(keys, chance) or keys
        (folder / f"{seed}.yml").write_text(json.dumps({"format": 1} | keys))
        yield opened(folder / f"{seed}.yml", exact=bool(seed))
    (folder / "awkward.yml").write_text(json.dumps(AWKWARD))
    yield opened(folder / "awkward.yml")
    yield opened("example-ledger")
    yield opened("example-timecards", {"units": "millions"})


@pytest.mark.slow
def test_the_tables_of_unusual_studies_link_each_number_to_itself(tab, tmp_path):
    for study in studies(tmp_path):
        made = every_table(study)
        assert all(all(table.headers) for table in made), study.name
        links = links_of("".join(table._repr_mimebundle_()["text/markdown"] for table in made))
        assert wrong_links(tab, explorer.page(study).decode(), links) == [], study.name
        unlinked = [
            (table.caption, row.cells[0], cell)
            for table in made
            for row in table.rows
            for at, cell in enumerate(row.cells)
            if not (table.is_text(at) or isinstance(cell, Traced) or formats.is_zero(cell))
            if table.headers[at] not in ("Cost centers", "Whole period")
        ]
        assert unlinked == [], study.name


def test_inputs_that_are_not_the_papers_get_no_links():
    own, other = opened(INVENTED), gmc.load(INVENTED, {"lines.10.amount": 1})
    linked = [
        any(isinstance(cell, Traced) for row in tables.charges(run).rows for cell in row.cells)
        for study in (own, other)
        for run in list(study.costings().values())[:1]
    ]
    assert linked == [True, False]


def test_a_table_does_not_credit_a_what_ifs_input_to_its_source(tmp_path):
    def notes(study):
        run = study.costings()["2025-2026"]
        changed, same = (
            tables.allocated(run.inputs, run.allocation, [k], "A") for k in ("360", "201")
        )
        return changed.note, same.note, tables.rates(run.inputs, run.fees, run.charges).note

    # A scenario's own changes are the publication's, and a new title changes no number.
    assert "Changed" not in "".join(notes(opened("caiso-2023", {"title": "Mine"})))
    (tmp_path / "mine.yml").write_text("format: 1\nextends: caiso-2023\nlines.360.amount: 25000")
    changed, same, rates = notes(opened(tmp_path / "mine.yml"))
    said = "Changed for this paper, and not from that source: “360 Real-Time Operations: amount”."
    assert (changed.endswith(said), "Changed" in same, rates.endswith(said)) == (True, False, True)


def test_changed_inputs_are_given_by_name():
    study = opened("caiso-2023", {"lines.360.amount": 25000})
    table = tables.changed_inputs(compare(*study.costings().values()).inputs, *study.scenarios)
    assert "Market Services, EDAM volume" in table.text()
    assert "_" not in table.text()
    assert tables.in_force(study.loaded).rows[0].cells[0] == "360 Real-Time Operations: amount"


def test_a_water_districts_tables_have_its_units_and_repeat_no_row():
    study = opened("example-ledger", {"components.operations.name": "Operations and maintenance"})
    [run] = study.costings().values()
    names = Counter(
        row.cells[0] for row in tables.aggregated(run.inputs, run.allocation, run.spread).rows
    )
    assert set(names.values()) == {1}
    assert "per acre-feet" not in "".join(table.text() for table in every_table(study))


@pytest.mark.parametrize(
    ("value", "unit", "function", "text"),
    [
        ("1250000", "dollars", formats.money, "$1.25 million"),
        ("219935580", "dollars", formats.money, "$219.9 million"),
        ("245000000", "dollars", formats.money, "$245 million"),
        ("29523.8167", "rate", formats.rate, "$29,523.82"),
        ("0.18094", "rate", formats.rate, "$0.1809"),
    ],
)
def test_a_sentence_and_a_chart_print_a_number_alike(value, unit, function, text):
    assert str(Quantity(Decimal(value), unit)) == function(Decimal(value)) == text


def test_arithmetic_keeps_a_figure_only_while_every_term_has_one():
    a, b = (Quantity(Decimal(2), "dollars", None, "tor.cost", year) for year in ("2024", "2025"))
    assert calculate("-", a, b).figure == "subtract(tor.cost,@2025:tor.cost)"
    assert calculate("*", abs(-a), 12).figure == "multiply(tor.cost,12)"
    assert calculate("+", a, Quantity(Decimal(1), "dollars")).figure == ""
