"""Solves shots by belief propagation, and by clusters where that stalls.

An *opinion* is one solution of one shot. Each has a lane to itself, which takes the next as soon as it is
done. So the lanes stay full, and an opinion does not depend on the others that run beside it.
"""

from typing import NamedTuple

import numpy as np

from sweep_sinter._decoders.correlated.bp.sum_product_kernel import LANES, Rule, iterate
from sweep_sinter._decoders.correlated.lsd.lsd_kernel import FINISHED, IMPOSSIBLE, Clusters, finish
from sweep_sinter._decoders.correlated.tanner import Tanner, of_variable
from sweep_sinter._jit.compiler import helper, kernel
from sweep_sinter._jit.containers import NONE, next_member, record
from sweep_sinter._jit.integers import high_product, low_product, minus, plus, sign_bits, signs_of
from sweep_sinter._jit.lanes import aligned_zeros, any_set, filled, load, store

# What is asked. `shot` is its number in the block, and `row` in the priors and in the solutions to avoid.
# A `seed` that is not zero disturbs every prior. The priors of the variables to avoid grow by `push`.
# And what is answered: the iterations, how `finish` ended, and the checks that its clusters reached.
OPINION = np.dtype(
    [("push", np.float64)] + [(name, np.int64) for name in "shot row seed iterations status reached".split()]
)

DISTURBANCE = 0.2  # The most by which a seed changes a prior, as a share of it.
LONGEST = 4  # Times the iterations that are asked for.
PATIENCE = 2  # Propagation has stalled after this many iterations with no new low in unsatisfied checks.

_MOST_IN_A_LANE = 32767
# `count` is the unsatisfied checks, and `fewest_at` the iteration that first left the `fewest`.
_LANE = record("opinion count fewest fewest_at", np.int64)


class Lanes(NamedTuple):
    """The first two have a row, and the next three a word, for each variable, edge or check."""

    beliefs: np.ndarray
    messages: np.ndarray
    decisions: np.ndarray
    syndrome: np.ndarray
    unsatisfied: np.ndarray
    decision_rows: np.ndarray  # The decisions again, 16 to a row.
    seeds: np.ndarray  # One row.
    counts: np.ndarray  # One row, for counting.
    progress: np.ndarray
    listed: np.ndarray  # Room to list checks or variables.


