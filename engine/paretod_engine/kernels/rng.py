"""xoshiro256++ (Blackman and Vigna 2021), with its state in a plain array that a search owns.

A NumPy Generator takes longer to pass into a kernel than a small generation takes to run.
"""

import numpy as np

from paretod_engine.arrays import Words
from paretod_engine.kernels import kernel


def new_rng(seed: int) -> Words:
    return np.random.SeedSequence(seed).generate_state(4, np.uint64).astype(np.uint64)


@kernel(inline=True)
def next_word(rng: Words) -> np.uint64:
    """64 random bits."""
    s0, s1, s2, s3 = rng[0], rng[1], rng[2], rng[3]
    total = s0 + s3
    word: np.uint64 = ((total << np.uint64(23)) | (total >> np.uint64(41))) + s0
    s2 ^= s0
    s3 ^= s1
    rng[0] = s0 ^ s3
    rng[1] = s1 ^ s2
    rng[2] = s2 ^ (s1 << np.uint64(17))
    rng[3] = (s3 << np.uint64(45)) | (s3 >> np.uint64(19))
    return word


@kernel(inline=True)
def next_unit(rng: Words) -> float:
    """Uniform in [0, 1)."""
    return float(np.int64(next_word(rng) >> np.uint64(11))) * 2.0**-53
