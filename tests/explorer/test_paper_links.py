"""Every link of a paper, against the number that it prints."""

import csv
import re
from decimal import Decimal

import pytest
from reader import is_printed_as, links_of, wrong_links

from gmc import explorer

pytestmark = pytest.mark.slow


def test_the_comparison_can_fail():
    assert is_printed_as(Decimal("-1234499"), "dollars", "(1,234)")
    assert not is_printed_as(Decimal("1234499"), "dollars", "(1,234)")
    assert not is_printed_as(Decimal("1234501"), "dollars", "1,234")
    assert not is_printed_as(Decimal("0.496"), "share", "49%")


@pytest.mark.parametrize("study", ["caiso-2023", "caiso-2015", "example-rate-year"])
def test_every_link_opens_on_the_number_that_it_prints(tab, rendered, study):
    folder = rendered(study).folder
    paper = (folder / "paper.html").read_text("utf-8")
    assert wrong_links(tab, (folder / explorer.FILE).read_text("utf-8"), links_of(paper)) == []
    cells = re.findall(r'<td class="number[^>]*>(.*?)</td>', paper)
    numbers = [cell for cell in cells if re.search(r"\d", cell)]
    assert sum("<a " in cell for cell in numbers) > 0.85 * len(numbers)


def test_a_cell_leads_to_its_arithmetic_and_back_to_its_place(browser, rendered):
    folder, page = rendered("caiso-2023").folder, browser.new_page(offline=True)
    page.goto((folder / "paper.html").as_uri())
    cell = page.locator('td a[href*="figure=lines.360.market_services&"]').first
    place, printed = cell.get_attribute("id"), cell.text_content()
    cell.click()
    assert Decimal(page.locator("[data-traced]").get_attribute("data-value")) == 4_369_000
    assert printed == "4,369"
    tree = " ".join(page.locator(".tree").inner_text().split())
    assert "= $21,845,000 × 20%" in tree
    # The row is that of the file beside the paper, as a spreadsheet counts it.
    row = int(re.search(r"inputs/lines.csv, row (\d+)", tree)[1])
    with (folder / "inputs" / "lines.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file))[row - 1][0] == "360"
    page.get_by_role("link", name="Back to your place in the paper").click()
    assert page.locator(":target").get_attribute("id") == place
    page.close()
