"""All the files of a plan, written together."""

import json
import os
from pathlib import Path

from oirp_simpy.dispatch.sheets.result import DeliveryPlan
from oirp_simpy.files.saving import write_csv
from oirp_simpy.report.plan.geojson import routes_geojson
from oirp_simpy.report.plan.page import plan_page
from oirp_simpy.report.plan.stops_table import stops_table
from oirp_simpy.storage.atomic import replacing_together, write_text

_FILES = ("stops.csv", "routes.geojson", "plan.html", "plan.json")


def write_plan(plan: DeliveryPlan, folder: str | os.PathLike[str]) -> None:
    """Write plan.html, plan.json, stops.csv and, where there are coordinates, routes.geojson.

    They replace an earlier plan's files all together or not at all. Other files in the folder stay.
    """
    rows = stops_table(plan)
    with replacing_together(Path(folder), _FILES) as scratch:
        write_text(scratch / "plan.json", json.dumps(plan.to_dict(), indent=2) + "\n")
        write_text(scratch / "plan.html", plan_page(plan))
        write_csv(
            scratch / "stops.csv", rows, (cell for row in rows for cell in row if isinstance(cell, str))
        )
        if plan.depot is not None:
            write_text(scratch / "routes.geojson", json.dumps(routes_geojson(plan)) + "\n")
