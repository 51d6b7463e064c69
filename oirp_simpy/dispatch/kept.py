"""An earlier plan, read back from its JSON and counted in hours from a new moment."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from oirp_simpy.dispatch.basis import Basis
from oirp_simpy.dispatch.records import from_json
from oirp_simpy.dispatch.result import FORMAT, DeliveryPlan, OrderStatus
from oirp_simpy.dispatch.shifts import DriverShift
from oirp_simpy.model.errors import InputError
from oirp_simpy.storage.atomic import restore

Keep = str | os.PathLike[str] | DeliveryPlan | Mapping[str, Any]

_MEND = "give a plan.json from --out, or what --json printed"
# The fields that hold a moment.
_HOURS = frozenset(
    [
        "arrive",
        "depart",
        "back",
        "start",
        "end",
        "by",
        "hour",
        "read",
        "until",
        "good_until",
        "replanned_until",
    ]
)


@dataclass(frozen=True)
class KeptPlan:
    """As much of a `DeliveryPlan` as its JSON holds. It was made for the hour `made`."""

    scenario: str
    at: datetime | None
    days: int | None
    until: float
    policy: str
    planner: str | None
    objective: float | None
    proved_optimal: bool
    fallback: bool
    replanned_until: float | None
    without: tuple[str, ...]
    orders: tuple[OrderStatus, ...]
    shifts: tuple[DriverShift, ...]
    later: tuple[DriverShift, ...]
    basis: Basis
    made: float

    def seen_from(self, at: datetime | None) -> "KeptPlan":
        """Without a calendar no time has passed."""
        if at is None or self.at is None or at == self.at:
            return self
        passed = (at - self.at) / timedelta(hours=1)
        return replace(_earlier(self, passed), made=-passed)


def read_kept(keep: Keep) -> KeptPlan:
    name = str(keep) if isinstance(keep, str | os.PathLike) else "the plan to keep"
    data = _load(Path(keep)) if isinstance(keep, str | os.PathLike) else keep
    data = data.to_dict() if isinstance(data, DeliveryPlan) else data
    if not isinstance(data, Mapping) or "trips" not in data:
        raise InputError(f"{name}: is no plan; {_MEND}")
    if data.get("format") != FORMAT:
        raise InputError(f"{name}: has format {data.get('format')!r}, and this version reads format {FORMAT}")
    if data.get("basis") is None:
        raise InputError(
            f"{name}: has no `basis`, so it cannot be kept; make the plan again with this version"
        )
    try:
        shifts = [
            shift | {"trips": [trip for trip in data["trips"] if trip["shift"] == number]}
            for number, shift in enumerate(data["shifts"])
        ]
        plan = {**data, "shifts": [shift for shift in shifts if shift["trips"]], "made": 0.0}
        return from_json(KeptPlan, plan, "")
    except ValueError as error:
        raise InputError(f"{name}: {error}; {_MEND}") from None
    except (KeyError, TypeError):
        raise InputError(f"{name}: its `trips` or `shifts` are not what was written; {_MEND}") from None


def _load(path: Path) -> Any:
    try:
        restore(path if path.is_dir() else path.parent)
        # From bytes, json takes the UTF-16 that PowerShell's `>` writes.
        return json.loads((path / "plan.json" if path.is_dir() else path).read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); {_MEND}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path}: is not JSON; {_MEND}") from None


def _earlier(value: Any, hours: float) -> Any:
    if isinstance(value, tuple):
        return tuple(_earlier(each, hours) for each in value)
    if not is_dataclass(value) or isinstance(value, type):
        return value
    parts = {key.name: getattr(value, key.name) for key in fields(value)}
    moved = {key: part - hours for key, part in parts.items() if key in _HOURS and part is not None}
    return replace(value, **{key: _earlier(part, hours) for key, part in parts.items()} | moved)
