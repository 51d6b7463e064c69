"""What a policy has tuned, on disk, so that a problem is tuned once."""

import contextlib
from collections.abc import Callable, Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from oirp_simpy.model.errors import InputError
from oirp_simpy.storage.atomic import replacing
from oirp_simpy.storage.digest import digest
from oirp_simpy.storage.locations import cache_folder

_LIBRARIES = ("numba", "numpy", "pyvrp", "scipy")


def remembered(
    policy: str, inputs: object, code: Iterable[Path], tune: Callable[[], dict[str, Any]]
) -> dict[str, Any]:
    """The arrays that `tune` gives for these `inputs` and source files.

    A damaged file is made again, and a cache that cannot be written only costs time.
    """
    key = digest((inputs, [path.read_bytes() for path in code], [version(name) for name in _LIBRARIES]))
    path = cache_folder() / policy / f"{key}.npz"
    # The readers of zip files and arrays raise errors of many kinds, by which byte is wrong.
    with contextlib.suppress(Exception), path.open("rb") as file, np.load(file) as saved:
        return {name: saved[name] for name in saved["names"].tolist()}
    arrays = tune()
    with contextlib.suppress(InputError), replacing(path) as scratch:
        np.savez(scratch, names=list(arrays), **arrays)
    return arrays
