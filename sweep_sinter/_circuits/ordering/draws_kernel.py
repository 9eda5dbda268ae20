"""Random integers and logarithms for kernels, which are the same on every platform."""

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from sweep_sinter._jit.compiler import helper

BIT = 256  # The logarithm of 2.


def new_stream(random: np.random.RandomState) -> np.ndarray:
    return random.randint(2**63, size=1, dtype=np.uint64)


@helper
def below(stream: np.ndarray, bound: int) -> int:
    """The stream is one word. The bound is at most 2^32."""
    stream[0] = stream[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int(np.int64((stream[0] >> np.uint64(32)) * np.uint64(bound) >> np.uint64(32)))


@helper
def logarithm(number: int) -> int:
    """Of a positive number. It is exact at powers of two, and linear between them."""
    zeros = np.int64(leading_zeros(np.uint64(number)))
    return int(BIT * (62 - zeros) + np.int64(np.uint64(number) << np.uint64(zeros) >> np.uint64(55)))


@helper
def allowance(stream: np.ndarray) -> int:
    """The most that a move may cost, by Metropolis's rule. It is a BIT or more half the time."""
    return 30 * BIT - logarithm(1 + below(stream, 1 << 30))
