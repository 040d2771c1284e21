"""Times the explorer's redraw in Chromium: python benchmarks/explorer.py [--edits N]

An edit is timed from the keystroke until the page is laid out again, with the edited table open
and every scenario worked out. The edits cross rounding steps, which costs a second evaluation.
Its CPU time is that of the page's own thread, and takes in the painting too.
"""

import argparse
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright
from speed import tenfold_study

import gmc
from gmc import explorer

TYPE_AND_TIME = """async ([key, texts]) => {
    const box = document.getElementsByName(key)[0];
    const shown = () => document.querySelector("[data-figure]").dataset.value;
    const times = [];
    for (const text of texts) {
        await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
        const [before, start] = [shown(), performance.now()];
        box.value = text;
        box.dispatchEvent(new Event("input"));
        document.body.getBoundingClientRect();
        times.push(performance.now() - start);
        if (!shown() || shown() === before) throw new Error("the edit gave no new result");
    }
    return times;
}"""


def measure(browser: Browser, path: Path, study: str | Path, key: str, edits: int) -> str:
    loaded = gmc.load(study)
    start = time.perf_counter()
    path.write_bytes(explorer.page(loaded))
    built = time.perf_counter() - start
    value = loaded.graph().inputs[key].value
    page = browser.new_page(offline=True, viewport={"width": 1366, "height": 860})
    start = time.perf_counter()
    page.goto(f"{path.as_uri()}#{key}={value}")
    opened = time.perf_counter() - start
    texts = [str(value * (11 + number) / 10) for number in range(edits)]
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})
    times = page.evaluate(TYPE_AND_TIME, [key, texts])
    metrics = {x["name"]: x["value"] for x in session.send("Performance.getMetrics")["metrics"]}
    page.close()
    each = (statistics.median(times), max(times), metrics["TaskDuration"] * 1000 / edits)
    once = f"{path.stat().st_size / 1e6:.2f} | {built:.2f} s | {opened:.2f} s"
    return " | ".join([once, *(f"{milliseconds:.0f} ms" for milliseconds in each)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edits", type=int, default=30)
    edits = parser.parse_args().edits
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        print("No Chromium on PATH: the explorer is not measured.", file=sys.stderr)
        return
    print(
        "| Explorer of | MB | Written in | Opens in | Median edit | Slowest | Mean CPU | Target |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|--:|", flush=True)
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        browser, folder = playwright.chromium.launch(executable_path=chromium), Path(name)
        for title, study, key, target in (
            ("The 2023 study", "caiso-2023", "lines.360.amount", 50),
            ("Ten times the lines", folder / tenfold_study(folder), "lines.360.amount", 500),
            ("The example rate year", "example-rate-year", "gmc.capital", 50),
        ):
            row = measure(browser, folder / explorer.FILE, study, key, edits)
            print(f"| {title} | {row} | {target} ms |", flush=True)


if __name__ == "__main__":
    main()
