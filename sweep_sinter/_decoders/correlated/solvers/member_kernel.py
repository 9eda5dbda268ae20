"""The shots in BP's lanes: putting them there, and judging what the solvers made of them.

A set of lanes is a number, with a bit for each.
"""

from typing import NamedTuple

import numpy as np

from sweep_sinter._decoders.correlated.block_kernel import Notes, Outcome, gather, outcomes_among
from sweep_sinter._decoders.correlated.problem.whole_model_kernel import class_of
from sweep_sinter._decoders.correlated.solvers.bp.sum_product_kernel import LANES
from sweep_sinter._decoders.correlated.solvers.lsd.lsd_kernel import FINISHED
from sweep_sinter._jit.compiler import helper, kernel, routine
from sweep_sinter._jit.containers import NONE, copy, count_members, empty, next_member


class Team(NamedTuple):
    """For one graph. The first five have a row for each lane."""

    shots: np.ndarray
    attempts: np.ndarray  # LSD's.
    solutions: np.ndarray
    competitors: np.ndarray
    avoided: np.ndarray  # The columns that the search for a competitor makes heavier.
    seeds: np.ndarray  # As BP takes them.
    notes: Notes
    syndrome: np.ndarray  # For each check, a word with a bit for each lane.
    light: float  # The most columns in a cluster that leaves no doubt.
    points: np.ndarray  # The set of the columns of a colour code's points.


class FirstPassRules(NamedTuple):
    team: Team
    reach: int  # LSD's limit.
    most_unsatisfied: float  # With more such checks, a shot that is not solved has percolated.
    doubts_all: int
    observed_checks: np.ndarray  # Those that are matched,
    observed_edges: np.ndarray  # and the set of their columns.
    classes: np.ndarray
    most_events: float  # On those checks, for the test of a close tie.
    rematching: float


@routine
def seat(team: Team, count: int, events: np.ndarray) -> None:
    """Readies the first lanes for their `shots`."""
    gather(events, team.shots[:count], team.syndrome)
    for lane in range(count):
        empty(team.solutions[lane])
        attempt = team.attempts[lane]
        attempt.status, attempt.largest, attempt.unsatisfied = FINISHED, 0, 0


@helper
def is_solved(team: Team, lane: int, unmatched: int) -> bool:
    return team.attempts[lane].status == FINISHED and not unmatched >> lane & 1


@routine
def is_heavy(team: Team, lane: int) -> bool:
    """Among a colour code's points, even columns that share no check can be half a logical operator."""
    for word in range(len(team.points)):
        team.competitors[lane, word] = team.solutions[lane, word] & team.points[word]
    return team.attempts[lane].largest > team.light or count_members(team.competitors[lane]) > 1


@kernel
def seat_unsolved(rules: FirstPassRules, events: np.ndarray, outcomes: np.ndarray, first: int) -> int:
    """Fills the lanes from the `first` shot on, and returns how many it has filled."""
    team, count = rules.team, 0
    for shot in range(first, len(outcomes)):
        if outcomes[shot] == Outcome.UNSOLVED.value:
            team.shots[count] = shot
            team.attempts[count].limit = rules.reach
            count += 1
            if count == LANES:
                break
    if count:
        seat(team, count, events)
    return count


@kernel
def make_heavier(rules: FirstPassRules, count: int, weights: np.ndarray) -> int:
    """Copies each lane's observed edges to its competitor, and makes them heavier.

    Returns the set of the lanes that have few enough detection events to be matched again.
    """
    team, tested = rules.team, 0
    for lane in range(count):
        events, edges = 0, team.competitors[lane]
        for check in rules.observed_checks:
            events += team.syndrome[check] >> np.uint32(lane) & np.uint32(1)
        tested |= (events <= rules.most_events) << lane
        for word in range(len(edges)):
            edges[word] = team.solutions[lane, word] & rules.observed_edges[word]
        edge = next_member(edges, 0)
        while edge != NONE:
            weights[edge, lane] += np.int16(rules.rematching * weights[edge, lane])
            edge = next_member(edges, edge + 1)
    return tested


@kernel
def judge_first_pass(
    rules: FirstPassRules,
    count: int,
    unmatched: int,
    rematched: int,
    outcomes: np.ndarray,
    columns: np.ndarray,
    has_columns: np.ndarray,
) -> tuple[int, int]:
    """A `rematched` lane's competitor is what its second matching differs by.

    Returns the shot after the last lane's, and the set of all the outcomes.
    """
    team = rules.team
    for lane in range(count):
        shot = team.shots[lane]
        copy(team.solutions[lane], columns[shot])
        has_columns[shot] = True
        if is_solved(team, lane, unmatched):
            is_close = rematched >> lane & 1 and np.uint32(class_of(rules.classes, team.competitors[lane]))
            is_doubtful = is_close or rules.doubts_all or is_heavy(team, lane)
            outcomes[shot] = Outcome.DOUBTFUL.value if is_doubtful else Outcome.SOLVED.value
            found = team.notes.findings[shot]
            found.gap, found.size, found.largest = (
                np.inf,
                count_members(columns[shot]),
                team.attempts[lane].largest,
            )
        elif team.attempts[lane].unsatisfied > rules.most_unsatisfied:
            outcomes[shot] = Outcome.PERCOLATED.value
    return team.shots[count - 1] + 1, outcomes_among(outcomes)
