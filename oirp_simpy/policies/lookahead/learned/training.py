"""Fitted value iteration for the long-run average cost, on demand drawn from the believed model."""

from dataclasses import dataclass

import numpy as np

from oirp_simpy.policies.lookahead.learned.mdp import Mdp
from oirp_simpy.policies.lookahead.learned.moves import input_count
from oirp_simpy.policies.lookahead.learned.neural import Weights, add_gradient, new_weights
from oirp_simpy.policies.lookahead.learned.soap import Soap
from oirp_simpy.policies.lookahead.learned.targets import TrainingTargets
from oirp_simpy.policies.lookahead.options import LookaheadOptions
from oirp_simpy.policies.progress import with_progress

# No run draws from this stream, whatever its seed: theirs all have longer keys.
_STREAM = np.random.SeedSequence(0, spawn_key=(0,))
_MOVES_PER_ROUND, _STEPS_PER_ROUND, _BATCH = 2, 2, 1024
_LEARNING_RATE, _WARM_UP_ROUNDS = 0.012, 20
_FIRST_TEMPERATURE, _LAST_TEMPERATURE, _JITTER = 0.08, 0.01, 0.08
_GAIN_RATE = 0.02
# The result is an average over about this share of the rounds, the last ones.
_AVERAGED = 1 / 30


@dataclass(frozen=True, eq=False)
class ValueFunction:
    """A trained network, and `gain`, the long-run cost per hour that goes with it, in the MDP's money."""

    weights: Weights
    gain: float


def train(mdp: Mdp, options: LookaheadOptions, start: ValueFunction | None = None) -> ValueFunction:
    """From scratch, or onward from the values of a similar MDP. The same call gives the same values."""
    rng, count = np.random.default_rng(_STREAM), len(mdp.top)
    start = start or ValueFunction(new_weights(input_count(count), count + 1, rng), mdp.cost_alone)
    weights, mean_weights = (Weights(*map(np.copy, start.weights)) for _ in range(2))
    gain = measured_gain = mean_gain = start.gain
    optimisers = [Soap(layer) for layer in weights]
    targets = TrainingTargets(mdp, options.control_variate, rng)
    for done in with_progress(options.rounds, "LOOKAHEAD"):
        share = done / options.rounds
        temperature, jitter = (
            _FIRST_TEMPERATURE * (_LAST_TEMPERATURE / _FIRST_TEMPERATURE) ** share,
            _JITTER * (1 - share / 2),
        )
        for _ in range(_MOVES_PER_ROUND):
            targets.add(weights, gain, temperature, jitter)
            measured_gain += _GAIN_RATE * (gain + targets.td_error - measured_gain)
        # Only differences between values matter. A higher gain lowers them all, which holds them near zero.
        gain = measured_gain + targets.level / mdp.cycle
        rate = _LEARNING_RATE * min((done + 1) / _WARM_UP_ROUNDS, 1.0) * max(1 - share, 0.02)
        for _ in range(_STEPS_PER_ROUND):
            gradient = Weights(*map(np.zeros_like, weights))
            add_gradient(gradient, weights, *targets.sample(_BATCH))
            for optimiser, layer in zip(optimisers, gradient, strict=True):
                optimiser.step(layer, rate)
        recency = min(1 / (_AVERAGED * options.rounds), 1.0)
        mean_gain += recency * (gain - mean_gain)
        for mean, layer in zip(mean_weights, weights, strict=True):
            mean += recency * (layer - mean)
    return ValueFunction(mean_weights, mean_gain)
