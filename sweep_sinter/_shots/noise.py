"""Sorts independent faults into the tables that the noise kernels take, and owns the random streams."""

import itertools

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._algebra.sparse import reduce_rows, row_weights
from sweep_sinter._kernels.lanes import WIDE, zero_rows
from sweep_sinter._kernels.noise import add_common_faults, add_rare_faults

COMMON = 0.04  # Above this probability it is cheaper to draw every bit than to place each hit.
CHUNK_ROWS = 256  # Few enough to stay in the first-level cache while they are hit.
CHUNK_FAULTS = 4096  # For faults with scattered targets, where the cache cannot be helped.
SHORTEST_RUN = 16  # A shorter run does not repay the cost of a chunk.
SIGNIFICANT_BITS = 40  # Probabilities that Stim summed in another order differ only beyond these.
DRAWS_AT_ONCE = 1024  # Of chunks' numbers of hits, to spread the cost of calling numpy.


class Randomness:
    """Without a seed, the streams start from the operating system's entropy."""

    def __init__(self, seed: int | None = None) -> None:
        self.numpy = np.random.default_rng(seed)
        self.generator = zero_rows(4, WIDE)
        self.generator[:] = self.numpy.integers(2**64, size=self.generator.shape, dtype=np.uint64)
        self.scratch = zero_rows(64, WIDE)


class Noise:
    """Fault k happens in each shot with `probabilities[k]`, and then toggles the rows `targets[k]`."""

    def __init__(self, probabilities: np.ndarray, targets: csr_array, randomness: Randomness) -> None:
        self._randomness = randomness
        matters = (probabilities > 0) & (row_weights(targets) > 0)
        common = np.flatnonzero(matters & (probabilities > COMMON))
        self._thresholds = np.ldexp(np.minimum(probabilities[common], 1 - 2**-53), 64).astype(np.uint64)
        self._common = _arrays(targets[common])

        rare = np.flatnonzero(matters & (probabilities <= COMMON))
        fractions, exponents = np.frexp(probabilities[rare])
        rounded = np.ldexp(np.round(np.ldexp(fractions, SIGNIFICANT_BITS)), exponents - SIGNIFICANT_BITS)
        first_rows = reduce_rows(np.minimum, targets[rare], np.arange(targets.shape[1]))
        single = row_weights(targets)[rare] == 1
        order = np.lexsort((first_rows, single, rounded))
        self._rare = _arrays(targets[rare[order]])
        self._chunks = _chunks(rounded[order], np.where(single, first_rows, -1)[order])
        sizes, first_faults, _ = self._chunks.T
        hits_on_each_bit = -np.log1p(-2 * rounded[order][first_faults]) / 2  # See `add_rare_faults`.
        self._mean_hits = sizes * WIDE * hits_on_each_bit
        self._hits: list[np.ndarray] = []

    def add_to(self, rows: np.ndarray) -> None:
        source = self._randomness
        if len(self._chunks):
            if not self._hits:
                rounds = max(1, DRAWS_AT_ONCE // len(self._chunks))
                self._hits = list(source.numpy.poisson(self._mean_hits, (rounds, len(self._chunks))))
            add_rare_faults(
                self._chunks, self._hits.pop(), *self._rare, source.generator, source.scratch, rows
            )
        if len(self._thresholds):
            add_common_faults(self._thresholds, *self._common, source.generator, rows)


def _arrays(targets: csr_array) -> tuple[np.ndarray, np.ndarray]:
    return targets.indptr.astype(np.int64), targets.indices.astype(np.int32)


def _chunks(probabilities: np.ndarray, only_rows: np.ndarray) -> np.ndarray:
    """Cuts the faults into chunks of one probability, whose sizes are powers of two.

    `only_rows` has the target of each fault that has just one, and otherwise -1. A *run* is faults whose
    targets are consecutive rows. A long one gets chunks of its own, which need no table of targets.
    """
    starts_probability = np.diff(probabilities, prepend=-1) != 0
    follows_last_row = (only_rows > 0) & (np.diff(only_rows, prepend=-1) == 1)
    starts_run = starts_probability | ~follows_last_row
    run = np.cumsum(starts_run) - 1
    in_long_run = np.bincount(run)[run] >= SHORTEST_RUN
    after_long_run = np.roll(in_long_run, 1)
    is_edge_of_long_run = starts_run & (in_long_run | after_long_run)
    bounds = [*np.flatnonzero(starts_probability | is_edge_of_long_run).tolist(), len(probabilities)]

    chunks = []
    for start, stop in itertools.pairwise(bounds):
        most = CHUNK_ROWS if in_long_run[start] else CHUNK_FAULTS
        while start < stop:
            largest_power_of_two = 1 << ((stop - start).bit_length() - 1)
            size = min(most, largest_power_of_two)
            first_row = only_rows[start] if in_long_run[start] else -1
            chunks.append((size, start, first_row))
            start += size
    return np.array(chunks, np.int64).reshape(-1, 3)
