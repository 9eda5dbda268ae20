"""Minimum-weight perfect matching (MWPM) with each shot's own weights. The graph's variables are edges."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from sweep_sinter._decoders.correlated.solvers.lsd.lsd_kernel import (
    FINISHED,
    IMPOSSIBLE,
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
    open_ball,
    toggle_path,
)
from sweep_sinter._decoders.correlated.tanner import Tanner, of_check
from sweep_sinter._jit.compiler import helper, kernel, routine
from sweep_sinter._jit.containers import NONE, empty
from sweep_sinter._jit.integers import minus, plus
from sweep_sinter._jit.lanes import filled, load, store

ERASED_LLR = 4  # An erased edge has a prior of 0, which rounding may raise to this.
_SAMPLED_CHECKS = 512  # So many show well enough what share of the edges is erased.


class Matching(NamedTuple):
    graph: Tanner
    across: np.ndarray  # For each variable of each check, its other check or NONE.
    erased_share: float  # A lane is contracted if over this share of its edges are erased.
    balls: Balls
    forest: Forest
    contraction: Contraction
    events: np.ndarray  # Workspace: a list of checks, and a row of lanes.
    erased: np.ndarray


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
def solve(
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
    job: Matching,
    checks: np.ndarray,
    weights: np.ndarray,
    priors: np.ndarray,
    syndrome: np.ndarray,
    pending: int,
    solutions: np.ndarray,
) -> tuple[int, int, bool]:
    """Matches the detection events among these checks, for a set of lanes.

    It stops early if the workspace is full, and after much work, so that Python can hear Ctrl-C.

    Args:
        weights: (edges, lanes). None may be negative.
        priors: The weights before any noise was put on them, which show the erased edges.
        syndrome: For each check, a word with a bit for each lane.

    Returns:
        The lanes that are still pending, those that have no matching, and whether the workspace is full.
    """
    graph, balls, forest, work, events = job.graph, job.balls, job.forest, job.contraction, job.events
    ends, spots, stuck = _count_erased(graph, checks, priors, job.erased), 0, 0
    balls.counts[MARGIN] = 0
    while pending and spots <= ROWS_A_CALL:
        lane, count = np.int64(trailing_zeros(pending)), 0
        own = weights[:, lane]
        for check in checks:  # With no branch, which would be hard to predict.
            events[np.uint64(count)] = check
            count += syndrome[check] >> np.uint32(lane) & np.uint32(1)
        if not ends or job.erased[0, lane] <= job.erased_share * ends:
            status = solve(graph, job.across, events[:count], own, balls, forest, solutions[lane])
        else:
            contract(graph, job.across, checks, priors[:, lane], ERASED_LLR, own, work)
            count = _odd_roots(events[:count], checks, work)
            empty(work.matching)
            status = solve(work.graph, work.across, events[:count], own, balls, forest, work.matching)
            if status != WORKSPACE_FULL:
                peel(graph, len(checks), work, solutions[lane])
        if status == WORKSPACE_FULL:
            return pending, stuck, True
        stuck |= (status == IMPOSSIBLE) << lane
        pending &= pending - 1
        spots += balls.counts[SPOTS]
    return pending, stuck, False
