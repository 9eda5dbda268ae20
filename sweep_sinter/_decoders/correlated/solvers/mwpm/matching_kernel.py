"""Minimum-weight perfect matching (MWPM) with each shot's own weights. The graph's variables are edges."""

from typing import NamedTuple

import numpy as np

from sweep_sinter._decoders.correlated.solvers.bp.sum_product_kernel import LANES
from sweep_sinter._decoders.correlated.solvers.lsd.lsd_kernel import (
    FINISHED,
    IMPOSSIBLE,
    PENDING,
    ROWS_A_CALL,
    WORKSPACE_FULL,
)
from sweep_sinter._decoders.correlated.solvers.mwpm import blossom_kernel
from sweep_sinter._decoders.correlated.solvers.mwpm.blossom_kernel import NODES, Forest
from sweep_sinter._decoders.correlated.solvers.mwpm.contraction_kernel import Contraction, contract, peel
from sweep_sinter._decoders.correlated.solvers.mwpm.paths_kernel import (
    FAR,
    IS_FULL,
    MARGIN,
    SPOTS,
    Balls,
    clear,
    grow,
    links_wrap,
    open_ball,
    toggle_path,
)
from sweep_sinter._decoders.correlated.tanner import Tanner, of_check
from sweep_sinter._jit.compiler import helper, kernel, routine
from sweep_sinter._jit.containers import NONE, next_member
from sweep_sinter._jit.integers import minus, plus
from sweep_sinter._jit.lanes import filled, load, store

ERASED_LLR = 4  # An erased edge has a prior of 0, which rounding may raise to this.
_SAMPLED_CHECKS = 512  # So many show well enough what share of the edges is erased.


class Conditioning(NamedTuple):
    """Weights for the edges, given that the other columns of a lane's solution have occurred."""

    llrs: np.ndarray  # For each edge, if none of them has.
    correlated: Tanner  # For each other column, the edges that it forms compound errors with,
    correlated_llrs: np.ndarray  # and their LLRs if it has occurred.
    lowered: np.ndarray  # Space for a list of those edges.
    classes: np.ndarray  # Of the edges.


@helper
def _condition(given: Conditioning, solution: np.ndarray, weights: np.ndarray) -> int:
    """Lowers the weights, and returns how many it has listed as `lowered`."""
    count, column = 0, next_member(solution, 0)
    while column != NONE:
        for at in of_check(given.correlated, column):
            edge = given.lowered[count] = given.correlated.variables[at]
            weights[edge], count = min(weights[edge], given.correlated_llrs[at]), count + 1
        column = next_member(solution, column + 1)
    return count


