"""Minimum-weight perfect matching (MWPM) with each shot's own weights. The graph's variables are edges."""

import numpy as np

from sweep_sinter._decoders.correlated.lsd.lsd_kernel import (
    FINISHED,
    IMPOSSIBLE,
    PENDING,
    ROWS_A_CALL,
    WORKSPACE_FULL,
)
from sweep_sinter._decoders.correlated.mwpm import blossom_kernel
from sweep_sinter._decoders.correlated.mwpm.blossom_kernel import DEFECTS, NODES, Forest
from sweep_sinter._decoders.correlated.mwpm.paths_kernel import (
    FAR,
    IS_FULL,
    SPOTS,
    Balls,
    clear,
    grow,
    open_ball,
    toggle_path,
)
from sweep_sinter._decoders.correlated.tanner import Tanner
from sweep_sinter._jit.compiler import helper, kernel, routine
from sweep_sinter._jit.containers import NONE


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
    checks: np.ndarray,
    weights: np.ndarray,
    syndrome: np.ndarray,
    bit: np.uint32,
    balls: Balls,
    forest: Forest,
    solution: np.ndarray,
) -> int:
    """Toggles the lightest edges that have this syndrome."""
    clear(balls)
    nodes, forest.counts[:] = forest.nodes, 0
    for check in checks:
        if syndrome[check] & bit:
            open_ball(balls, forest.counts[DEFECTS], check)
            grow(graph, across, weights, balls, forest.counts[DEFECTS], 0)
            forest.counts[DEFECTS] += 1
    defects = forest.counts[DEFECTS]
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


@kernel
def match_lanes(
    graph: Tanner,
    across: np.ndarray,
    checks: np.ndarray,
    weights: np.ndarray,
    syndrome: np.ndarray,
    balls: Balls,
    forest: Forest,
    solutions: np.ndarray,
    outcomes: np.ndarray,
) -> None:
    """Matches the detection events among these checks, in the `PENDING` lanes. It returns as `complete` does.

    Args:
        weights: (edges, lanes). None may be negative.
        syndrome: For each check, a word with a bit for each lane.
    """
    work = 0
    for lane in range(len(solutions)):
        if outcomes[lane].status == PENDING and work <= ROWS_A_CALL:
            own, bit = weights[:, lane], np.uint32(1 << lane)
            outcomes[lane].status = _solve(
                graph, across, checks, own, syndrome, bit, balls, forest, solutions[lane]
            )
            if outcomes[lane].status == WORKSPACE_FULL:
                return
            work += balls.counts[SPOTS]
