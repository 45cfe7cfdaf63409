"""The app in Chromium: from a key or an address to the drawn page."""

import statistics
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from tests.benchmarks.measure import Cost, catalog, report
from tests.benchmarks.nights import write_night
from tests.browser import start_browser

NEXT = "document.body.dispatchEvent(new KeyboardEvent('keydown', {key: 'ArrowRight', bubbles: 1}))"
# Seconds from `action` until `ready` holds and the next frame has been painted.
TIMED = """
const done = arguments[0], start = performance.now(), before = document.querySelector("{ready}");
{action};
const poll = () => (document.querySelector("{ready}") ?? before) === before ? setTimeout(poll, 1)
  : requestAnimationFrame(() => setTimeout(() => done((performance.now() - start) / 1000)));
poll();
"""


@contextmanager
def opened(*options):
    """Gives a function that times an action. The server's peak memory is read on Linux only."""
    command = [sys.executable, "-m", "catalog", "serve", "--no-browser", *options]
    with (
        subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as server,
        start_browser() as browser,
    ):

        def timed(action, ready, rounds):
            script = TIMED.format(action=action, ready=ready)
            seconds = statistics.median(browser.execute_async_script(script) for _ in range(rounds))
            status = Path(f"/proc/{server.pid}/status")
            peak_kb = status.read_text().split("VmHWM:")[1].split()[0] if status.exists() else 0
            return Cost(seconds, int(peak_kb) / 1000)

        try:
            browser.get(server.stdout.readline().strip())
            yield timed
        finally:
            server.kill()


def report_the_list(db):
    with opened("--db", db) as timed:
        report("the app's list of them", timed("showPage()", "#cohort table", 7))


def run(options):
    catalog("ingest", write_night("a"))
    catalog("analyze", "rswa")
    with opened() as timed:
        report("opening a night", timed("location.hash = 'night?name=a'", "#traces", 1))
        report(
            "the next epoch",
            timed(NEXT, "#traces", 21),
        )
        whole = "const menu = document.querySelector('select'); menu.value = 28800; menu.onchange()"
        report("the whole night", timed(whole, "#traces", 3))
