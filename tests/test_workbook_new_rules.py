"""A rule that no layout knows of still gets cells, short formulas and a name."""

import io
import re
from decimal import Decimal

import openpyxl
from test_workbook_studies import water
from workbook_files import Edit, Saved

from gmc.costing.rounding import largest_remainder
from gmc.costing.study_graph import record
from gmc.graph import Figure, assume, choose, floor_to, greatest, least, record_inputs, total
from gmc.problems import Flaw
from gmc.study.changes import Origins
from gmc.study.fields import Document, Number
from gmc.workbook import as_file
from gmc.workbook.record_sheet import Origin

NEW_RULE_EDITS = [
    Edit("Workings", "Loads n7", "Value", 400.25),
    Edit("Workings", "Loads n3", "Value", None),
    Edit("Lines", "wells", "Amount", 9),
]


class Surcharge(Document):
    loads: dict[str, Number]


def new_rule(edited=False):
    """Every operation: in a deep chain, in wide sums of products, and used over and over."""
    inputs = water(("9" if edited else "4", "4", "4"))
    loads = {f"n{n}": Decimal(n * 37 % 23 + 1) for n in range(40)}
    loads |= {"n7": Decimal("400.25"), "n3": Decimal(0)} if edited else {}
    graph = record(inputs, Origins())
    with graph.recording(graph.arithmetic):
        own = record_inputs(graph, Surcharge(loads=loads), Origins()).loads
        assume(own["n0"] < 50, Flaw(("loads", "n0"), "a large load has other rules.", ""))
        rate = chain = graph.result.charges["supply"].rate
        for load in own.values():
            chain = choose(chain > load, chain / (load + 2) + chain / 7, chain * 2 - rate)
        shares = {key: load / total(own.values()) for key, load in own.items()}
        results = {
            "new.chain": chain,
            "new.products": total(load * rate**2 for load in own.values()),
            "new.scattered": total([*own.values()][::2]),
            "new.least": least(*own.values()),
            "new.greatest": greatest(*(load * rate for load in own.values())),
            "new.floor": floor_to(own["n7"] / 3, Decimal("0.25")),
            "new.percentage": largest_remainder(shares, Decimal("0.01"))["n7"],
        }
        graph.name(Figure(name, value, name, "number") for name, value in results.items())
    origin = Origin("water", "base", {}, False)
    return (graph, inputs, origin), {key: graph[key].value for key in results}


def with_a_new_rule():
    return as_file(*new_rule()[0])


def test_its_inputs_and_figures_get_cells_and_no_formula_is_long():
    content = with_a_new_rule()
    saved, book = Saved(content), openpyxl.load_workbook(io.BytesIO(content))
    for key, value in new_rule()[1].items():
        assert saved.names[key.replace(".", "_")] == float(value)
    inputs = [row[2].value for row in book["Workings"] if not row[1].protection.locked]
    assert inputs == [f"loads.n{n}" for n in range(40)]
    formulas = [c.value for sheet in book for row in sheet for c in row if c.data_type == "f"]
    assert max(len(re.findall(r"[A-Z]\$?\d+", formula)) for formula in formulas) <= 13
    assert "a large load has other rules." in [row[1] for row in saved.table("Conditions")]
