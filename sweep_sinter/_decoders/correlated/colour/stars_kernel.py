"""Belief propagation among *regions*: small linear codes, each of which is summed exactly on its trellis.

That sum is the algorithm of Bahl, Cocke, Jelinek and Raviv. Beliefs and messages are the odds that a
variable is 1, in rows of eight float64: one for each shot. The faults are the first variables. Next is one
for each check, which says whether it is unsatisfied. Any others start at even odds.
"""

from typing import NamedTuple

import numpy as np

from sweep_sinter._decoders.correlated.bp.sum_product_kernel import NAT
from sweep_sinter._jit.compiler import helper, kernel, routine
from sweep_sinter._jit.floats import at_least, at_most, exp, filled_doubles, log, over, plus, times
from sweep_sinter._jit.lanes import load, store

LANES = 8
SUREST = 1e8  # Of a message. The product of a region's stays well within a float64.
KNOWN = 1e30  # The odds of a detection event.
LEAST_PROBABILITY = 1e-13
LEAST_WEIGHT = NAT // 4  # Added to all, since matching would wander along edges that cost nothing.


class Regions(NamedTuple):
    """Region r has `variables[starts[r] : starts[r + 1]]`, in the order of its trellis.

    The trellises lie end to end, and alike regions share one. Each region has the place of its own in
    `bounds`, and in `before` and `after`.
    """

    starts: np.ndarray
    variables: np.ndarray
    first_bounds: np.ndarray
    first_states: np.ndarray
    bounds: np.ndarray
    before: np.ndarray
    after: np.ndarray


@routine
def _answer(
    regions: Regions, region: int, beliefs: np.ndarray, messages: np.ndarray, sums: np.ndarray
) -> None:
    """Replaces one region's messages. `sums` has the paths to each state, and later those from it."""
    start, stop = np.int64(regions.starts[region]), np.int64(regions.starts[region + 1])
    variables, sent = regions.variables[start:stop], messages[start:stop]
    bounds, first = regions.bounds[regions.first_bounds[region] :], regions.first_states[region]
    before, after = regions.before[first:], regions.after[first:]

    store(sums, 1, filled_doubles(1.0))
    for k in range(len(variables)):
        heard = over(load(beliefs, variables[k]), load(sent, k))
        store(beliefs, variables[k], heard)
        for state in range(np.uint64(bounds[k + 1]), np.uint64(bounds[k + 2])):
            by_zero, by_one = load(sums, before[state, 0]), load(sums, before[state, 1])
            store(sums, state, plus(by_zero, times(heard, by_one)))

    store(sums, bounds[len(variables)], filled_doubles(1.0))
    for k in range(len(variables) - 1, -1, -1):
        heard = load(beliefs, variables[k])
        with_zero = with_one = filled_doubles(0.0)
        for state in range(np.uint64(bounds[k]), np.uint64(bounds[k + 1])):
            by_zero, by_one = load(sums, after[state, 0]), load(sums, after[state, 1])
            with_zero = plus(with_zero, times(load(sums, state), by_zero))
            with_one = plus(with_one, times(load(sums, state), by_one))
            store(sums, state, plus(by_zero, times(heard, by_one)))
        message = at_most(
            at_least(over(with_one, with_zero), filled_doubles(1 / SUREST)), filled_doubles(SUREST)
        )
        store(sent, k, message)
        store(beliefs, variables[k], times(heard, message))


@helper
def _begin(events: np.ndarray, shot: int, prior_llrs: np.ndarray, odds: np.ndarray) -> None:
    for fault in range(len(prior_llrs)):
        odds[fault] = exp(np.float32(prior_llrs[fault]) * np.float32(-1 / NAT))
    for check, word in enumerate(events[shot >> 5]):
        odds[len(prior_llrs) + check] = KNOWN if word >> (shot & 31) & 1 else 1 / KNOWN


@kernel
def weigh_marginals(
    regions: Regions,
    iterations: int,
    events: np.ndarray,
    shots: np.ndarray,
    rows: np.ndarray,
    prior_llrs: np.ndarray,
    group_starts: np.ndarray,
    grouped: np.ndarray,
    beliefs: np.ndarray,
    messages: np.ndarray,
    sums: np.ndarray,
    out: np.ndarray,
) -> None:
    """Gives those `rows` of `out` a weight for each group of faults: minus the log of its marginal.

    That is the sum of their posterior probabilities. The shots are given as for `match_shots`. The three
    arrays before `out` are workspace, and `sums[0]` is zero.
    """
    totals = np.empty((len(group_starts) - 1, LANES))
    for first in range(0, len(rows), LANES):
        beliefs[:], messages[:] = 1, 1
        own = rows[first : first + LANES]
        for lane in range(LANES):
            row = own[min(lane, len(own) - 1)]
            _begin(events, shots[row], prior_llrs[row % len(prior_llrs)], beliefs[:, lane])
        for _ in range(iterations):
            for region in range(len(regions.first_bounds)):
                _answer(regions, region, beliefs, messages, sums)

        for fault in range(prior_llrs.shape[1]):
            store(beliefs, fault, over(load(beliefs, fault), plus(load(beliefs, fault), filled_doubles(1.0))))
        for group in range(len(totals)):
            total = filled_doubles(0.0)
            for at in range(np.uint64(group_starts[group]), np.uint64(group_starts[group + 1])):
                total = plus(total, load(beliefs, grouped[at]))
            store(
                totals,
                group,
                at_most(at_least(total, filled_doubles(LEAST_PROBABILITY)), filled_doubles(1.0)),
            )
        for lane, row in enumerate(own):
            for group in range(len(totals)):
                out[row, group] = LEAST_WEIGHT + np.int16(0.5 - NAT * log(np.float32(totals[group, lane])))