@helper
def _first_dual(balls: Balls, defect: int) -> int:
    """As high as it can be, if every other defect does likewise."""
    dual, half = (
        min(balls.defects[defect].reach, balls.defects[defect].to_boundary),
        balls.defects[defect].links,
    )
    while half != NONE:
        if balls.halves[half ^ 1].defect != NONE:
            dual = min(dual, balls.halves[half].length // 2)
        half = balls.halves[half].next
    return dual if dual < FAR else 0  # Else nothing lies beyond its ball.


@routine
def _solve(
    graph: Tanner,
    across: np.ndarray,
    events: np.ndarray,
    weights: np.ndarray,
    balls: Balls,
    forest: Forest,
    solution: np.ndarray,
) -> int:
    """Toggles the lightest edges that have these detection events."""
    clear(balls)
    nodes, forest.counts[:], defects = forest.nodes, 0, len(events)
    for defect in range(defects):
        open_ball(balls, defect, events[defect])
        grow(graph, across, weights, balls, defect, 0)
    for defect in range(defects):
        blossom_kernel.add_node(forest, _first_dual(balls, defect))
    for defect in range(defects):
        if nodes[nodes[defect].top].mate == NONE and not balls.counts[IS_FULL]:
            blossom_kernel.match(graph, across, weights, balls, forest, nodes[defect].top)
    if balls.counts[IS_FULL]:
        return WORKSPACE_FULL

    for number in range(forest.counts[NODES] - 1, defects - 1, -1):  # From the outside in.
        if nodes[number].child != NONE:
            blossom_kernel.match_members(balls, forest, number)
    status = FINISHED
    for node in nodes[:defects]:
        if node.mate == NONE:
            status = IMPOSSIBLE
        elif not node.mate & 1:
            toggle_path(balls, node.mate, solution)
    return status


@helper
def _odd_roots(events: np.ndarray, checks: np.ndarray, work: Contraction) -> int:
    """Marks the checks that have these events, and lists in their place the roots with an odd number.

    Returns how many those are.
    """
    for check in checks:
        work.checks[check].is_odd = work.checks[check].place = 0
    for event in events:
        work.checks[event].is_odd = 1
        work.checks[work.checks[event].root].place ^= 1
    count = 0
    for root in checks:
        if work.checks[root].place:
            events[count], count = root, count + 1
    return count


@helper
def _count_erased(graph: Tanner, checks: np.ndarray, priors: np.ndarray, counts: np.ndarray) -> int:
    """Counts the erased ends of edges in each lane, and returns how many ends it has looked at."""
    total, ends = filled(counts, 0), 0
    for k in range(0, len(checks), 1 + len(checks) // _SAMPLED_CHECKS):
        for at in of_check(graph, checks[k]):
            total, ends = (
                plus(total, minus(load(priors, graph.variables[at]), ERASED_LLR + 1) >> 15),
                ends + 1,
            )
    store(counts, 0, total)
    return ends


@kernel
def match_lanes(
    graph: Tanner,
    across: np.ndarray,
    checks: np.ndarray,
    weights: np.ndarray,
    syndrome: np.ndarray,
    priors: np.ndarray,
    given: Conditioning,
    erased_share: float,
    balls: Balls,
    forest: Forest,
    work: Contraction,
    solutions: np.ndarray,
    outcomes: np.ndarray,
) -> None:
    """Matches the detection events among these checks, in the `PENDING` lanes. It returns as `complete` does.

    Args:
        weights: (edges, lanes). None may be negative.
        syndrome: For each check, a word with a bit for each lane.
        priors: The weights before any noise was put on them, which show the erased edges.
        given: Unless it is empty, `weights` has one lane, with these `llrs`, which stays in the cache. No
            edge then counts as erased, and an outcome `is_local` unless its `links_wrap`.
    """
    erased, listed, spots = np.empty((1, LANES), np.int16), np.empty(len(checks) + 1, np.uint32), 0
    is_conditioned = balls.counts[MARGIN] = len(given.llrs) > 0
    ends = 0 if is_conditioned else _count_erased(graph, checks, priors, erased)
    contracted = Tanner(work.check_starts, work.variables, graph.variable_starts, graph.checks)
    for lane in range(len(solutions)):
        outcome, own, count = outcomes[lane], weights[:, 0 if is_conditioned else lane], 0
        if outcome.status != PENDING or spots > ROWS_A_CALL:
            continue
        for check in checks:  # With no branch, which would be hard to predict.
            listed[np.uint64(count)] = check
            count += syndrome[check] >> np.uint32(lane) & np.uint32(1)
        if not ends or erased[0, lane] <= erased_share * ends:
            lowered = _condition(given, solutions[lane], own) if is_conditioned else 0
            outcome.status = _solve(graph, across, listed[:count], own, balls, forest, solutions[lane])
            for edge in given.lowered[:lowered]:
                own[edge] = given.llrs[edge]
            if is_conditioned and outcome.status == FINISHED:
                outcome.is_local = not links_wrap(balls, count, given.classes)
        else:
            contract(graph, across, checks, priors[:, lane], ERASED_LLR, own, work)
            count, work.matching[:] = _odd_roots(listed[:count], checks, work), 0
            outcome.status = _solve(
                contracted, work.across, listed[:count], own, balls, forest, work.matching
            )
            if outcome.status != WORKSPACE_FULL:
                peel(graph, len(checks), work, solutions[lane])
        if outcome.status == WORKSPACE_FULL:
            return
        spots += balls.counts[SPOTS]


@kernel
def reweight(matchings: np.ndarray, share: float, weights: np.ndarray) -> None:
    """Makes the edges of each lane's matching heavier by this share."""
    for lane in range(len(matchings)):
        edge = next_member(matchings[lane], 0)
        while edge != NONE:
            weights[edge, lane] += np.int16(share * weights[edge, lane])
            edge = next_member(matchings[lane], edge + 1)
