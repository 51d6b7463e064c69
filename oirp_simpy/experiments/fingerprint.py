"""Digests of everything that can change a run's result."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from datetime import date
from importlib.metadata import version
from pathlib import Path

import numpy as np

from oirp_simpy.experiments.spec import RunSpec

_PACKAGE = Path(__file__).resolve().parent.parent
_LIBRARIES = ("numba", "numpy", "ortools", "pyvrp", "scipy", "simpy")
# These build scenarios, which are hashed by value, or start runs and show results. A new folder counts as
# simulation code until it is listed here.
_AROUND_A_RUN = (
    *("cli", "demand", "experiments", "files", "plots", "report", "scenario", "storage", "study", "tables"),
    *("__init__.py", "__main__.py"),
)
_EXCEPT = {"experiments/run.py", "experiments/spec.py"}
_LOOKAHEAD = "lookahead"


def simulation_files(package: Path = _PACKAGE, *, lookahead: bool) -> list[Path]:
    """The source files that a run executes, relative to the package."""
    left_out = _AROUND_A_RUN if lookahead else (*_AROUND_A_RUN, f"policies/{_LOOKAHEAD}")
    files = (path.relative_to(package) for path in package.rglob("*.py"))
    kept = (
        path for path in files if not any(map(path.is_relative_to, left_out)) or path.as_posix() in _EXCEPT
    )
    return sorted(kept, key=Path.as_posix)


def code_digest(package: Path = _PACKAGE, *, lookahead: bool) -> str:
    """Of the simulation's source and its libraries' versions. Equal across installs of one version."""
    sources = {
        path.as_posix(): (package / path).read_bytes().replace(b"\r\n", b"\n")
        for path in simulation_files(package, lookahead=lookahead)
    }
    return _digest((sources, library_versions()))


def library_versions() -> dict[str, str]:
    return {library: version(library) for library in _LIBRARIES}


def policy_source(policy: str) -> bytes | None:
    """The text of a user's policy file; None for a built-in policy."""
    from oirp_simpy.policies.registry import policy_file, read_policy_file

    path = policy_file(policy)
    return None if path is None else read_policy_file(path)


def run_keys(specs: Sequence[RunSpec], package: Path = _PACKAGE) -> list[str]:
    """A key for each run. Code is read once, however many runs there are."""
    sources = {policy: policy_source(policy) for policy in {spec.policy for spec in specs}}
    # A user's policy may build on LOOKAHEAD.
    looks_ahead = {name: text is not None or name.lower() == _LOOKAHEAD for name, text in sources.items()}
    code = {wanted: code_digest(package, lookahead=wanted) for wanted in set(looks_ahead.values())}
    return [_digest((spec, sources[spec.policy], code[looks_ahead[spec.policy]])) for spec in specs]


def _digest(value: object) -> str:
    digest = hashlib.sha256()
    for piece in _pieces(value):
        digest.update(b"%d:" % len(piece))
        digest.update(piece)
    return digest.hexdigest()


def _pieces(value: object) -> Iterator[bytes]:
    """The value spelt out. Unlike a pickle, this does not depend on which parts are shared."""
    if is_dataclass(value):
        yield from _pieces({key.name: getattr(value, key.name) for key in fields(value)})
    elif isinstance(value, Mapping):
        yield from _pieces(sorted(value.items()))
    elif isinstance(value, tuple | list):
        yield b"[%d]" % len(value)
        for item in value:
            yield from _pieces(item)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode()
        yield value.tobytes()
    elif value is None or isinstance(value, str | bytes | int | float | date | np.generic):
        yield repr(value).encode()
    else:
        raise TypeError(f"a run that holds a {type(value).__name__} has no cache key")
