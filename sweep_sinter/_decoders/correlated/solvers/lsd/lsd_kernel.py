"""Localised statistics decoding (LSD): clusters grow round the unsatisfied checks, until each is valid.

A cluster is valid once its variables can satisfy its checks. Of all the variables beside an invalid cluster,
the one whose posterior LLR is nearest zero is taken next. This is after Hillmann and others
(arXiv:2406.18655), with one order for all the clusters. Each check that is reached becomes the next *row* of
the elimination, and *offers* its variables. The offers wait in queues, by the magnitude of their LLRs.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from sweep_sinter._decoders import elimination_kernel
from sweep_sinter._decoders.correlated.tanner import Tanner, of_check, of_variable
from sweep_sinter._decoders.elimination_kernel import Basis, new_basis
from sweep_sinter._jit.compiler import helper, kernel, routine
from sweep_sinter._jit.containers import NONE, has, next_member, record, root, toggle
from sweep_sinter._jit.integers import sign_bits
from sweep_sinter._jit.lanes import load

FINISHED, IMPOSSIBLE, WORKSPACE_FULL, TOO_LARGE = range(4)  # How a solver ended.
# For a lane: the most checks that its clusters may reach, and how it ended. Then the size of its largest
# cluster, and how many checks were unsatisfied at the start.
ATTEMPT = record("limit status largest unsatisfied", np.int64)
ROWS_A_CALL = 20_000
NO_LIMIT = 1 << 62
_ROWS_A_CHECK = 3  # Clusters seldom reach fewer rows than this for each unsatisfied check.
_QUEUES, _QUEUE_WIDTH = 1024, 4  # LLRs that differ by less than this may share a queue.
_BAND = 128
_LARGEST = 1 << 16
ROWS, _OFFERS = range(2)

# At a cluster's root, `unsatisfied` counts such rows, and `resting` starts the list of the offers whose turn
# came while it had none. An offer's `next` links that list, or its queue.
_ROW = record("check unsatisfied resting")
_OFFER = record("row variable magnitude next")
_QUEUE = record("first last")


class Clusters(NamedTuple):
    basis: Basis
    rows: np.ndarray
    parents: np.ndarray  # For each row, a step towards its cluster's root.
    row_of: np.ndarray  # For each check, or NONE.
    taken: np.ndarray  # A set of variables.
    offers: np.ndarray
    queues: np.ndarray
    waiting: np.ndarray  # The set of the queues that are not empty.
    counts: np.ndarray  # Of the rows and the offers.
    labels: np.ndarray  # Two numbers for each check.


class Completion(NamedTuple):
    graph: Tanner
    cut: int
    clusters: Clusters
    attempts: np.ndarray  # One for each lane.


def new_clusters(for_each_check: int, checks: int, variables: int, edges: int) -> Clusters:
    """Workspace for graphs up to this size. The elimination may run out of what it has `for_each_check`."""
    return Clusters(
        new_basis(checks, for_each_check * checks),
        np.empty(checks, _ROW),
        np.empty(checks, np.int32),
        np.full(checks, NONE, np.int32),
        np.zeros(variables // 64 + 1, np.uint64),
        np.empty(2 * edges + 1, _OFFER),
        np.full(_QUEUES, NONE, _QUEUE),
        np.zeros(_QUEUES // 64, np.uint64),
        np.zeros(2, np.int64),
        np.empty((2, checks + 1), np.int32),
    )


@helper
def _enqueue(clusters: Clusters, number: int) -> None:
    offer = clusters.offers[number]
    turn = np.uint32(min(offer.magnitude // _QUEUE_WIDTH, _QUEUES - 1))
    queue = clusters.queues[turn]
    if queue.first == NONE:
        queue.first = number
        toggle(clusters.waiting, turn)
    else:
        clusters.offers[queue.last].next = number
    queue.last, offer.next = number, NONE


@helper
def _dequeue(clusters: Clusters) -> int:
    """The offer whose turn it is, or NONE."""
    turn = next_member(clusters.waiting, 0)
    if turn == NONE:
        return NONE
    number = clusters.queues[turn].first
    clusters.queues[turn].first = clusters.offers[number].next
    if clusters.offers[number].next == NONE:
        toggle(clusters.waiting, turn)
    return number


@helper
def _offer_from(graph: Tanner, llrs: np.ndarray, clusters: Clusters, row: int, low: int) -> None:
    """Offers a band of LLRs. One offer with no variable stands for the larger ones, until its turn."""
    first = stop = np.uint64(clusters.counts[_OFFERS])
    beyond = np.uint64(_LARGEST)  # By how much the least magnitude above the band exceeds it.
    for edge in of_check(graph, clusters.rows[row].check):  # With no branch, which would be hard to predict.
        variable = graph.variables[edge]
        excess = np.uint64(abs(np.int64(llrs[variable])) - low)  # Below the band, it wraps round.
        beyond = min(beyond, excess - np.uint64(_BAND))
        clusters.offers[stop].variable = variable
        stop += np.uint64(excess < np.uint64(_BAND))
    for number in range(first, stop):
        offer = clusters.offers[number]
        if not has(clusters.taken, offer.variable):
            offer.row, offer.magnitude = row, abs(np.int64(llrs[np.uint32(offer.variable)]))
            _enqueue(clusters, number)
    if beyond < _LARGEST:
        offer = clusters.offers[stop]
        offer.row, offer.variable, offer.magnitude = row, NONE, low + _BAND + np.int64(beyond)
        _enqueue(clusters, stop)
    clusters.counts[_OFFERS] = np.int64(stop) + (beyond < _LARGEST)


@helper
def _open_row(graph: Tanner, llrs: np.ndarray, clusters: Clusters, check: int, is_unsatisfied: bool) -> None:
    number = clusters.counts[ROWS]
    clusters.counts[ROWS] += 1
    row = clusters.rows[number]
    row.check, row.unsatisfied, row.resting = check, is_unsatisfied, NONE
    clusters.parents[number] = clusters.row_of[check] = number
    elimination_kernel.open_row(clusters.basis, number, is_unsatisfied)
    _offer_from(graph, llrs, clusters, number, 0)


@helper
def _join(clusters: Clusters, head: int, other: int) -> None:
    """Puts another cluster under the root of an invalid one, and wakes its offers."""
    rows = clusters.rows
    clusters.parents[other] = head
    rows[head].unsatisfied += rows[other].unsatisfied
    while rows[other].resting != NONE:
        number = rows[other].resting
        rows[other].resting = clusters.offers[number].next
        _enqueue(clusters, number)


@helper
def _take(graph: Tanner, llrs: np.ndarray, clusters: Clusters, head: int, variable: int) -> int:
    """Adds a variable and its checks to a cluster. Returns the change in the unsatisfied rows."""
    toggle(clusters.taken, variable)
    for edge in of_variable(graph, variable):
        check = graph.checks[edge]
        if clusters.row_of[check] == NONE:
            _open_row(graph, llrs, clusters, check, False)
        other = root(clusters.parents, clusters.row_of[check])
        if other != head:
            _join(clusters, head, other)
        elimination_kernel.enter(clusters.basis, clusters.row_of[check])
    change = elimination_kernel.add_column(clusters.basis, variable)
    clusters.rows[head].unsatisfied += change
    return change


@helper
def _reset(clusters: Clusters) -> None:
    for number in range(clusters.counts[ROWS]):
        clusters.row_of[clusters.rows[number].check] = NONE
    turn = next_member(clusters.waiting, 0)
    while turn != NONE:
        clusters.queues[turn].first = NONE
        turn = next_member(clusters.waiting, turn + 1)
    clusters.counts[:] = clusters.taken[:] = clusters.waiting[:] = 0
    elimination_kernel.clear(clusters.basis)


@helper
def _grow(
    graph: Tanner, llrs: np.ndarray, clusters: Clusters, unsatisfied: int, limits: tuple[int, int]
) -> int:
    """Until no row is unsatisfied or a limit on rows or columns is reached. Returns how it ended."""
    (most_rows, most_columns), basis = limits, clusters.basis
    while unsatisfied:
        if clusters.counts[ROWS] > most_rows or elimination_kernel.rank(basis) >= most_columns:
            return TOO_LARGE
        number = _dequeue(clusters)
        if number == NONE:
            return IMPOSSIBLE
        offer = clusters.offers[number]
        if offer.variable != NONE and has(clusters.taken, offer.variable):
            continue
        head = root(clusters.parents, offer.row)
        if not clusters.rows[head].unsatisfied:
            offer.next, clusters.rows[head].resting = clusters.rows[head].resting, number
        elif offer.variable == NONE:
            _offer_from(graph, llrs, clusters, offer.row, offer.magnitude)
        elif elimination_kernel.has_space(clusters.basis):
            unsatisfied += _take(graph, llrs, clusters, head, offer.variable)
        else:
            return WORKSPACE_FULL
    return FINISHED


@routine
def grow_round(
    graph: Tanner, llrs: np.ndarray, variables: np.ndarray, size: int, clusters: Clusters
) -> tuple[int, int, int]:
    """Grows clusters from these variables until the basis has this size, or there is nothing more to take.

    Returns how it ended, and the numbers of rows and of columns.
    """
    _reset(clusters)
    for variable in variables:
        check = graph.checks[graph.variable_starts[variable]]
        if clusters.row_of[check] == NONE:
            _open_row(graph, llrs, clusters, check, False)
        if not elimination_kernel.has_space(clusters.basis):
            return WORKSPACE_FULL, 0, 0
        head = root(clusters.parents, clusters.row_of[check])
        _take(graph, llrs, clusters, head, variable)
        clusters.rows[head].unsatisfied = 1  # So that it goes on growing.
    is_full = _grow(graph, llrs, clusters, 1, (len(clusters.rows), size)) == WORKSPACE_FULL
    return (
        WORKSPACE_FULL if is_full else FINISHED,
        clusters.counts[ROWS],
        elimination_kernel.rank(clusters.basis),
    )


@routine
def largest_cluster(
    graph: Tanner, solution: np.ndarray, cut: int, parents: np.ndarray, sizes: np.ndarray
) -> int:
    """The most variables of the solution in one cluster, once those that share a check are joined.

    Only a cluster with a check before the `cut` counts, since a later window decodes the others again.
    `parents` is a union-find forest of their checks, whose `sizes` are zero.
    """
    variable = next_member(solution, 0)
    while variable != NONE:
        head = root(parents, np.int64(graph.checks[graph.variable_starts[variable]]))
        for edge in of_variable(graph, variable):
            other = root(parents, np.int64(graph.checks[edge]))
            if other != head:
                parents[other] = head
                sizes[head] += sizes[other]
        sizes[head] += 1
        variable = next_member(solution, variable + 1)
    largest, variable = 0, next_member(solution, 0)
    while variable != NONE:
        first = np.int64(graph.checks[graph.variable_starts[variable]])
        if first < cut:
            largest = max(largest, sizes[root(parents, first)])
        variable = next_member(solution, variable + 1)
    return largest


@helper
def _largest_with_clusters(graph: Tanner, solution: np.ndarray, cut: int, clusters: Clusters) -> int:
    """Here the checks of each of LSD's clusters are joined too."""
    parents, sizes = clusters.labels[0], clusters.labels[1]
    for check in range(len(graph.check_starts) - 1):
        parents[check], sizes[check] = check, 0
    for row in range(clusters.counts[ROWS]):
        parents[clusters.rows[row].check] = clusters.rows[root(clusters.parents, row)].check
    return largest_cluster(graph, solution, cut, parents, sizes)


