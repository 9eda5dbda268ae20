"""Random tie-breaks, at the cost of a load.

A fixed table gives each of the 512 lanes its own ordering of the numbers below DRAWS. At each step,
each vertex picks a row of the table by hashing the key. Every shot thus gets a number that is exactly
uniform, fresh at every vertex and step, and unrelated to those of the other shots.
"""

import functools

import numpy as np

from sweep_sinter._decoders.sweep.automaton_kernel import DRAWS, MAX_OPTIONS
from sweep_sinter._jit.lanes import WIDE, pack_lanes


@functools.cache
def tie_numbers() -> np.ndarray:
    """(DRAWS, WIDE). Among n options, a shot with the number u takes option u * n // DRAWS."""
    noise = np.random.PCG64(0).random_raw(DRAWS * WIDE).reshape(DRAWS, WIDE)
    return noise.argsort(axis=0, kind="stable")


@functools.lru_cache(maxsize=16)
def tie_masks(first_lane: int, lanes: int) -> np.ndarray:
    """For each option and draw, the shots that take it, in the order of `tie_mask_number`."""
    numbers = tie_numbers()[:, first_lane : first_lane + lanes]
    masks = []
    for options in range(1, MAX_OPTIONS + 1):
        taken = numbers * options // DRAWS
        masks += [taken == option for option in range(options)]
    return pack_lanes(np.concatenate(masks), lanes)
