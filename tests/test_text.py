"""A study's own text: what it may hold, how it is refused, and what it can never do."""

import gc
import html
import io
import re
import weakref

import pytest
from drafts import assert_references_are_whole, parts_of, shared_study, words
from PIL import Image
from support import INVENTED, ROOT, Paper, squeezed, symlink, write_notebook

import gmc
from gmc.cli import main
from gmc.publish.passages import chapters, outline
from gmc.publish.passages.expressions import Expressions
from gmc.publish.passages.figure_names import names_of
from gmc.publish.passages.markdown import parse, untraced
from gmc.publish.passages.placeholders import Filler
from gmc.publish.typeset import tex_formulas

SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9">{}</svg>'


def png(path):
    content = io.BytesIO()
    Image.new("RGB", (60, 20), "teal").save(content, "PNG")
    path.write_bytes(content.getvalue())


@pytest.fixture(scope="module")
def harbour_parts():
    return parts_of(gmc.load(INVENTED))


@pytest.fixture
def write(invented, harbour_parts):
    """The harbour's paper with this text. The notebooks' output does not depend on it."""
    ran = {part.section.key: part.notebook for part in harbour_parts}

    def write(text, key="step5", overrides=(), study=invented):
        (invented / "text").mkdir(exist_ok=True)
        (invented / "text" / f"{key}.md").write_text(text, encoding="utf-8")
        loaded = gmc.load(study, overrides)
        sections = outline.sections(loaded.loaded)
        return chapters.write(loaded, [outline.SectionRun(s, ran.get(s.key)) for s in sections], {})

    return write


@pytest.mark.parametrize(
    ("placeholder", "expected"),
    [
        ("revenue_requirement", "$1.05 million"),
        ("revenue_requirement | dollars", "$1,050,000"),
        ("categories.berths.share", "61.7%"),
        ("categories.berths.share | round(3)", "61.714%"),
        ("categories.berths.rate", "$6.48"),
        ("categories.berths.volume", "100,000"),
        ("categories.berths", "Berths"),
        ("lines.30.shares.berths", "50%"),
        ("lines.10.shares.pilotage", "0%"),
        ("lines.rent.amount", "−$50,000"),
        ("fees.licence.rate", "$50.00"),
        ("scenarios.2031.budget.pool", "$400,000"),
        ("lines.10.amount / revenue_requirement", "38.1%"),
        ("(categories.berths.percentage - 0.6) | points", "2 points"),
        ("moves(0.6, categories.berths.percentage)", "rises from 60% to 62%"),
        ("moves(0.617, categories.berths.share | round)", "stays at 62%"),
        ("moves(6.48000001 | rate, categories.berths.rate)", "stays at $6.48"),
        ("categories | listing", "Berths and Pilotage"),
        ("lines | count('line')", "six lines"),
    ],
)
def test_a_placeholder_prints_in_its_own_unit(write, placeholder, expected):
    assert f"It is «{expected}»." in words(write(f"It is «{{{{ {placeholder} }}}}»."))


def test_ids_may_have_dots_hyphens_and_leading_zeros(write):
    line = {"name": "N", "group": "work", "amount": 7, "shares": {"berths": 1}}
    changes = {"lines": {"457.1": line, "a-b": line, "007": line}}
    text = "{{ lines.457.1.amount }} {{ lines.a-b.amount }} {{ lines.007.amount }}"
    assert "$7 $7 $7" in words(write(text, overrides=changes))


