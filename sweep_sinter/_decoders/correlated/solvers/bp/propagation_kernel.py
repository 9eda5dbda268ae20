"""Runs BP on the columns of a window, with priors that follow what the other sectors have shown.

If a column has occurred, then each of its errors is the cause in proportion to its probability. So a column's
*correlated prior* is the probability of its own errors, plus that share of the posterior of every column that
it forms a compound error with. Each posterior is taken with the column's plain prior, so that a sector does
not hear its own evidence again. Every array of LLRs has a row for each column, and a lane for each shot.
"""

from typing import NamedTuple

import numpy as np

from sweep_sinter._decoders.correlated.solvers.bp.sum_product_kernel import (
    CERTAIN,
    LANES,
    NAT,
    CheckRule,
    iterate,
)
from sweep_sinter._decoders.correlated.tanner import Tanner, of_check
from sweep_sinter._jit.compiler import helper, kernel, routine
from sweep_sinter._jit.containers import NONE, next_member
from sweep_sinter._jit.floats import either_not_both, exp, for_each_lane, log, store_floats
from sweep_sinter._jit.integers import high_product, low_product, minus, plus, smaller
from sweep_sinter._jit.lanes import Row, aligned_zeros, filled, flat, load, store

_ONE = np.float32(1)
_TINY = np.float32(1e-36)  # Near the least that float32 holds in full.
_TILE = 64  # Columns whose priors are worked out together.


class Lanes(NamedTuple):
    posteriors: np.ndarray
    priors: np.ndarray
    biases: np.ndarray  # What a member adds to the priors. In the end, matched columns have their weights.
    factors: np.ndarray  # Of the terms of the correlated priors, as the upper halves of float32.
    messages: np.ndarray  # A row for each edge.
    rounded: np.ndarray  # A tile of correlated priors, as LLRs
    tile: np.ndarray  # and as probabilities.


def new_lanes(columns: int, factors: int, edges: int) -> Lanes:
    """Workspace for graphs up to this size."""
    sizes = columns, columns, columns, factors, edges, _TILE
    return Lanes._make(
        [
            *(aligned_zeros((size, LANES), np.int16) for size in sizes),
            aligned_zeros((_TILE, LANES), np.float32),
        ]
    )


class Correlations(NamedTuple):
    """The correlated prior of `targets[k]` has the terms from `starts[k]`: a factor times a share.

    The first factors are the posterior probabilities of the `sources`. The others are for errors with three
    or more components. Each is the least, in a group of sources, of the posterior over the prior.
    If each shot has priors of its own, then `scales`, `own_probabilities` and `shares` have a lane for each.
    """

    sources: np.ndarray
    scales: np.ndarray  # What to add to the upper half of a float, to divide it by each source's prior.
    groups: Tanner
    targets: np.ndarray
    own_probabilities: np.ndarray
    starts: np.ndarray
    factors: np.ndarray
    shares: np.ndarray
    errors: np.ndarray  # The compound error of each term.


class Propagation(NamedTuple):
    graph: Tanner
    rule: CheckRule
    llrs: np.ndarray  # The plain priors: one for each column, or a row of them with a lane for each shot.
    checks: np.ndarray  # Those that take part, in the order of their updates.
    terms: Correlations
    period: int  # The priors are updated after so many iterations, and after the last.
    cooling: int  # How far the rule moves towards min-sum by the last iteration, in units of 1 / 65536.
    matched: np.ndarray  # The columns that need weights.
    seeds: np.ndarray  # One row. A lane whose seed is 0 gets no noise.
    lanes: Lanes


@routine
def _to_probabilities(llrs: np.ndarray) -> None:
    """In place, as the upper halves of float32."""
    for k in range(len(llrs)):
        llr = np.float32(min(max(llrs[k], np.int16(-CERTAIN)), np.int16(2 * CERTAIN)))
        probability = np.float32(_ONE / (_ONE + exp(llr * np.float32(1 / NAT))))
        llrs[k] = np.int32(probability.view(np.int32) + np.int32(1 << 15)) >> np.int32(16)


@routine
def to_llrs(probabilities: np.ndarray, llrs: np.ndarray) -> None:
    for k in range(len(probabilities)):
        odds = (abs(_ONE - probabilities[k]) + _TINY) / (abs(probabilities[k]) + _TINY)
        llrs[k] = np.int32(np.floor(np.float32(NAT) * log(odds) + np.float32(0.5)))


