"""Trained values on disk, so that a problem is tuned once."""

import contextlib
import hashlib
import zipfile
from importlib.metadata import version
from pathlib import Path

import numpy as np

from oirp_simpy.files.atomic import replacing
from oirp_simpy.files.locations import cache_folder
from oirp_simpy.lookahead.neural import Weights
from oirp_simpy.lookahead.recipe import Recipe
from oirp_simpy.lookahead.training import Values, train
from oirp_simpy.lookahead.world import World
from oirp_simpy.model.errors import InputError

_FORMAT = 1
# Training sees the problem only through the world, which is hashed by value.
_TRAINING_CODE = ("lessons", "moves", "neural", "practice", "soap", "training", "world")


def tuned_values(world: World, recipe: Recipe) -> Values:
    """A damaged file is made again, and a cache that cannot be written only costs time."""
    path = cache_folder() / "lookahead" / f"{_key(world, recipe)}.npz"
    unreadable = (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile)
    with contextlib.suppress(*unreadable), path.open("rb") as file, np.load(file) as saved:
        return Values(Weights(*(saved[layer] for layer in Weights._fields)), float(saved["gain"]))
    values = train(world, recipe)
    with contextlib.suppress(InputError), replacing(path) as scratch:
        np.savez(scratch, format=_FORMAT, gain=values.gain, **values.weights._asdict())
    return values


def _key(world: World, recipe: Recipe) -> str:
    libraries = [version(name) for name in ("numba", "numpy", "scipy")]
    digest = hashlib.sha256(repr((_FORMAT, recipe.rounds, recipe.removes_luck, libraries)).encode())
    for module in _TRAINING_CODE:
        digest.update(Path(__file__).with_name(f"{module}.py").read_bytes())
    for part in world:
        digest.update(np.asarray(part).tobytes())
    return digest.hexdigest()
