"""Using an explorer page as a reader does, and following the links that lead to it."""

import csv
import html
import io
import itertools
import re
from decimal import Decimal
from urllib.parse import unquote

from gmc.explorer import joined_script

SHOWN = """() => Object.fromEntries([...document.querySelectorAll("[data-figure]")].map(
    ({ dataset }) => [dataset.figure, dataset.value ?? null]
))"""
FOLLOW = """address => {
    history.replaceState(null, "", address);
    dispatchEvent(new HashChangeEvent("hashchange"));
}"""
LINK = re.compile(r'<a [^>]*href="explorer\.html(#figure=[^"]*)"[^>]*>(.*?)</a>', re.DOTALL)
NUMBER = re.compile(r"([(−-]?)\$?(\d[\d,]*(?:\.\d+)?)\s*(%|million|point)?")
# What the page does with an address, without drawing it: there are thousands.
VALUES = f"""addresses => {{ {joined_script("state.js")};
    return addresses.map(readAddress).map(({{ figure, scenario, edits }}) => {{
        const found = figureNamed(figure, scenario);
        return found && [`${{outcomeOf(edits).values[found.node]}}`, found.label.unit];
    }});
}}"""


class Reader:
    """A browser's tab, which opens the explorer of `study` at `path`."""

    def __init__(self, page):
        self.page, self.study, self.path, self.complaints = page, None, None, []
        self._visits = itertools.count()
        page.set_default_timeout(20_000)
        page.on("console", lambda message: self.complaints.append(message.text))
        page.on("pageerror", lambda error: self.complaints.append(str(error)))
        page.on("dialog", lambda dialog: (self.complaints.append("a dialog"), dialog.dismiss()))
        page.on("request", self._requested)

    def _requested(self, request):
        if request.url.partition("?")[0] != self.path.as_uri():
            self.complaints.append(request.url)

    def open(self, address="", width=1366):
        if self.page.viewport_size != (size := {"width": width, "height": 800}):
            self.page.set_viewport_size(size)
        # With only another fragment, the browser would not load the page afresh.
        self.page.goto(f"{self.path.as_uri()}?{next(self._visits)}#{address}")
        return self

    def follow(self, address):
        """Within the open page, which is far quicker than loading it again."""
        self.page.evaluate(FOLLOW, f"#{address}")
        return self

    def figures(self):
        """Each result's value now, or None where there is no result."""
        return {name: text and Decimal(text) for name, text in self.page.evaluate(SHOWN).items()}

    def settings(self):
        """The address, as the arguments of --set."""
        pairs = self.page.evaluate("location.hash")[1:].split("&")
        places = ("view=", "scenario=", "figure=", "label=", "from=")
        return [unquote(pair) for pair in pairs if pair and not pair.startswith(places)]

    def field(self, key):
        return self.page.locator(f'input[name="{key}"]')

    def search(self, words):
        self.page.get_by_role("searchbox").fill(words)

    def message_at(self, key):
        described_by = self.field(key).get_attribute("aria-describedby")
        return self.page.locator(f"#{described_by}").inner_text()

    def row(self, figure):
        """A result's cells: its name with any note, as published, now, and the change."""
        return self.page.locator(f'tr:has([data-figure="{figure}"]) > *').all_text_contents()

    def text(self, selector="main"):
        return " ".join(self.page.locator(selector).inner_text().split())

    def go(self, tab):
        self.page.get_by_role("link", name=tab).click()

    def download(self, button):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=button).click()
        return started.value.path().read_bytes().decode()

    def csv(self, title):
        text = self.download(f"Download CSV: {title}")
        assert text.startswith("\ufeff")
        return list(csv.reader(io.StringIO(text[1:])))


def engine_figures(study, scenario=None):
    return {name: figure.value for name, figure in study.figures(scenario).items()}


def links_of(paper):
    found = (
        (html.unescape(href), re.sub("<[^>]*>", "", text)) for href, text in LINK.findall(paper)
    )
    return [(re.sub(r"&from=[\w-]+", "", href), html.unescape(text)) for href, text in found]


def is_printed_as(value, unit, text):
    """Whether `value` rounds to the text. A table may have its unit in its heading."""
    if unit == "flag":
        return text in (("yes", "1") if value else ("no", "0"))
    sign, digits, word = NUMBER.search(text).groups()
    printed = Decimal(digits.replace(",", ""))
    scales = {"%": [100], "point": [100], "million": [Decimal("1e-6")]}.get(word, [1])
    if not word and "$" not in text:
        scales = {"dollars": [1, Decimal("1e-3"), Decimal("1e-6")], "share": [1, 100]}.get(
            unit, [1]
        )
        scales += [Decimal("1e-3")] * (unit == "volume")
    # A whole percent of availability is a plain number, which a table prints with its sign.
    scales += [1] * (unit == "number")
    half = Decimal("0.5").scaleb(printed.as_tuple().exponent)
    return any(abs(value * scale - (-printed if sign else printed)) <= half for scale in scales)


def wrong_links(tab, explorer, links):
    """Those of `links` that do not open, in the text of explorer.html, on what they print."""
    data = re.search(r'<script type="application/json".*?</script>', explorer)
    tab.set_content(data[0])
    found = tab.evaluate(VALUES, [address for address, _ in links])
    return [
        (*link, one)
        for link, one in zip(links, found, strict=True)
        if not (one and is_printed_as(Decimal(one[0]), one[1], link[1]))
    ]
