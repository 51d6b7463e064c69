"""From names such as `file.py:RushHour` to the agents of a run."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from oirp_simpy.agents.simulation import Agents
from oirp_simpy.model.errors import InputError
from oirp_simpy.policies.user_files import class_in, user_file

_USUAL: dict[str, Any] = {role.name: role.default for role in fields(Agents)}


def load_agents(names: Sequence[str]) -> Agents:
    """Each class takes the place of the process that it extends."""
    classes: dict[str, Any] = {}
    named: dict[str, str] = {}
    for name in names:
        if not isinstance(name, str) or (path := user_file(name)) is None:
            raise InputError(f"{name!r} names no agent; give its file and class, as my_file.py:RushHour")
        found = class_in(path, name.rpartition(":")[2], "agent", tuple(_USUAL.values()))
        role = next(role for role, usual in _USUAL.items() if issubclass(found, usual))
        if named.setdefault(role, name) != name:
            raise InputError(
                f"{named[role]} and {name} both replace the {role}; give one class that extends both"
            )
        classes[role] = found
    return Agents(**classes)


def replacements(agents: Agents) -> tuple[str, ...]:
    """The names of the classes that are not the usual ones."""
    return tuple(
        own.__name__ for role, usual in _USUAL.items() if (own := getattr(agents, role)) is not usual
    )
