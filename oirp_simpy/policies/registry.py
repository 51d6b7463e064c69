"""From a name, or `file.py:Class`, to a policy class."""

import importlib
from collections.abc import Sequence
from functools import cache
from typing import Any

from oirp_simpy.model.errors import InputError, nearest
from oirp_simpy.policies.base import Policy
from oirp_simpy.policies.user_files import class_in, user_file

# Imported on demand, since some bring Numba and OR-Tools with them.
_BUILT_IN = {
    "BENCH1": "policies.dissertation.daily:DailyOrders",
    "MUN": "policies.dissertation.most_urgent:MostUrgentNext",
    "RTC": "policies.dissertation.replanning:ReplanAtTourCompletion",
    "RDE": "policies.dissertation.replanning:ReplanAtDelivery",
    "RDE+div": "policies.dissertation.replanning:ReplanWithDiversion",
    "RDE+FT_S": "policies.dissertation.replanning:ReplanWithFixedTourLevels",
    "FTRI": "policies.dissertation.fixed_tours:RegularIntervals",
    "FTUI": "policies.dissertation.fixed_tours:UpdatedIntervals",
    "FTSR": "policies.dissertation.fixed_tours:SkippingRetailers",
    "LOOKAHEAD": "policies.lookahead.policy:Lookahead",
    "MUSTGO": "policies.mustgo.policy:MustGo",
}
STRATEGIES = tuple(name for name in _BUILT_IN if name not in ("LOOKAHEAD", "MUSTGO"))
_BY_FOLDED_NAME = {name.casefold(): name for name in _BUILT_IN}


def policy_name(policy: str | type[Policy]) -> str:
    """What results call a policy: the usual spelling of a built-in one, or else its class's name."""
    if not isinstance(policy, str):
        return load_policy(policy).__name__
    if user_file(policy):
        return policy.rpartition(":")[2]
    if policy.casefold() not in _BY_FOLDED_NAME:
        guess = nearest(policy, _BUILT_IN)
        hint = f"did you mean {guess}? Use" if guess else "use"
        raise InputError(f"unknown policy {policy!r}; {hint} {', '.join(_BUILT_IN)} or file.py:ClassName")
    return _BY_FOLDED_NAME[policy.casefold()]


def uses_planner(name: str) -> bool:
    """Whether this is a built-in strategy that solves the replanning problem."""
    return ".replanning:" in _BUILT_IN.get(_BY_FOLDED_NAME.get(name.casefold(), ""), "")


def policy_class(name: str) -> type[Policy]:
    """The class of a built-in policy, or of `file.py:Class`, to subclass or to wrap.

    class Cautious(policy_class("RDE")):
        def decide(self, state):
            return super().decide(replace(state, stock=0.9 * state.stock))
    """
    return _named(policy_name(name)) if user_file(name) is None else load_policy(name)


def with_params(policy: str | type[Policy], params: Sequence[tuple[str, Any]]) -> str | type[Policy]:
    if not params:
        return policy
    return (policy_class(policy) if isinstance(policy, str) else policy).with_params(**dict(params))


@cache
def _named(name: str) -> type[Policy]:
    return type(name, (load_policy(name),), {})


def load_policy(policy: str | type[Policy]) -> type[Policy]:
    if not isinstance(policy, str):
        if not _is_policy(policy):
            raise InputError(f"{policy!r} is not a policy; give a name, or a subclass of Policy itself")
        return policy
    name = policy_name(policy)
    if (path := user_file(policy)) is None:
        module, _, class_name = _BUILT_IN[name].partition(":")
        return getattr(importlib.import_module(f"oirp_simpy.{module}"), class_name)
    return class_in(path, name, "policy", (Policy,))


def _is_policy(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, Policy) and value is not Policy
