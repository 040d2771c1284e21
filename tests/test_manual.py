"""The manual's examples, followed as a reader would, and its links.

A reader acts on these parts of a page:

    a `sh` block                      types its commands
    a `python` block                  runs it
    a block with title="PATH"         saves it there; or edits that file, if the block is a `diff`
    a `text` or `markdown` block      expects it from the last command, or in the file just named
    a table headed "Sheet of `PATH`"  types its rows into that workbook
    a table headed "In `PATH`"        makes that edit in Word, and saves it as edited.docx
"""

import re
import shlex
import shutil
import zipfile
from pathlib import Path

import openpyxl
import pytest
from counsel import Counsel
from support import ROOT, tidy

import gmc
from gmc.cli import main
from gmc.files.cells import parse_number

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
BLOCK = re.compile(r'(?ms)^```(?P<kind>\w*)(?: title="(?P<file>.+?)")?\n(?P<body>.*?)^```')
TABLE = r"^\| (?P<program>Sheet of|In) `(?P<opened>.+?)`.*?---\|\n(?P<rows>.*?)\n\n"
STEP = re.compile(f"{BLOCK.pattern}|{TABLE}")
# These have tests of their own below, or only commands that run the tests.
NOT_BY_OPENING = ("tutorial.md", "drafts.md", "development.md", "performance.md")
STARTS_A_KERNEL = ("explorer.md", "rendering.md", "writing.md")


def read(page):
    return (DOCS / page).read_text(encoding="utf-8")


class Reader:
    """Follows a page in the current folder. Any error or warning that it does not show fails."""

    def __init__(self, capsys, request):
        self.capsys, self.request = capsys, request
        self.output, self.has_failed, self.runs = "", False, 0

    def follow(self, page):
        for step in STEP.finditer(page):
            kind, body = step["kind"], step["body"]
            if step["program"]:
                rows = [row.strip("| ").split(" | ") for row in step["rows"].splitlines()]
                (type_into if step["program"] == "Sheet of" else edit_in_word)(step["opened"], rows)
            elif step["file"]:
                (edit if kind == "diff" else save)(Path(step["file"]), body)
            elif kind == "sh":
                for line in body.splitlines():
                    self.type(line)
            elif kind == "python":
                exec(body, {})
                self.runs += 1
            elif kind == "text":
                assert body.rstrip() in self.output
                self.has_failed &= not body.startswith("error:")
            elif kind == "markdown":
                named = re.findall(r"`(\S+\.md)`", page[: step.start()])[-1]
                assert body in Path(named).read_text(encoding="utf-8")
        assert self.runs and not self.has_failed, self.output

    def type(self, line):
        assert not self.has_failed, self.output
        self.runs += 1
        program, *words = shlex.split(line)
        assert program == "gmc"
        if words == ["render", "caiso-2023"]:
            # Other tests have run this same command.
            paper = self.request.getfixturevalue("rendered")("caiso-2023")
            shutil.copytree(paper.folder, "build/caiso-2023")
            return
        try:
            status = main([*words, *["--renderer", "pandoc"] * (words[0] == "render")])
        except SystemExit as stop:  # After --version.
            status = stop.code
        out, err = self.capsys.readouterr()
        self.output, self.has_failed = out + err, status != 0
        warnings = re.findall(r"(?m)^warning: .*", err)
        assert all("still the last study's" in warning for warning in warnings), err


