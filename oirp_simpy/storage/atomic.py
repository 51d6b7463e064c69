"""Writing a file so that a reader, or a crash, finds either all of the old or all of the new."""

import os
import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from oirp_simpy.model.errors import InputError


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

    A name that the block does not write is removed. If one cannot be replaced, the others are put back.
    """
    scratch = folder / f".{uuid.uuid4().hex}"
    new, old = scratch / "new", scratch / "old"
    try:
        new.mkdir(parents=True)
        old.mkdir()
        yield new
        _exchange(folder, names, new, old)
    except OSError as error:
        raise _unwritable(folder, error) from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _exchange(folder: Path, names: Sequence[str], new: Path, old: Path) -> None:
    begun = []
    try:
        for name in names:
            if (folder / name).exists():
                shutil.copy2(folder / name, old / name)
            begun.append(name)
            _take_from(new, folder / name)
    except BaseException as error:  # Ctrl-C too.
        for each in begun:
            with suppress(OSError):
                _take_from(old, folder / each)
        if isinstance(error, OSError):
            raise _unwritable(folder / name, error, "close it if it is open, or ") from error
        raise


def _take_from(source: Path, path: Path) -> None:
    if (source / path.name).exists():
        (source / path.name).replace(path)
    else:
        path.unlink(missing_ok=True)


def _unwritable(path: Path, error: OSError, first_mend: str = "") -> InputError:
    return InputError(f"{path}: cannot be written ({error.strerror}); {first_mend}choose another place")


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding=encoding, newline="")


def require_writable(folder: Path) -> None:
    """Refuse now a folder that could not take the results of a long run."""
    existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{folder}: {existing} is not a folder that can be written to; choose another place")
