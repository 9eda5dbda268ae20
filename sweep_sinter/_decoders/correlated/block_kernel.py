"""Reads shots out of a block, which is (rows, words) of uint64 with a bit for each shot."""

import numpy as np

from sweep_sinter._jit.compiler import kernel


@kernel
def gather(block: np.ndarray, shots: np.ndarray, out: np.ndarray) -> None:
    """Bit k of each row of `out` gets shot `shots[k]`. There are at most 64."""
    for row in range(len(out)):
        out[row] = 0
    k = 0
    while k < len(shots):
        run = 1  # Neighbours in one word move together.
        while k + run < len(shots) and shots[k + run] == shots[k] + run and shots[k + run] & 63:
            run += 1
        word, shift, mask = shots[k] >> 6, np.uint64(shots[k] & 63), ~np.uint64(0) >> np.uint64(64 - run)
        for row in range(len(out)):
            out[row] |= (block[row, word] >> shift & mask) << np.uint64(k)
        k += run