def test_a_claim_leaves_with_a_warning_and_takes_its_empty_heading_along(write):
    text = "## Why\n\n{% claim categories.berths.share > 0.5 %}\nBerths lead.\n{% endclaim %}\n"
    text = "{{ calculation }}\n\n" + text
    holding, failing = write(text), write(text, overrides=["lines.20.amount=900000"])
    assert "Berths lead." in words(holding)
    assert not holding.warnings
    assert "Berths lead." not in words(failing)
    assert "## Why" not in failing.body
    assert "step5.md, line 5: this claim does not hold" in failing.warnings[0]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("{{ categories.berth.rate }}", "'categories.berth.rate'.\n  Fix: Did you mean 'berths'"),
        ("{% if revenue_requirment > 1 %}x{% endif %}", "Did you mean 'revenue_requirement'"),
        ("{% claim budget.pol > 1 %}x{% endclaim %}", "Did you mean 'pool'"),
        ("{{ tor.rate }}", "This study does not give it"),
        ("See @tbl-rate.", "no label 'tbl-rate'.\n  Fix: Did you mean 'tbl-rates'"),
        ("[x](#sec-sumary)", "Did you mean 'sec-summary'"),
        ("{{ budget }}", "budget is not one value"),
        ("{{ budget.pool | mony }}", "Did you mean 'money'"),
        ("{{ budget.pool / 0 }}", "divides by zero"),
        ("{% text %}", "cannot use this 'text'"),
        ("{% if false %}a{% else if false %}b{% endif %}", "Write {% elif"),
        ("{{ budget.pool", "Write a value as"),
        ("![A map](map.png)", "there is no image 'map.png'"),
        (f"![A map]({'maps/' * 15}a.png)", "maps/a.png'"),
        ("## Mine {#sec-summary}", "used twice"),
    ],
)
def test_an_error_names_the_file_the_line_and_the_fix(write, text, said):
    with pytest.raises(gmc.InputError) as error:
        write(f"{{% if true %}}\nFirst.\n{{% endif %}}\n\n{text}")
    assert "step5.md, line 5: " in str(error.value)
    assert said in str(error.value)


def test_a_misspelt_file_name_gets_a_suggestion(write):
    with pytest.raises(gmc.InputError, match="Did you mean 'summary'"):
        write("No heading.", key="sumary")


def test_a_typed_result_gets_a_warning_that_names_its_placeholder(write):
    written = write('In 2031, 3 ships.\nIt is $6.48, or 61.7% of $1,050,000.\n{{ "$6.48" }} stays.')
    named = [
        re.search(r"line (\d).*\n.*?\{\{ (\S+)", warning).groups() for warning in written.warnings
    ]
    assert named == [
        ("2", "categories.berths.rate"),
        ("2", "categories.berths.share"),
        ("2", "revenue_requirement"),
    ]


def test_a_what_if_that_removes_a_figure_costs_only_its_sentence(write):
    text = "Kept first. The licence brings {{ fees.licence.revenue }}. Kept last."
    written = write(text, overrides=["fees.licence=null"])
    assert "Kept first. Kept last." in words(written)
    assert "step5.md, line 1: this run has no fees.licence.revenue" in written.warnings[0]


@pytest.mark.parametrize(
    ("placeholder", "figures"),
    [
        ("{{ budget.pool | round }}", ["budget.pool"]),
        ("**{{ lines.10.amount }}**", ["lines.10.amount"]),
        ("{{ lines.30.berths }}", ["lines.30.berths"]),
        ("{{ budget.pool / budget.total }}", ["divide%28budget.pool,budget.total%29"]),
        ("{{ moves(fees.licence.rate, budget.pool) }}", ["fees.licence.rate", "budget.pool"]),
        (
            "{{ categories | each('{rate}') }}",
            ["categories.berths.rate", "categories.pilotage.rate"],
        ),
        ("{{ 5 }} `{{ budget.pool }}` [{{ budget.pool }}](https://a.org/{{ budget.pool }})", []),
        ("## {{ budget.pool }}\n\nWords.", []),
    ],
)
def test_a_figure_or_an_input_links_to_its_trace_unasked(write, placeholder, figures):
    text = write(f"# Ours\n\n{placeholder}", key="ours").body.partition("# Ours")[2]
    text = text.partition("\n# ")[0]
    assert re.findall(r"\(explorer\.html#figure=(.*?)&scenario=2031\)", text) == figures
    assert not re.search("[\ue000-\uf8ff]|%EE", text)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ([], "yes yes yes yes"),
        (["lines.360.amount=90000"], "no no yes no"),
        (["edam.ramp.1=10%"], "no yes no yes"),
        (["rounding.exact=true"], "no yes yes no"),
        ("in its files", "no yes no yes"),
    ],
)
def test_a_changed_input_is_no_longer_the_published_one(study_copy, changes, expected):
    if changes == "in its files":
        path, changes = study_copy / "study.yml", []
        path.write_text(path.read_text("utf-8").replace("1: 5%", "1: 10%"), "utf-8")
    names = ["", "lines.360.amount", "edam.ramp", "categories.system_operations.total"]
    text = " ".join(f"{{{{ published({name}) }}}}" for name in names)
    assert Filler("", Expressions(names_of(gmc.load(study_copy, changes)))).fill(text) == expected


