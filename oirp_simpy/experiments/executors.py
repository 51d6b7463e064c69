"""Many runs at once: from the cache, in this process, in a process pool or on a Dask cluster."""

import warnings
from collections.abc import Generator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

from oirp_simpy.experiments.cache import ResultCache
from oirp_simpy.experiments.compiling import RunQueue, compile_for
from oirp_simpy.experiments.effort import expected_seconds
from oirp_simpy.experiments.fingerprint import run_keys
from oirp_simpy.experiments.outcome import Failure, Outcome, Report, attempt
from oirp_simpy.experiments.pool import available_cores, run_in_pool
from oirp_simpy.experiments.progress import Progress
from oirp_simpy.experiments.spec import RunSpec
from oirp_simpy.model.errors import InputError, RunError
from oirp_simpy.model.messages import listed
from oirp_simpy.model.results import RunResult
from oirp_simpy.policies.user_files import user_file


def execute(
    specs: Sequence[RunSpec],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    cache: Path | str | None = None,
    progress: bool = False,
    forgets_users_runs: bool = False,
) -> list[RunResult]:
    """The results in the order given. `jobs` None uses all cores, and 1 this process. `cache` is a folder.

    A failed run raises its own InputError or PolicyError, or else a RunError, with the run's name. With a
    cache the others are finished and stored first; without, there is nowhere to keep them, so it raises at
    once. To have the others in hand whatever fails, use `outcomes`.
    """
    ended: dict[int, Outcome] = {}
    with closing(_as_they_end(specs, jobs, scheduler, cache, progress)) as stream:
        for index, outcome in stream:
            ended[index] = outcome
            if isinstance(outcome, Failure) and cache is None:
                break
    in_order = [ended[index] for index in sorted(ended)]
    if failures := [outcome for outcome in in_order if isinstance(outcome, Failure)]:
        raise error_for(failures)
    if cache is not None and forgets_users_runs:
        # No key covers the modules that a user's file imports, so such runs are kept only to resume from.
        own = [spec for spec in specs if spec.agents or user_file(spec.policy)]
        for key in run_keys(own):
            ResultCache(Path(cache)).forget(key)
    return [outcome for outcome in in_order if isinstance(outcome, RunResult)]


def outcomes(
    specs: Sequence[RunSpec],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    cache: Path | str | None = None,
    progress: bool = False,
) -> list[Outcome]:
    """As `execute`, but every run is tried, and one that fails leaves a Failure in its place."""
    ended = dict(_as_they_end(specs, jobs, scheduler, cache, progress))
    return [ended[index] for index in range(len(specs))]


def error_for(failures: Sequence[Failure]) -> Exception:
    """One error: the first fault in full, and the names of the other runs that failed."""
    first, *others = sorted(failures, key=lambda failure: failure.kind is RunError)
    also = f"\nThese runs failed too: {listed([failure.run for failure in others], 20)}" if others else ""
    error = first.kind(f"{first}{also}")
    if first.details:
        error.add_note(f"In the run:\n{first.details}")
    return error


def _as_they_end(
    specs: Sequence[RunSpec], jobs: int | None, scheduler: str | None, cache: Path | str | None, shown: bool
) -> Generator[tuple[int, Outcome], None, None]:
    if jobs is not None and jobs < 1:
        raise InputError(f"the number of jobs is {jobs}; give 1 or more")
    store = None if cache is None else ResultCache(Path(cache))
    keys = run_keys(specs) if store else []
    todo = []
    for index, spec in enumerate(specs):
        if store and not spec.trace and (result := store.load(keys[index])):
            yield index, result
        else:
            todo.append(index)
    if not todo:
        return
    # Longest first, so that no core is left with a long run at the end.
    effort = {index: expected_seconds(specs[index]) for index in todo}
    todo.sort(key=lambda index: -effort[index])
    warned: set[str] = set()
    pending = [specs[index] for index in todo]
    cores, efforts = jobs or available_cores(), [effort[index] for index in todo]
    with (
        closing(Progress(len(specs), len(specs) - len(todo), sum(effort.values()), shown=shown)) as progress,
        closing(_start(pending, cores, scheduler, progress, efforts)) as reports,
    ):
        for position, (outcome, notes) in reports:
            index = todo[position]
            if store and isinstance(outcome, RunResult) and not specs[index].trace:
                store.store(keys[index], outcome)
            for note in notes:
                if note not in warned:
                    warned.add(note)
                    warnings.warn(note, stacklevel=3)
            progress.advance(position, effort[index])
            yield index, outcome


def _start(
    specs: list[RunSpec], jobs: int, scheduler: str | None, progress: Progress, effort: list[float]
) -> Generator[tuple[int, Report], None, None]:
    def on_week(index: int, week: int) -> None:
        progress.compiling(bool(queue.compiling))
        progress.under_way(index, effort[index] * week / (specs[index].warm_up + specs[index].weeks))

    if scheduler is not None:
        from oirp_simpy.experiments.cluster import run_on_cluster

        yield from run_on_cluster(specs, scheduler)
        return
    queue = RunQueue(specs)
    progress.compiling(bool(queue.compiling))
    if min(jobs, len(specs)) > 1:
        yield from run_in_pool(specs, queue, jobs, on_week)
        return
    for index in list(queue.compiling.values()):
        compile_for(specs[index].policy, specs[index].scenario.problem, specs[index].planner)
        queue.release(index)
    for index, spec in enumerate(specs):
        yield index, attempt(spec, partial(on_week, index))
