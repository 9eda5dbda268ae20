"""Lightens logical errors by a random walk, which straightens a string and flattens a sheet."""

import numpy as np

from sweep_sinter._circuits.ordering.draws_kernel import BIT, allowance, below
from sweep_sinter._jit.compiler import helper, kernel
from sweep_sinter._jit.containers import NONE

PENALTY = 5 * BIT  # Of each further column.
STEPS_A_SQUARE = 16  # A walk is a diffusion, so its steps go with the square of the error's size.


@helper
def _flip(members: np.ndarray, places: np.ndarray, size: int, column: int) -> int:
    """Adds a column to the set, or takes it out. Returns the new size."""
    place = places[column]
    if place == NONE:
        members[size] = column
        places[column] = size
        return size + 1
    members[place] = members[size - 1]
    places[members[place]] = place
    places[column] = NONE
    return size - 1


@kernel
def shake(
    errors: np.ndarray, moves: np.ndarray, moves_of: np.ndarray, steps: int, stream: np.ndarray
) -> None:
    """Replaces each error with the last of the lightest on its walk. All three tables are padded with NONE.

    Args:
        errors: The columns of each.
        moves: Sets of columns that flip no detector and no observable.
        moves_of: The moves that each column is in.
        steps: The most for one error.
    """
    members, places = np.zeros(len(moves_of), np.int64), np.full(len(moves_of), NONE, np.int64)
    for error in errors:
        size = 0
        for column in error:
            if column != NONE:
                size = _flip(members, places, size, column)
        least = size
        for _ in range(min(steps, STEPS_A_SQUARE * size * size)):
            move = moves_of[members[below(stream, size)], below(stream, moves_of.shape[1])]
            if move == NONE:
                continue
            rise = 0
            for column in moves[move]:
                if column != NONE:
                    rise += 1 if places[column] == NONE else -1
            if rise * PENALTY > allowance(stream):
                continue
            if size == least and rise > 0:
                _record(members, size, error)
            for column in moves[move]:
                if column != NONE:
                    size = _flip(members, places, size, column)
            least = min(least, size)
        if size == least:
            _record(members, size, error)
        for place in range(size):
            places[members[place]] = NONE


@helper
def _record(members: np.ndarray, size: int, error: np.ndarray) -> None:
    for place in range(len(error)):
        error[place] = members[place] if place < size else NONE
