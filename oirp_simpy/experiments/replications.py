"""Independent repeats of a run, and their mean."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from oirp_simpy.model.errors import InputError, require_whole
from oirp_simpy.model.problem import Scenario
from oirp_simpy.model.results import RunResult, own_names, weekly_values

# So that the replications of seed 1 share no customers with those of seed 2.
_BETWEEN_SEEDS = 1_000_000
_MOST_REPLICATIONS = 10_000


def replication_seeds(scenario: Scenario, seed: int, replications: int) -> list[int]:
    require_whole("the number of replications", replications, least=1)
    if replications > _MOST_REPLICATIONS:
        raise InputError(f"{replications:,} replications are past the limit of {_MOST_REPLICATIONS:,}")
    if replications > 1 and scenario.replay:
        raise InputError(
            f"{scenario.name} replays recorded sales, so every replication would meet the same customers; "
            "run it once, or draw its customers from the fitted demand"
        )
    return [seed + _BETWEEN_SEEDS * number for number in range(replications)]


def averaged(runs: Sequence[RunResult]) -> RunResult:
    """The mean of each figure, week by week and retailer by retailer."""
    if len(runs) == 1:
        return runs[0]
    service = tuple(map(_mean, zip(*(run.service for run in runs), strict=True)))
    charges, counts = (
        {
            name: tuple(np.mean([weekly_values(run, name)[0] for run in runs], axis=0).tolist())
            for name in names
        }
        for names in own_names(runs)
    )
    return replace(_mean(runs), service=service, replications=tuple(runs), charges=charges, counts=counts)


def _mean(records: Sequence[Any]) -> Any:
    means = {}
    for key in fields(records[0]):
        values = [getattr(record, key.name) for record in records]
        if (
            key.name not in ("service", "trace", "planner", "seed", "charges", "counts")
            and len(set(values)) > 1
        ):
            mean = np.mean(values, axis=0).tolist()
            means[key.name] = tuple(mean) if isinstance(mean, list) else mean
    return replace(records[0], **means)
