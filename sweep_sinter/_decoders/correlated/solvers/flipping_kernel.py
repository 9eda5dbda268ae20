"""Greedy bit flipping, whose work follows the detection events and not the graph.

A column's *excess* is how many more unsatisfied checks there would be if it were flipped. Its *score* is
that, with the weight that it would add to break ties. The columns of least score are flipped, which clears
errors that lie apart or overlap a little. Where no excess is negative, a column with none is added. That
shrinks a loop from one of its corners.
"""

from typing import NamedTuple

import numpy as np

from sweep_sinter._decoders.correlated.block_kernel import (
    Notes,
    Outcome,
    list_events,
    outcomes_among,
)
from sweep_sinter._decoders.correlated.solvers.bp.sum_product_kernel import CERTAIN
from sweep_sinter._decoders.correlated.solvers.lsd.lsd_kernel import largest_cluster
from sweep_sinter._decoders.correlated.tanner import Tanner, of_check, of_variable
from sweep_sinter._jit.compiler import helper, kernel
from sweep_sinter._jit.containers import NONE, empty, has, next_member, toggle

_UNSATISFIED, _PARENTS, _SIZES = range(3)
MOST_PASSES = 16  # Adding columns with no excess could go on for ever.
_COLUMN = 0xFFFFFFFF
_EXCESS = 4 * CERTAIN  # The score for an excess of 1, which no LLR comes near.


class Flipping(NamedTuple):
    """For one graph. Between shots, no check is unsatisfied and no column is flipped."""

    graph: Tanner
    cut: int
    takes_part: np.ndarray  # For each check.
    llrs: np.ndarray
    most_events: int  # A shot with more detection events is not tried.
    most_columns: float  # In a cluster of a solution that is light.
    notes: Notes
    scores: np.ndarray
    marks: np.ndarray  # Three numbers for each check.
    events: np.ndarray  # A count, and then the checks that are or have been unsatisfied.


def new_flipping(
    graph: Tanner,
    cut: int,
    takes_part: np.ndarray,
    llrs: np.ndarray,
    most_events: int,
    most_columns: float,
    notes: Notes,
) -> Flipping:
    llrs = np.minimum(llrs, CERTAIN).astype(np.int16)
    count, scores = len(graph.check_starts), _EXCESS * np.diff(graph.variable_starts).astype(np.int32) + llrs
    marks, events = np.zeros((3, count), np.int32), np.empty(3 * count, np.uint32)
    return Flipping(graph, cut, takes_part, llrs, most_events, most_columns, notes, scores, marks, events)


@helper
def _toggle_check(graph: Tanner, work: Flipping, check: int) -> int:
    """Returns the change in the number of unsatisfied checks."""
    work.marks[_UNSATISFIED, check] ^= 1
    change = 2 * work.marks[_UNSATISFIED, check] - 1
    for at in of_check(graph, check):
        work.scores[graph.variables[at]] -= np.int32(2 * _EXCESS * change)
    return change


@helper
def _weight(graph: Tanner, column: int) -> int:
    return int(np.int64(graph.variable_starts[column + 1]) - np.int64(graph.variable_starts[column]))


@helper
def _best_at(graph: Tanner, work: Flipping, check: int) -> int:
    """The least score among a check's columns, with that column in its lower 32 bits."""
    best = 1 << 62
    for at in of_check(graph, check):
        column = graph.variables[at]
        best = min(best, work.scores[column] << 32 | column)
    return best


@helper
def _best_near(graph: Tanner, work: Flipping, check: int) -> int:
    """Unless all the checks of that column are unsatisfied, it looks for a better one at the others."""
    best = _best_at(graph, work, check)
    column = best & _COLUMN
    if (best >> 32) + _EXCESS * _weight(graph, column) > CERTAIN:
        for at in of_variable(graph, column):
            if work.marks[_UNSATISFIED, graph.checks[at]] and graph.checks[at] != check:
                best = min(best, _best_at(graph, work, graph.checks[at]))
    return best


