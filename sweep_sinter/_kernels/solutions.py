"""Weighs, combines and applies solutions. Each is a set of variables, in a row of uint64."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from sweep_sinter._kernels.compiler import helper, kernel
from sweep_sinter._kernels.containers import count_bits, has, toggle
from sweep_sinter._kernels.sectors import root
from sweep_sinter._kernels.tanner import Tanner, of_variable


@helper
def _list(variables: np.ndarray, room: np.ndarray) -> int:
    count = 0
    for word in range(len(variables)):
        bits = variables[word]
        while bits:
            room[count] = 64 * word + np.int64(trailing_zeros(bits))
            count, bits = count + 1, bits & (bits - np.uint64(1))
    return count


@helper
def _piece(graph: Tanner, parents: np.ndarray, variable: int) -> int:
    return root(parents, graph.checks[graph.variable_starts[variable]])


@kernel
def count_members(solutions: np.ndarray) -> np.ndarray:
    counts = np.zeros(len(solutions), np.int64)
    for row in range(len(solutions)):
        for word in solutions[row]:
            counts[row] += count_bits(word)
    return counts


@kernel
def count_meetings(graph: Tanner, solutions: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """For some of the solutions, how often a variable meets an earlier one at a check."""
    meetings, room = np.zeros(len(rows), np.int64), np.empty(64 * solutions.shape[1], np.uint32)
    last_met = np.full(len(graph.check_starts), -1)
    for k, row in enumerate(rows):
        for variable in room[: _list(solutions[row], room)]:
            for edge in of_variable(graph, variable):
                meetings[k] += last_met[graph.checks[edge]] == k
                last_met[graph.checks[edge]] = k
    return meetings


@kernel
def weigh(priors: np.ndarray, solutions: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """For some of the solutions, the sum of their priors' magnitudes."""
    costs, room = np.zeros(len(rows), np.int64), np.empty(priors.shape[1], np.int64)
    for k, row in enumerate(rows):
        for variable in room[: _list(solutions[row], room)]:
            costs[k] += abs(priors[row % len(priors), variable])
    return costs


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
    room = np.empty(64 * solutions.shape[1], np.uint32)
    for k, shot in enumerate(shots):
        word, bit = np.uint64(shot >> 6), np.uint64(1) << np.uint64(shot & 63)
        for variable in room[: _list(solutions[k], room)]:
            if variable < len(flips):
                observables[shot] ^= flips[variable]
                for edge in of_variable(graph, variable):
                    events[rows[graph.checks[edge]], word] ^= bit
