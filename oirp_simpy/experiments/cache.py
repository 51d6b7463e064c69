"""Finished runs on disk: one small JSON file each, named by its key and sealed with a checksum."""

import hashlib
import json
import warnings
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from oirp_simpy.model.errors import InputError
from oirp_simpy.model.results import RunResult, Service
from oirp_simpy.storage.atomic import write_text

_FORMAT = 1


class ResultCache:
    """Needs no lock: an entry appears whole or not at all, and all who write one write the same costs."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._warned = False

    def load(self, key: str) -> RunResult | None:
        """None if the entry is missing or damaged."""
        try:
            entry = json.loads(self._path(key).read_bytes())
            if entry["format"] != _FORMAT or entry["checksum"] != _checksum(key, entry["result"]):
                return None
            return _decoded(entry["result"])
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def store(self, key: str, result: RunResult) -> None:
        """A cache that cannot be written costs a warning, not the results. Traces are not kept."""
        values = json.loads(
            json.dumps(asdict(result) | {"trace": None}, default=lambda number: number.item())
        )
        entry = {"format": _FORMAT, "checksum": _checksum(key, values), "result": values}
        try:
            write_text(self._path(key), json.dumps(entry))
        except InputError as error:
            if not self._warned:
                reason = getattr(error.__cause__, "strerror", error)
                message = (
                    f"runs cannot be cached in {self.folder} ({reason}); set OIRP_CACHE to another folder"
                )
                warnings.warn(message, stacklevel=2)
            self._warned = True

    def forget(self, key: str) -> None:
        with suppress(OSError):
            self._path(key).unlink()

    def _path(self, key: str) -> Path:
        return self.folder / f"{key}.json"


def _checksum(key: str, values: object) -> str:
    return hashlib.sha256(json.dumps([key, values], sort_keys=True).encode()).hexdigest()


def _decoded(values: dict[str, Any]) -> RunResult:
    values = {name: tuple(value) if isinstance(value, list) else value for name, value in values.items()}
    values["service"] = tuple(Service(**site) for site in values["service"])
    for kind in ("charges", "counts"):
        values[kind] = {name: tuple(weeks) for name, weeks in values[kind].items()}
    return RunResult(**values)
