"""Each shot's own priors, in the form that kernels take.

A probability is held as a *half*: the upper 16 bits of a float32. That is good to 0.4%, which is finer than
the unit of BP's LLRs.
"""

from typing import NamedTuple

import numpy as np

from sweep_sinter._decoders.correlated.solvers.bp.propagation_kernel import Correlations, to_llrs
from sweep_sinter._decoders.correlated.solvers.bp.sum_product_kernel import CERTAIN, LANES, MOST_LLR, NAT
from sweep_sinter._decoders.correlated.tanner import Tanner, of_check
from sweep_sinter._jit.compiler import helper, kernel, routine
from sweep_sinter._jit.floats import either_not_both, filled_floats, for_each_lane, store_floats
from sweep_sinter._jit.integers import interleaved
from sweep_sinter._jit.lanes import flat, load, store

LEAST_PRIOR = 1e-30  # Smaller ones are held as this.
# What a row of priors holds: none above 1/2, some, or one that is no probability.
RARE, LIKELY, INVALID = range(3)

_ONE = np.float32(1)
_LEAST = np.float32(np.exp(-CERTAIN / NAT))  # The least prior that a correlation is divided by.
_HALF_OF_ONE = 127 << 7


class ShotPriors(NamedTuple):
    """For some shots in one window. Each `Tanner` is a list of lists, with one for each of its checks."""

    halves: np.ndarray  # (rows, errors of the model), with as many more as make a multiple of 32.
    rows: np.ndarray  # One for each shot.
    numbers: np.ndarray  # For each position in the window, the error of the model.
    originals: Tanner  # For each error of the window's graph, its positions.
    alone: Tanner  # For each column, the errors that sum to just it.
    compounds: np.ndarray  # For each compound error, its number in the graph.

    def of(self, shots: np.ndarray) -> "ShotPriors":
        return self._replace(rows=self.rows[shots])


class Sums(NamedTuple):
    """Row k has the `positions` from `starts[k]`, each with the share of its probability that counts."""

    starts: np.ndarray
    positions: np.ndarray
    shares: np.ndarray


@kernel
def to_halves(priors: np.ndarray, halves: np.ndarray, kinds: np.ndarray) -> None:
    """Writes the smaller of p and 1 - p, and the kind of each row."""
    for row in range(len(priors)):
        own, out, likely, valid = priors[row], halves[row], 0, 0
        for error in range(len(own)):
            p = own[error]
            likely += p > 0.5
            valid += (p >= 0) & (p <= 1)
            rare = np.float32(max(min(p, 1 - p), LEAST_PRIOR))
            out[error] = np.int32(rare.view(np.int32) + np.int32(1 << 15)) >> np.int32(16)
        kinds[row] = INVALID if valid < len(own) else LIKELY if likely else RARE


@helper
def _probability(half: np.int16) -> np.float32:
    return np.int32(np.int32(half) << np.int32(16)).view(np.float32)


@helper
def probability_of(priors: ShotPriors, shot: int, error: int) -> float:
    """That of an error of the window's graph."""
    odd = 0.0
    for at in of_check(priors.originals, error):
        half = priors.halves[priors.rows[shot], priors.numbers[priors.originals.variables[at]]]
        odd += _probability(half) * (1 - 2 * odd)
    return odd


@helper
def llr_of(priors: ShotPriors, shot: int, error: int) -> float:
    return np.log(1 / probability_of(priors, shot, error) - 1)


@helper
def position_of(examples: np.ndarray, priors: ShotPriors | None, shot: int, error: int) -> int:
    """That of an error's likeliest original. By the model's own priors, those are the `examples`."""
    position = np.int64(examples[error])
    if priors is not None:
        halves = priors.halves[priors.rows[shot]]
        for at in of_check(priors.originals, error):
            other = np.int64(priors.originals.variables[at])
            if halves[priors.numbers[other]] > halves[priors.numbers[position]]:
                position = other
    return int(position)


@kernel
def to_lanes(priors: ShotPriors, first: int, table: np.ndarray, tiles: np.ndarray) -> None:
    """`table` gets a row of halves for each error from the `first` on, with a lane for each shot.

    Both `first` and the length of `table` are multiples of 32. `tiles` is (2, 32, 32). Five perfect shuffles
    of the rows of a tile transpose it.
    """
    width = priors.halves.shape[1] // LANES
    for tile in range(len(table) // LANES):
        for lane in range(len(priors.rows)):
            store(tiles[0], lane, load(priors.halves, priors.rows[lane] * width + first // LANES + tile))
        for turn in range(5):
            source, out = tiles[turn & 1], table[tile * LANES :] if turn == 4 else tiles[~turn & 1]
            for k in range(LANES // 2):
                low, high = interleaved(load(source, k), load(source, k + LANES // 2))
                store(out, 2 * k, low)
                store(out, 2 * k + 1, high)


@routine
def _odd_sums(sums: Sums, table: np.ndarray, rows: np.ndarray, out: np.ndarray) -> None:
    """For each row and lane, the probability that an odd number of its errors occur."""
    for row in range(len(sums.starts) - 1):
        total = filled_floats(np.float32(0))
        for at in range(np.uint64(sums.starts[row]), np.uint64(sums.starts[row + 1])):
            halves = load(table, rows[sums.positions[at]])
            total = either_not_both(total, halves, for_each_lane(sums.shares, at))
        store_floats(out, row, total)


@kernel
def fill_lanes(
    table: np.ndarray,
    rows: np.ndarray,
    sums: tuple[Sums, Sums, Sums],
    probabilities: np.ndarray,
    llrs: np.ndarray,
    terms: Correlations,
) -> None:
    """Works out for each lane what `rounded_llrs` and `correlations` do for a model's own priors.

    Args:
        rows: The table's row for each position.
        sums: For the columns, for the targets' own probabilities, and for the terms.
        probabilities: Workspace, with a row for each column.
    """
    _odd_sums(sums[0], table, rows, probabilities)
    _odd_sums(sums[1], table, rows, terms.own_probabilities)
    _odd_sums(sums[2], table, rows, terms.shares)
    to_llrs(flat(probabilities), flat(llrs))
    rounded = flat(llrs)
    for k in range(len(rounded)):
        rounded[k] = min(max(rounded[k], np.int16(0)), np.int16(MOST_LLR))
    for k in range(len(terms.sources)):
        priors, scales = probabilities[terms.sources[k]], terms.scales[k]
        for lane in range(LANES):
            prior = np.float32(max(priors[lane], _LEAST))
            scales[lane] = _HALF_OF_ONE - (prior.view(np.int32) >> np.int32(16))
            priors[lane] = _ONE / prior
    for term in range(len(terms.factors)):
        shares, is_group = terms.shares[term], terms.factors[term] >= len(terms.sources)
        inverses = probabilities[0 if is_group else terms.sources[terms.factors[term]]]
        for lane in range(LANES):
            share = shares[lane] * (_ONE if is_group else inverses[lane])
            shares[lane] = share if share > _LEAST else np.float32(0)  # Subnormal floats would be slow.
