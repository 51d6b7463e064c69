"""Draws docs/plan.png, the top of plan.html for the invented gas round. `make picture` runs it."""

import io
import tempfile
from pathlib import Path

from browser import Tab, launched
from PIL import Image

from oirp_simpy import plan_deliveries, write_plan

DOCS = Path(__file__).parent
WIDTH = 1160
STOCK = {
    "Brickworks": 7400,
    "Laundry": 2100,
    "Bakery": 20,
    "Hospital": 5300,
    "Hill Farm": 240,
    "Holiday Park": 520,
    "Foundry": 2200,
    "Dairy": 700,
}


def main() -> None:
    plan = plan_deliveries(DOCS.parent / "scenarios" / "gas_round.toml", STOCK, at="2026-03-04T05:30", days=3)
    with tempfile.TemporaryDirectory() as folder, launched() as browser:
        write_plan(plan, folder)
        page = Tab(browser, Path(folder, "plan.html"), width=WIDTH).page
        legend = page.locator(".legend:visible").bounding_box()
        top = {"x": 0, "y": 0, "width": WIDTH, "height": legend["y"] + legend["height"] + 6}
        picture = Image.open(io.BytesIO(page.screenshot(full_page=True, clip=top)))
    picture.save(DOCS / "plan.png", optimize=True)


if __name__ == "__main__":
    main()