@helper
def _level_column(graph: Tanner, work: Flipping, events: np.ndarray, solution: np.ndarray) -> int:
    """Of the columns outside the solution that have no excess, the best with the most checks, or NONE.

    It prefers one whose checks lie between the unsatisfied ones. Checks are numbered round by round, so that
    draws the ends of a run of measurement errors together.
    """
    best, least, low, high = NONE, 0, events[1], events[1]
    for check in events[1 : events[0] + 1]:
        low, high = min(low, check), max(high, check)
    for check in events[1 : events[0] + 1]:
        for at in of_check(graph, check):
            column = graph.variables[at]
            if work.scores[column] <= CERTAIN and not has(solution, column):
                first, last = graph.variable_starts[column], graph.variable_starts[column + 1] - 1
                is_outside = graph.checks[first] < low or graph.checks[last] > high
                score = work.scores[column] - _EXCESS * _weight(graph, column) + CERTAIN * is_outside
                if score < least:
                    best, least = column, score
    return best


@helper
def _flip(graph: Tanner, work: Flipping, events: np.ndarray, column: int, solution: np.ndarray) -> None:
    work.scores[column] += work.llrs[column] * (2 if has(solution, column) else -2)
    toggle(solution, column)
    for at in of_variable(graph, column):
        if _toggle_check(graph, work, graph.checks[at]) > 0:
            events[0] += 1
            events[events[0]] = graph.checks[at]


@helper
def _keep_unsatisfied(work: Flipping, events: np.ndarray) -> None:
    count = 0
    for k in range(1, events[0] + 1):
        events[count + 1] = events[k]
        count += work.marks[_UNSATISFIED, events[k]]
    events[0] = count


@helper
def _pass(graph: Tanner, work: Flipping, events: np.ndarray, least_gain: int, solution: np.ndarray) -> bool:
    """Flips a column at each unsatisfied check, if that satisfies so many more. Returns whether any was."""
    has_flipped = False
    for check in events[1 : events[0] + 1]:
        if work.marks[_UNSATISFIED, check] and 3 * events[0] < len(events):
            best = _best_near(graph, work, check)
            if best >> 32 <= CERTAIN - _EXCESS * least_gain:
                _flip(graph, work, events, best & _COLUMN, solution)
                has_flipped = True
    return has_flipped


@helper
def _clear(graph: Tanner, work: Flipping, events: np.ndarray, solution: np.ndarray) -> bool:
    """Returns whether it satisfies all the checks, within MOST_PASSES over those that are not."""
    for check in events[1 : events[0] + 1]:
        _toggle_check(graph, work, check)
    for number in range(MOST_PASSES):
        least_gain = 2 - min(number, 1)
        if not _pass(graph, work, events, least_gain, solution) and number:
            column = _level_column(graph, work, events, solution)
            if column == NONE:
                break
            _flip(graph, work, events, column, solution)
        _keep_unsatisfied(work, events)
        if not events[0]:
            return True
    for check in events[1 : events[0] + 1]:
        if work.marks[_UNSATISFIED, check]:
            _toggle_check(graph, work, check)
    return False


@helper
def _largest_cluster_and_reset(graph: Tanner, work: Flipping, solution: np.ndarray) -> int:
    parents, sizes, column = work.marks[_PARENTS], work.marks[_SIZES], next_member(solution, 0)
    while column != NONE:
        work.scores[column] += 2 * work.llrs[column]
        for at in of_variable(graph, column):
            parents[graph.checks[at]], sizes[graph.checks[at]] = graph.checks[at], 0
        column = next_member(solution, column + 1)
    return largest_cluster(graph, solution, work.cut, parents, sizes)


@kernel
def flip_bits(
    work: Flipping,
    block_events: np.ndarray,
    outcomes: np.ndarray,
    kept: int,
    columns: np.ndarray,
    has_columns: np.ndarray,
) -> int:
    """Takes the unsolved shots, whose columns are empty. One whose solution is valid and light is `kept`.

    Returns the set of all the outcomes.
    """
    graph, events = work.graph, work.events
    for shot in range(len(outcomes)):
        if not shot & 63:
            list_events(block_events, outcomes, Outcome.UNSOLVED.value, shot, work.notes)
        if outcomes[shot] != Outcome.UNSOLVED.value:
            continue
        count = 0
        for check in work.notes.events[shot & 63][: work.notes.counts[shot & 63]]:
            events[count + 1] = check
            count += work.takes_part[check]
        if count > work.most_events:
            continue
        events[0] = count
        is_clear = _clear(graph, work, events, columns[shot])
        if _largest_cluster_and_reset(graph, work, columns[shot]) <= work.most_columns and is_clear:
            outcomes[shot] = kept
            has_columns[shot] = True
        else:
            empty(columns[shot])
    return outcomes_among(outcomes)
