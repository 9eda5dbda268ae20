"""Weighs, combines and applies solutions. Each is a set of variables, in a row of uint64."""

import numpy as np

from sweep_sinter._kernels.compiler import helper, kernel
from sweep_sinter._kernels.containers import NONE, has, next_member, toggle
from sweep_sinter._kernels.sectors import root
from sweep_sinter._kernels.tanner import Tanner, of_variable


@helper
def _list(variables: np.ndarray, room: np.ndarray) -> int:
    count, variable = 0, next_member(variables, 0)
    while variable != NONE:
        room[count] = variable
        count, variable = count + 1, next_member(variables, variable + 1)
    return count


@helper
def _piece(graph: Tanner, parents: np.ndarray, variable: int) -> int:
    return root(parents, graph.checks[graph.variable_starts[variable]])


@kernel
def weigh(priors: np.ndarray, solutions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How many variables each solution has, and the sum of their priors' magnitudes."""
    counts, costs = np.zeros(len(solutions), np.int64), np.zeros(len(solutions), np.int64)
    room = np.empty(priors.shape[1], np.int64)
    for row in range(len(solutions)):
        for variable in room[: _list(solutions[row], room)]:
            counts[row] += 1
            costs[row] += abs(priors[row % len(priors), variable])
    return counts, costs


@kernel
def keep_lighter(
    graph: Tanner,
    flips: np.ndarray,
    priors: np.ndarray,
    rows: np.ndarray,
    others: np.ndarray,
    best: np.ndarray,
) -> np.ndarray:
    """Improves each `best[rows[k]]` with `others[k]`, which satisfies the same checks.

    The two differ by pieces that share no check, and each piece can be had from either. Returns whether any
    piece flips an observable, for each k.
    """
    checks = len(graph.check_starts) - 1
    parents, savings, piece_flips = np.arange(checks), np.zeros(checks, np.int64), np.zeros(checks, np.uint64)
    room, disagree = np.empty(len(flips), np.int64), np.zeros(len(rows), np.bool_)
    for k, row in enumerate(rows):
        differences = room[: _list(best[row] ^ others[k], room)]
        for variable in differences:
            for edge in of_variable(graph, variable):
                parents[root(parents, graph.checks[edge])] = _piece(graph, parents, variable)
        for variable in differences:
            piece, prior = _piece(graph, parents, variable), priors[row % len(priors), variable]
            savings[piece] += prior if has(best[row], variable) else -prior
            piece_flips[piece] ^= flips[variable]
        for variable in differences:
            piece = _piece(graph, parents, variable)
            disagree[k] |= piece_flips[piece] != 0
            if savings[piece] > 0:
                toggle(best[row], variable)
        for variable in differences:
            for edge in of_variable(graph, variable):
                check = graph.checks[edge]
                parents[check], savings[check], piece_flips[check] = check, 0, 0
    return disagree


@kernel
def apply(
    graph: Tanner,
    flips: np.ndarray,
    rows: np.ndarray,
    solutions: np.ndarray,
    shots: np.ndarray,
    events: np.ndarray,
    observables: np.ndarray,
) -> None:
    """Toggles each shot's events and observables, for those of its variables that have `flips`: the first."""
    for k, shot in enumerate(shots):
        variable = next_member(solutions[k], 0)
        while variable != NONE and variable < len(flips):
            observables[shot] ^= flips[variable]
            for edge in of_variable(graph, variable):
                toggle(events[rows[graph.checks[edge]]], shot)
            variable = next_member(solutions[k], variable + 1)
