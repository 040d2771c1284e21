"""The errors between a study's inputs: references, sums and signs that must hold."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal
from graphlib import CycleError
from itertools import chain

from gmc.problems import Flaw, KeyPath, quoted, suggestion, unknown
from gmc.study.budget_schema import ACTIVITY_KINDS, PRINTED_ROUNDING, Line
from gmc.study.charge_schema import Fee
from gmc.study.common_checks import (
    SHARE_TOLERANCE,
    exact_percent,
    listed_once,
    not_whole,
    off_whole,
    undefined,
    unknown_keys,
)
from gmc.study.outlook_schema import AVERAGED
from gmc.study.schema import INDIRECT, RC, Inputs, followers_in_order, members

_RESERVED = (RC, INDIRECT, "id", "name", "group", "amount", "shares_from", "source")
_LONGEST_PROJECTION = 50


def flaws(inputs: Inputs) -> Iterator[Flaw]:
    """Everything that leaves a study with no result, although each of its values could be read."""
    yield from _whole_study(inputs)
    yield from _categories(inputs)
    yield from _lines(inputs, inputs.lines)
    yield from _circles(inputs)
    yield from _after_lines(inputs)


def _after_lines(inputs: Inputs) -> Iterator[Flaw]:
    yield from _drivers(inputs)
    yield from _cost_centres(inputs)
    for key, fee in inputs.fees.items():
        yield from _fee(inputs, key, fee)
    if tor := inputs.tor:
        yield from undefined(inputs, ("tor", "category"), "category", tor.category, "categories")
        yield from undefined(inputs, ("tor", "fee"), "fee", tor.fee, "fees")
        yield from listed_once(("tor", "lines"), tor.lines, "line", inputs.lines, ("lines",))
    yield from _rounding(inputs)
    yield from _outlook(inputs)
    yield from _proposal(inputs)


def flaws_since(sound: Inputs, inputs: Inputs) -> Iterator[Flaw]:
    """The `flaws` of `inputs`, which differ in a few values from `sound` ones that had none.

    Only what has changed is checked again, since a sweep leaves most lines as they are.
    """
    if _what_lines_refer_to(inputs) != _what_lines_refer_to(sound):
        return flaws(inputs)
    changed = {key: line for key, line in inputs.lines.items() if line is not sound.lines[key]}
    # Other checks see a line only through these two.
    if any(
        (line.group, line.shares_from) != (sound.lines[key].group, sound.lines[key].shares_from)
        for key, line in changed.items()
    ):
        return flaws(inputs)
    if all(value is getattr(sound, key) for key, value in inputs if key != "lines"):
        return _lines(inputs, changed)
    return chain(
        _whole_study(inputs), _categories(inputs), _lines(inputs, changed), _after_lines(inputs)
    )


def _what_lines_refer_to(inputs: Inputs) -> tuple[object, ...]:
    parts = {key: category.parts.keys() for key, category in inputs.categories.items()}
    holders = (inputs.lines.keys(), inputs.groups, inputs.components, inputs.drivers)
    present = map(bool, (inputs.rc, inputs.cost_centres, inputs.ledger))
    return (parts, *holders, inputs.functions, *present)


def _whole_study(inputs: Inputs) -> Iterator[Flaw]:
    if not inputs.units:
        fix = "Add 'units: thousands', or dollars or millions."
        yield Flaw(("units",), "the unit of the amounts is not stated.", fix)
    for key in ("categories", "components", "lines"):
        if not getattr(inputs, key):
            yield Flaw((key,), f"the study has no {key}.", "Add at least one.")
    for key, group in inputs.groups.items():
        path = ("groups", key)
        if key in inputs.components:
            yield Flaw(path, "a component has the same id.", "Rename one of the two.")
        where = (*path, "component")
        yield from undefined(inputs, where, "component", group.component, "components")


def _categories(inputs: Inputs) -> Iterator[Flaw]:
    headers: list[KeyPath] = [("functions", key) for key in inputs.functions]
    for key, category in inputs.categories.items():
        path = ("categories", key)
        headers += [path, *((*path, "parts", part) for part in category.parts)]
        if category.separate_charges and not category.parts:
            fix = "Add 'parts', or remove this."
            yield Flaw((*path, "separate_charges"), "there are no parts.", fix, (*path, "parts"))
    uses = Counter([*_RESERVED, *(path[-1] for path in headers)])
    clashes = [path for path in headers if uses[path[-1]] > 1]
    for header in clashes:
        message = f"the id {quoted(header[-1])} is also that of another column of the lines table."
        yield Flaw(header, message, "Give each category, part and function an id of its own.")
    for charge, key in {} if clashes else inputs.charges.items():
        base, adjustments = inputs.volume_of(charge)
        if (volume := base + sum(adjustment.volume for adjustment in adjustments)) <= 0:
            message = f"with its adjustments, the volume of {charge} is {volume:,f}."
            yield Flaw(("categories", key), message, "Keep the adjusted volume above zero.")


def _lines(inputs: Inputs, lines: Mapping[str, Line]) -> Iterator[Flaw]:
    columns, parts = inputs.columns, inputs.parts
    groups = dict.fromkeys([*inputs.groups, *inputs.components])
    for key, line in lines.items():
        path = ("lines", key)
        if line.group not in groups:
            flaw = unknown((*path, "group"), "group or component", line.group, groups, ("groups",))
            yield flaw._replace(also_about=("components", line.group))
        is_timed = inputs.cost_centres and _may_be_activity(inputs, line)
        if line.amount is None and not is_timed and not inputs.ledger:
            message, fix = "there is no amount.", "Write the amount, or 0 if there is none."
            yield Flaw((*path, "amount"), message, fix, ("cost_centres",), ("ledger",))
        table, stated = ("dollars", line.dollars) if line.dollars else ("shares", line.shares)
        for column in stated:
            if column not in columns and stated[column]:
                home = () if column == RC else ("categories",)
                flaw = unknown((*path, table, column), "category", column, columns, home)
                fix = "Move this share to another column, or add 'rc' to the study."
                yield flaw._replace(fix=fix) if column == RC else flaw
        yield from _unknown_parts(path, line.split, parts)
        yield from unknown_keys(
            (*path, "costs"), line.costs, "function", inputs.functions, "functions"
        )
        if any(line.costs.values()) and not sum(line.costs.values()):
            fix = "Correct them, or clear them."
            yield Flaw((*path, "costs"), "the costs by function add to zero.", fix)
        if line.shares_from:
            yield from _reference(inputs, path, line, groups)
        elif line.dollars:
            yield from _dollars(path, line)
        elif not line.shares:
            fix = "Give it shares that add to 100%, or name a line to follow in shares_from."
            message = "the line has no shares: they add to 0%, not 100%."
            yield Flaw((*path, "shares"), message, fix, (*path, "shares_from"), (*path, "dollars"))
        elif off_whole(line.shares) > SHARE_TOLERANCE:
            yield _shares_not_whole((*path, "shares"), line.shares)
        driver = inputs.drivers.get(line.shares_from or "")
        yield from _split(inputs, path, line.split, driver.quantities if driver else stated)


def _shares_not_whole(path: KeyPath, shares: Mapping[str, Decimal]) -> Flaw:
    flaw = not_whole(path, shares)
    if off_whole(shares) > PRINTED_ROUNDING:
        return flaw
    fix = (
        f"{flaw.fix} If they are printed percentages, rounded, put them in the drivers table and "
        "name that row in shares_from: a driver's quantities need not add to 100%."
    )
    return flaw._replace(fix=fix)


def _drivers(inputs: Inputs) -> Iterator[Flaw]:
    for key, driver in inputs.drivers.items():
        path = ("drivers", key)
        for what in ("line", "group", "component"):
            if key in getattr(inputs, f"{what}s"):
                yield Flaw(path, f"a {what} has the same id.", "Rename one of the two.")
        given = [column for column, quantity in driver.quantities.items() if quantity]
        where = (*path, "quantities")
        yield from unknown_keys(where, given, "category", inputs.columns, "categories")
        if not given:
            fix = "Give at least one category a quantity above zero."
            yield Flaw(where, "the driver has no quantities.", fix)


def _unknown_parts(path: KeyPath, split: Collection[str], parts: Collection[str]) -> Iterator[Flaw]:
    for flaw in unknown_keys((*path, "split"), split, "part", parts, "categories"):
        # A category that could not be read takes its parts with it.
        yield flaw._replace(also_about=("categories",))


def _circles(inputs: Inputs) -> Iterator[Flaw]:
    try:
        followers_in_order(inputs)
    except CycleError as error:
        circle = error.args[1][::-1]
        message = f"the shares are circular: {' -> '.join(circle)}."
        fix = "Give one of these lines shares of its own. A line cannot follow its own group."
        yield Flaw(("lines", circle[0], "shares_from"), message, fix)


def _may_be_activity(inputs: Inputs, line: Line) -> bool:
    """Whether the line is an activity, or its component is unknown and has its own error."""
    component = inputs.components.get(inputs.component_of(line))
    return component is None or component.kind in ACTIVITY_KINDS


def _dollars(path: KeyPath, line: Line) -> Iterator[Flaw]:
    if any(line.shares.values()):
        fix = "Keep one of the two (in a change: set the other to null)."
        yield Flaw((*path, "shares"), "the line has both shares and dollars by category.", fix)
    elif not sum(line.dollars.values()):
        message = "the dollars by category add to zero, so they give no shares."
        fix = "Give the line shares instead, or make a line of each part."
        yield Flaw((*path, "dollars"), message, fix)


def _reference(
    inputs: Inputs, path: KeyPath, line: Line, groups: Collection[str]
) -> Iterator[Flaw]:
    """Check what a line's `shares_from` names."""
    here, leaders = (*path, "shares_from"), inputs.leaders_of(line)
    if any(line.shares.values()) or line.dollars:
        message = f"the line follows {quoted(line.shares_from)} but has shares of its own too."
        fix = "Clear the shares, or clear shares_from (in a change: set it to null)."
        yield Flaw(here, message, fix)
    for key in leaders:
        if key in inputs.lines and key in groups:
            yield Flaw(here, f"{quoted(key)} is both a line and a group.", "Rename one of the two.")
        elif key in inputs.drivers and leaders[1:]:
            message = f"{quoted(key)} is a driver, which has no dollars to add to the others'."
            yield Flaw(here, message, "Follow the driver alone, or list only lines and groups.")
        elif key not in inputs.lines and key not in groups and key not in inputs.drivers:
            known = [*inputs.lines, *groups, *inputs.drivers]
            what = "line, group or driver" if inputs.drivers else "line or group"
            flaw = unknown(here, what, key, known, ("lines",))
            yield flaw._replace(also_about=("drivers" if inputs.drivers else "groups", key))
    counts = Counter(one for key in leaders if leaders[1:] for one in members(inputs, key))
    for twice in [key for key, count in counts.items() if count > 1][:1]:
        message = f"the line {quoted(twice)} would count twice."
        yield Flaw(here, message, "List a line once, and not beside a group that it is in.")


