"""Finds the lightest set of a model's errors that explains a few detection events, by branch and bound.

A node picks one detection event, and tries each error that flips it. An error that has been tried is banned
in the later branches. The bound gives each event a *dual*, such that no error weighs less than the duals of
the events that it flips. What it weighs beyond them is its *slack*. Any set of errors that explains the
events then weighs at least the sum of the duals, plus its slacks. A child inherits its parent's duals, and
raises those that it can. The limit on the weight rises step by step, so no first solution is needed.

Weights are whole numbers, so that each change can be undone exactly.
"""

from typing import NamedTuple

import numpy as np

from sweep_sinter._decoders.correlated.block_kernel import (
    Notes,
    Outcome,
    list_events,
    outcomes_among,
)
from sweep_sinter._decoders.correlated.problem.priors_kernel import ShotPriors, llr_of, position_of
from sweep_sinter._decoders.correlated.solvers.candidates_kernel import is_logical
from sweep_sinter._decoders.correlated.tanner import Tanner, of_check, of_variable
from sweep_sinter._jit.compiler import helper, kernel, routine
from sweep_sinter._jit.containers import NONE, record
from sweep_sinter._jit.lanes import WIDE

NAT = 1 << 32  # The unit of weight.
MOST_ERRORS = 32  # In a solution.
UNFINISHED, FOUND, IMPOSSIBLE = range(3)

_STEPS_A_SCAN = 24  # Starting on a detector's errors takes about as long as looking at so many.
_TIE = 1 << 8  # Weights that differ by less than this are equal.
_BANNED = 1 << 56  # Added to the slack of a banned error.
_NO_WEIGHT = _BANNED >> 1  # Above that of any solution.
_STEPS, _TRAIL, _LIMIT, _LEAST_PRUNED, _SHOT = range(5)

# `weight` and `classes` are those of the errors chosen so far, and `bound` adds the duals to that weight.
# `trail` is the length of the trail once the node is open. Its choices run from `first` to `stop`.
_NODE = record("weight bound classes events trail first next stop", np.int64)
_CHOICE = record("error slack", np.int64)
_CHANGE = record("detector dual", np.int64)


class SearchSpace(NamedTuple):
    """For one graph. Between shots, every dual is zero and each slack is its error's weight."""

    weights: np.ndarray
    classes: np.ndarray
    slacks: np.ndarray
    duals: np.ndarray
    weighed: np.ndarray  # With priors for each shot: the last shot for which each error was weighed.
    nodes: np.ndarray  # Those on the way from the root,
    events: np.ndarray  # and the detection events of each, in rising order.
    choices: np.ndarray
    trail: np.ndarray  # The changes to the duals, to be undone.
    solution: np.ndarray  # Its errors, and then NONE.
    counts: np.ndarray


class SearchJob(NamedTuple):
    """A step is one look at an error."""

    graph: Tanner
    examples: np.ndarray  # As the window's graph has them.
    work: SearchSpace
    notes: Notes
    most_events: int
    budget: float  # The steps for the lightest shots.
    # A shot gets half as many for each so many detection events, or for each so many nats of the lower bound
    # on its weight, whichever leaves it more.
    halving_events: float
    halving_nats: float
    gap_steps: int  # The most further steps for the complementary gap.


def new_search_space(
    graph: Tanner, llrs: np.ndarray, classes: np.ndarray, most_events: int, widest: int
) -> SearchSpace:
    """For shots of at most so many detection events, and errors that flip at most `widest` detectors."""
    capacity = 2 * (most_events + widest)  # Of a node, whose errors may have made more events.
    weights = np.round(NAT * llrs).astype(np.int64)
    most_choices = MOST_ERRORS * int(np.diff(graph.check_starts).max(initial=0))
    return SearchSpace(
        weights=weights,
        classes=classes.view(np.int64),
        slacks=weights.copy(),
        duals=np.zeros(len(graph.check_starts), np.int64),
        weighed=np.zeros(len(llrs), np.int64),
        nodes=np.zeros(MOST_ERRORS + 1, _NODE),
        events=np.zeros((MOST_ERRORS + 1, capacity), np.uint32),
        choices=np.zeros(most_choices, _CHOICE),
        trail=np.zeros(3 * capacity * (MOST_ERRORS + 1), _CHANGE),
        solution=np.zeros(MOST_ERRORS, np.int32),
        counts=np.zeros(5, np.int64),
    )


@helper
def _count_scan(graph: Tanner, work: SearchSpace, detector: int) -> None:
    work.counts[_STEPS] += len(of_check(graph, detector)) + _STEPS_A_SCAN


@routine
def _least_slack(graph: Tanner, work: SearchSpace, detector: int, priors: ShotPriors | None, row: int) -> int:
    """Among a detector's errors. It is asked before any other use of them, so it weighs them if need be."""
    least = _NO_WEIGHT
    for at in of_check(graph, detector):
        error = graph.variables[at]
        if priors is not None and work.weighed[error] != work.counts[_SHOT]:
            work.weighed[error] = work.counts[_SHOT]
            work.weights[error] = work.slacks[error] = np.int64(NAT * max(0.0, llr_of(priors, row, error)))
        least = min(least, work.slacks[error])
    _count_scan(graph, work, detector)
    return least


