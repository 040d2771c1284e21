"""What moved each rate since the prior study, on figures small enough to work by hand."""

from decimal import Decimal
from types import SimpleNamespace

import pytest
from support import INVENTED

import gmc
from gmc.cli import main
from gmc.paper import tables
from gmc.review import movement

NEW_LINE = {"name": "Dredging", "group": "work", "amount": "80000", "shares": {"berths": "100%"}}


@pytest.fixture(scope="module")
def following(tmp_path_factory):
    folder = tmp_path_factory.mktemp("next")
    assert main(["new", str(folder), "--after", str(INVENTED)]) == 0
    return lambda changes: gmc.load(folder, changes).costings()["base"]


def causes(moved):
    return {cause: float(round(value, 8)) for cause, value in moved.causes.items() if value}


def test_each_cause_is_worked_out_and_they_add_up(following):
    """Berths had 400,000 of direct cost and 62% of a pool of 400,000, on 100,000 tonnes."""
    changes = {"lines.10.amount": 600_000, "lines.40.amount": 250_000, "fees.licence.rate": 100}
    run = following(changes | {"categories.berths.volume": 125_000})
    berths, pilotage = movement.rate_movements(run).values()
    assert (berths.before, berths.after) == (Decimal("6.48"), Decimal("7.64"))
    assert [(line.key, line.after - line.before) for line in berths.lines] == [
        ("10", 200_000),
        ("40", 71_000),
    ]
    assert berths.largest_lines == (berths.lines[0], None)
    assert causes(berths) == {"lines": 2.168, "pool_share": 0.288, "volume": -1.296}
    assert causes(pilotage) == {"lines": 0.725, "pool_share": -0.9, "fees": -0.25}
    rows = [row.cells for row in tables.rate_causes(run, {"berths": berths}).rows]
    assert rows[-3:] == [["Volume", "−1.2960"], ["This study", "7.6400"], ["Change", "+17.9%"]]


def test_new_and_ended_entries_need_nothing_retyped(following):
    towing = {"name": "Towing", "volume": "10"}
    fee = {"name": "Night fee", "category": "berths", "rate": "9", "volume": "1"}
    run = following(
        {"categories.pilotage": None, "categories.towing": towing, "lines.dredge": NEW_LINE}
        | {"lines.20": None, "lines.30.shares": {"towing": "100%"}}
        | {"fees.licence": None, "fees.night": fee}
    )
    assert movement.turnover(run) == {
        "charges": ([("towing", "Towing", 176_000)], [("pilotage", "Pilotage", 402_000)]),
        "lines": ([("dredge", "Dredging", 80_000)], [("20", "Piloting", 200_000)]),
        "fees": ([("night", "Night fee", 9)], [("licence", "Licence fee", 50)]),
    }
    (berths,) = movement.rate_movements(run).values()
    assert (berths.lines[0].name, berths.lines[0].effect) == ("Dredging", Decimal("0.8"))
    cells = [row.cells for row in tables.turnover(run, movement.turnover(run)).rows]
    assert ["Licence fee", "Ended", "$50.00", ""] in cells


def test_prior_figures_that_disagree_are_not_passed_off_as_a_cause(following):
    run = following({"prior.categories.berths.rate": "6"})
    moved = movement.rate_movements(run)
    assert causes(moved["berths"]) == {"other": 0.48}
    assert tables.rate_causes(run, moved).rows[1].cells[0] == "Not explained by the prior figures"


def test_a_prior_without_lines_or_costs_says_what_it_can(following):
    changed = {"lines.40.amount": 250_000, "prior.lines": None}
    assert causes(movement.rate_movements(following(changed))["berths"]) == {"costs": 0.62}
    run = following(changed | {"prior.categories.berths.fees": None})
    assert movement.rate_movements(run)["berths"].causes == {}
    assert movement.turnover(run)["lines"] == ([], [])


def test_a_category_that_is_billed_in_parts_has_not_ended():
    before, after = gmc.load("caiso-2023").costings().values()
    assert movement.regrouped(before) == {}
    assert movement.regrouped(after) == {"system_operations": True}
    assert not any(new or ended for new, ended in movement.turnover(after).values())
    assert movement.rate_movements(after) == {}


def test_a_renumbered_line_with_the_same_name_is_the_same_line(following):
    office = {"name": "OFFICE.", "group": "work", "amount": 250_000, "shares": {"indirect": "100%"}}
    run = following({"lines.40": None, "lines.45": office})
    assert movement.renumbered(run) == {"45": "40"}
    assert movement.turnover(run)["lines"] == ([], [])
    (line,) = movement.rate_movements(run)["berths"].lines
    assert (line.key, line.before, line.after) == ("45", 93_000, 155_000)


@pytest.mark.parametrize(
    ("before", "after", "pairs"),
    [
        ({"1": "Rent", "2": "Fuel"}, {"2": "Rent", "3": "Fuel"}, {"2": "1", "3": "2"}),
        ({"1": "Rent", "2": "Fuel"}, {"1": "Wages", "3": "Rent"}, {"3": "1"}),
        ({"1": "Rent"}, {"1": "Rent and rates"}, {"1": "1"}),
        ({"1": "Other", "2": "Other"}, {"3": "Other"}, {}),
        ({"1": "Other", "2": "Other"}, {"2": "Other", "3": "Other"}, {"2": "2", "3": "1"}),
    ],
)
def test_lines_are_paired_by_name_before_id_and_never_by_a_guess(before, after, pairs):
    sides = ({k: SimpleNamespace(name=name) for k, name in x.items()} for x in (before, after))
    assert movement.same_lines(*sides) == pairs


def test_a_bills_change_has_causes_that_add_up(following):
    ferry = {"name": "Ferry", "volumes": {"berths": 1000, "pilotage": 100}, "fees": {"licence": 2}}
    run = following(
        {"lines.40.amount": 250_000, "fees.licence.rate": 100, "categories.berths.volume": 125_000}
        | {"customers.ferry": ferry | {"prior_fixed": 30}}
    )
    # The pool grows by 100,000: 62% of it over 125,000 tonnes, and 38% over 40,000.
    expected = {"costs": 496 + 95, "fees": -25, "volume": -1296, "fee_rates": 100, "fixed": -30}
    assert movement.bill_causes(run) == {"ferry": expected | {"other": 0}}
    assert run.bills["ferry"].change == sum(expected.values())
