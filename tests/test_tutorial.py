"""The docs' own examples, run as they are written."""

import re
import shlex

import pytest
from support import ROOT, Paper, gmc_process, squeezed

import gmc

BLOCK = re.compile(r'^```(\w*)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return BLOCK.findall((ROOT / "docs" / page).read_text(encoding="utf-8"))


def test_the_tutorial_leads_from_new_to_a_changed_paper(tmp_path):
    for kind, name, body in blocks("tutorial.md"):
        lines = body.splitlines()
        if kind == "sh":
            for line in lines:
                run = gmc_process(*shlex.split(line)[1:], cwd=tmp_path)
                assert run.returncode == 0, f"{line}\n{run.stderr}"
        elif kind == "text":
            assert body in run.stdout
        elif kind == "yaml":
            (tmp_path / name).write_text(body, encoding="utf-8")
        else:
            text = (tmp_path / name).read_text(encoding="utf-8")
            for old, new in zip(lines[::2], lines[1::2], strict=True):
                assert text.count(f"\n{old[1:]}") == 1
                text = text.replace(f"\n{old[1:]}", f"\n{new[1:]}")
            (tmp_path / name).write_text(text, encoding="utf-8")
    paper = Paper(tmp_path / "build" / "my-study", run)
    assert paper.pages[0].startswith("Our rates for 2027")
    assert squeezed("at $0.1765 per MWh") in paper.pdf
    what_if = Paper(tmp_path / "build" / "dearer-ids", run).html
    assert "fees.scid.rate 2,000 dearer-ids" in what_if.text
    assert any("What moved each rate" in caption for caption in what_if.captions)


def test_the_python_example_runs():
    names = {}
    exec(next(body for kind, _, body in blocks("python.md") if kind == "python"), names)
    assert names["result"].lines.amount["360"] == 25_000_000


def test_the_what_if_example_loads(tmp_path):
    (body,) = (body for kind, _, body in blocks("inputs.md") if kind == "yaml")
    (tmp_path / "what-if.yml").write_text(body, encoding="utf-8")
    result = gmc.load(tmp_path / "what-if.yml").compute("high-volume")
    assert result.lines.market_services["new_hire"] == 180_000 * 0.25
    assert result["categories.system_operations.volume"] == 460_000_000


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_in_the_docs_lead_to_files(page):
    targets = re.findall(r"\]\(([^)#:]+)[#)]", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