@routine
def _shift_dual(graph: Tanner, work: SearchSpace, detector: int, change: int) -> None:
    work.duals[detector] += change
    for at in of_check(graph, detector):
        work.slacks[graph.variables[at]] -= change
    _count_scan(graph, work, detector)


@helper
def _change_dual(graph: Tanner, work: SearchSpace, detector: int, change: int) -> int:
    if change:
        entry = work.trail[work.counts[_TRAIL]]
        entry.detector = detector
        entry.dual = change
        work.counts[_TRAIL] += 1
        _shift_dual(graph, work, detector, change)
    return change


@routine
def _undo(graph: Tanner, work: SearchSpace, length: int) -> None:
    while work.counts[_TRAIL] > length:
        work.counts[_TRAIL] -= 1
        entry = work.trail[work.counts[_TRAIL]]
        _shift_dual(graph, work, entry.detector, -entry.dual)


@helper
def _is_pruned(work: SearchSpace, bound: int) -> bool:
    if bound < work.counts[_LIMIT]:
        return False
    work.counts[_LEAST_PRUNED] = min(work.counts[_LEAST_PRUNED], bound)
    return True


@routine
def _open(graph: Tanner, work: SearchSpace, depth: int, first: int) -> None:
    """Lists, by rising slack, the errors within the limit of the event that has fewest of them."""
    node = work.nodes[depth]
    room, fewest, chosen = work.counts[_LIMIT] - node.bound, 1 << 62, 0
    for detector in work.events[depth, : node.events]:
        count = 0
        for at in of_check(graph, detector):
            count += work.slacks[graph.variables[at]] < room
        _count_scan(graph, work, detector)
        if count < fewest:
            fewest, chosen = count, int(np.int64(detector))
        if count <= 1:
            break

    node.first = node.next = node.stop = first
    for at in of_check(graph, chosen):
        error = graph.variables[at]
        slack = work.slacks[error]
        if not _is_pruned(work, node.bound + slack):
            place = node.stop
            while place > first and work.choices[place - 1].slack > slack:
                work.choices[place] = work.choices[place - 1]
                place -= 1
            work.choices[place].error = error
            work.choices[place].slack = slack
            node.stop += 1
    _change_dual(graph, work, chosen, -work.duals[chosen])  # Every choice clears this event.
    node.trail = work.counts[_TRAIL]


@routine
def _enter(
    graph: Tanner, work: SearchSpace, depth: int, error: int, bound: int, priors: ShotPriors | None, row: int
) -> int:
    """Makes the child that has this error too. Returns its number of events, or NONE if it is pruned.

    Most errors fail at once, by what it would cost to clear one of the events that they make.
    """
    parent, child = work.nodes[depth], work.nodes[depth + 1]
    before, after = work.events[depth], work.events[depth + 1]
    old = count = 0
    for at in of_variable(graph, error):
        detector = graph.checks[at]
        while old < parent.events and before[old] < detector:
            after[count] = before[old]
            count += 1
            old += 1
        if old < parent.events and before[old] == detector:
            old += 1
        elif _is_pruned(work, bound + _least_slack(graph, work, detector, priors, row)):
            return NONE
        else:
            after[count] = detector
            count += 1
    for detector in before[old : parent.events]:
        after[count] = detector
        count += 1

    for at in of_variable(graph, error):
        _change_dual(graph, work, graph.checks[at], -work.duals[graph.checks[at]])
    for detector in after[:count]:
        bound += _change_dual(graph, work, detector, _least_slack(graph, work, detector, priors, row))
        if _is_pruned(work, bound):
            return NONE
    child.weight = parent.weight + work.weights[error]
    child.bound = bound
    child.classes = parent.classes ^ work.classes[error]
    child.events = count
    return count


