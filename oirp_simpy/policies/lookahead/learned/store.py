"""Trained values, from the cache if they are there."""

from pathlib import Path
from typing import Any

import numpy as np

from oirp_simpy.policies.lookahead.learned.mdp import Mdp
from oirp_simpy.policies.lookahead.learned.neural import Weights
from oirp_simpy.policies.lookahead.learned.training import ValueFunction, train
from oirp_simpy.policies.lookahead.options import LookaheadOptions
from oirp_simpy.storage.tuned import remembered

# Training sees the problem only through the MDP, which is hashed by value.
_TRAINING_CODE = ("mdp", "moves", "neural", "rollout", "soap", "targets", "training")


def tuned_values(mdp: Mdp, options: LookaheadOptions) -> ValueFunction:
    def trained() -> dict[str, Any]:
        values = train(mdp, options)
        return {"gain": values.gain, **values.weights._asdict()}

    inputs = (options.rounds, options.control_variate, [np.asarray(part) for part in mdp])
    code = [Path(__file__).with_name(f"{module}.py") for module in _TRAINING_CODE]
    saved = remembered("lookahead", inputs, code, trained)
    return ValueFunction(Weights(*(saved[layer] for layer in Weights._fields)), float(saved["gain"]))
