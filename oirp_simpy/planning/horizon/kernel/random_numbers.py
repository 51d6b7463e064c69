"""Random numbers inside kernels, from Numba's own generator, which NumPy's callers never see."""

import numpy as np

from oirp_simpy.jit import lean


@lean
def seed_chance(seed: int) -> None:
    np.random.seed(seed)  # noqa: NPY002


@lean
def chance() -> float:
    return np.random.random()  # noqa: NPY002


@lean
def below(count: int) -> int:
    return int(chance() * count)
