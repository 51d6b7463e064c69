"""Fitted value iteration for the long-run average cost, on demand drawn from the believed model."""

from dataclasses import dataclass

import numpy as np

from oirp_simpy.lookahead.lessons import Lessons
from oirp_simpy.lookahead.moves import input_count
from oirp_simpy.lookahead.neural import Weights, add_gradient, new_weights
from oirp_simpy.lookahead.progress import with_progress
from oirp_simpy.lookahead.recipe import Recipe
from oirp_simpy.lookahead.soap import Soap
from oirp_simpy.lookahead.world import World

# No run draws from this stream, whatever its seed: theirs all have longer keys.
_STREAM = np.random.SeedSequence(0, spawn_key=(0,))
_MOVES_PER_ROUND, _STEPS_PER_ROUND, _BATCH = 2, 2, 1024
_LEARNING_RATE, _WARM_UP_ROUNDS = 0.012, 20
_FIRST_HEAT, _LAST_HEAT, _JITTER = 0.08, 0.01, 0.08
_GAIN_RATE = 0.02
# The result is an average over about this share of the rounds, the last ones.
_AVERAGED = 1 / 30


@dataclass(frozen=True, eq=False)
class Values:
    """A trained network, and `gain`, the long-run cost per hour that goes with it, in the world's money."""

    weights: Weights
    gain: float


def train(world: World, recipe: Recipe, start: Values | None = None) -> Values:
    """From scratch, or onward from the values of a similar world. The same call gives the same values."""
    rng, count = np.random.default_rng(_STREAM), len(world.top)
    start = start or Values(new_weights(input_count(count), count + 1, rng), world.cost_alone)
    weights, mean_weights = (Weights(*map(np.copy, start.weights)) for _ in range(2))
    gain = measured_gain = mean_gain = start.gain
    optimisers = [Soap(layer) for layer in weights]
    lessons = Lessons(world, recipe.removes_luck, rng)
    for done in with_progress(recipe.rounds):
        share = done / recipe.rounds
        heat, jitter = _FIRST_HEAT * (_LAST_HEAT / _FIRST_HEAT) ** share, _JITTER * (1 - share / 2)
        for _ in range(_MOVES_PER_ROUND):
            lessons.add(weights, gain, heat, jitter)
            measured_gain += _GAIN_RATE * (gain + lessons.surprise - measured_gain)
        # Only differences between values matter. A higher gain lowers them all, which holds them near zero.
        gain = measured_gain + lessons.level / world.cycle
        rate = _LEARNING_RATE * min((done + 1) / _WARM_UP_ROUNDS, 1.0) * max(1 - share, 0.02)
        for _ in range(_STEPS_PER_ROUND):
            gradient = Weights(*map(np.zeros_like, weights))
            add_gradient(gradient, weights, *lessons.sample(_BATCH))
            for optimiser, layer in zip(optimisers, gradient, strict=True):
                optimiser.step(layer, rate)
        recency = min(1 / (_AVERAGED * recipe.rounds), 1.0)
        mean_gain += recency * (gain - mean_gain)
        for mean, layer in zip(mean_weights, weights, strict=True):
            mean += recency * (layer - mean)
    return Values(mean_weights, mean_gain)
