"""Weighs, combines and applies solutions. Each is a set of variables, in a row of uint64."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from sweep_sinter._decoders.correlated.tanner import Tanner, of_variable
from sweep_sinter._jit.compiler import helper, kernel
from sweep_sinter._jit.containers import count_bits, has, root, toggle

_PIECE = np.dtype([("weight", np.int64), ("flips", np.uint64), ("is_open", np.bool_)], align=True)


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


@helper
def _join(graph: Tanner, variables: np.ndarray, parents: np.ndarray) -> None:
    """Variables that share a check are in one piece, which is known by one of its checks."""
    for variable in variables:
        for edge in of_variable(graph, variable):
            parents[root(parents, graph.checks[edge])] = _piece(graph, parents, variable)


@helper
def _part(graph: Tanner, variables: np.ndarray, parents: np.ndarray, pieces: np.ndarray) -> None:
    """Undoes `_join`, and clears the pieces' records."""
    for variable in variables:
        for edge in of_variable(graph, variable):
            check = graph.checks[edge]
            piece = pieces[check]
            parents[check], piece.weight, piece.flips, piece.is_open = check, 0, 0, False


@kernel
def add_to(sets: np.ndarray, rows: np.ndarray, others: np.ndarray) -> None:
    for k, row in enumerate(rows):
        for word in range(sets.shape[1]):
            sets[row, word] |= others[k, word]


@kernel
def as_events(solutions: np.ndarray, shots: np.ndarray, events: np.ndarray) -> None:
    """Lights a check for each variable. `events` is (words, variables) of uint32, a bit for each shot."""
    room = np.empty(64 * solutions.shape[1], np.uint32)
    for k, shot in enumerate(shots):
        for variable in room[: _list(solutions[k], room)]:
            events[shot >> 5, variable] |= np.uint32(1 << (shot & 31))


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

    The two differ by pieces that share no check, and they swap each piece in which the other is lighter.
    Returns whether any piece flips an observable, for each k.
    """
    parents, pieces = np.arange(len(graph.check_starts)), np.zeros(len(graph.check_starts), _PIECE)
    room, disagree = np.empty(len(flips), np.int64), np.zeros(len(rows), np.bool_)
    for k, row in enumerate(rows):
        differences = room[: _list(best[row] ^ others[k], room)]
        _join(graph, differences, parents)
        for variable in differences:
            piece, prior = pieces[_piece(graph, parents, variable)], priors[row % len(priors), variable]
            piece.weight += -prior if has(best[row], variable) else prior
            piece.flips ^= flips[variable]
        for variable in differences:
            piece = pieces[_piece(graph, parents, variable)]
            disagree[k] |= piece.flips != 0
            if piece.weight < 0:
                toggle(best[row], variable)
                toggle(others[k], variable)
        _part(graph, differences, parents, pieces)
    return disagree


@kernel
def lower_gaps(
    graph: Tanner,
    flips: np.ndarray,
    is_open: np.ndarray,
    committed: int,
    priors: np.ndarray,
    rows: np.ndarray,
    others: np.ndarray,
    best: np.ndarray,
    gaps: np.ndarray,
) -> None:
    """Lowers each `gaps[rows[k]]` to the least that a piece of `others[k]` adds to flip an observable.

    The piece must hold one of the first `committed` variables, and none that `is_open`.
    """
    parents, pieces = np.arange(len(graph.check_starts)), np.zeros(len(graph.check_starts), _PIECE)
    room = np.empty(len(flips), np.int64)
    for k, row in enumerate(rows):
        differences = room[: _list(best[row] ^ others[k], room)]
        _join(graph, differences, parents)
        for variable in differences:
            piece, prior = pieces[_piece(graph, parents, variable)], priors[row % len(priors), variable]
            piece.weight += -prior if has(best[row], variable) else prior
            piece.flips ^= flips[variable]
            piece.is_open |= is_open[variable]
        for variable in differences:
            piece = pieces[_piece(graph, parents, variable)]
            if piece.flips and not piece.is_open and variable < committed:
                gaps[row] = min(gaps[row], piece.weight)
        _part(graph, differences, parents, pieces)


@kernel
def cubed_weights(graph: Tanner, priors: np.ndarray, sets: np.ndarray) -> np.ndarray:
    """For each set of variables, the sum of the cubes of its pieces' weights."""
    parents, pieces = np.arange(len(graph.check_starts)), np.zeros(len(graph.check_starts), _PIECE)
    room, sums = np.empty(priors.shape[1], np.int64), np.zeros(len(sets))
    for row in range(len(sets)):
        variables = room[: _list(sets[row], room)]
        _join(graph, variables, parents)
        for variable in variables:
            piece = pieces[_piece(graph, parents, variable)]
            sums[row] -= float(piece.weight) ** 3
            piece.weight += max(0, priors[row % len(priors), variable])
            sums[row] += float(piece.weight) ** 3
        _part(graph, variables, parents, pieces)
    return sums


@kernel
def lighter_pieces(graph: Tanner, priors: np.ndarray, sets: np.ndarray, weight: int) -> np.ndarray:
    """What is left of each set of variables, once its heaviest pieces have given at least this weight."""
    parents, pieces = np.arange(len(graph.check_starts)), np.zeros(len(graph.check_starts), _PIECE)
    room, left = np.empty(priors.shape[1], np.int64), sets.copy()
    own = np.empty(priors.shape[1], np.int64)
    for row in range(len(sets)):
        variables = room[: _list(sets[row], room)]
        _join(graph, variables, parents)
        for k, variable in enumerate(variables):
            own[k] = _piece(graph, parents, variable)
            pieces[own[k]].weight += abs(priors[row % len(priors), variable]) + 1
        given = 0
        while given < weight:
            heaviest, most = 0, 0
            for piece in own[: len(variables)]:
                if pieces[piece].weight > most:
                    heaviest, most = piece, pieces[piece].weight
            for k, variable in enumerate(variables):
                if most and own[k] == heaviest:
                    toggle(left[row], variable)
            pieces[heaviest].weight, given = 0, given + (most or weight)
        _part(graph, variables, parents, pieces)
    return left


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
