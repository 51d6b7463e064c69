"""How a run ended, as plain values that can cross from a worker."""

import traceback
import warnings
from dataclasses import dataclass

from oirp_simpy.experiments.spec import RunSpec
from oirp_simpy.model.errors import InputError, PolicyError
from oirp_simpy.model.results import RunResult


class RunError(RuntimeError):
    """Runs failed through no fault in the input: a bug, or a worker that kept dying."""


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


def attempt(spec: RunSpec) -> Report:
    """Run in this process. Only Ctrl-C is raised."""
    from oirp_simpy.experiments.run import run_one

    outcome: Outcome
    with warnings.catch_warnings(record=True) as given:
        try:
            outcome = run_one(spec)
        except InputError as error:
            kind = PolicyError if isinstance(error, PolicyError) else InputError
            outcome = Failure(spec.name, str(error), kind, traceback.format_exc())
        except (Exception, SystemExit) as error:
            outcome = Failure(spec.name, f"{type(error).__name__}: {error}", details=traceback.format_exc())
    return outcome, tuple(str(warning.message) for warning in given)
