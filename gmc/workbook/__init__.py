"""The workpapers: one scenario as an Excel workbook, with the inputs as its only constants.

In comes the graph of a study or a rate year, and out go the bytes of an xlsx file. No rule is
written a second time here. The layouts in `study/` and `rate_year/` only say which number goes in
which cell, on sheets from `sheet_shapes`. `graph_formulas` then writes each cell's formula from the
graph. `rearranging` guards against sorted, added and deleted rows. `importing/` goes the other way,
from an edited file to a what-if.

Start with `laid_out`, below, and then read one layout, such as `study/outlook_sheets.py`.
"""

import re
from collections.abc import Iterable, Sequence
from decimal import localcontext

from gmc.api.study import Study
from gmc.costing import Costing
from gmc.costing.study_graph import record
from gmc.graph import Graph
from gmc.study.changes import Origins
from gmc.study.fields import Document
from gmc.study.load.loader import without_collecting
from gmc.study.schema import Inputs
from gmc.workbook import rate_year, rearranging, report_sheets
from gmc.workbook import study as cost_study
from gmc.workbook.book import Book
from gmc.workbook.graph_formulas import write_formulas
from gmc.workbook.largest_remainders import add_cents
from gmc.workbook.placement import Placement
from gmc.workbook.record_sheet import Origin, add_record
from gmc.workbook.workings import add_workings
from gmc.workbook.xlsx_writer import as_xlsx

# Excel allows 255 characters; the rest is room for a number that tells two names apart.
_LONGEST_NAME = 240


def workpapers(
    study: Study | Costing, scenario: str | int | None = None, overrides: Sequence[str] = ()
) -> bytes:
    """Return one scenario of a study or a rate year as an xlsx file; by default, the first.

    A `Costing` knows nothing of its study, so `scenario` and `overrides` then only describe it.
    """
    if isinstance(study, Costing):
        stated = dict(override.partition("=")[::2] for override in overrides)
        origin = Origin("", str(scenario), stated, study.inputs.rounding.exact)
        return as_file(record(study.inputs, Origins()), study.inputs, origin)
    origin = Origin.of(study.loaded, study.loaded.scenario(scenario).name)
    return as_file(study.graph(scenario), study.inputs(scenario), origin)


@without_collecting()
def as_file(graph: Graph, inputs: Document, origin: Origin) -> bytes:
    """Return the xlsx file of any graph that was recorded from these inputs."""
    book = laid_out(graph, inputs, origin)
    add_record(book, origin)
    return as_xlsx(book, {name: book.names[key] for key, name in defined_names_of(book).items()})


def laid_out(graph: Graph, inputs: Document, origin: Origin) -> Book:
    """Return every sheet but the Record, with all of its cells and formulas."""
    caption = f"{inputs.title}. Scenario: {origin.scenario}. {getattr(inputs, 'data_note', '')}"
    book = Book(graph, inputs, caption.strip())
    with localcontext(graph.arithmetic), without_collecting():
        (cost_study if isinstance(inputs, Inputs) else rate_year).lay_out(book)
        added_rows = rearranging.add_added_rows(book)
        placement = Placement(book)
        add_cents(placement)
        summary, checks = report_sheets.add_reports(placement, origin)
        add_workings(placement)
        rearranging.add_layout(checks, added_rows)
        write_formulas(placement)
        report_sheets.add_guide(summary)
    return book


def defined_names_of(book: Book) -> dict[str, str]:
    """Return the defined name of each figure that has a cell, by the figure's dotted key."""
    return defined_names(dict.fromkeys([*book.main_figures, *book.names]))


def defined_names(keys: Iterable[str]) -> dict[str, str]:
    """Return each dotted key's name in Excel: categories.a.rate becomes categories_a_rate.

    Excel ignores case, so a second a_b or A_B becomes a_b_2.
    """
    names: dict[str, str] = {}
    taken: set[str] = set()
    for key in keys:
        name = stem = re.sub(r"[^A-Za-z0-9]", "_", key)[:_LONGEST_NAME]
        count = 1
        while name.lower() in taken:
            count += 1
            name = f"{stem}_{count}"
        taken.add(name.lower())
        names[key] = name
    return names
