"""What a schema is made of: the kinds of value, a field's label, and the keys of every input file.

Each kind of value, such as `Share`, has a reader. That turns what a person or a spreadsheet wrote
into the value, or raises `BadValueError` with what is wrong and how to fix it.
"""

import datetime
import re
from collections.abc import Callable
from decimal import Decimal
from functools import cache, partial
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator, WithJsonSchema

from gmc import formats
from gmc.files import written_dates
from gmc.files.cells import (
    Written,
    as_code,
    in_range,
    is_percentage,
    parse_number,
    quoted_cell,
)
from gmc.files.written_dates import MONTH_NAMES, YEARS
from gmc.problems import BadValueError, KeyPath, quoted, suggestion

# The calendar's names are listed so that the schemas' users can take them from here.
__all__ = ["MONTHS", "MONTH_NAMES", "YEARS"]

# The units of a number. "budget" is an amount in the study's own units, such as thousands. "rate"
# is in dollars for each unit of volume, and "price" is a fee in dollars.
Unit = Literal[
    "dollars", "budget", "rate", "price", "share", "volume", "count", "hours", "number", "flag"
]
MONTHS = tuple(name[:3].lower() for name in MONTH_NAMES)

# Controls, direction overrides and private-use characters could steer a terminal or the paper.
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\u202a-\u202e\u2066-\u2069"
    "\ud800-\uf8ff\ufeff\ufffe\uffff]"
)
_TIDY = re.compile(r"[A-Za-z0-9_-]{1,99}")
_FLAGS = {
    **dict.fromkeys(("true", "yes", "t", "y", "1"), True),
    **dict.fromkeys(("false", "no", "f", "n", "0"), False),
}
_LONGEST_TEXT = 2_000
# The last pattern spares premises, Mbps, cfs, gas and the like.
_SINGULAR_ENDINGS = {
    "feet$": "foot",
    "people$": "person",
    "(?<=[^aeiou])ies$": "y",
    "(ch|sh|ss|x|bus)es$": r"\1",
    "(?<!premise)(?<!bp)(?<!cf)(?<!ga)(?<=[A-Za-z][^sui/])s$": "",
}


class Model(BaseModel):
    """The base of every part of a schema. It is frozen, and refuses a key that it does not know."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def called(self, key: str, inputs: Any) -> str:
        """The name that labels give this entry, whose id is `key`. Empty if it has none."""
        name = self.__dict__.get("short") or self.__dict__.get("name")
        return formats.coded(key, name) if name else ""


class Label(NamedTuple):
    """What a field is called wherever it is shown, and the unit of its numbers.

    In the `text` of a mapping, {} stands for an id. `names(inputs, id)` gives the name to put
    there, or None to leave the id.
    """

    text: str
    unit: Unit = "number"
    names: Callable[[Any, str], str | None] | None = None

    def for_ids(self, inputs: Any, ids: KeyPath) -> str:
        """The label with a name in place of each {}. One that has no id reads "each"."""
        text = self.text
        for key in ids:
            name = (self.names and self.names(inputs, key)) or key
            text = text.replace("{}", name, 1) if "{}" in text else f"{text} {name}"
        return text.replace("{}", "each").strip()

    def __call__(self, json_schema: dict[str, Any]) -> None:
        """Put the label in the field's JSON Schema, which editors show. pydantic calls this."""
        if text := self.for_ids(None, ()):
            json_schema["title"] = formats.capitalized(text)


def labelled(
    text: str,
    unit: Unit = "number",
    *,
    names: Callable[[Any, str], str | None] | None = None,
    **options: Any,
) -> Any:
    """Declare a field as pydantic's `Field(**options)` does, with a `Label`.

    A share or a flag needs no `unit`, since its kind of value tells it.
    """
    label: Any = Label(text, unit, names)
    return Field(json_schema_extra=label, **options)


# A `labelled` field that is None if it is left out, and a mapping by id that is then empty.
optional = partial(labelled, default=None)
by_id = partial(labelled, default={})


def _scalar(value: object) -> str | Decimal:
    if isinstance(value, BadValueError):
        raise value
    if value is None or value == "":
        raise BadValueError("there is no value.", "Fill it in, or remove the key.")
    if not isinstance(value, str | Decimal | int):
        raise BadValueError("this needs one value, not a list or keys.", "Write a single value.")
    return value if isinstance(value, Decimal) else str(value)


