"""`[[rate_changes]]` and `[replay]`: the demand that comes, where no strategy is told of it."""

import numpy as np

from oirp_simpy.files.faults import located
from oirp_simpy.files.scenario.sites import positions_named
from oirp_simpy.files.section import Section
from oirp_simpy.files.tank_index import TankIndex
from oirp_simpy.model.demand import RateChange, Replay
from oirp_simpy.model.problem import Problem


def read_rate_changes(root: Section, index: TankIndex, problem: Problem) -> tuple[RateChange, ...]:
    changes = []
    for section in root.sections("rate_changes", ("day", "retailer", "factor", "arrivals_per_day")):
        if ("factor" in section) == ("arrivals_per_day" in section):
            raise section.fault(None, "give either `factor` or `arrivals_per_day`")
        hour = section.number("day") * problem.hours_per_day
        everyone = list(range(len(problem.retailers)))
        for retailer in positions_named(section, "retailer", index) if "retailer" in section else everyone:
            if "factor" in section:
                rate = section.number("factor") * problem.retailers[retailer].demand.arrivals_per_hour
            else:
                rate = section.number("arrivals_per_day") / problem.hours_per_day
            changes.append(RateChange(hour, retailer, rate))
    return tuple(sorted(changes, key=lambda change: change.hour))


def read_written_replay(root: Section, count: int) -> Replay | None:
    if "replay" not in root:
        return None
    if isinstance(root.values["replay"], bool):
        raise root.fault("replay", "belongs under [sales]; move it there")
    section = root.section("replay", ("period_hours", "hours", "sizes"))
    hours, sizes = (
        tuple(
            np.array(section.numbers(f"{key}, row {n}", row))
            for n, row in enumerate(section.rows(key, count, "each retailer"), 1)
        )
        for key in ("hours", "sizes")
    )
    period = section.number("period_hours", positive=True)
    with located(section.place()):
        return Replay(hours, sizes, period)
