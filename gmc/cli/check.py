"""`gmc check`: a study's tie-outs, and its printed results against ours."""

import textwrap
from argparse import Namespace
from typing import Any

from gmc import Study, formats
from gmc.cli.console import compute_all, say, say_json, study_of
from gmc.costing.ties import HALF_CENT, Tie
from gmc.paper.table import Row, Table
from gmc.review.reconcile import reconcile
from gmc.study.load.loader import COST_STUDY, Loaded
from gmc.study.schema import Inputs

_MOST_UNEXPLAINED = 50
_Json = dict[str, Any]


def run(arguments: Namespace) -> int:
    """Print the checks. The status is 1 if one fails, or a discrepancy is unexplained."""
    study = study_of(arguments)
    compute_all(study)
    is_study = study.loaded.kind == COST_STUDY
    reports, scenarios, failed = [], {}, 0
    for name in study.scenarios:
        ties, said, more = (_of_study if is_study else _of_rate_year)(study, name)
        failed += sum(not tie.holds for tie in ties)
        reports += said
        scenarios[name] = {"checks": [tie.to_dict() for tie in ties], **more}
    verdict = f"Checks that fail: {failed}." if failed else "The inputs are valid; no check fails."
    reports.append(verdict)
    passed, details = not failed, _Json()
    if is_study:
        is_explained, report, details = _against_printed(study.loaded)
        passed = passed and is_explained
        reports.append(report)
    details |= {"passed": passed, "scenarios": scenarios}
    if carried := study.loaded.carried_over():
        details |= carried.to_dict()
        reports.append(carried.report())
    if arguments.json:
        say_json(details)
    else:
        say("\n\n".join(reports))
    return 0 if passed else 1


def _of_study(study: Study, name: str) -> tuple[list[Tie], list[str], _Json]:
    """A scenario's tie-outs, the paragraphs of its report, and any more keys for --json."""
    ties = study.costings()[name].ties()
    return ties, [_table_of(ties, study.label(name)).text()], {}


def _of_rate_year(study: Study, name: str) -> tuple[list[Tie], list[str], _Json]:
    """The same for a rate year, which also tells of its cap and of accounts that it leaves out."""
    from gmc.api.rate_year_result import year_of
    from gmc.paper.rate_year import year_summary

    year = year_of(study.loaded.scenarios[name])
    ties, outside = year.ties(), dict(year.grid.ledger.outside) if year.grid else {}
    reports = [year_summary.checks(ties, name).text()] if ties else []
    if year.grid and year.grid.requirement.is_over_cap:
        reports.append(year_summary.cap_sentence(year.grid.requirement))
    if outside:
        reports.append(f"Outside Part C, and not recovered: account {', '.join(outside)}.")
    return ties, reports, {"outside_accounts": outside}


def _table_of(ties: list[Tie], scenario: str) -> Table:
    rows = []
    for tie in ties:
        sides = [formats.number(side, 2) for side in (tie.found, tie.expected)]
        rows.append(Row([tie.what, *sides, "holds" if tie.holds else "FAILS"]))
    has_room = any(tie.tolerance > HALF_CENT for tie in ties)
    note = "A rounded rate or total may differ by what its rounding is worth." * has_room
    caption = f"Checks, scenario {scenario} ($)" if scenario else "Checks ($)"
    return Table(caption, ["Check", "Found", "Against", "Outcome"], rows, note=note)


def _against_printed(loaded: Loaded[Inputs]) -> tuple[bool, str, _Json]:
    """Reconcile a study. Gives whether all is explained, the report, and that for --json."""
    found = reconcile(loaded)
    if found is None:
        text = "The study has no printed results to compare with."
        counts = {"equal": 0, "line_rounding": 0, "discrepancy": 0}
        return True, text, {"counts": counts, "inputs_match": True, "discrepancies": []}
    counts = found.counts
    lines = [
        f"{len(found.comparisons):,} figures printed in {found.publication}:",
        f"{counts['equal']:>7,} equal at the printed precision",
        f"{counts['line_rounding']:>7,} within line rounding",
        f"{counts['discrepancy']:>7,} discrepancies, {len(found.unexplained):,} unexplained",
    ]
    if not found.inputs_match:
        lines += ["", "With other inputs or rounding, a difference is no error of the publication."]
    by_cause: dict[str, list[str]] = {}
    for item in found.discrepancies:
        why, cause = item.explanation, ""
        if why:
            side = "the publication" if why.in_publication else "our calculation"
            cause = f"In {side}: {why.text}"
        where = f"Table {item.table}" if item.table[:1].isdigit() else item.table
        unit = "" if item.unit == "%" else f" ({item.unit})"
        values = f"printed {item.printed_text}, computed {item.computed_text}{unit}"
        by_cause.setdefault(cause, []).append(f"  {where}, {item.row}, {item.column}: {values}")
    unexplained = by_cause.pop("", [])
    for cause, items in by_cause.items():
        lines += ["", textwrap.fill(cause, 100), *items]
    if unexplained:
        lines += ["", "UNEXPLAINED:", *unexplained[:_MOST_UNEXPLAINED]]
        if more := unexplained[_MOST_UNEXPLAINED:]:
            lines.append(f"  and {len(more):,} more, which --json lists.")
    lines += [f"\nwarning: {problem}" for problem in found.stale]
    return not unexplained, "\n".join(lines), found.to_dict()
