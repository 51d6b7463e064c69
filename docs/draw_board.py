"""Draws docs/board.png, the board of `make board` after a few phone calls. `make picture` runs it."""

import tempfile
from pathlib import Path

from browser import launched
from serving import Dispatcher, Served

from oirp_simpy import plan_deliveries

DOCS = Path(__file__).parent
FIRM = DOCS.parent / "scenarios" / "two_terminals.toml"
WIDTH, HEIGHT = 1200, 1400


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, launched() as browser:
        journal = Path(folder, "firm.db")
        plan = plan_deliveries(FIRM, FIRM.with_suffix("") / "readings.csv", days=3, journal=journal)
        with Served(FIRM, "--journal", journal, "--at", "2026-03-02T09:40") as served:
            dispatcher = Dispatcher(browser, served, WIDTH, HEIGHT)
            dispatcher.open("#stop-1-1")
            dispatcher.press("Delivered")
            dispatcher.find(plan.shifts[0].driver)
            dispatcher.press("Mark as late", minutes=50, note="Queue at the gantry")
            dispatcher.find("East Fen Diesel")
            dispatcher.press("Add the order", quantity=8000, note="Harvest contractor")
            dispatcher.page.reload()
            box = dispatcher.page.locator(".route-map:visible").bounding_box()
            top = {"x": 0, "y": 0, "width": WIDTH, "height": box["y"] + box["height"] + 8}
            dispatcher.page.screenshot(path=DOCS / "board.png", clip=top)


if __name__ == "__main__":
    main()
