"""Makes a window's answers final. The arguments are as in `block_kernel`."""

from typing import NamedTuple

import numpy as np

from sweep_sinter._decoders.correlated.tanner import Tanner, of_check
from sweep_sinter._jit.compiler import helper, kernel
from sweep_sinter._jit.containers import NONE, next_member

_ONE = np.uint64(1)


class Region(NamedTuple):
    """For the errors that begin in a commit region, by position. They come first among the window's."""

    flips: np.ndarray  # A row of bits for the observables of each.
    carried: Tanner  # Its checks are those errors, and list what they flip in the rest of the window.


class ColumnEffects(NamedTuple):
    flips: np.ndarray
    relations: Tanner  # Its checks are the sets of detectors that every error flips evenly.


@helper
def _add(flips: np.ndarray, observables: np.ndarray) -> None:
    for word in range(len(observables)):
        observables[word] ^= flips[word]


@kernel
def commit_errors(
    region: Region,
    pairs: np.ndarray,
    first: int,
    stop: int,
    numbers: np.ndarray,
    offset: int,
    events: np.ndarray,
    observables: np.ndarray,
    errors: np.ndarray,
) -> int:
    """Takes these pairs. Unless there are no `numbers`, it keeps those that it commits, with their numbers.

    It toggles those in the `errors` too, unless that has no rows. Returns where the kept pairs end.
    """
    kept = first
    for k in range(first, stop):
        shot, position = pairs[k, 0], pairs[k, 1]
        if position < len(region.flips):
            _add(region.flips[position], observables[shot])
            for at in of_check(region.carried, position):
                events[region.carried.variables[at], shot >> 6] ^= _ONE << np.uint64(shot & 63)
            if len(numbers):
                pairs[kept, 0] = shot
                pairs[kept, 1] = numbers[position] + offset
                kept += 1
            if len(errors):
                errors[shot, numbers[position] + offset] ^= 1
    return kept


@kernel
def commit_columns(
    effects: ColumnEffects,
    events: np.ndarray,
    columns: np.ndarray,
    has_columns: np.ndarray,
    is_predicting: bool,
    observables: np.ndarray,
    stuck: np.ndarray,
) -> None:
    """The solvers pass over some checks. A shot is stuck if their events do not agree with the others'."""
    for word in range(events.shape[1]):
        broken = np.uint64(0)
        for relation in range(len(effects.relations.check_starts) - 1):
            parity = np.uint64(0)
            for at in of_check(effects.relations, relation):
                parity ^= events[effects.relations.variables[at], word]
            broken |= parity
        for shot in range(64 * word, min(64 * word + 64, len(has_columns))):
            if not has_columns[shot]:
                continue
            stuck[shot] |= broken >> np.uint64(shot & 63) & _ONE != 0
            column = next_member(columns[shot], 0) if is_predicting else NONE
            while column != NONE:
                _add(effects.flips[column], observables[shot])
                column = next_member(columns[shot], column + 1)