@routine
def _lightest(
    graph: Tanner,
    work: SearchSpace,
    most_steps: int,
    most_weight: int,
    is_rival: bool,
    classes: int,
    solution: np.ndarray,
    priors: ShotPriors | None,
    row: int,
) -> tuple[int, int, int]:
    """Searches from the root. Returns how it ended, and the weight and classes of what it wrote.

    If it looks for a rival, only a solution whose observables differ from those of `classes` counts.
    """
    root, start = work.nodes[0], work.counts[_TRAIL]
    best, best_classes, limit = _NO_WEIGHT, 0, root.bound + NAT
    while True:
        work.counts[_LIMIT] = min(limit, most_weight)
        work.counts[_LEAST_PRUNED] = _NO_WEIGHT
        depth, is_cut = 0, False
        _open(graph, work, 0, 0)
        while depth >= 0:
            node = work.nodes[depth]
            _undo(graph, work, node.trail)
            is_cut = is_cut or work.counts[_STEPS] > most_steps
            if (
                is_cut
                or node.next == node.stop
                or _is_pruned(work, node.bound + work.choices[node.next].slack)
            ):
                for tried in range(node.first, node.next):
                    work.slacks[work.choices[tried].error] -= _BANNED
                depth -= 1
                continue
            error, bound = work.choices[node.next].error, node.bound + work.choices[node.next].slack
            work.slacks[error] += _BANNED
            node.next += 1
            if node.events + len(of_variable(graph, error)) > work.events.shape[1]:
                is_cut = True
                continue
            events, child = _enter(graph, work, depth, error, bound, priors, row), work.nodes[depth + 1]
            if events > 0 and depth + 1 == MOST_ERRORS:
                is_cut = True
            elif events > 0:
                depth += 1
                _open(graph, work, depth, node.stop)
            elif events == 0 and (not is_rival or is_logical(np.uint64(child.classes ^ classes))):
                best, best_classes = child.weight, child.classes
                work.counts[_LIMIT] = best - _TIE
                for k in range(len(solution)):
                    solution[k] = work.choices[work.nodes[k].next - 1].error if k <= depth else NONE
        _undo(graph, work, start)
        if is_cut:
            return UNFINISHED, best, best_classes
        if best < _NO_WEIGHT:
            return FOUND, best, best_classes
        if work.counts[_LEAST_PRUNED] >= most_weight:
            return IMPOSSIBLE, best, best_classes
        limit = max(limit + max(2 * NAT, (limit - root.bound) >> 2), work.counts[_LEAST_PRUNED] + _TIE)


@routine
def _plant(graph: Tanner, work: SearchSpace, events: np.ndarray, priors: ShotPriors | None, row: int) -> bool:
    """Makes the root. Each event first takes half of what it could, which leaves some to its neighbours.

    Returns whether every event has an error that flips it.
    """
    root = work.nodes[0]
    root.events, root.bound = len(events), 0
    for halving in range(1, -1, -1):
        for k in range(len(events)):
            work.events[0, k] = events[k]
            least = _least_slack(graph, work, events[k], priors, row)
            if least == _NO_WEIGHT:
                return False
            root.bound += _change_dual(graph, work, events[k], least >> halving)
    return True


@helper
def _search(
    search: SearchJob, events: np.ndarray, most_gap: float, priors: ShotPriors | None, shot: int
) -> bool:
    """Returns whether it has written the solution, and noted the gap."""
    graph, work = search.graph, search.work
    work.counts[_STEPS] = 0
    work.counts[_SHOT] += 1
    if len(events) > search.most_events or not _plant(graph, work, events, priors, shot):
        return False
    halvings = min(len(events) / search.halving_events, work.nodes[0].bound / NAT / search.halving_nats)
    most_steps = int(search.budget * 0.5**halvings)
    ending, weight, classes = _lightest(
        graph, work, most_steps, _NO_WEIGHT, False, 0, work.solution, priors, shot
    )
    if ending != FOUND or not most_gap:
        return ending == FOUND
    most_steps = min(most_steps, work.counts[_STEPS] + search.gap_steps)
    most_weight = weight + np.int64(NAT * most_gap)
    ending, rival, _ = _lightest(
        graph, work, most_steps, most_weight, True, classes, work.solution[:0], priors, shot
    )
    if ending == FOUND:
        search.notes.findings[shot].gap = max(0, rival - weight) / NAT
    return ending != UNFINISHED


@kernel
def search_shots(
    search: SearchJob,
    most_gap: float,
    priors: ShotPriors | None,
    events: np.ndarray,
    outcomes: np.ndarray,
    first: int,
    pairs: np.ndarray,
    count: int,
) -> tuple[int, int]:
    """Takes the unsolved shots among 512 from the `first`. Each needs room for MOST_ERRORS more pairs.

    Unless `most_gap` is 0, a shot is solved only if its complementary gap is found too, in nats. That is
    infinite if it is over this, or if the rival is the solution plus a logical error.

    Returns the count of the pairs, and the set of all the outcomes.
    """
    notes, solution = search.notes, search.work.solution
    for shot in range(first, min(first + WIDE, len(outcomes))):
        if not shot & 63:
            list_events(events, outcomes, Outcome.UNSOLVED.value, shot, notes)
        if outcomes[shot] != Outcome.UNSOLVED.value:
            continue
        own = notes.events[shot & 63][: notes.counts[shot & 63]]
        found = notes.findings[shot]
        found.gap, size, solution[0] = np.inf, 0, NONE
        if not len(own) or _search(search, own, most_gap, priors, shot):
            while size < MOST_ERRORS and solution[size] != NONE:
                pairs[count + size, 0] = shot
                pairs[count + size, 1] = position_of(search.examples, priors, shot, solution[size])
                size += 1
            count += size
            found.size = found.largest = size
            outcomes[shot] = Outcome.FINAL.value
        _undo(search.graph, search.work, 0)
    return count, outcomes_among(outcomes)
