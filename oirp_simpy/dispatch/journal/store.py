"""The journal as an SQLite file, or in memory.

What a command is told is first staged, where only that command sees it, and then added in one transaction.
"""

import json
import math
import os
import sqlite3
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from threading import Lock
from typing import Any

from oirp_simpy.dispatch.journal.entries import Entry
from oirp_simpy.model.errors import InputError

VERSION = 1
_APPLICATION = int.from_bytes(b"OIRP")
# A command that the journal keeps changing under ends by holding it while it plans, and the next waits.
_WAIT_SECONDS = 900
_ENTRY = """(
    id INTEGER PRIMARY KEY, kind TEXT NOT NULL, subject TEXT NOT NULL, name TEXT NOT NULL, time REAL NOT NULL,
    details TEXT NOT NULL, utc_offset INTEGER, given REAL NOT NULL, plan BLOB,
    UNIQUE (kind, subject, time, details))"""
_SCHEMA = (
    f"CREATE TABLE entries {_ENTRY}",
    *(
        f"CREATE TRIGGER no_{change} BEFORE {change} ON entries "
        "BEGIN SELECT RAISE(ABORT, 'the journal is only ever added to'); END"
        for change in ("update", "delete")
    ),
    f"PRAGMA application_id = {_APPLICATION}",
    f"PRAGMA user_version = {VERSION}",
)
# The ids of entries of one kind that came together, and so can be undone together. It is only a convenience,
# so a journal need not have it.
_BATCHES = "CREATE TABLE IF NOT EXISTS batches (first INTEGER PRIMARY KEY, last INTEGER NOT NULL)"
_COLUMNS = "kind, subject, name, time, details, utc_offset, given, id"
_TEXT = json.JSONEncoder(sort_keys=True, separators=(",", ":"), allow_nan=False).encode
_in_use, _counting = Counter[Path](), Lock()


@contextmanager
def open_journal(path: str | os.PathLike[str] | None, *, writing: bool = False) -> Iterator["Journal"]:
    """One in memory if there is no `path`. When `writing`, other writers wait until the block ends, and what
    is staged is then added, unless the block fails. Otherwise the file is neither made, changed nor held, and
    the block sees it as it was when it began.
    """
    on_disk = path is not None and (writing or Path(path).exists())
    target = (
        f"{Path(path or '').absolute().as_uri()}?mode={'rwc' if writing else 'rw'}" if on_disk else ":memory:"
    )
    try:
        with (
            _checked(Path(path or "")) if on_disk else nullcontext(),
            closing(sqlite3.connect(target, _WAIT_SECONDS, isolation_level=None, uri=True)) as connection,
        ):
            connection.execute("PRAGMA temp_store = MEMORY")
            connection.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
            journal = Journal(connection, str(path), writing)
            if not writing:
                connection.execute("COMMIT")
            yield journal
            if writing:
                _commit(connection)
    except sqlite3.Error as error:
        raise InputError(f"{path}: {_trouble(error)}") from error


def _commit(connection: sqlite3.Connection) -> None:
    connection.execute("INSERT INTO main.entries SELECT * FROM staged")
    for _, rows in groupby(connection.execute("SELECT id, kind FROM staged").fetchall(), lambda row: row[1]):
        if len(ids := [number for number, _ in rows]) > 1:
            connection.execute(_BATCHES)
            connection.execute("INSERT INTO batches VALUES (?, ?)", (ids[0], ids[-1]))
    connection.execute("COMMIT")


@contextmanager
def _checked(path: Path) -> Iterator[None]:
    """Closing a file drops all of a process's locks on it, so one that another thread has open is let be."""
    real = path.resolve()
    with _counting:
        if not _in_use[real] and path.exists():
            _require_journal(path)
        _in_use[real] += 1
    try:
        yield
    finally:
        with _counting:
            _in_use[real] -= 1


def _require_journal(path: Path) -> None:
    """By its first bytes, since SQLite may write to any database that it opens."""
    try:
        with path.open("rb") as file:
            head = file.read(72)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); give the journal's file") from None
    # A first command that was stopped may have left pages without a header, which SQLite then takes back.
    unborn = not head or (not any(head) and path.with_name(f"{path.name}-journal").exists())
    if not unborn and not (head.startswith(b"SQLite format 3\0") and head[68:] == b"OIRP"):
        raise InputError(f"{path}: is no journal; give one that `oirp plan --journal` made, or a new name")
    _require_version(str(path), int.from_bytes(head[60:64]))


def _require_version(name: str, version: int) -> None:
    if version > VERSION:
        raise InputError(
            f"{name}: is a journal of version {version}, newer than this program's {VERSION}; "
            "upgrade oirp_simpy"
        )


def _trouble(error: sqlite3.Error) -> str:
    code = getattr(error, "sqlite_errorname", "")
    if code.startswith("SQLITE_BUSY"):
        return "another command is holding the journal; try again when it has finished"
    if code.startswith(("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_READONLY", "SQLITE_CANTOPEN")):
        return f"cannot be written ({error}), so nothing was added; check its folder and the room on its disk"
    return f"the journal is damaged ({error}); restore a copy of it"