def test_a_part_with_no_prior_share_is_left_out_and_a_misspelt_one_is_an_error():
    names = names_of(gmc.load("caiso-2023", ["prior.part_shares=null"]))
    text = "{{ moves(prior.part_shares.real_time_market, 5) }}"
    assert html.unescape(Filler("", Expressions(names)).fill(text)) == "is 5"
    with pytest.raises(gmc.InputError, match="no figure or input"):
        Filler("", Expressions(names)).fill(text.replace("market", "markt"))


def test_reused_text_that_names_the_old_years_gets_one_warning(invented, tmp_path):
    assert main(["new", str(tmp_path / "next"), "--after", str(invented)]) == 0
    (tmp_path / "next" / "text").mkdir()
    text = "# Past\n\n$2031 <!-- 2031 --> in 1990.\nDues for 2031 rise.\nIn 2031 too."
    (tmp_path / "next" / "text" / "past.md").write_text(text)
    study = gmc.load(tmp_path / "next", ["outline=past"])
    written = chapters.write(
        study, list(map(outline.SectionRun, outline.sections(study.loaded))), {}
    )
    [warning] = written.warnings
    assert "past.md, line 4: this text names 2031" in warning


def test_a_remark_on_the_files_goes_with_the_folder_and_not_in_the_summary(write, invented):
    path = invented / "lines.csv"
    path.write_text(path.read_text().replace("rents,-50000", "rents,50000"))
    before, _, folder = words(write("")).partition("{#sec-folder")
    assert ("is a credit, but" in before, "is a credit, but" in folder) == (False, True)


def test_a_value_and_commentary_stay_text(write):
    name = "*a* [b](c) @tbl-rates {{ budget.pool }} <i>"
    written = write(
        "{{ lines.10.name }}", overrides={"lines.10.name": name, "commentary.step4": name}
    )
    assert written.body.count("&#42;a&#42; &#91;b&#93;") >= 2
    assert name in words(written)


def test_text_goes_around_the_calculation_and_may_retitle_its_section(write):
    said = words(write("# Dues\n\nBefore.\n\n{{ calculation }}\n\nAfter."))
    order = ["# Dues {#sec-step5}", "Before.", "Fees bring in", "After.", "Commentary"]
    assert sorted(order, key=said.index) == order


def test_new_sections_go_where_their_heading_or_the_outline_says(write):
    def titles(written):
        return re.findall(r"(?m)^# .*\{#sec-(\w+)", written.body)

    write("# Terms {.appendix}\n\nWords.", key="terms")
    write("# History {after=summary}\n\nSee @sec-terms.", key="history")
    written = write("# Outlook\n\nFine.", key="outlook")
    assert titles(written)[:2] == ["summary", "history"]
    assert titles(written)[-6:] == [
        "outlook",
        "lines",
        "rounding",
        "sensitivity",
        "terms",
        "folder",
    ]
    assert "See Appendix D." in words(written)
    ordered = write("# Outlook\n\nFine.", "outlook", ["outline=outlook,step5,summary"])
    assert titles(ordered) == ["outlook", "step5", "summary"]
    with pytest.raises(gmc.InputError, match="Did you mean 'step5'"):
        write("# Outlook", "outlook", ["outline=stp5"])