def _split(
    inputs: Inputs, path: KeyPath, split: Mapping[str, Decimal], shares: Mapping[str, Decimal]
) -> Iterator[Flaw]:
    """Check that each category with parts is split 100%, if the line or fee has a share of it."""
    for key, category in inputs.categories.items():
        if not category.parts:
            continue
        own = {part: split[part] for part in category.parts if split.get(part)}
        about = ("categories", key, "parts")
        if own and off_whole(own) > SHARE_TOLERANCE:
            yield not_whole((*path, "split"), own)._replace(about=about)
        elif not own and shares.get(key):
            fix = f"Give it a split between {' and '.join(category.parts)} that adds to 100%."
            message = f"the share of {key} is not split into its parts."
            yield Flaw((*path, "split"), message, fix, about)


def _cost_centres(inputs: Inputs) -> Iterator[Flaw]:
    if not inputs.cost_centres:
        return
    activities = {key: 0 for key, line in inputs.lines.items() if _may_be_activity(inputs, line)}
    for key, centre in inputs.cost_centres.items():
        path = ("cost_centres", key)
        yield from undefined(inputs, (*path, "function"), "function", centre.function, "functions")
        for activity, hours in centre.hours.items():
            if activity not in activities:
                yield _no_activity(inputs, (*path, "hours", activity), activities)
            if hours < 0:
                message = (
                    f"the hours of cost center {key} on activity {activity} "
                    f"have a negative total, {hours.normalize():,f}."
                )
                fix = "Check its rows: a correction cannot take off more than was booked."
                yield Flaw((*path, "hours", activity), message, fix)
        if centre.budget and not any(centre.hours.values()):
            message = f"cost center {key} has a budget of {centre.budget:,f} but no hours."
            fix = "Add its timecards, or move the budget to a line of its own."
            yield Flaw((*path, "budget"), message, fix, ("timecards",), (*path, "hours"))


