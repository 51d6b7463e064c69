"""How soon the board answers in Chromium, against plan.html and `oirp plan` for the same firm."""

import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from datetime import timedelta
from itertools import count
from pathlib import Path

from benchmarks.measuring import timed
from benchmarks.timings.journal import FIRST, SEED, SITES, TRUCKS, fill_with_history
from oirp_simpy import generate_scenario, plan_deliveries, write_plan
from oirp_simpy.files.scenario.writer import scenario_text
from oirp_simpy.report.markdown import table
from tests.browser import launched
from tests.serving import Dispatcher, Served

ROUNDS, DAYS_READ = 12, 4
NOW = (FIRST + timedelta(hours=4)).isoformat()
# Milliseconds from sending the open form until the journal has been drawn again, and until all else has.
_SEND = """async () => {
  const drawn = (target, options) => new Promise((resolve) => {
    const watcher = new MutationObserver(() => {
      if (target === document.body && target.ariaBusy === "true") return;
      watcher.disconnect();
      requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - began)));
    });
    watcher.observe(target, options);
  });
  const began = performance.now();
  const shown = drawn(document.querySelector("#part-journal"), { childList: true });
  document.querySelector("dialog form").requestSubmit();
  const first = await shown;
  if (document.body.ariaBusy === "false") return [first, first];
  return [first, await drawn(document.body, { attributes: true })];
}"""
_DRAWN = "new Promise((done) => requestAnimationFrame(() => setTimeout(() => done(performance.now()))))"


def _loaded(page, address: str) -> float:
    page.goto("about:blank")
    page.goto(address)
    return page.evaluate(_DRAWN)


def _rounds(dispatcher: Dispatcher, served: Served, tanks, planning: bool) -> dict[str, list[float]]:
    """Each dips another tank, and loads the page. One in which planning came to an end is done again."""
    times = defaultdict(list)
    while len(times["page"]) < ROUNDS:
        if planning:
            served.do("plan")
        name, stock = next(tanks)
        dispatcher.find(name)
        dispatcher.page.fill("dialog [name=stock]", str(stock))
        action, effects = dispatcher.page.evaluate(_SEND)
        page = _loaded(dispatcher.page, served.address)
        dispatcher.settle()
        if not planning or dispatcher.text("#part-progress"):
            for key, value in {"action": action, "effects": effects, "page": page}.items():
                times[key].append(value)
    return times


def measure() -> str:
    scenario = generate_scenario(SITES, TRUCKS, SEED, calendar=True)
    with tempfile.TemporaryDirectory() as folder, launched() as browser:
        firm, journal = Path(folder, "firm.toml"), Path(folder, "firm.db")
        firm.write_text(scenario_text(scenario), encoding="utf-8")
        fill_with_history(scenario, DAYS_READ, journal)
        write_plan(plan := plan_deliveries(firm, at=FIRST, days=3, journal=journal), folder)
        tanks = ((t.name, round(0.9 * t.expected[0]) + n) for n in count() for t in plan.tanks)
        with Served(firm, "--at", NOW) as served:
            dispatcher = Dispatcher(browser, served)
            idle, busy = (_rounds(dispatcher, served, tanks, planning) for planning in (False, True))
        file = Path(folder, "plan.html").as_uri()
        static = statistics.median(_loaded(dispatcher.page, file) for _ in range(ROUNDS))
        command = ["plan", firm, "--journal", journal, "--at", NOW]
        _, seconds = timed(
            subprocess.run, [sys.executable, "-m", "oirp_simpy", *command], capture_output=True, check=True
        )
    titles = {
        "action": "a dip shows in the journal",
        "effects": "its effects on doubts, risks and stock show",
        "page": "the page is loaded and drawn",
    }
    rows = [
        [title, *(f"{of(times[key]):,.0f}" for times in (idle, busy) for of in (statistics.median, max))]
        for key, title in titles.items()
    ]
    page, effects = (statistics.median(idle[key]) for key in ("page", "effects"))
    return (
        f"Milliseconds in Chromium, with {SITES} sites, {TRUCKS} trucks, a plan of 3 days and {DAYS_READ} "
        f"days of hourly readings. Each figure is of {ROUNDS} tries.\n\n"
        + table(["until", "median", "longest", "median while planning", "longest while planning"], rows)
        + f"\n\nThe page takes **{page / static:.1f}** times as long as the same plan's `plan.html` from "
        f"disk. Seeing a fact's effects takes **{effects / seconds / 1000:.2f}** times as long as "
        f"`oirp plan --journal`, which takes {seconds:.1f} s."
    )