def _prose(value: object) -> str:
    if type(value) is str and value.isprintable():  # Most text has only its spaces to tidy.
        return " ".join(value.split())
    text = "" if value == "" else _UNPRINTABLE.sub("", str(_scalar(value)))
    paragraphs = (" ".join(paragraph.split()) for paragraph in re.split(r"\n\s*\n", text))
    return "\n\n".join(filter(None, paragraphs))


def as_text(value: object) -> str:
    """Read a value as one line of text, without control characters."""
    text = _prose(value).replace("\n\n", " ")
    if len(text) > _LONGEST_TEXT:
        message = f"this has {len(text):,} characters; the limit is {_LONGEST_TEXT:,}."
        raise BadValueError(message, "Shorten it. Longer text belongs under 'commentary'.")
    return text


def _name(value: object) -> str:
    return as_text(_scalar(as_text(value)))


def as_id(value: object) -> str:
    """Read a value as an id. A code that a spreadsheet stored as a number becomes its digits."""
    # Most ids need no cleaning, and a sweep reads the same ones over and over.
    if isinstance(value, str) and _TIDY.fullmatch(value):
        return value
    code = _scalar(value)
    return as_code(code if isinstance(code, Decimal) else _name(code))


def _word(value: object) -> str:
    """An id that can also be a column's header and a step of a figure's name."""
    word = as_id(value)
    if not re.fullmatch(r"[\w-]+", word):
        message = f"{quoted(word)} cannot be an id, because it also names a column and a figure."
        raise BadValueError(message, "Use letters, digits and _ only. 'name' can be any text.")
    return word


def _decimal(value: object) -> Decimal:
    scalar = _scalar(value)
    return _plain(scalar) if isinstance(scalar, Decimal) else parse_number(scalar)


def _plain(number: Decimal) -> Decimal:
    return in_range(Decimal(number) if isinstance(number, Written) else number)


def _number(value: object) -> Decimal:
    if isinstance(value, Decimal):
        return _plain(value)
    if isinstance(value, str) and is_percentage(value):
        raise BadValueError(f"{quoted(value)} is a percentage.", "Write the amount itself.")
    return _decimal(value)


def _not_negative(value: object) -> Decimal:
    if (number := _number(value)) < 0:
        raise BadValueError(f"{quoted_cell(value)} is negative.", "Write zero or more.")
    return number


def _positive(value: object) -> Decimal:
    if (number := _number(value)) <= 0:
        message = f"it is {quoted_cell(value)}, but must be above zero."
        raise BadValueError(
            message if number else "it cannot be zero.", "Write a figure above zero."
        )
    return number


def _share(value: object) -> Decimal:
    if not 0 <= (share := _decimal(value)) <= 1:
        message = f"{quoted_cell(value)} is not a share between 0% and 100%."
        raise BadValueError(message, "Write it as 45% or as 0.45.")
    return share


def _percentage(value: object) -> Decimal:
    fraction = _decimal(value)
    if isinstance(value, str) and not is_percentage(value) and abs(fraction) >= 1:
        message = f"{quoted(value)} could mean {fraction}% or {fraction * 100}%."
        raise BadValueError(message, "Write it with a % sign.")
    return fraction


def _step(value: object) -> Decimal:
    """A step to round a share to. A bare 1 is refused, since it could mean 1% or 100%."""
    return _share(_percentage(value))


def _integer(value: object) -> int:
    if (number := _not_negative(value)) != number.to_integral_value():
        raise BadValueError(f"{quoted_cell(value)} is not a whole number.", "Write a whole number.")
    return int(number)


def _flag(value: object) -> bool:
    if (flag := _FLAGS.get(str(_scalar(value)).casefold())) is None:
        raise BadValueError(f"{quoted(value)} is neither true nor false.", "Write yes or no.")
    return flag


def _listed(value: object) -> object:
    """Split a list that is given on one line, as `--set` has to: 301, 311 or [301, 311]."""
    if isinstance(value, str):
        return [item.strip() for item in value.strip("[]").split(",") if item.strip()]
    return value


def reading(reader: Callable[[object], object], *types: str) -> tuple[Any, Any]:
    """The annotations of a field that `reader` reads, and that YAML writes as one of `types`."""
    return PlainValidator(reader), WithJsonSchema({"type": list(types)})


