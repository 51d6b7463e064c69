"""Digests of everything that can change a run's result."""

from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from oirp_simpy.experiments.spec import RunSpec
from oirp_simpy.storage.digest import digest

_PACKAGE = Path(__file__).resolve().parent.parent
_LIBRARIES = ("numba", "numpy", "ortools", "pyvrp", "scipy", "simpy")
# These build scenarios, which are hashed by value, or start runs and show results. A new folder counts as
# simulation code until it is listed here.
_AROUND_A_RUN = (
    *("cli", "demand", "experiments", "files", "plots", "report", "scenario", "storage", "study", "tables"),
    *("__init__.py", "__main__.py"),
)
_EXCEPT = {
    "experiments/run.py",
    "experiments/spec.py",
    *(f"storage/{name}.py" for name in ("digest", "kernels", "tuned")),
}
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
    return digest((sources, library_versions()))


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
    return [digest((spec, sources[spec.policy], code[looks_ahead[spec.policy]])) for spec in specs]