def test_a_what_if_inherits_text_and_a_folder_of_its_own_replaces_it(write, invented, tmp_path):
    (what_if := tmp_path / "next").mkdir()
    (what_if / "study.yml").write_text(f"extends: ../{invented.name}\n")
    assert "Inherited." in words(write("Inherited.", study=what_if))
    (what_if / "text").mkdir()
    (what_if / "text" / "step5.md").write_bytes("Mine, café.\r\n".encode("utf-16"))
    said = words(write("Inherited.", study=what_if))
    assert ("Mine, café." in said, "Inherited." in said) == (True, False)


@pytest.mark.slow
@pytest.mark.parametrize("study", ["caiso-2023", "example-rate-year"])
def test_dropping_any_section_leaves_no_dangling_reference(study):
    loaded = shared_study(study)
    parts = parts_of(loaded)
    for dropped in parts:
        written = chapters.write(loaded, [part for part in parts if part is not dropped], {})
        assert_references_are_whole(written)


@pytest.mark.parametrize(
    "text",
    [
        "{% include 'study.yml' %}",
        "{% import 'x' as y %}",
        "{{< include study.yml >}}",
        "{% macro m() %}{{ m() }}{% endmacro %}",
        "{% for x in lines recursive %}{{ loop(lines) }}{% endfor %}",
        "{% for i in range(10) %}{% endfor %}",
        "{% for a in lines %}" * 12 + "{% endfor %}" * 12,
        "{{ 9 ** 9 ** 9 }}",
        "{{ 'a' * 999999999999 }}",
        "{% set a = [1] %}{% set a = [a, a] %}",
        "{{ budget.pool.__class__ }}",
        "{{ lines.study }}",
        "{{ title | center(999999999) }}",
        "{{ " + "(" * 5000 + "1" + ")" * 5000 + " }}",
        "![x](https://example.invalid/x.png)",
        "![x](../../outside.png)",
        "![x](link.png)",
        "![x](script.svg)",
        "![x](reaching.svg)",
        "![x](study.yml)",
        "[x](javascript:alert(1))",
        "[^a]" * 60 + "\n\n[^a]: " + "w" * 100_000,
    ],
    ids=lambda text: text[:30],
)
def test_text_that_would_run_read_fetch_or_never_end_is_refused(write, invented, text):
    png(invented.parent / "outside.png")
    if "link" in text:
        symlink(invented / "link.png", invented.parent / "outside.png")
    (invented / "script.svg").write_text(SVG.format("<script>1</script>"))
    (invented / "reaching.svg").write_text(SVG.format('<image href="../outside.png"/>'))
    with pytest.raises(gmc.InputError, match=r"step5\.md|\.svg"):
        write(text)


def test_a_text_file_that_links_out_of_the_folder_is_not_read(invented, capsys, tmp_path):
    (tmp_path / "private.md").write_text("Private words.")
    (invented / "text").mkdir()
    symlink(invented / "text" / "summary.md", tmp_path / "private.md")
    assert main(["render", str(invented), "--out", str(tmp_path / "out")]) == 2
    assert "outside the study's folder" in capsys.readouterr().err


EVERYTHING = """\
# Our view {after=summary}

Berths carry {{ categories.berths.percentage | linked }} (@tbl-rates), as @fig-quay and @tbl-tides
show.[^why] See [the rates](#sec-step5) and [the port](https://example.org/a_(b)).

1. **First**, with *stress*
   - nested `code`
2. Second

Quay
: Where ships lie.

![The quay](../quay.png){#fig-quay fig-alt="A teal strip" width=40%}

| Tide | Height |
|---|--:|
| Spring | 5.2 |

: Tides {#tbl-tides}

```{=typst}
#read("paper.qmd")
```

```{=html}
<script>alert(1)</script>
```

```{python}
open("ran", "w")
```

<iframe src="frame.html"></iframe> `#panic()`{=typst} {{ "{{< include study.yml >}}" }}

{% raw %}{{< include study.yml >}}{% endraw %}

---
filters: [own.lua]
---

[^why]: A footnote with {{ revenue_requirement }} in it.
"""


