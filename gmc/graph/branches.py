"""What a rule says in place of a Python branch. Each works on plain and on recorded numbers."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import TypeVar

from gmc.graph.node import Condition, Wording, ranked
from gmc.graph.number import Choice, Recorded, apply, tape_of
from gmc.problems import Flaw, FlawError

K = TypeVar("K")
Truth = Decimal | bool


def total(values: Iterable[Decimal]) -> Decimal:
    """Add numbers up, in one step of a trace."""
    return apply("sum", *values)


def ratio(part: Decimal, whole: Decimal) -> Decimal:
    """Divide, for a share that is shown and not billed. A share of nothing is zero."""
    return apply("ratio", part, whole)


def least(*values: Decimal) -> Decimal:
    """The smallest of the numbers."""
    return apply("min", *values)


def greatest(*values: Decimal) -> Decimal:
    """The largest of the numbers."""
    return apply("max", *values)


def round_to(value: Decimal, step: Decimal | None) -> Decimal:
    """Round to the nearest step, and a half away from zero. No step, or zero, leaves it as is."""
    return value if step is None else apply("round", value, step)


def floor_to(value: Decimal, step: Decimal) -> Decimal:
    """Round down to a multiple of the step."""
    return apply("floor", value, step)


def ranks(values: Mapping[K, Decimal]) -> dict[K, Decimal]:
    """Each value's place: 1 for the largest. Of equal ones, the earlier comes first."""
    listed = list(values.values())
    tape = tape_of(listed)
    return dict(zip(values, tape.ranks(listed) if tape else ranked(listed), strict=True))


def choose(condition: Truth, then: Decimal, otherwise: Decimal) -> Decimal:
    """Pick `then` if the condition is not zero, and else `otherwise`.

    Both are worked out, so neither may divide by zero.
    """
    if isinstance(condition, Recorded):
        return apply("choose", condition, then, otherwise)
    return then if condition else otherwise


def matters(value: Truth | None) -> bool:
    """Whether a number is other than zero, or is recorded, so that an edit could raise it."""
    return isinstance(value, Recorded) or bool(value)


def is_chosen(choice: str | None, *keys: str) -> Truth:
    """Whether an input that names one id names one of these."""
    if not isinstance(choice, Choice):
        return choice in keys
    marks = [choice.number == choice.choices[key] for key in keys if key in choice.choices]
    return marks[0] if len(marks) == 1 else apply("sum", *marks)


def value_of(choice: str | None, values: Mapping[str, Decimal]) -> Decimal:
    """The number that a choice stands for, as "thousands" does for 1,000."""
    return choice.number if isinstance(choice, Choice) else values[str(choice)]


def require(holds: Truth, flaw: Flaw, in_general: str = "") -> None:
    """Refuse inputs that have no answer. `in_general` is the message without today's numbers."""
    if isinstance(holds, Recorded):
        if holds.tape.is_recording:
            general = flaw._replace(message=in_general or flaw.message)
            holds.tape.conditions.append(Condition(holds.node, "required", general))
        holds = holds.node.value
    if not holds:
        raise FlawError(flaw)


def assume(condition: Truth, flaw: Flaw) -> bool:
    """Whether a condition holds, to branch on. `flaw` refuses an edit of the graph across it."""
    if not isinstance(condition, Recorded):
        return bool(condition)
    tape, holds = condition.tape, bool(condition.node.value)
    if tape.is_recording:
        node = tape.node(condition if holds else condition == 0)
        tape.conditions.append(Condition(node, "assumed", flaw))
    return holds


def doubt(is_doubtful: Truth, flaw: Flaw, in_general: str = "") -> list[Flaw]:
    """A list of `flaw` if the result deserves that warning, or else an empty one.

    The graph keeps the condition, so that the explorer and the workpapers can warn after an edit.
    """
    if isinstance(is_doubtful, Recorded):
        if (tape := is_doubtful.tape).is_recording:
            general = flaw._replace(message=in_general or flaw.message)
            tape.doubts.append(Condition(tape.node(is_doubtful == 0), "doubted", general))
        is_doubtful = is_doubtful.node.value
    return [flaw] if is_doubtful else []


def worded(value: Decimal, text: str, *terms: Decimal) -> Decimal:
    """Have a trace show `value` as `text`, with the terms in its {}, and not step by step."""
    if isinstance(value, Recorded) and value.node.operands:
        value.node.wording = Wording(text, tuple(map(value.tape.node, terms)))
    return value