def _no_activity(inputs: Inputs, path: KeyPath, activities: Collection[str]) -> Flaw:
    if (key := path[-1]) not in inputs.lines:
        return unknown(path, "activity", key, activities, ("lines",))
    fix = f"Book the hours elsewhere, or move the line to a component of kind {ACTIVITY_KINDS[0]}."
    return Flaw(path, f"the line {quoted(key)} is not an activity.", fix)


def _fee(inputs: Inputs, key: str, fee: Fee) -> Iterator[Flaw]:
    path, is_derived = ("fees", key), inputs.tor and inputs.tor.fee == key
    yield from undefined(inputs, (*path, "category"), "category", fee.category, "categories")
    if category := inputs.categories.get(fee.category):
        yield from _unknown_parts(path, fee.split, category.parts)
        yield from _split(inputs, path, fee.split, {fee.category: Decimal(1)})
    if fee.rate is None and not is_derived:
        fix = "Write it, in dollars, or remove the fee."
        yield Flaw((*path, "rate"), "the fee has no rate.", fix, ("tor",))
    if fee.rate is not None and is_derived:
        fix = "Remove the rate, or remove 'tor' to state one."
        yield Flaw((*path, "rate"), "this fee's rate is derived under 'tor'.", fix)


def _rounding(inputs: Inputs) -> Iterator[Flaw]:
    takers = {"indirect_shares": inputs.charges_and_rc, "group_shares": inputs.columns}
    for key, known in takers.items():
        rule = getattr(inputs.rounding, key)
        if rule.to and (steps := 1 / rule.to) != steps.to_integral_value():
            message = f"steps of {exact_percent(rule.to)} cannot add to 100%."
            yield Flaw(("rounding", key, "to"), message, "Use a step such as 1% or 0.1%.")
        if (taker := rule.remainder) and taker not in known:
            message = f"{quoted(taker)} is not one of those that get a share."
            about = (RC,) if taker == RC else ("categories",)
            yield Flaw(("rounding", key, "remainder"), message, suggestion(taker, known), about)