@routine
def _correlate(terms: Correlations, llrs: np.ndarray, lanes: Lanes, is_prior: bool) -> None:
    """Works out the LLRs of the targets. They become priors, or else go into the `biases`."""
    sources = len(terms.sources)
    for k in range(sources):
        column = terms.sources[k]
        evidence = minus(load(lanes.posteriors, column), load(lanes.priors, column))
        store(lanes.factors, k, plus(evidence, for_each_lane(llrs, column)))
    _to_probabilities(flat(lanes.factors)[: sources * LANES])
    for group in range(len(terms.groups.check_starts) - 1):
        least = filled(lanes.factors, -1)
        for at in of_check(terms.groups, group):
            source = terms.groups.variables[at]
            least = smaller(least, load(lanes.factors, source) + for_each_lane(terms.scales, source))
        store(lanes.factors, sources + group, least)

    for first in range(0, len(terms.targets), _TILE):
        count = min(_TILE, len(terms.targets) - first)
        for k in range(count):
            total = for_each_lane(terms.own_probabilities, first + k)
            for at in range(np.uint64(terms.starts[first + k]), np.uint64(terms.starts[first + k + 1])):
                total = either_not_both(
                    total, load(lanes.factors, terms.factors[at]), for_each_lane(terms.shares, at)
                )
            store_floats(lanes.tile, k, total)
        to_llrs(flat(lanes.tile)[: count * LANES], flat(lanes.rounded))
        for k in range(count):
            column, prior = terms.targets[first + k], load(lanes.rounded, k)
            if is_prior:
                evidence = minus(load(lanes.posteriors, column), load(lanes.priors, column))
                store(lanes.posteriors, column, plus(evidence, prior))
            store(lanes.priors if is_prior else lanes.biases, column, prior)


@kernel
def marginalise(terms: Correlations, llrs: np.ndarray, lanes: Lanes) -> None:
    _correlate(terms, llrs, lanes, False)


@helper
def _hash(number: int) -> int:
    """Times an odd seed, its lowest 16 bits are uniform."""
    hashed = (number + 1) * 0x1E3779B97F4A7C15
    return ((hashed ^ hashed >> 29) * 0x3F58476D1CE4E5B9) >> 40


@helper
def _noise(seeds: np.ndarray, column: int, prior: Row, share: int) -> Row:
    uniform = low_product(load(seeds, 0), _hash(np.int64(column)))  # From -1/2 to 1/2, in 16 bits.
    return high_product(prior + prior, high_product(uniform, share))


@kernel
def propagate(
    job: Propagation,
    iterations: int,
    most_noise: int,
    syndrome: np.ndarray,
    avoided: np.ndarray,
    reweighting: np.ndarray,
) -> None:
    """Leaves the posteriors and priors in the job's `lanes`, and weights for its `matched` columns.

    Args:
        most_noise: The largest share by which a seed changes a prior, in units of 1 / 65536.
        avoided: For each lane, a set of columns that may be made less likely.
        reweighting: For the first lanes, the mean share by which the priors of that set grow.
    """
    rule, llrs, lanes = job.rule, job.llrs, job.lanes
    for column in range(len(llrs)):
        prior = for_each_lane(llrs, column)
        store(lanes.priors, column, prior)
        noise = _noise(job.seeds, column, prior, most_noise)
        store(lanes.biases, column, noise)
        store(lanes.posteriors, column, plus(prior, noise))
    for lane in range(len(reweighting)):
        column = next_member(avoided[lane], 0)
        while column != NONE:
            uniform = np.uint16(np.int64(job.seeds[0, lane]) * _hash(column + len(llrs)))
            extra = np.int16(lanes.priors[column, lane] * reweighting[lane] * (0.5 + uniform / 65536))
            lanes.biases[column, lane] += extra
            lanes.posteriors[column, lane] += extra
            column = next_member(avoided[lane], column + 1)

    for iteration in range(1, iterations + 1):
        ln_2 = rule.ln_2 - (rule.ln_2 * job.cooling * (iteration - 1) // iterations >> 16)
        cooled = CheckRule(ln_2, rule.cap, rule.damping, rule.echo, rule.busy)
        iterate(job.graph, cooled, job.checks, syndrome, iteration == 1, lanes.posteriors, lanes.messages)
        if iteration % job.period == 0 or iteration == iterations:
            _correlate(job.terms, llrs, lanes, True)

    for column in job.matched:
        weight = plus(load(lanes.priors, column), load(lanes.biases, column))
        store(lanes.biases, column, weight & ~(filled(lanes.biases, 0) - (weight >> 15)))
