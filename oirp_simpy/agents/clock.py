"""Waiting in simulated time."""

import math
from collections.abc import Generator
from typing import Any

import simpy

ProcessGenerator = Generator[simpy.Event, Any, None]


def timeout_at(env: simpy.Environment, hour: float) -> simpy.Event:
    """An event at `hour` and, whatever the rounding, not before. One that has passed happens now."""
    if math.isinf(hour):
        return env.event()
    now = env.now
    delay = max(hour - now, 0.0)
    while now + delay < hour:
        delay = math.nextafter(delay, math.inf)
    return env.timeout(delay)