@kernel
def decide(variables: np.ndarray, posteriors: np.ndarray, lanes: int, solutions: np.ndarray) -> None:
    """For a set of lanes, toggles in its solution those of the variables whose posterior LLR is negative."""
    for variable in variables:
        bits = sign_bits(load(posteriors, variable)) & np.uint64(lanes)
        while bits:
            toggle(solutions[trailing_zeros(bits)], variable)
            bits &= bits - np.uint64(1)


@kernel
def complete(
    job: Completion,
    checks: np.ndarray,
    posteriors: np.ndarray,
    syndrome: np.ndarray,
    pending: int,
    solutions: np.ndarray,
) -> tuple[int, bool]:
    """Changes the solutions of a set of lanes, so that they satisfy these checks.

    It stops early if the workspace is full, and after much work, so that Python can hear Ctrl-C. Returns the
    lanes that are still pending, and whether the workspace is full.

    Args:
        syndrome: For each check, a word with a bit for each lane.
    """
    graph, clusters = job.graph, job.clusters
    parities, listed, work = clusters.labels[0], clusters.labels[1], 0
    while pending and work <= ROWS_A_CALL:
        lane = np.int64(trailing_zeros(pending))
        solution, attempt, llrs = solutions[lane], job.attempts[lane], posteriors[:, lane]
        for check in range(len(graph.check_starts) - 1):
            parities[check] = syndrome[check] >> np.uint32(lane) & np.uint32(1)
        variable, count = next_member(solution, 0), 0
        while variable != NONE:
            for edge in of_variable(graph, variable):
                parities[graph.checks[edge]] ^= 1
            variable = next_member(solution, variable + 1)
        for check in checks:  # With no branch, which would be hard to predict.
            listed[np.uint64(count)] = check
            count += parities[check]

        _reset(clusters)
        attempt.unsatisfied, attempt.status = count, TOO_LARGE
        if _ROWS_A_CHECK * count <= attempt.limit or attempt.limit >= len(checks):
            for check in listed[:count]:
                _open_row(graph, llrs, clusters, check, True)
            attempt.status = _grow(graph, llrs, clusters, count, (attempt.limit, NO_LIMIT))
        if attempt.status == WORKSPACE_FULL:
            return pending, True
        if attempt.status != TOO_LARGE:
            elimination_kernel.write_solution(clusters.basis, solution)
            attempt.largest = _largest_with_clusters(graph, solution, job.cut, clusters)
        work += clusters.counts[ROWS]
        pending &= pending - 1
    return pending, False
