"""Times the live page as its user feels it, in Chromium, under GEVS qualification.

    python -m benchmarks.live_page BOARD ...

On each board the weakest part that can be dragged is selected, and nudged by the keyboard to a few free places near it.
Times are on the clock, so run it on an idle machine, once the kernels are compiled.
"""

import shutil
import subprocess
import sys
import time
from statistics import median

from playwright.sync_api import sync_playwright

from tests.helpers.browser import QUIET

ARROWS = ("ArrowUp", "ArrowDown", "ArrowLeft", "ArrowRight")
LOOKING_MS = 4000  # a user looks at the page first, while the server gets ready
STEPS = 4
PARTS_TRIED = 6
HAS_VERDICT = "!!document.querySelector('#verdict b')"


def seconds_until(page, condition, started):
    page.wait_for_function(condition, polling=10, timeout=300_000)
    return time.perf_counter() - started


def nudge(page, key):
    """Move the selection one step. Return the seconds until its preview shows, and whether it has room there."""
    page.evaluate("document.querySelector('.preview').replaceChildren()")
    started = time.perf_counter()
    page.keyboard.press(key)
    seconds = seconds_until(page, "!!document.querySelector('.preview b')", started)
    return seconds, "No room" not in page.inner_text(".preview")


def drag_and_drop(page, previews):
    """Drop the selection at the first free place. Return the seconds until the verdict, or None if it has no room."""
    for key in ARROWS:
        for _ in range(STEPS):
            seconds, has_room = nudge(page, key)
            previews.append(seconds)
            if has_room and len(previews) >= STEPS:
                started = time.perf_counter()
                page.keyboard.press("Enter")
                return seconds_until(page, HAS_VERDICT, started)
        page.keyboard.press("Escape")
    return None


def measure(page):
    """Return the seconds until the shading, until a preview, and from a drop to its verdict."""
    previews, shading, verdict = [], None, None
    page.locator("#map").focus()
    for _ in range(PARTS_TRIED):
        started = time.perf_counter()
        page.keyboard.press("n")
        if "Drag it" not in page.inner_text("#card-slot"):
            continue
        shading = seconds_until(
            page, "/longer.|difference/s.test(document.querySelector('.shading div').innerText)", started
        )
        if verdict := drag_and_drop(page, previews):
            break
    return shading, median(previews) if previews else None, verdict


def main():
    print("| Board | Opens | Shading | Preview | Drop to verdict |")
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        for board in sys.argv[1:]:
            command = [
                sys.executable,
                "-m",
                "optplat",
                "view",
                board,
                "--no-browser",
                "--profile",
                "gevs-qualification",
            ]
            started = time.perf_counter()
            with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
                page = browser.new_page(bypass_csp=True)
                try:
                    page.goto(server.stdout.readline())
                    opens = seconds_until(page, f"{HAS_VERDICT} || /No verdict/.test(document.body.innerText)", started)
                    figures = ()
                    if page.evaluate(HAS_VERDICT):
                        page.wait_for_timeout(LOOKING_MS)
                        figures = measure(page)
                finally:
                    page.close()
                    server.kill()
            cells = ["none" if each is None else f"{each:.2f} s" for each in (opens, *figures)]
            print(f"| {board} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