def _outlook(inputs: Inputs) -> Iterator[Flaw]:
    if inputs.cap and not inputs.cap.years:
        yield Flaw(("cap", "years"), "there are no years.", "Add one, or remove 'cap'.")
    if not (edam := inputs.edam):
        return
    if not 1 <= edam.years <= _LONGEST_PROJECTION:
        fix = f"Use 1 to {_LONGEST_PROJECTION} years."
        yield Flaw(("edam", "years"), f"a projection cannot have {edam.years} years.", fix)
    if not edam.projections:
        yield Flaw(("edam", "projections"), "there are none.", "Add one, or remove 'edam'.")
    years: dict[KeyPath, int] = {
        ("edam", "entities", key, "joins"): e.joins for key, e in edam.entities.items()
    }
    years |= {("edam", "ramp", str(year)): year for year in edam.ramp}
    for path, year in years.items():
        if not 1 <= year <= _LONGEST_PROJECTION:
            fix = "Count the market's years of operation from 1, not calendar years."
            yield Flaw(path, f"there is no year {year} of operation.", fix)
    for key, projection in edam.projections.items():
        for field in ("entities", "current_charges"):
            listed = tuple(getattr(projection, field) or ())
            where = ("edam", "projections", key, field)
            yield from listed_once(where, listed, "entity", edam.entities, ("edam", "entities"))


def _proposal(inputs: Inputs) -> Iterator[Flaw]:
    """Check the proposal's items. That their scenarios exist is checked once all are read."""
    for key, item in inputs.proposal_items.items():
        path, listed = ("proposal", "items", key, "scenarios"), item.scenarios
        if listed is None:
            continue
        if not listed:
            yield Flaw(path, "the list is empty.", "Name the scenarios, or remove the key.")
        elif item.scenario:
            fix = "Keep one of the two (in a change: set the other to null)."
            yield Flaw(path, "the item has both 'scenario' and 'scenarios'.", fix)
        elif listed[1:] and item.adopts not in AVERAGED:
            message = f"only {', '.join(AVERAGED)} can be a mean of scenarios."
            yield Flaw(path, message, f"Name one, as 'scenario: {listed[0]}'.")
        yield from listed_once(path, listed, "scenario", listed, ())
