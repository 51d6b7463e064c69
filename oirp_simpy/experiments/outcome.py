"""How a run ended, as plain values that can cross from a worker."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass

from oirp_simpy.experiments.spec import RunSpec
from oirp_simpy.model.errors import InputError, PolicyError, RunError
from oirp_simpy.model.messages import gathering_warnings
from oirp_simpy.model.results import RunResult
from oirp_simpy.policies.user_files import describe_failure, user_file


@dataclass(frozen=True)
class Failure:
    """A run without a result. `kind` is the error to raise for it, `details` the traceback if any."""

    run: str
    reason: str
    kind: type[Exception] = RunError
    details: str = ""

    def __str__(self) -> str:
        return f"{self.run}: {self.reason}"


Outcome = RunResult | Failure
#: An outcome, and the warnings given on the way to it.
Report = tuple[Outcome, tuple[str, ...]]


def attempt(spec: RunSpec, on_week: Callable[[int], object] | None = None) -> Report:
    """Run in this process. Only Ctrl-C is raised."""
    from oirp_simpy.experiments.run import run_one

    outcome: Outcome
    with gathering_warnings() as given:
        try:
            outcome = run_one(spec, on_week)
        except (Exception, SystemExit) as error:
            if _was_interrupted(error):
                raise KeyboardInterrupt from None
            outcome = _failure(spec, error)
    return outcome, tuple(given)


def _was_interrupted(error: BaseException | None) -> bool:
    # Ctrl-C in a compiled kernel can surface as a SystemError, which must not count as a failed run.
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def _in_agent(spec: RunSpec, error: Exception) -> bool:
    files = {str(user_file(name)) for name in spec.agents}
    return any(frame.filename in files for frame in traceback.extract_tb(error.__traceback__))


def _failure(spec: RunSpec, error: BaseException) -> Failure:
    details = "".join(traceback.format_exception(error))
    if isinstance(error, InputError):
        return Failure(
            spec.name, str(error), PolicyError if isinstance(error, PolicyError) else InputError, details
        )
    # SimPy raises a copy of a process's error, whose cause has the traceback.
    if spec.agents and isinstance(cause := error.__cause__ or error, Exception) and _in_agent(spec, cause):
        return Failure(spec.name, describe_failure(cause), InputError, details)
    return Failure(spec.name, f"{type(error).__name__}: {error}", RunError, details)