def one_of(*choices: str) -> tuple[Any, Any]:
    """The annotations of a field that is one of `choices`, in any case, with spaces for _."""

    def choose(value: object) -> str:
        word = _name(value)
        spelled = re.sub(r"[ -]", "_", word).casefold()
        word = next((c for c in choices if c.casefold() in (word.casefold(), spelled)), word)
        if word not in choices:
            raise BadValueError(f"{quoted(word)} is not a choice here.", suggestion(word, choices))
        return word

    return PlainValidator(choose), WithJsonSchema({"enum": list(choices)})


# The kinds of value. A `Name` is `Text` that cannot be blank, `Prose` may have paragraphs, and a
# `Word` is an `Id` that can head a column. A `Percentage` may be outside a `Share`'s 0% to 100%.
_ANY = ("string", "number")

Text = Annotated[str, *reading(as_text, *_ANY)]
Name = Annotated[str, *reading(_name, *_ANY)]
Prose = Annotated[str, *reading(_prose, *_ANY)]
Id = Annotated[str, *reading(as_id, *_ANY)]
Word = Annotated[str, *reading(_word, *_ANY)]
Ids = Annotated[tuple[Id, ...], BeforeValidator(_listed)]
Number = Annotated[Decimal, *reading(_number, *_ANY)]
NotNegative = Annotated[Decimal, *reading(_not_negative, *_ANY)]
Positive = Annotated[Decimal, *reading(_positive, *_ANY)]
Share = Annotated[Decimal, *reading(_share, *_ANY)]
RoundingStep = Annotated[Decimal, *reading(_step, *_ANY)]
Percentage = Annotated[Decimal, *reading(_percentage, *_ANY)]
Integer = Annotated[int, *reading(_integer, "integer", "string")]
Flag = Annotated[bool, *reading(_flag, "boolean", "string")]


def _date(value: object) -> datetime.date:
    """One date, refused if it could mean two days or has no century."""
    if isinstance(value, datetime.date):
        return value
    meanings = written_dates.readings(text := as_text(value))
    if written_dates.has_short_year(text):
        raise BadValueError(f"{quoted(text)} has no century.", "Write it as 2024-03-31.")
    if len(set(meanings.values())) > 1:
        raise written_dates.UnsettledDateError(text, meanings)
    return next(iter(meanings.values()))


Date = Annotated[datetime.date, *reading(_date, "string")]
Monthly = dict[Annotated[str, *one_of(*MONTHS)], NotNegative]


@cache
def singular(unit: str) -> str:
    """One of a unit of volume: "acre-feet" gives "acre-foot", and "tons of ore" "ton of ore"."""
    noun, *rest = re.split(r"( (?:of|per|in|at|\w+ed)\b| ?[(/,])", unit, maxsplit=1)
    if re.search(r"\d|^(hundred|thousand|million)", noun):
        return unit  # As in "per 1,000 gallons".
    for ending, replacement in _SINGULAR_ENDINGS.items():
        if (one := re.sub(ending, replacement, noun)) != noun:
            return "".join([one, *rest])
    return unit


class Sourced(Model):
    """An entry with a name, and a note of where its figures come from."""

    name: Name
    source: Text = Field(default="", description="Where the figures come from.")


class Document(Model):
    """The keys that every input file has for its paper, whatever it calculates."""

    title: Text = Field(default="Cost-of-service study", description="The title of the paper.")
    subtitle: Text = ""
    author: Text = ""
    date: Text = Field(default="", description="Printed as it is written.")
    notice: Prose = Field(
        default="", description="A note on the title page: status, credit, disclaimer."
    )
    publication: Text = Field(default="", description="The document that `source` keys refer to.")
    operator: Text = Field(
        default="the operator", description="Who recovers the costs, as prose says it."
    )
    charge: Text = Field(
        default="the charge", description="What they are recovered by, as prose says it."
    )
    outline: Ids | None = Field(
        default=None, description="The section keys in order. One that is left out is dropped."
    )
    logo: Text = Field(default="", description="An image in this folder, for the title page.")
    watermark: Text = Field(default="", description="A word, such as DRAFT, on every page.")

    def measure(self, path: KeyPath, unit: Unit) -> tuple[Unit, str]:
        """The unit of the number at `path`, given its field's; and what its volume counts."""
        return unit, "MWh" if unit in ("rate", "volume") else ""