def save(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(text, encoding="utf-8")


def edit(path, diff):
    text, lines = path.read_text(encoding="utf-8"), diff.splitlines()
    for old, new in zip(lines[::2], lines[1::2], strict=True):
        assert text.count(f"\n{old[1:]}") == 1
        text = text.replace(f"\n{old[1:]}", f"\n{new[1:]}")
    save(path, text)


def type_into(path, rows):
    """A label that no row of the sheet starts with gets a new row."""
    book = openpyxl.load_workbook(path)
    for name, label, entries in rows:
        sheet = book[name]
        labels = [str(cell.value) for cell in sheet["A"]]
        row = (labels.index(label) if label in labels else len(labels)) + 1
        sheet.cell(row, 1, label)
        for header, text in (entry.split(": ") for entry in entries.split("; ")):
            column = next(c.column for cells in sheet.rows for c in cells if c.value == header)
            sheet.cell(row, column, float(parse_number(text)) if text[0].isdigit() else text)
    book.save(path)


def edit_in_word(path, rows):
    counsel = Counsel(Path(path), tracks=True)
    for old, new in rows:
        counsel.replace(old, new)
    counsel.save(Path("edited.docx"))


@pytest.fixture
def reader(tmp_path, monkeypatch, capsys, request):
    monkeypatch.chdir(tmp_path)
    return Reader(capsys, request)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.slow] * (page.name in STARTS_A_KERNEL))
        for page in PAGES
        if page.name not in NOT_BY_OPENING
    ],
)
def test_a_page_opens_with_an_example_that_runs(reader, page):
    opening = read(page).partition("\n## ")[0]
    reader.follow(opening)
    for file in re.findall(r"Open `(.+?)`", opening):
        assert Path(file).exists()


def test_the_changes_to_a_ledger_and_timecards_run(reader):
    copies = re.findall(r"(?m)^gmc new .*", read("ledger.md"))
    for line in copies:
        reader.type(line)
    reader.follow(read("ledger.md").partition("## Trying a change")[2])


@pytest.mark.slow
def test_the_tutorial_leads_from_the_old_study_to_a_word_draft(reader, tmp_path):
    reader.follow(read("tutorial.md"))
    assert gmc.load("dearer-ids.yml").inputs() == gmc.load("study-2026").inputs()
    with zipfile.ZipFile(tmp_path / "build/study-2026/paper.docx") as draft:
        xml = draft.read("word/document.xml").decode()
    words = tidy(re.sub("<[^>]+>", "", xml.replace("</w:p>", " ")))
    for expected in [
        "Cost of Service, 2027 to 2029",
        "January 1, 2027",
        "market adds $6 million a year, and trade has not yet grown to match",
        "The Market Services rate rises from $0.1631 to $0.1692 per MWh",
        "For Market Services, the largest increase is $6 million, from Operate EDAM",
        "One budget line is new: Operate EDAM.",
    ]:
        assert expected in words
    assert "Source of the inputs" not in words and "CAISO’s" not in words


@pytest.mark.slow
def test_the_way_from_first_draft_to_filing(reader, tmp_path):
    reader.follow(read("drafts.md"))
    assert "<del>paper</del><ins>filing</ins>" in (tmp_path / "changes.html").read_text("utf-8")


def test_the_python_example_changes_the_line():
    names = {}
    exec(BLOCK.search(read("python.md"))["body"], names)
    assert names["result"].lines.amount["360"] == 25_000_000


def test_the_what_if_example_loads(tmp_path):
    (body,) = (body for _, file, body in BLOCK.findall(read("inputs.md")) if file == "what-if.yml")
    save(tmp_path / "what-if.yml", body)
    result = gmc.load(tmp_path / "what-if.yml").compute("high-volume")
    assert result.lines.market_services["new_hire"] == 180_000 * 0.25
    assert result["categories.system_operations.volume"] == 460_000_000


def anchors(page):
    """As git hosts make them: a heading in lower case, with hyphens for spaces and no signs."""
    headings = re.findall(r"(?m)^#+ (.*)", BLOCK.sub("", read(page)))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for link in re.findall(r'(?:\]\(|src=")([^)":]+)[)"]', BLOCK.sub("", read(page))):
        file, _, anchor = link.partition("#")
        target = page.parent / (file or page.name)
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_leads_to_every_page():
    linked = re.findall(r"\(docs/([\w-]+\.md)", read(ROOT / "README.md"))
    assert set(linked) == {page.name for page in PAGES[1:]}


def test_messages_and_comments_name_pages_that_exist():
    files = [ROOT / "_quarto.yml", *ROOT.glob("gmc/**/*.py"), *ROOT.glob("params/*/*.yml")]
    for file in files:
        for page in re.findall(r"docs/([\w-]+\.md)", file.read_text(encoding="utf-8")):
            assert (DOCS / page).exists(), f"{file} names {page}"