@pytest.mark.slow
def test_an_authors_folder_reaches_every_format(invented, tmp_path, capsys):
    (invented / "text").mkdir()
    (invented / "text" / "view.md").write_text(EVERYTHING, encoding="utf-8")
    png(invented / "quay.png")
    write_notebook(
        invented / "notebooks" / "traffic.ipynb",
        "# Traffic\n\nSee @tbl-ships and @fig-ships.",
        ('study = "caiso-2023"\nscenario = None\noverrides = []\nexact = False', "parameters"),
        "%load_ext gmc\nimport matplotlib.pyplot as plt, pandas as pd\n"
        "ships = pd.DataFrame({'Year': range(1961, 2031), 'Ships': range(1000, 1070)})",
        "%%prose\nThere are {{ ships | length }} years, and the pool is {{ budget.pool }}.",
        "ships\n#| label: tbl-ships\n#| tbl-cap: Ships by year",
        "ships.plot(x='Year');\n#| label: fig-ships\n#| fig-cap: More ships",
        "from gmc.paper import show\nplt.plot([1, 2])\nshow(plt.gcf(), caption='A line')\n"
        "show(ships.head(2), caption='Two years')",
    )
    options = ["--set", "logo=quay.png", "--set", "watermark=DRAFT", "--renderer", "pandoc"]
    options += ["--set", "outline=view,step5,traffic", "--to", "html,pdf,docx", "--run-notebooks"]
    assert main(["render", str(invented), *options, "--out", str(tmp_path / "out")]) == 0
    paper = Paper(tmp_path / "out", None)
    for phrase in (
        "Berths carry 62% (Table 3), as Figure 1 and Table 1 show.",
        "A footnote with $1.05 million in it.",
        '#read("paper.qmd")',
        "<script>alert(1)</script>",
        "{{< include study.yml >}}",
        "There are 70 years, and the pool is $400,000.",
        "Table 4: Ships by year",
        "Figure 2: More ships",
        "Figure 3: A line",
        "Table 5: Two years",
    ):
        assert phrase in paper.html.text
        assert squeezed(phrase) in paper.pdf
    assert len(paper.html.captions) == 8
    assert ["1995", "1,034"] in paper.html.tables[3]  # A row that pandas would not display.
    assert not {"script", "iframe"} & set(paper.html.tags)
    assert all("DRAFT" in page for page in paper.pages)
    assert "is not Markdown that gmc reads" in capsys.readouterr().err
    assert (tmp_path / "out" / "inputs" / "quay.png").is_file()


def test_without_the_flag_an_own_notebook_is_left_out_with_a_word(write, invented):
    write_notebook(invented / "notebooks" / "traffic.ipynb", "1\n#| label: fig-ships")
    written = write("Kept. See @fig-ships. Last.")
    assert "Kept. Last." in words(written)
    assert "add --run-notebooks" in written.warnings[0]


def test_the_manuals_placeholders_print_what_it_says():
    manual = (ROOT / "docs" / "writing.md").read_text("utf-8").replace("\\|", "|")
    examples = dict(re.findall(r"(?m)^\| `(\{\{.*\}\})` \| ([^`]*?) \|$", manual))
    filler = Filler("the manual", Expressions(names_of(shared_study("caiso-2023"))))
    assert len(examples) == 17
    assert {text: html.unescape(untraced(filler.fill(text))) for text in examples} == examples


def test_the_trees_of_a_files_earlier_saves_are_let_go():
    saves = (f"Draft {n}. " + "The same words. " * 100 for n in range(100))
    trees = [weakref.ref(parse(text)) for text in saves]
    gc.collect()
    assert trees[0]() is None
    assert trees[-1]() is not None


def test_only_so_many_formulas_are_remembered(monkeypatch):
    monkeypatch.setattr(tex_formulas, "_MOST_KEPT", 2)
    for saved in (["x = 1", "y"], ["x = 2", "y"]):
        assert list(tex_formulas.mathml(saved)) == saved
    assert list(tex_formulas._read) == saved
