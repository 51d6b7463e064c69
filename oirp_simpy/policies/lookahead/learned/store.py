"""Trained values on disk, so that a problem is tuned once."""

import contextlib
import hashlib
import zipfile
from importlib.metadata import version
from pathlib import Path

import numpy as np

from oirp_simpy.model.errors import InputError
from oirp_simpy.policies.lookahead.learned.mdp import Mdp
from oirp_simpy.policies.lookahead.learned.neural import Weights
from oirp_simpy.policies.lookahead.learned.training import ValueFunction, train
from oirp_simpy.policies.lookahead.options import LookaheadOptions
from oirp_simpy.storage.atomic import replacing
from oirp_simpy.storage.locations import cache_folder

_FORMAT = 1
# Training sees the problem only through the MDP, which is hashed by value.
_TRAINING_CODE = ("mdp", "moves", "neural", "rollout", "soap", "targets", "training")


def tuned_values(mdp: Mdp, options: LookaheadOptions) -> ValueFunction:
    """A damaged file is made again, and a cache that cannot be written only costs time."""
    path = cache_folder() / "lookahead" / f"{_key(mdp, options)}.npz"
    unreadable = (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile)
    with contextlib.suppress(*unreadable), path.open("rb") as file, np.load(file) as saved:
        return ValueFunction(Weights(*(saved[layer] for layer in Weights._fields)), float(saved["gain"]))
    values = train(mdp, options)
    with contextlib.suppress(InputError), replacing(path) as scratch:
        np.savez(scratch, format=_FORMAT, gain=values.gain, **values.weights._asdict())
    return values


def _key(mdp: Mdp, options: LookaheadOptions) -> str:
    libraries = [version(name) for name in ("numba", "numpy", "scipy")]
    digest = hashlib.sha256(repr((_FORMAT, options.rounds, options.control_variate, libraries)).encode())
    for module in _TRAINING_CODE:
        digest.update(Path(__file__).with_name(f"{module}.py").read_bytes())
    for part in mdp:
        digest.update(np.asarray(part).tobytes())
    return digest.hexdigest()
