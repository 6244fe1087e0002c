"""Random numbers that repeat in any process. The state is one cell, which the caller owns."""

import numpy as np

from app.model.arrays import Floats, Ints
from app.solvers.kernels.jit import inline, kernel


def new_rng(seed: int) -> Ints:
    return np.array([seed * 0x9E3779B97F4A7C15 % 2**62], np.int64)


@inline
def hash_uniform(value: int) -> float:
    """A number in [0, 1) that depends on `value` alone: the mixing step of SplitMix64."""
    bits = np.uint64(value) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@inline
def uniform(rng: Ints) -> float:
    rng[0] += 1
    return hash_uniform(rng[0])


@inline
def random_below(rng: Ints, count: int) -> int:
    return int(uniform(rng) * count)


@kernel
def draw(rng: Ints, count: int) -> Floats:
    numbers = np.empty(count)
    for i in range(count):
        numbers[i] = uniform(rng)
    return numbers
