"""Runs on a Dask cluster. Its workers need this package, but none of the caller's files."""

import tempfile
import time
import warnings
from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from oirp_simpy.experiments.fingerprint import code_digest, library_versions, user_sources
from oirp_simpy.experiments.outcome import Failure, Report, attempt
from oirp_simpy.experiments.spec import RunSpec
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import counted

_CONNECT_SECONDS = 10
_POLL_SECONDS, _SECONDS_BETWEEN_LOOKS = 0.02, 1.0


def run_on_cluster(specs: Sequence[RunSpec], address: str) -> Generator[tuple[int, Report], None, None]:
    """Start the runs in order, and yield each one's index and report as it ends. Closing withdraws them."""
    sources = user_sources(specs)
    code = code_digest(lookahead=True)
    with _connect(address) as client:
        has_workers = _check_workers(client, address, code)
        indexes = {
            client.submit(_attempt_there, spec, sources[index], code, pure=False, priority=-index): index
            for index, spec in enumerate(specs)
        }
        for future in _as_completed(client, address, list(indexes), has_workers):
            index = indexes[future]
            try:
                report = future.result()
            except Exception as error:  # Dask has already tried other workers.
                reason = f"the cluster lost it ({type(error).__name__}: {error})"
                report = Failure(specs[index].name, reason), ()
            yield index, report


def _as_completed(client: Any, address: str, futures: list[Any], has_workers: bool) -> Iterator[Any]:
    """Dask waits in silence when its last worker is gone, so look for that between results."""
    from distributed import as_completed

    ended, looked = as_completed(futures, loop=client.loop), time.monotonic()
    for left in range(len(futures), 0, -1):
        while not ended.has_ready():
            time.sleep(_POLL_SECONDS)
            if time.monotonic() - looked < _SECONDS_BETWEEN_LOOKS:
                continue
            had_workers = has_workers
            with suppress(Exception):  # If the scheduler itself is gone, the runs fail and say so.
                has_workers = bool(client.nthreads())
            looked = time.monotonic()
            if had_workers and not has_workers:
                warnings.warn(
                    f"the cluster at {address} has lost its last worker, with {counted(left, 'run')} to go; "
                    f"waiting for another: start one with `dask worker {address}`, or stop with Ctrl-C",
                    stacklevel=2,
                )
        yield next(ended)


def _connect(address: str) -> Any:
    if not address.strip():
        raise InputError("the scheduler's address is empty; give one such as tcp://127.0.0.1:8786")
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask; install it with pip install "dask[distributed]"') from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address!r} ({error}); give the address that `dask scheduler` "
            "prints, such as tcp://127.0.0.1:8786"
        ) from None


def _check_workers(client: Any, address: str, code: str) -> bool:
    """Refuse workers with other code, and tell whether there are any."""

    def installed_code() -> str:
        # Nested, so that it travels by value and can run where the package is missing.
        from oirp_simpy.experiments.cluster import _loaded_code

        return _loaded_code()

    found = client.run(installed_code, on_error="return")
    if not found:
        warnings.warn(f"the cluster at {address} has no workers yet; waiting for one", stacklevel=2)
    for worker, theirs in found.items():
        if theirs != code:
            raise InputError(_other_code(f"the Dask worker at {worker}", library_versions()))
    return bool(found)


def _other_code(who: str, versions: dict[str, str]) -> str:
    libraries = ", ".join(f"{name} {number}" for name, number in versions.items())
    return (
        f"{who} does not have the same oirp_simpy and libraries ({libraries}) as the other side, so its "
        "costs could differ; install the same on every machine and restart the workers"
    )


@cache
def _loaded_code() -> str:
    # Kept, because a worker goes on with the code that it imported even if the files are replaced.
    return code_digest(lookahead=True)


def _attempt_there(spec: RunSpec, sources: dict[str, bytes], code: str) -> Report:
    if code != _loaded_code():
        return Failure(
            spec.name, _other_code("a worker that joined later", library_versions()), InputError
        ), ()
    if not sources:
        return attempt(spec)
    files = {name: name.rpartition(":")[0] for name in sources}
    with tempfile.TemporaryDirectory() as folder:
        there = {}
        for number, (name, given) in enumerate(files.items()):
            copy = Path(folder, str(number), Path(given.replace("\\", "/")).name)
            copy.parent.mkdir()
            copy.write_bytes(sources[name])
            there[name] = f"{copy}{name.removeprefix(given)}"
        policy, *agents = (there.get(name, name) for name in (spec.policy, *spec.agents))
        outcome, notes = attempt(replace(spec, policy=policy, agents=tuple(agents)))
    if isinstance(outcome, Failure):
        reason = outcome.reason
        for name, given in files.items():
            reason = reason.replace(there[name].rpartition(":")[0], given)
        if "No module named" in reason:
            sent = " and ".join(dict.fromkeys(files.values()))
            reason += f". Only {sent} is sent to the cluster; install what it imports on every worker"
        outcome = replace(outcome, run=spec.name, reason=reason)
    return outcome, notes
