"""Users' own classes, named as `file.py:Class`."""

import hashlib
import sys
import sysconfig
import traceback
from pathlib import Path
from types import ModuleType

from oirp_simpy.model.errors import InputError, PolicyError

_PACKAGE = Path(__file__).resolve().parent.parent


def user_file(name: str) -> Path | None:
    """The file of `file.py:Class`; None for any other name."""
    file, colon, _ = name.rpartition(":")
    return Path(file) if colon and file.lower().endswith(".py") else None


def read_user_file(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from error


def class_in(path: Path, name: str, what: str, bases: tuple[type, ...]) -> type:
    """The class of that name in a file, which must extend one of `bases`."""
    found = {
        key: value
        for key, value in vars(_run_file(path)).items()
        if isinstance(value, type) and issubclass(value, bases) and value not in bases
    }
    if name not in found:
        parents = " or ".join(f"oirp_simpy.{base.__name__}" for base in bases)
        mend = f"it defines {', '.join(found)}" if found else f"derive the class from {parents}"
        raise InputError(f"{path}: no {what} named {name!r}; {mend}")
    return found[name]


def describe_failure(error: Exception) -> str:
    """An exception in one line, with the last place in the user's own code that it passed through."""
    libraries = [_PACKAGE, *(Path(sysconfig.get_path(kind)) for kind in ("stdlib", "purelib", "platlib"))]
    frames = traceback.extract_tb(error.__traceback__)
    own = [
        frame
        for frame in frames
        if not frame.filename.startswith("<") and not any(map(Path(frame.filename).is_relative_to, libraries))
    ]
    place = f" ({(own or frames)[-1].filename}, line {(own or frames)[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}" + ("" if isinstance(error, SyntaxError) else place)


def _run_file(path: Path) -> ModuleType:
    """Run the file afresh, so that neither an edit nor a run's leftovers in its globals go unseen."""
    source = read_user_file(path)
    module = ModuleType(f"_oirp_policy_{hashlib.sha256(source).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    # As for a script, modules beside the file can be imported.
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)
    try:
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    except Exception as error:
        raise PolicyError(f"{path}: {describe_failure(error)}") from error
    return module