class Journal:
    """Reads give the staged entries too, and leave out those that are retracted."""

    def __init__(self, connection: sqlite3.Connection, name: str, writing: bool) -> None:
        self._run, self._run_many, self.name = connection.execute, connection.executemany, name
        (version,) = self._run("PRAGMA user_version").fetchone()
        _require_version(name, version)
        for statement in () if version else _SCHEMA if writing else [f"CREATE TEMP TABLE entries {_ENTRY}"]:
            self._run(statement)
        self._run(f"CREATE TEMP TABLE staged {_ENTRY}")
        #: The id of the last entry in the file. Whatever is added later has a higher one.
        self.last_id: int = self._run("SELECT coalesce(max(id), 0) FROM entries").fetchone()[0]
        # The plus keeps SQLite from searching by id, in place of the index.
        self._run(f"CREATE TEMP VIEW saved AS SELECT * FROM entries WHERE +id <= {self.last_id}")
        self._run("CREATE TEMP VIEW known AS SELECT * FROM saved UNION ALL SELECT * FROM staged")
        retractions = self._run("SELECT subject, id FROM entries WHERE kind = 'retraction'")
        #: By entry, the one that retracts it.
        self.retracted = {int(subject): number for subject, number in retractions}

    def stage(self, entries: Iterable[Entry], plan: object = None) -> None:
        """Those that are not there already, even as retracted. An entry of the kind "plan" has its `plan`."""
        packed = None if plan is None else zlib.compress(_TEXT(plan).encode())
        self._run_many(
            f"""INSERT OR IGNORE INTO staged
            SELECT (SELECT coalesce(max(id), {self.last_id}) + 1 FROM staged), ?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8
            WHERE NOT EXISTS (
                SELECT 1 FROM saved WHERE kind = ?1 AND subject = ?2 AND time = ?4 AND details = ?5)""",
            (
                (e.kind, e.subject, e.name, e.time, _TEXT(e.details), e.offset, e.given, packed)
                for e in entries
            ),
        )

    def restate(self, entries: Iterable[Entry]) -> None:
        """Stage them so that they count, though they were once retracted or have been corrected since."""
        alike: dict[tuple[str, str, float], list[Entry]] = {}
        for entry in entries:
            alike.setdefault((entry.kind, entry.subject, entry.time), []).append(entry)
        for own in alike.values():
            earlier = self.alike(own[0])
            standing = [entry.said for entry in earlier if entry.id not in self.retracted]
            if standing[-len(own) :] != [entry.said for entry in own]:
                said, repeat = [entry.said for entry in earlier], {"repeat": len(earlier)}
                self.stage(replace(e, details=e.details | repeat) if e.said in said else e for e in own)

    def alike(self, entry: Entry) -> list[Entry]:
        """Those of its kind, subject and time, in order, with any that are retracted."""
        query = f"SELECT {_COLUMNS} FROM known WHERE kind = ? AND subject = ? AND time = ?"
        return sorted(self._entries(query, entry.kind, entry.subject, entry.time), key=lambda each: each.id)

    def batches(self, before: int) -> Iterator[range]:
        """The ids of entries of one kind that were added together, from the newest `before` this id back."""
        listed = self._run("SELECT 1 FROM sqlite_master WHERE name = 'batches'").fetchall()
        query = "SELECT first, last FROM batches WHERE first <= ? ORDER BY first DESC LIMIT 1"
        last = min(before - 1, self.last_id)
        while last > 0:
            found = self._run(query, (last,)).fetchall() if listed else []
            first = next((first for first, end in found if end >= last), last)
            yield range(first, last + 1)
            last = first - 1

    def staged(self) -> list[Entry]:
        return list(self._entries(f"SELECT {_COLUMNS} FROM staged"))

    def about(self, kind: str, subject: str, since: float) -> list[Entry]:
        """From that time on, in the order in which they were added."""
        return self._standing("kind = ? AND subject = ? AND time >= ?", kind, subject, since)

    def of_kind(self, kind: str, since: float = -math.inf) -> list[Entry]:
        return self._standing("kind = ? AND time >= ?", kind, since)

    def last_time(self, kind: str, subject: str, until: float) -> float | None:
        """That of the latest such entry up to this time."""
        times = []
        for table in ("saved", "staged"):
            wanted = "kind = ? AND subject = ? AND time <= ?"
            query = f"SELECT time, id FROM {table} WHERE {wanted} ORDER BY time DESC"
            rows = self._run(query, (kind, subject, until))
            times += next(([time] for time, number in rows if number not in self.retracted), [])
        return max(times, default=None)

    def plan_of(self, entry: Entry) -> Any:
        (packed,) = self._run("SELECT plan FROM known WHERE id = ?", (entry.id,)).fetchone()
        return self._parsed(packed)

    def listing(self, after: int, most: int) -> list[Entry]:
        """Entries in the file from the one `after` this id, with those that are retracted."""
        return list(
            self._entries(f"SELECT {_COLUMNS} FROM saved WHERE id > ? ORDER BY id LIMIT ?", after, most)
        )

    def retract(self, ids: range) -> list[Entry]:
        if not 0 < ids[0] <= ids[-1] <= self.last_id:
            raise InputError(f"{self.name}: has no entry {ids[-1]}; `oirp journal` lists their ids")
        found = self.listing(ids[0] - 1, len(ids))
        for entry in (entry for entry in found if entry.kind == "retraction"):
            raise InputError(f"{self.name}: entry {entry.id} is a retraction, which cannot be undone")
        self.stage(Entry("retraction", str(e.id), e.name, e.time, {}, e.offset, e.given) for e in found)
        return found

    def _standing(self, condition: str, *values: object) -> list[Entry]:
        entries = self._entries(f"SELECT {_COLUMNS} FROM known WHERE {condition}", *values)
        return sorted(
            (entry for entry in entries if entry.id not in self.retracted), key=lambda entry: entry.id
        )

    def _entries(self, query: str, *values: object) -> Iterator[Entry]:
        for kind, subject, name, time, details, *rest in self._run(query, values):
            yield Entry(kind, subject, name, time, self._parsed(details), *rest)

    def _parsed(self, stored: str | bytes) -> Any:
        try:
            return json.loads(zlib.decompress(stored) if isinstance(stored, bytes) else stored)
        except (TypeError, ValueError, zlib.error) as error:
            raise sqlite3.DatabaseError("an entry is not what was written") from error