def new_lanes(checks: int, variables: int, edges: int) -> Lanes:
    """Room for graphs up to this size."""
    beliefs, messages, seeds, counts = (aligned_zeros((n, LANES), np.int16) for n in (variables, edges, 1, 1))
    rows = aligned_zeros((4 * (variables // 64 + 1), 16), np.uint32)
    syndrome, unsatisfied, listed = (np.zeros(n, np.uint32) for n in (checks, checks, max(checks, variables)))
    progress = np.zeros(LANES, _LANE)
    return Lanes(
        beliefs, messages, rows.ravel(), syndrome, unsatisfied, rows, seeds, counts, progress, listed
    )


@helper
def _start(
    lanes: Lanes, lane: int, opinions: np.ndarray, number: int, events: np.ndarray, priors: np.ndarray
) -> None:
    opinion, progress = opinions[number], lanes.progress[lane]
    progress.opinion, progress.fewest, opinion.iterations = number, 1 << 62, 0
    lanes.seeds[0, lane] = opinion.seed
    for variable in range(priors.shape[1] if len(priors) > 1 else 0):
        lanes.beliefs[variable, lane] = priors[opinion.row, variable]
    words, own, shot = events[opinion.shot >> 5], np.uint32(1 << lane), np.uint32(1 << (opinion.shot & 31))
    for check in range(len(words)):
        lanes.syndrome[check] = lanes.syndrome[check] & ~own | (own if words[check] & shot else np.uint32(0))


@helper
def _restart(lanes: Lanes, fresh: np.uint32, checks: int, variables: int) -> None:
    """The fresh lanes have decided nothing, so their lit checks are unsatisfied."""
    for check in range(checks):
        lanes.unsatisfied[check] = lanes.unsatisfied[check] & ~fresh | lanes.syndrome[check] & fresh
    for variable in range(variables):
        lanes.decisions[variable] &= ~fresh


@helper
def _set_priors(lanes: Lanes, fresh: int, priors: np.ndarray) -> None:
    """With a single row of priors, the fresh lanes get it. Otherwise they hold their own already."""
    beliefs, is_fresh = lanes.beliefs, signs_of(lanes.beliefs, np.uint64(fresh))
    for variable in range(priors.shape[1] if len(priors) == 1 else 0):
        old = load(beliefs, variable)
        store(beliefs, variable, old ^ ((old ^ filled(beliefs, priors[0, variable])) & is_fresh))
    seeds = load(lanes.seeds, 0) & is_fresh
    for variable in range(priors.shape[1] if any_set(seeds) else 0):
        prior = load(beliefs, variable)
        # A seed times a hash of the variable is uniform over 16 bits, which stand for -1/2 to 1/2.
        hashed = (variable + 1) * 0x1E3779B97F4A7C15
        uniform = low_product(seeds, ((hashed ^ hashed >> 29) * 0x3F58476D1CE4E5B9) >> 40)
        change = high_product(prior + prior, high_product(uniform, int(DISTURBANCE * 65536)))
        store(beliefs, variable, plus(prior, change))


@helper
def _push(lanes: Lanes, fresh: int, opinions: np.ndarray, avoided: np.ndarray) -> None:
    for lane in range(LANES):
        if fresh >> lane & 1 and opinions[lanes.progress[lane].opinion].push:
            opinion = opinions[lanes.progress[lane].opinion]
            variable = next_member(avoided[opinion.row], 0)
            while variable != NONE:
                lanes.beliefs[variable, lane] += int(opinion.push * abs(lanes.beliefs[variable, lane]))
                variable = next_member(avoided[opinion.row], variable + 1)


@helper
def _decide(graph: Tanner, lanes: Lanes) -> None:
    """Toggles the checks of each decision that has changed."""
    count = np.uint64(0)
    for variable in range(len(graph.variable_starts) - 1):  # With no branch, which would be hard to predict.
        lanes.listed[count] = variable
        count += np.uint64(np.uint32(sign_bits(load(lanes.beliefs, variable))) != lanes.decisions[variable])
    for listed in lanes.listed[:count]:
        changed = np.uint32(sign_bits(load(lanes.beliefs, listed))) ^ lanes.decisions[listed]
        lanes.decisions[listed] ^= changed
        for edge in of_variable(graph, listed):
            lanes.unsatisfied[graph.checks[edge]] ^= changed


@helper
def _count_unsatisfied(lanes: Lanes, checks: int) -> None:
    for progress in lanes.progress:
        progress.count = 0
    for start in range(0, checks, _MOST_IN_A_LANE):
        counts = filled(lanes.counts, 0)
        for word in lanes.unsatisfied[start : min(checks, start + _MOST_IN_A_LANE)]:
            counts = minus(counts, signs_of(lanes.counts, word))
        store(lanes.counts, 0, counts)
        for lane in range(LANES):
            lanes.progress[lane].count += lanes.counts[0, lane]


@helper
def _goes_on(lanes: Lanes, lane: int, opinions: np.ndarray, iterations: int) -> bool:
    """Counts an iteration. Propagation goes on until it has solved the shot, or has stalled."""
    progress = lanes.progress[lane]
    opinion = opinions[progress.opinion]
    opinion.iterations += 1
    if progress.count < progress.fewest:
        progress.fewest, progress.fewest_at = progress.count, opinion.iterations
    last = min(max(iterations, progress.fewest_at + PATIENCE), LONGEST * iterations)
    return progress.count > 0 and opinion.iterations < last


@helper
def _copy_decisions(lanes: Lanes, lane: int, variables: int, solution: np.ndarray) -> None:
    """Those of the first `variables`."""
    for word in range(variables // 64 + 1):
        bits = np.uint64(0)
        for k in range(4):
            bits |= sign_bits(load(lanes.decision_rows, 4 * word + k) << (31 - lane)) << np.uint64(16 * k)
        solution[word] = bits
    solution[variables // 64] &= ~(~np.uint64(0) << np.uint64(variables % 64))


@helper
def _list_unsatisfied(lanes: Lanes, lane: int, checks: int) -> int:
    count = 0
    for check in range(checks):
        lanes.listed[np.uint64(count)] = check
        count += lanes.unsatisfied[check] >> lane & 1
    return count


@kernel
def form_opinions(
    graph: Tanner,
    core: Tanner,
    events: np.ndarray,
    priors: np.ndarray,
    avoided: np.ndarray,
    rule: Rule,
    iterations: int,
    most_checks: int,
    lanes: Lanes,
    clusters: Clusters,
    opinions: np.ndarray,
    solutions: np.ndarray,
) -> None:
    """Answers each of the `opinions`, and writes its set of variables into an empty row of `solutions`.

    Args:
        core: The first of the graph's checks, which must be satisfied, and their variables.
        events: (words, checks) of uint32, with a bit for each shot.
        priors: (rows, variables). A single row serves all the opinions.
        most_checks: That the clusters of an opinion may reach.
        avoided: Sets of variables, one in each row.
    """
    core_checks, core_variables, started = len(core.check_starts) - 1, len(core.variable_starts) - 1, 0
    for progress in lanes.progress:
        progress.opinion = NONE
    running = 0
    while running or started < len(opinions):
        fresh = 0
        for lane in range(LANES):
            if lanes.progress[lane].opinion == NONE and started < len(opinions):
                _start(lanes, lane, opinions, started, events, priors)
                started, running, fresh = started + 1, running + 1, fresh | 1 << lane
        if fresh:
            _restart(lanes, np.uint32(fresh), events.shape[1], priors.shape[1])
            _set_priors(lanes, fresh, priors)
            _push(lanes, fresh, opinions, avoided)

        iterate(graph, rule, lanes.syndrome, fresh, lanes.beliefs, lanes.messages)
        _decide(graph, lanes)
        _count_unsatisfied(lanes, core_checks)

        for lane in range(LANES):
            progress = lanes.progress[lane]
            if progress.opinion == NONE or _goes_on(lanes, lane, opinions, iterations):
                continue
            opinion, solution = opinions[progress.opinion], solutions[progress.opinion]
            _copy_decisions(lanes, lane, core_variables, solution)
            opinion.status, opinion.reached = IMPOSSIBLE if progress.count else FINISHED, 0
            if progress.count and most_checks:
                beliefs = lanes.beliefs[:, lane]
                lit = lanes.listed[: _list_unsatisfied(lanes, lane, core_checks)]
                opinion.status, opinion.reached = finish(core, beliefs, lit, clusters, most_checks, solution)
            progress.opinion, running = NONE, running - 1
