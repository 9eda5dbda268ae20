"""Gives each shot as many members of the ensemble as its own evidence calls for.

A shot's members come in *turns*. None of a turn depends on another's answer, so they can share BP's lanes,
and a shot's answer does not depend on its company. A shot that has begun holds one of 32 *seats*.
"""

from typing import NamedTuple

import numpy as np

from sweep_sinter._decoders.correlated.block_kernel import Outcome, outcomes_among
from sweep_sinter._decoders.correlated.problem.priors_kernel import ShotPriors
from sweep_sinter._decoders.correlated.problem.whole_model_kernel import Likelihood
from sweep_sinter._decoders.correlated.solvers.bp.sum_product_kernel import LANES
from sweep_sinter._decoders.correlated.solvers.candidates_kernel import Differences, merge
from sweep_sinter._decoders.correlated.solvers.lsd.lsd_kernel import IMPOSSIBLE, NO_LIMIT
from sweep_sinter._decoders.correlated.solvers.member_kernel import Team, is_heavy, is_solved, seat
from sweep_sinter._jit.compiler import helper, kernel
from sweep_sinter._jit.containers import NONE, copy, count_members, empty

# A free seat's shot is NONE. The next three count members, and `last_news` is how many were done when the
# best solution or the gap last changed. A shot is stuck once a solver has shown that no errors explain it.
# `largest` is the least size that any member found for its largest cluster. The last two are as they were
# when the turn began.
SEAT = np.dtype(
    [(name, np.int64) for name in "shot started done wanted last_news".split()]
    + [(name, np.float64) for name in "largest gap earlier_gap".split()]
    + [(name, np.bool_) for name in "is_solved is_stuck is_heavy is_doubtful was_doubtful".split()],
    align=True,
)
_LEAST_GAP = 1e-38
_AVOIDED_COLUMNS = 12  # A larger solution is mostly right, so members avoid it less, unless for a confidence.


class EnsembleRules(NamedTuple):
    """Member 0 has no noise on its priors. A shot that is not in doubt gets no other."""

    taken: int  # The outcome of the shots that it takes,
    otherwise: int  # and of one on which LSD gives up.
    is_doubtful: int  # Whether they are in doubt from the start. A cluster that is not light makes them so.
    is_solved: int  # Whether their columns are a solution to start from.
    reach: int  # LSD's limit for member 0.
    seeks_competitors: int
    least_members: int
    most_members: int
    patience: float
    typical_llr: float
    light_cluster: float  # Each further column of the largest cluster earns a member.
    avoidable: np.ndarray  # The set of the columns that a member may make heavier.
    seeds: np.ndarray  # For each member.
    shares: np.ndarray


class EnsembleJob(NamedTuple):
    rules: EnsembleRules
    team: Team
    model: Likelihood
    differences: Differences
    seats: np.ndarray
    logicals: np.ndarray  # For each seat, what its best solution differs by from its closest competitor,
    earlier: np.ndarray  # and that solution when the turn began.
    seat_of: np.ndarray  # For each lane.
    reweighting: np.ndarray


@helper
def _begin(job: EnsembleJob, place: int, shot: int, best: np.ndarray) -> None:
    own, rules = job.seats[place], job.rules
    own.shot = shot
    own.started = own.done = own.last_news = 0
    own.wanted = rules.least_members if rules.is_doubtful and not rules.seeks_competitors else 1
    own.largest = own.gap = own.earlier_gap = np.inf
    own.is_solved = rules.is_solved != 0
    own.is_stuck = own.is_heavy = False
    own.is_doubtful = own.was_doubtful = rules.is_doubtful != 0
    empty(job.logicals[place])
    copy(best, job.earlier[place])


@helper
def _start_members(job: EnsembleJob, place: int, count: int) -> int:
    """Gives a seat's waiting members the lanes from `count` on. Returns how many lanes are then in use."""
    own, rules, team = job.seats[place], job.rules, job.team
    size = count_members(job.earlier[place][: len(rules.avoidable)])
    strength = 1.0 if rules.seeks_competitors else _AVOIDED_COLUMNS / max(size, _AVOIDED_COLUMNS)
    while own.started < own.wanted and count < LANES:
        job.seat_of[count] = place
        team.shots[count] = own.shot
        team.attempts[count].limit = NO_LIMIT if own.started else rules.reach
        team.seeds[0, count] = rules.seeds[own.started]
        job.reweighting[count] = strength * rules.shares[own.started]
        for word in range(len(rules.avoidable)):
            team.avoided[count, word] = job.earlier[place, word] & rules.avoidable[word]
        own.started += 1
        count += 1
    return count


