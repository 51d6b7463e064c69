"""From a name, or `file.py:Class`, to a policy class."""

import hashlib
import importlib
import sys
import sysconfig
import traceback
from pathlib import Path
from types import ModuleType

from oirp_simpy.model.errors import InputError, PolicyError, nearest
from oirp_simpy.policies.base import Policy

# Imported on demand, since some bring Numba and OR-Tools with them.
_BUILT_IN = {
    "BENCH1": "policies.daily:DailyOrders",
    "MUN": "policies.most_urgent:MostUrgentNext",
    "RTC": "policies.replanning:ReplanAtTourCompletion",
    "RDE": "policies.replanning:ReplanAtDelivery",
    "RDE+div": "policies.replanning:ReplanWithDiversion",
    "RDE+FT_S": "policies.replanning:ReplanWithFixedTourLevels",
    "FTRI": "policies.fixed_tours:RegularIntervals",
    "FTUI": "policies.fixed_tours:UpdatedIntervals",
    "FTSR": "policies.fixed_tours:SkippingRetailers",
    "LOOKAHEAD": "policies.lookahead.policy:Lookahead",
    "MUSTGO": "policies.mustgo.policy:MustGo",
}
STRATEGIES = tuple(name for name in _BUILT_IN if name not in ("LOOKAHEAD", "MUSTGO"))
_BY_FOLDED_NAME = {name.casefold(): name for name in _BUILT_IN}
_PACKAGE = Path(__file__).resolve().parent.parent


def policy_file(name: str) -> Path | None:
    """The file of `file.py:Class`; None for a built-in name."""
    file, colon, _ = name.rpartition(":")
    return Path(file) if colon and file.lower().endswith(".py") else None


def read_policy_file(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from error


def policy_name(policy: str | type[Policy]) -> str:
    """What results call a policy: the usual spelling of a built-in one, or else its class's name."""
    if not isinstance(policy, str):
        return load_policy(policy).__name__
    if policy_file(policy):
        return policy.rpartition(":")[2]
    if policy.casefold() not in _BY_FOLDED_NAME:
        guess = nearest(policy, _BUILT_IN)
        hint = f"did you mean {guess}? Use" if guess else "use"
        raise InputError(f"unknown policy {policy!r}; {hint} {', '.join(_BUILT_IN)} or file.py:ClassName")
    return _BY_FOLDED_NAME[policy.casefold()]


def uses_planner(name: str) -> bool:
    """Whether this is a built-in strategy that solves the replanning problem."""
    return _BUILT_IN.get(_BY_FOLDED_NAME.get(name.casefold(), ""), "").startswith("policies.replanning")


def load_policy(policy: str | type[Policy]) -> type[Policy]:
    if not isinstance(policy, str):
        if not _is_policy(policy):
            raise InputError(f"{policy!r} is not a policy; give a name, or a subclass of Policy itself")
        return policy
    name = policy_name(policy)
    if (path := policy_file(policy)) is None:
        module, _, class_name = _BUILT_IN[name].partition(":")
        return getattr(importlib.import_module(f"oirp_simpy.{module}"), class_name)
    found = {key: value for key, value in vars(_run_file(path)).items() if _is_policy(value)}
    if name not in found:
        mend = f"it defines {', '.join(found)}" if found else "derive the class from oirp_simpy.Policy"
        raise InputError(f"{path}: no policy named {name!r}; {mend}")
    return found[name]


def describe_failure(error: Exception) -> str:
    """An exception in one line, with the last place in the user's own code that it passed through."""
    libraries = [_PACKAGE, *(Path(sysconfig.get_path(kind)) for kind in ("stdlib", "purelib", "platlib"))]
    frames = traceback.extract_tb(error.__traceback__)
    own = [
        frame
        for frame in frames
        if not frame.filename.startswith("<") and not any(map(Path(frame.filename).is_relative_to, libraries))
    ]
    place = f" ({(own or frames)[-1].filename}, line {(own or frames)[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}" + ("" if isinstance(error, SyntaxError) else place)


def _is_policy(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, Policy) and value is not Policy


def _run_file(path: Path) -> ModuleType:
    """Run the file afresh, so that neither an edit nor a run's leftovers in its globals go unseen."""
    source = read_policy_file(path)
    module = ModuleType(f"_oirp_policy_{hashlib.sha256(source).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    # As for a script, modules beside the file can be imported.
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)
    try:
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    except Exception as error:
        raise PolicyError(f"{path}: {describe_failure(error)}") from error
    return module
