"""MWPM with the model's own weights, lowered by the columns that a shot is known to have.

Its work follows the detection events. The sectors that only inform others are matched first. The observed
ones are then matched with weights that are conditioned on those, and on any loops.
"""

from typing import NamedTuple

import numpy as np

from sweep_sinter._decoders.correlated.block_kernel import (
    Notes,
    Outcome,
    list_events,
    outcomes_among,
)
from sweep_sinter._decoders.correlated.problem.whole_model_kernel import class_of
from sweep_sinter._decoders.correlated.solvers.lsd.lsd_kernel import FINISHED, ROWS_A_CALL, WORKSPACE_FULL
from sweep_sinter._decoders.correlated.solvers.mwpm.matching_kernel import Matching, solve
from sweep_sinter._decoders.correlated.solvers.mwpm.paths_kernel import MARGIN, SPOTS, links_wrap
from sweep_sinter._decoders.correlated.tanner import Tanner, of_check
from sweep_sinter._jit.compiler import helper, kernel, routine
from sweep_sinter._jit.containers import NONE, copy, empty, next_member

_IN_DOUBT = -1  # Beside the endings of a solver.


class Conditioned(NamedTuple):
    matching: Matching
    notes: Notes
    is_early: np.ndarray  # For each check, whether it is matched first,
    is_late: np.ndarray  # and whether it is matched second.
    late_edges: np.ndarray  # A set of columns.
    classes: np.ndarray
    llrs: np.ndarray  # For each edge, if no other column is known to have occurred.
    correlated: Tanner  # For each column, the edges that it forms compound errors with,
    correlated_llrs: np.ndarray  # and their LLRs if it has occurred.
    rematching: float  # A matching is kept unless making its edges heavier by this share flips it.
    weights: np.ndarray  # Workspace. Between shots, these are the `llrs`.
    changed: np.ndarray  # A count, and then the edges whose weights are not.
    solution: np.ndarray
    edges: np.ndarray


@helper
def _set_weight(job: Conditioned, edge: int, weight: int) -> None:
    job.changed[0] += 1
    job.changed[job.changed[0]] = edge
    job.weights[edge] = weight


@routine
def _condition(job: Conditioned) -> None:
    column = next_member(job.solution, 0)
    while column != NONE:
        for at in of_check(job.correlated, column):
            edge = job.correlated.variables[at]
            _set_weight(job, edge, min(job.weights[edge], job.correlated_llrs[at]))
        column = next_member(job.solution, column + 1)


@helper
def _restore(job: Conditioned) -> None:
    for edge in job.changed[1 : job.changed[0] + 1]:
        job.weights[edge] = job.llrs[edge]
    job.changed[0] = 0


@helper
def _select(job: Conditioned, events: np.ndarray, is_chosen: np.ndarray) -> int:
    """Lists those that are chosen for the matching, and returns how many they are."""
    chosen, count = job.matching.events, 0
    for check in events:
        chosen[np.uint64(count)] = check
        count += is_chosen[check]
    return count


@helper
def _match(job: Conditioned, count: int, margin: int, solution: np.ndarray) -> int:
    own = job.matching
    own.balls.counts[MARGIN] = margin
    return solve(own.graph, own.across, own.events[:count], job.weights, own.balls, own.forest, solution)


@helper
def _match_shot(job: Conditioned, events: np.ndarray) -> int:
    """Adds the matchings to the `solution`, and returns how it ended.

    A close competitor would take paths that are nearly as short as the matching's own. So there is seldom
    one, unless the paths that the search has met reach right across the code. Only then is it looked for.
    """
    early = _select(job, events, job.is_early)
    if early:
        _condition(job)
        ending = _match(job, early, 0, job.solution)
        if ending != FINISHED:
            return ending
    late = _select(job, events, job.is_late)
    if not late:
        return FINISHED
    _condition(job)
    empty(job.edges)
    ending = _match(job, late, job.rematching > 0, job.edges)
    for word in range(len(job.edges)):
        job.solution[word] = job.solution[word] & ~job.late_edges[word] | job.edges[word]
    if ending != FINISHED or not job.rematching or not links_wrap(job.matching.balls, late, job.classes):
        return ending

    edge = next_member(job.edges, 0)
    while edge != NONE:
        _set_weight(job, edge, job.weights[edge] + np.int64(job.rematching * job.llrs[edge]))
        edge = next_member(job.edges, edge + 1)
    ending = _match(job, late, 0, job.edges)
    return _IN_DOUBT if ending == FINISHED and np.uint32(class_of(job.classes, job.edges)) else ending


@kernel
def match_shots(
    job: Conditioned,
    events: np.ndarray,
    outcomes: np.ndarray,
    taken: int,
    first: int,
    columns: np.ndarray,
    has_columns: np.ndarray,
) -> tuple[int, bool, int]:
    """Takes the shots with one outcome, from the `first` on. One that it does not keep is left unsolved.

    It stops early, as `match_lanes` does. Returns the next shot, whether the workspace is full, and the set
    of all the outcomes, which is 0 until the last shot is done.
    """
    spots = 0
    for shot in range(first, len(outcomes)):
        if shot == first or not shot & 63:
            if spots > ROWS_A_CALL:
                return shot, False, 0
            list_events(events, outcomes, taken, shot, job.notes)
        if outcomes[shot] != taken:
            continue
        copy(columns[shot], job.solution)
        ending = _match_shot(job, job.notes.events[shot & 63][: job.notes.counts[shot & 63]])
        _restore(job)
        if ending == WORKSPACE_FULL:
            return shot, True, 0
        spots += job.matching.balls.counts[SPOTS]
        has_columns[shot] = ending == FINISHED
        outcomes[shot] = Outcome.FINAL.value if ending == FINISHED else Outcome.UNSOLVED.value
        copy(job.solution, columns[shot])
    return len(outcomes), False, outcomes_among(outcomes)
