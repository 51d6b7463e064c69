"""A scenario whose results must compare with published ones."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from oirp_simpy.model.messages import warn
from oirp_simpy.model.problem import Scenario


@dataclass(frozen=True, eq=False)
class PublishedScenario(Scenario):
    """Its intervals treat weeks as independent, as its source did, and no run of it is called too short.

    Its levels and its `totals`, by strategy, were published for the `original`, which a copy remembers.
    """

    totals: Mapping[str, float] = field(default_factory=dict, repr=False)
    original: Scenario | None = field(default=None, repr=False)


def published_totals(scenario: Scenario) -> Mapping[str, float]:
    """None once anything but the levels has been changed."""
    if not (isinstance(scenario, PublishedScenario) and (original := scenario.original)):
        return {}
    ours, theirs = scenario.problem, original.problem
    same = all(getattr(ours, key) == getattr(theirs, key) for key in _PLAIN_PARTS)
    same &= (scenario.rate_changes, scenario.replay) == (original.rate_changes, original.replay)
    return scenario.totals if same and np.array_equal(ours.network.hours, theirs.network.hours) else {}


_PLAIN_PARTS = ("retailers", "fleet", "hours_per_day", "days_per_week", "calendar", "forecast", "objective")


def warn_of_stale_levels(scenario: Scenario) -> None:
    if not (isinstance(scenario, PublishedScenario) and (original := scenario.original)):
        return
    ours, theirs = (
        [(r.demand, r.holding_cost, r.lost_sale_cost, r.capacity) for r in each.problem.retailers]
        for each in (scenario, original)
    )
    if ours != theirs and scenario.problem.settings == original.problem.settings:
        warn(
            f"{scenario.name} keeps the published stock levels, though its retailers have been changed; "
            "call with_computed_levels() on it, or make the change by with_values()",
            UserWarning,
        )
