"""Digests of everything that can change a run's result."""

from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from oirp_simpy.experiments.spec import RunSpec
from oirp_simpy.policies.user_files import read_user_file, user_file
from oirp_simpy.storage.digest import digest

_PACKAGE = Path(__file__).resolve().parent.parent
_LIBRARIES = ("numba", "numpy", "ortools", "pyvrp", "scipy", "simpy")
# These build scenarios, which are hashed by value, or start runs and show results. A new folder counts as
# simulation code until it is listed here.
_AROUND_A_RUN = (
    *("cli", "demand", "experiments", "files", "plots", "report", "scenario", "storage", "study", "tables"),
    *("board", "dispatch", "__init__.py", "__main__.py"),
)
_EXCEPT = {
    "experiments/compiling.py",
    "experiments/run.py",
    "experiments/spec.py",
    "experiments/variants.py",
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


def user_sources(specs: Sequence[RunSpec]) -> list[dict[str, bytes]]:
    """For each run, the text of the file behind each `file.py:Class` that it names."""
    names = {name for spec in specs for name in (spec.policy, *spec.agents)}
    texts = {name: read_user_file(path) for name in names if (path := user_file(name))}
    return [{name: texts[name] for name in (spec.policy, *spec.agents) if name in texts} for spec in specs]


def run_keys(specs: Sequence[RunSpec], package: Path = _PACKAGE) -> list[str]:
    """A key for each run. Code is read once, however many runs there are."""
    runs = list(zip(specs, user_sources(specs), strict=True))
    # A user's policy may build on LOOKAHEAD.
    looks_ahead = [bool(sources) or spec.policy.lower() == _LOOKAHEAD for spec, sources in runs]
    code = {wanted: code_digest(package, lookahead=wanted) for wanted in set(looks_ahead)}
    return [digest((*run, code[wanted])) for run, wanted in zip(runs, looks_ahead, strict=True)]