@kernel
def seat_members(
    job: EnsembleJob, events: np.ndarray, outcomes: np.ndarray, columns: np.ndarray, shot: int
) -> tuple[int, int]:
    """Fills the lanes, for shots that have begun and then for new ones from this on.

    Returns how many it has filled, and the next shot.
    """
    count = 0
    for place in range(LANES):
        if not shot:  # What an interrupted run left.
            job.seats[place].shot = NONE
        if job.seats[place].shot != NONE:
            count = _start_members(job, place, count)
    for place in range(LANES):
        while shot < len(outcomes) and outcomes[shot] != job.rules.taken:
            shot += 1
        if job.seats[place].shot == NONE and count < LANES and shot < len(outcomes):
            _begin(job, place, shot, columns[shot])
            count = _start_members(job, place, count)
            shot += 1
    if count:
        seat(job.team, count, events)
    return count, shot


@kernel
def choose_reprocessed(job: EnsembleJob, count: int, unmatched: int) -> tuple[int, int]:
    """The set of the lanes whose solution is in doubt, and of those that are not light.

    It notes what else they show.
    """
    team, doubtful, heavy = job.team, 0, 0
    for lane in range(count):
        own, attempt = job.seats[job.seat_of[lane]], team.attempts[lane]
        own.is_stuck |= attempt.status == IMPOSSIBLE or unmatched >> lane & 1 == 1
        if is_solved(team, lane, unmatched):
            own.largest = min(own.largest, attempt.largest)
            doubtful |= own.was_doubtful << lane
            if is_heavy(team, lane):
                own.is_heavy = own.is_doubtful = True
                heavy |= 1 << lane
    return doubtful, heavy


@helper
def _members_wanted(rules: EnsembleRules, own: np.void, size: int) -> int:
    """More for a close competitor. They stop once they find nothing new.

    A wrong solution can lack a competitor, but then has a large cluster. A light one that is examined only
    for its confidence needs few members, since the first seldom misses a close competitor by far.
    """
    closeness, least = rules.typical_llr / max(own["gap"], _LEAST_GAP), rules.least_members
    if rules.seeks_competitors and not own["is_heavy"]:
        closeness, least = closeness**2, 1
    allowed = max(np.rint(rules.most_members * closeness), own["largest"] - rules.light_cluster)
    enough = own["last_news"] + np.ceil(rules.patience * size)
    return int(min(max(min(allowed, max(enough, rules.least_members)), least), rules.most_members))


@helper
def _end_turn(job: EnsembleJob, place: int, best: np.ndarray, outcomes: np.ndarray) -> None:
    own, size = job.seats[place], count_members(best)
    is_news = own.gap != own.earlier_gap
    for word in range(len(best)):
        is_news |= best[word] != job.earlier[place, word]
    if is_news:
        own.last_news = own.done
    if own.is_solved and own.is_doubtful:
        own.wanted = _members_wanted(job.rules, own, size)
    own.earlier_gap, own.was_doubtful = own.gap, own.is_doubtful
    copy(best, job.earlier[place])
    if own.wanted > own.done:
        return
    if own.is_solved:
        outcomes[own.shot] = Outcome.CONTESTED.value if own.is_doubtful else Outcome.SOLVED.value
    else:
        outcomes[own.shot] = Outcome.IMPOSSIBLE.value if own.is_stuck else job.rules.otherwise
    found = job.team.notes.findings[own.shot]
    found.gap, found.size, found.largest = own.gap, size, own.largest
    own.shot = NONE


@kernel
def merge_members(
    job: EnsembleJob,
    count: int,
    unmatched: int,
    reprocessed: int,
    priors: ShotPriors | None,
    outcomes: np.ndarray,
    columns: np.ndarray,
    has_columns: np.ndarray,
) -> int:
    """Improves each shot's columns with its lanes' solutions. Returns the set of all the outcomes."""
    team = job.team
    for lane in range(count):
        place = job.seat_of[lane]
        own, best, logical = job.seats[place], columns[team.shots[lane]], job.logicals[place]
        if is_solved(team, lane, unmatched):
            if not own.is_solved:
                copy(team.solutions[lane], best)
            own.is_solved = has_columns[own.shot] = True
            for turn in range(1 + (reprocessed >> lane & 1)):
                candidate = team.competitors[lane] if turn else team.solutions[lane]
                own.gap = merge(
                    job.model, job.differences, candidate, best, logical, own.gap, priors, own.shot
                )
        own.done += 1
        if own.done == own.wanted:
            _end_turn(job, place, best, outcomes)
    return outcomes_among(outcomes)
