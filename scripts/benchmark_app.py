"""How quickly the app's Decide page answers on a large study.

    python scripts/benchmark_app.py [--trials 3000]

The study has 36 variables and 10 objectives, and every design is on its front. The script starts
its own server, and needs Chromium on the PATH.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import psutil
from playwright.sync_api import sync_playwright

import surrogate_cec as sc
from benchmark_report import shares

SETTLED = "#shortlist[aria-busy=false] .card"
PAINTED = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"


@contextmanager
def timed(what: str, count: int = 1) -> Iterator[None]:
    """Prints the mean time of `count` steps. The CPU time is the server's and the browser's."""

    def cpu_s() -> float:
        return sum(sum(each.cpu_times()[:2]) for each in psutil.Process().children(recursive=True))

    started, before = time.perf_counter(), cpu_s()
    yield
    wall_s, used_s = time.perf_counter() - started, cpu_s() - before
    print(f"{what}: {used_s / count:.2f} CPU-s ({wall_s / count:.2f} s on the clock)")


def measure(page: Any, address: str) -> None:
    page.goto(address)
    page.wait_for_selector("#view > [aria-busy=false]")
    with timed("Opening the page"):
        page.get_by_text("large", exact=True).click()
        page.wait_for_selector(SETTLED)
    with timed("A new shortlist after a weight has moved", 5):
        for i in range(5):
            page.get_by_label(f"f{i} matters").fill("4")
            page.wait_for_selector(SETTLED)
    track = page.locator(".track").first
    track.scroll_into_view_if_needed()
    box = track.bounding_box()
    page.mouse.move(box["x"] + 15, box["y"] + 5)
    page.mouse.down()
    with timed("Redrawing while an axis is brushed", 20):
        for step in range(1, 21):
            page.mouse.move(box["x"] + 15, box["y"] + 12 * step)
            page.evaluate(PAINTED)


def main() -> None:
    parser = argparse.ArgumentParser(description="How quickly the app answers on a large study.")
    parser.add_argument("--trials", type=int, default=3000)
    problem = sc.Problem(
        variables=[sc.Real(f"x{i}", 0, 1) for i in range(36)],
        objectives=[sc.Objective(f"f{i}") for i in range(10)],
        simulate=partial(shares, objectives=10),
    )
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        budget, out = parser.parse_args().trials, Path(folder, "large")
        sc.optimize(problem, budget=budget, strategy="sobol", batch_size=500, out=out)
        command = [sys.executable, "-m", "surrogate_cec", "app", folder, "--port=0", "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                address = next(line.strip() for line in server.stdout or () if "http://" in line)
                flags = ["--disable-gpu", "--disable-background-networking"]
                browser = playwright.chromium.launch(
                    executable_path=shutil.which("chromium"), args=flags
                )
                measure(browser.new_page(viewport={"width": 1366, "height": 800}), address)
            finally:
                server.terminate()


if __name__ == "__main__":
    main()
