"""Minimum-weight perfect matching (MWPM) with each shot's own weights. The graph's variables are edges."""

import numpy as np

from sweep_sinter._decoders.correlated.bp.sum_product_kernel import CERTAIN
from sweep_sinter._decoders.correlated.lsd.lsd_kernel import FINISHED, IMPOSSIBLE, WORKSPACE_FULL
from sweep_sinter._decoders.correlated.mwpm import blossom_kernel
from sweep_sinter._decoders.correlated.mwpm.blossom_kernel import DEFECTS, NODES, Forest
from sweep_sinter._decoders.correlated.mwpm.paths_kernel import (
    IS_FULL,
    Balls,
    clear,
    grow,
    open_ball,
    toggle_path,
)
from sweep_sinter._decoders.correlated.tanner import Tanner, of_variable
from sweep_sinter._jit.compiler import helper, kernel, routine
from sweep_sinter._jit.containers import NONE, has, next_member, toggle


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
    return dual


@routine
def _solve(
    graph: Tanner,
    across: np.ndarray,
    weights: np.ndarray,
    syndrome: np.ndarray,
    balls: Balls,
    forest: Forest,
    solution: np.ndarray,
) -> int:
    """Toggles the lightest edges that have this syndrome. No weight may be negative."""
    clear(balls)
    nodes, forest.counts[:] = forest.nodes, 0
    for check in range(len(syndrome)):
        if syndrome[check]:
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


@helper
def _take_likely_edges(graph: Tanner, weights: np.ndarray, syndrome: np.ndarray, taken: np.ndarray) -> None:
    """An edge of negative weight is taken as given, and the matching pays to take it back."""
    taken[:], signs = 0, np.int16(0)
    for edge in range(len(weights)):
        signs = np.int16(signs | weights[edge])
    for edge in range(len(weights) if signs < 0 else 0):
        if weights[edge] < 0:
            weights[edge] = -weights[edge]
            toggle(taken, edge)
            for at in of_variable(graph, edge):
                syndrome[graph.checks[at]] ^= True


@helper
def _reweight(avoided: np.ndarray, share: float, weights: np.ndarray) -> None:
    edge = next_member(avoided, 0)
    while edge != NONE:
        weights[edge] = min(weights[edge] + int(share * abs(weights[edge])), 4 * CERTAIN)
        edge = next_member(avoided, edge + 1)


@helper
def _favour_correlated(
    correlated_edges: tuple[np.ndarray, np.ndarray, np.ndarray],
    solution: np.ndarray,
    given: np.ndarray,
    weights: np.ndarray,
) -> bool:
    """Lowers the weights of the edges that come with the matched ones. Returns whether that can matter."""
    starts, edges, lowered = correlated_edges
    matters, edge = False, next_member(solution, 0)
    while edge != NONE:
        for at in range(starts[edge], starts[edge + 1]):
            if lowered[at] < weights[edges[at]] and not has(given, edges[at]):
                weights[edges[at]] = lowered[at]
                matters |= not has(solution, edges[at])
        edge = next_member(solution, edge + 1)
    return matters


@kernel
def match_shots(
    graph: Tanner,
    across: np.ndarray,
    correlated_edges: tuple[np.ndarray, np.ndarray, np.ndarray],
    events: np.ndarray,
    shots: np.ndarray,
    rows: np.ndarray,
    prior_llrs: np.ndarray,
    avoided: np.ndarray,
    reweighting: np.ndarray,
    balls: Balls,
    forest: Forest,
    solutions: np.ndarray,
    used: np.ndarray,
    statuses: np.ndarray,
) -> None:
    """Matches those `rows` of the shots whose status is WORKSPACE_FULL, until the workspace is full again.

    Args:
        correlated_edges: From a start for each edge, other edges and their weights once it is known to have
            happened. A shot is matched a second time with those.
        events: (words, checks) of uint32, with a bit for each shot.
        shots: For each row, its shot's number in `events`.
        prior_llrs: (rows, edges). A single row serves all the shots.
        avoided: For each row, a set of edges whose weights grow by the share `reweighting[row]`.
        reweighting: If it is empty, no edge is avoided.
        used: If it has rows, it gets each shot's last weights.
    """
    weights, syndrome = np.empty(prior_llrs.shape[1], np.int16), np.empty(events.shape[1], np.bool_)
    given = np.empty(solutions.shape[1], np.uint64)
    for k, row in enumerate(rows):
        if statuses[k] != WORKSPACE_FULL:
            continue
        own, shot = prior_llrs[row % len(prior_llrs)], shots[row]
        words, bit = events[shot >> 5], np.uint32(1 << (shot & 31))
        for edge in range(len(weights)):
            weights[edge] = own[edge]
        if len(reweighting):
            _reweight(avoided[row], reweighting[row], weights)
        for check in range(len(words)):
            syndrome[check] = words[check] & bit != 0
        _take_likely_edges(graph, weights, syndrome, given)
        for is_first in True, False:
            for word in range(len(given)):
                solutions[k, word] = given[word]
            statuses[k] = _solve(graph, across, weights, syndrome, balls, forest, solutions[k])
            if statuses[k] == WORKSPACE_FULL:
                return
            if not is_first or not _favour_correlated(correlated_edges, solutions[k], given, weights):
                break
        for edge in range(len(weights) if len(used) else 0):
            used[k, edge] = own[edge] if own[edge] < 0 else weights[edge]
