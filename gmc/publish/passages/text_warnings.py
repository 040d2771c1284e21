"""Warnings about an author's text that is valid, but would not say what they think it says."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from decimal import Decimal

from gmc import formats
from gmc.api.study import Study
from gmc.paper.grammar import listing
from gmc.paper.quantity import Quantity
from gmc.problems import Place, Problem, quoted
from gmc.publish.passages import text_folder
from gmc.publish.passages.figure_names import quantities_of
from gmc.publish.passages.outline import Section, bundled_keys
from gmc.publish.passages.passage import Exhibit
from gmc.publish.passages.placeholders import Filler, markdown_of
from gmc.publish.passages.whole_section import (
    MARKER,
    Edit,
    NumberedText,
    Sentence,
    digest,
    words_digest,
)
from gmc.study.load import carried_over

_LEANING = re.compile(r"(?i)\btoo(?=[.,;:])|\b(?:also|likewise|as well(?! as))\b")
_NOT_PROSE = re.compile(
    r"\{\{.*?\}\}|\{%.*?%\}|<!--.*?-->|\]\([^)\n]*\)|\{[^{}\n]*\}|\[-?@[^\]]*\]", re.DOTALL
)
_NUMBER = re.compile(
    r"(?<![\w.,/-])(\$)?(\d{1,3}(?:,\d{3})+|\d{1,15})(?:\.(\d{1,12}))?(?!\d)"
    r"( ?%| percent\b|\smillion\b|\sbillion\b|\sthousand\b|[MmKk]\b)?"
)
_SCALES = {"%": -2, "p": -2, "m": 6, "b": 9, "t": 3, "k": 3}
_MOST_WARNINGS, _MOST_LISTED = 50, 6
_MONEY = ("dollars", "rate", "price")


def _prose(source: str) -> str:
    return _NOT_PROSE.sub(lambda match: "\n" * match[0].count("\n") + " ", source)


def typed_figures(
    file: str, source: NumberedText, study: Study, scenario: str, ours: str
) -> Iterator[Problem]:
    """Warn of each typed result, which would not follow the inputs. `ours` is gmc's wording."""
    figures = dict(quantities_of(study, scenario))
    for other in (name for name in study.scenarios if name != scenario):
        theirs = quantities_of(study, other)
        figures |= {f"scenarios.{other}.{name}": x for name, x in theirs.items()}
    prose = _prose(source.text)
    known: dict[str, str | None] = dict.fromkeys(match[0] for match in _NUMBER.finditer(ours))
    found = 0
    for match in _NUMBER.finditer(prose):
        if match[0] not in known and len(known) < 20 * _MOST_WARNINGS:
            known[match[0]] = _figure(match, figures)
        if (name := known.get(match[0])) and (found := found + 1) <= _MOST_WARNINGS:
            typed = " ".join(match[0].split())
            yield Problem(
                Place(file, line=source.numbers[prose.count("\n", 0, match.start())]),
                f"{typed} is typed, but equals a figure, and will not follow the inputs.",
                f'Write {{{{ {name} }}}}. If it is meant to stay, write {{{{ "{typed}" }}}}.',
            )


def _figure(match: re.Match[str], figures: Mapping[str, Quantity]) -> str | None:
    """Return the name of a figure that a typed number equals, as far as it was typed."""
    dollar, whole, decimals, word = match.groups("")
    scale = _SCALES.get(word.strip()[:1].lower(), 0)
    typed = Decimal(f"{whole.replace(',', '')}.{decimals}0")
    digits = len((whole + decimals).replace(",", "").lstrip("0"))
    if scale < 0:
        units: tuple[str, ...] = ("share",)
    elif dollar:
        units = _MONEY
    elif word or "," in whole or (decimals and digits > 2) or digits > 4:
        units = (*_MONEY, "volume")
    else:
        return None  # A year, a step, a table's number.
    # One digit in common is a coincidence, and so is 100%.
    if not typed or (scale < 0 and typed == 100):
        return None
    shown = formats.number(typed, len(decimals))
    for name, figure in figures.items():
        if figure.unit in units and (value := abs(figure.value.scaleb(-scale))):
            is_near = digits > 1 and abs(value - typed) <= 1
            if value == typed or (is_near and formats.number(value, len(decimals)) == shown):
                return name
    return None


def old_years(file: str, source: NumberedText, study: Study, ours: str) -> Iterator[Problem]:
    """Warn if text that was reused for the next study still names the years of the last."""
    old = [str(year) for year in carried_over.old_years(study.loaded)]
    if not (years := "|".join(year for year in old if year not in _prose(ours))):
        return
    prose = _prose(source.text)
    if found := list(re.finditer(rf"(?<![\d$,.])(?:{years})(?![.,]?\d)", prose)):
        place = Place(file, line=source.numbers[prose.count("\n", 0, found[0].start())])
        named = listing(sorted({year[0] for year in found}))
        message = f"this text names {named}, as the study that this one was made from did."
        yield Problem(place, message, carried_over.OLD_YEAR_FIX)


