"""`gmc text`: run the notebooks of some sections, and write their words into the study's text/."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from gmc import bundled
from gmc.api.study import Study
from gmc.problems import InputError, Place, Problem, quoted, suggestion
from gmc.publish.notebooks.runs import Runner
from gmc.publish.output import companions, shipped_inputs
from gmc.publish.passages import outline, text_folder, whole_section
from gmc.publish.passages.expressions import Worded
from gmc.publish.passages.markdown import CALCULATION
from gmc.publish.passages.outline import LINES, Section, SectionRun
from gmc.publish.passages.passage import Passage, subsections
from gmc.publish.passages.pasted_text import front_matter
from gmc.publish.passages.placeholders import markdown_of
from gmc.publish.passages.study_text import StudyText
from gmc.publish.passages.whole_section import MARKER, NumberedText, as_file_text
from gmc.study.load.loader import Loaded

Tell = Callable[[str], None]
_CELL_SECONDS = 300


def in_force(text: StudyText) -> dict[str, str]:
    """Return, by key, what `gmc text` would write, or the file as it is if it has written one."""
    found = {}
    for key in dict.fromkeys(section.key for section in text.sections):
        is_whole = whole_section.record_in(source := text.sources.get(key, "")) is not None
        found[key] = source if is_whole else file_for(text, key)
    return {key: words for key, words in found.items() if words}


def own_folder(loaded: Loaded[Any]) -> Path:
    """Return the text/ folder that belongs to this study alone, which need not exist yet."""
    source, home = loaded.chain[-1], [*text_folder.homes(loaded)][-1]
    if source.path.resolve().is_relative_to(bundled.PARAMS):
        message = "this study comes with gmc, so its text cannot be changed."
        fix = f"Make a copy of your own first: gmc new my-study --from {loaded.name}"
        raise InputError(Problem(Place(loaded.name), message, fix))
    if home is not source:
        message = "a what-if file has no text of its own: it prints that of the study it extends."
        fix = f"Name that study, or make this one a folder: gmc new DIR --from {source.path}"
        raise InputError(Problem(Place(str(source.path)), message, fix))
    return source.path.parent / text_folder.TEXT


def text_of(study: Study, keys: Sequence[str], run_notebooks: bool, tell: Tell) -> StudyText:
    """Run the notebooks that these sections need, or all, and return the paper's text."""
    loaded = study.loaded
    sections = outline.sections(loaded, run_notebooks)
    _require_printed(loaded, keys, sections, run_notebooks)
    unrun = StudyText(study, [*map(SectionRun, sections)], {})
    # A sentence or a table may have been moved into one of these files from any other section.
    needs_all = not keys or LINES in keys or any(map(unrun.needs_notebooks, keys))
    wanted = [section for section in sections if needs_all or section.key in keys]
    runner = Runner(loaded, shipped_inputs.number_files(loaded), [], _CELL_SECONDS, tell)
    try:
        runs = runner.run(companions.notebook_names(loaded, wanted))
    finally:
        runner.stop()
    executed = [SectionRun(one, runs[one].notebook if one in runs else None) for one in sections]
    return StudyText(study, executed, companions.described(loaded))


def _require_printed(
    loaded: Loaded[Any], keys: Sequence[str], sections: list[Section], run_notebooks: bool
) -> None:
    printed, problems = dict.fromkeys(section.key for section in sections), []
    for key in keys:
        message, fix = f"there is no section {quoted(key)}.", suggestion(key, printed)
        if key in text_folder.notebooks(loaded) and not run_notebooks:
            message = f"the section {key} comes from a notebook of the study's own."
            fix = "If you trust this study's code, add --run-notebooks."
        elif key in printed:
            continue
        elif key in [*outline.bundled_keys(loaded), *text_folder.texts(loaded)]:
            message = f"this paper has no section {key}: it has no inputs, or the outline omits it."
            fix = f"Use one of: {', '.join(printed)}."
        problems.append(Problem(Place(str(loaded.chain[-1].path)), message, fix))
    if problems:
        raise InputError(*problems)


