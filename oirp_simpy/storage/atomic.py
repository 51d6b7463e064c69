"""Writing a file so that a reader, or a crash, finds either all of the old or all of the new."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import warn

_SCRATCH = ".oirp-unfinished"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, and move it into place if the block succeeds."""
    scratch = path.with_name(f".{uuid.uuid4().hex}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(path, error) from error


@contextmanager
def replacing_together(folder: Path, names: Sequence[str]) -> Iterator[Path]:
    """Yield a scratch folder. If the block succeeds, its files of these `names` replace those in `folder`.

    A name that the block does not write is removed. All the old files leave before the first new one comes,
    so even a killed process never leaves both kinds, and `restore` then brings the old ones back.
    """
    scratch = folder / _SCRATCH
    try:
        folder.mkdir(parents=True, exist_ok=True)
        restore(folder)
        with _locked(folder):
            try:
                (scratch / "new").mkdir(parents=True)
                yield scratch / "new"
                _exchange(folder, names)
            finally:
                _undo(folder)
    except OSError as error:
        raise _unwritable(folder, error) from error


def restore(folder: Path) -> None:
    """Clear up after a process that was killed in `replacing_together`."""
    if (folder / _SCRATCH).exists():
        with _locked(folder):
            if _undo(folder):
                warn(f"{folder}: a command was stopped while writing here, so the earlier files are put back")


def _exchange(folder: Path, names: Sequence[str]) -> None:
    scratch = folder / _SCRATCH
    (scratch / "old").mkdir()
    for path in (folder / name for name in names):
        try:
            if path.is_dir():
                raise IsADirectoryError(errno.EISDIR, "Is a directory")
            if path.exists():
                path.replace(scratch / "old" / path.name)
        except OSError as error:
            raise _unwritable(path, error, "close it if it is open, or ") from error
    write_text(scratch / "arriving", "\n".join(names))
    for name in names:
        if (scratch / "new" / name).exists():
            (scratch / "new" / name).replace(folder / name)
    (scratch / "old").replace(scratch / "replaced")


def _undo(folder: Path) -> bool:
    """Remove the scratch folder, and say whether an exchange was undone. It can be stopped and run again."""
    scratch = folder / _SCRATCH
    if unfinished := (scratch / "old").exists():
        if (arriving := scratch / "arriving").exists():
            for name in arriving.read_text(encoding="utf-8").splitlines():
                (folder / Path(name).name).unlink(missing_ok=True)
            arriving.unlink()
        for path in list((scratch / "old").iterdir()):
            path.replace(folder / path.name)
    shutil.rmtree(scratch, ignore_errors=True)
    return unfinished


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Make other writers wait, where the system can lock a folder."""
    with ExitStack() as stack:
        with suppress(ImportError, OSError):
            import fcntl

            stack.callback(os.close, handle := os.open(folder, os.O_RDONLY))
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield


def _unwritable(path: Path, error: OSError, first_mend: str = "") -> InputError:
    if path.parent.parent.name == _SCRATCH:
        path = path.parents[2] / path.name
    return InputError(f"{path}: cannot be written ({error.strerror}); {first_mend}choose another place")


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding=encoding, newline="")


def require_writable(folder: Path) -> None:
    """Refuse now a folder that could not take the results of a long run, and `restore` any other."""
    try:
        existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
        restore(folder)
    except OSError as error:
        raise _unwritable(folder, error) from error
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{folder}: {existing} is not a folder that can be written to; choose another place")