def failed_claims(filler: Filler) -> Iterator[Problem]:
    """Warn once of the claims that fail, and of each "too" or "also" that one leaves behind."""
    if not (lines := list(dict.fromkeys(map(filler.line, filler.failed_claims)))):
        return
    others = f" The same goes for line{'s' * bool(lines[2:])} {listing(map(str, lines[1:]))}."
    message = "this claim does not hold with these inputs, so it is left out of the paper."
    fix = "Nothing, for a what-if. Otherwise reword the passage and its condition."
    yield Problem(Place(filler.file, line=lines[0]), message + others * bool(lines[1:]), fix)
    for at in dict.fromkeys(filler.failed_claims):
        after = [one for one in filler.stretches if one.at > at and one.markdown.strip()][:12]
        sentence = re.split(r"[.!?](?=\s)", markdown_of(after))[0].strip() + "."
        if (word := _LEANING.search(sentence)) and not sentence.startswith("#"):
            blank_lines = len(after[0].markdown) - len(after[0].markdown.lstrip("\n"))
            yield Problem(
                Place(filler.file, line=filler.line(after[0].at, blank_lines)),
                f"{word[0]!r} may refer to the claim of line {filler.line(at)}, which is left out.",
                "Move this sentence inside that claim, or reword it.",
            )


def brought(file: str, source: str, added: Sequence[tuple[Edit, Sentence]]) -> Problem:
    """Warn of what a file that is its whole section lacks. Tables and charts are named first."""
    things = [found[1] for _, one in added if (found := MARKER.match(one.text))]
    most = max(len(things), _MOST_LISTED)
    things += [quoted(one.text) for _, one in added if not MARKER.match(one.text)]
    more = f", and {len(things) - most} more" * (len(things) > most)
    message = "these inputs bring what this file lacks, so it is printed in gmc's words: "
    place = Place(file, line=source.count("\n", 0, added[0][0][0]) + 1)
    fix = "Nothing, for a what-if. Otherwise run gmc text again, and reword or delete it."
    return Problem(place, f"{message}{', '.join(things[:most])}{more}.", fix)


def changed_captions(
    file: str, source: str, exhibits: Mapping[str, Exhibit], record: Collection[str]
) -> Iterator[Problem]:
    """Warn where a notebook has changed a caption or a note that the author reworded or deleted."""
    for found in MARKER.finditer(source):
        name, *typed = found.groups()
        if name not in exhibits or digest(name) not in record:
            continue
        for (part, ours), theirs in zip(exhibits[name].wording.items(), typed, strict=True):
            is_edited = theirs is None or words_digest(name, theirs) not in record
            if ours and is_edited and words_digest(name, ours) not in record:
                outcome = "It is printed." if theirs is None else "Yours is printed instead."
                message = f"these inputs make the {part.lower()} of {name} {ours!r}. {outcome}"
                place = Place(file, line=source.count("\n", 0, found.start()) + 1)
                yield Problem(place, message, "Check yours. Run gmc text again to confirm it.")


def unprinted(study: Study, sections: Sequence[Section]) -> Iterator[Problem]:
    """Warn of files and commentary that the author would look for in the paper in vain."""
    loaded, printed = study.loaded, {section.key for section in sections}
    ran = {section.key for section in sections if section.is_own}
    outline, notebooks = study.inputs().outline, text_folder.notebooks(loaded)
    is_listed = (lambda key: True) if outline is None else outline.__contains__
    yield from text_folder.passed_over(loaded)
    for key, own in notebooks.items():
        if key not in ran and is_listed(key):
            fix = "If you trust this study's code, add --run-notebooks."
            yield Problem(Place(str(own.path)), "this notebook is not run, or in the paper.", fix)
    for key, own in text_folder.texts(loaded).items():
        if key in printed or (key in notebooks and is_listed(key)):
            continue
        if not is_listed(key) and key not in bundled_keys(loaded) and not loaded.is_changed:
            fix = f"Add {key} to 'outline', or rename the file _{own.path.name}."
            yield Problem(Place(str(own.path)), "this is not printed: the outline omits it.", fix)
        elif is_listed(key) and not loaded.is_changed:
            message = "this is not printed: the study has no inputs for its section."
            yield Problem(Place(str(own.path)), message, "Move the text to another section.")
    for key in sorted(study.inputs().commentary.keys() - printed):
        message = f"commentary.{key} is not printed: this paper has no such section."
        place = loaded.scenario().origins.place(("commentary", key))
        yield Problem(place, message, "Move it to another section.")