def new_files(text: StudyText, keys: Sequence[str]) -> dict[Path, bytes]:
    """Return the files that would change. Text that a what-if inherits is copied, with images."""
    loaded = text.study.loaded
    folder, files, problems = own_folder(loaded), dict[Path, bytes](), list[Problem]()
    unrun = text_folder.notebooks(loaded).keys() - {s.key for s in text.sections if s.is_own}
    for key in keys or dict.fromkeys(s.key for s in text.sections if s.key not in unrun):
        own = text.files.get(key)
        try:
            words = file_for(text, key)
        except InputError as error:
            problems += error.problems
            continue
        if own and own.study == loaded.chain[-1].path:
            files |= {own.path: words.encode()} if words != text.sources[key] else {}
        elif words:
            files[folder / f"{key}.md"] = words.encode()
            if own:
                for image in text_folder.images_of(own, own.printable()):
                    copy = folder.parent / text_folder.relative(image, own.study.parent)
                    files |= {} if copy.exists() else {copy: image.read_bytes()}
    if problems:
        raise InputError(*problems)
    return files


# A section as one file: its author's words as they are, and the notebook's around them.


def file_for(text: StudyText, key: str) -> str:
    """Return all that a section's file already has, and all that the paper prints beside that.

    The key `scenario` has a section for each further scenario, and its file a part for each.
    """
    sections = [section for section in text.sections if section.key == key]
    source = text.sources.get(key, "")
    filled = {section: text.filled(section) for section in sections if key in text.files}
    whole = [one for one in filled.values() if one.record is not None]
    record = whole_section.record_in(source)
    digests = [*(record or ())]
    for section in sections:
        digests += whole_section.digests_of(text.defaults.paragraphs(section))
        digests += [whole_section.scenario_digest(section.scenario)] * (key == "scenario")
    if whole or record is not None:
        words = NumberedText.of(source).edited(edit for one in whole for edit in one.additions).text
        for section in (section for section in sections if filled[section].record is None):
            words = f"{words.rstrip()}\n\n{_woven(text, section, '')}\n"
    elif any(map(text.defaults.paragraphs, sections)):
        hidden = front_matter(source)
        parts = [_woven(text, section, source[len(hidden) :]) for section in sections]
        words = "\n\n".join(filter(None, [hidden.strip(), *parts]))
    else:
        return source
    return whole_section.with_record(words, digests)


def _woven(text: StudyText, section: Section, source: str) -> str:
    """Put a section's default around its author's words, in the order of `StudyText.pieces`."""
    default = text.defaults.worded(section)
    without_markers = MARKER.sub(lambda found: re.sub(".", " ", found[0]), source)
    stretches = text.filler(section, without_markers).stretches if source.strip() else []
    title = as_file_text(default.title)
    printed = Passage(markdown_of(stretches)).blocks()
    done = 0
    if any(block.level == 1 for block in printed):
        heading = re.match(r"\s*# .*", source)
        title, done = (heading[0].strip(), heading.end()) if heading else ("", 0)
    markers = sorted({stretch.at for stretch in stretches if CALCULATION in stretch.markdown})
    body = [one for one in default.body if not text.is_placed(one.sentences[0])]
    parts = map(as_file_text, subsections(body, len(markers) or 1))
    blocks = [title, as_file_text(default.opening)]
    for at in markers:
        blocks += [source[done:at], next(parts)]
        done = source.index("}}", at) + 2
    blocks += [source[done:], *parts, as_file_text(default.closing)]
    woven = "\n\n".join(block.strip("\n") for block in blocks if block.strip())
    if section.key != "scenario":
        return woven
    test = f"scenario.name == {Worded.constant(section.scenario).wording}"
    return f"{{% if {test} %}}\n\n{woven}\n\n{{% endif %}}"
