"""Localised statistics decoding (LSD): clusters grow round the unsatisfied checks, until each is valid.

A cluster is valid once its variables can satisfy its checks. Of all the variables beside an invalid cluster,
the one whose posterior LLR is nearest zero is taken next. This is after Hillmann and others
(arXiv:2406.18655), with one order for all the clusters. Each check that is reached becomes the next *row* of
the elimination, and *offers* its variables. The offers wait in queues, by the magnitude of their LLRs.
"""

from typing import NamedTuple

import numpy as np

from sweep_sinter._decoders import elimination_kernel
from sweep_sinter._decoders.correlated.tanner import Tanner, of_check, of_variable
from sweep_sinter._decoders.elimination_kernel import Basis, new_basis
from sweep_sinter._jit.compiler import helper, routine
from sweep_sinter._jit.containers import NONE, has, next_member, record, root, toggle

FINISHED, IMPOSSIBLE, WORKSPACE_FULL, TOO_LARGE = range(4)
_QUEUES, _QUEUE_WIDTH = 1024, 4  # LLRs that differ by less than this may share a queue.
_BAND = 128
_LARGEST = 1 << 16
_ROWS, _OFFERS = range(2)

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


def new_clusters(checks: int, variables: int, edges: int, pool: int) -> Clusters:
    """Workspace for graphs up to this size. `pool` is for the elimination, which may run out of it."""
    return Clusters(
        new_basis(checks, pool),
        np.empty(checks, _ROW),
        np.empty(checks, np.int32),
        np.full(checks, NONE, np.int32),
        np.zeros(variables // 64 + 1, np.uint64),
        np.empty(2 * edges + 1, _OFFER),
        np.full(_QUEUES, NONE, _QUEUE),
        np.zeros(_QUEUES // 64, np.uint64),
        np.zeros(2, np.int64),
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
    number = clusters.counts[_ROWS]
    clusters.counts[_ROWS] += 1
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
    for number in range(clusters.counts[_ROWS]):
        clusters.row_of[clusters.rows[number].check] = NONE
    turn = next_member(clusters.waiting, 0)
    while turn != NONE:
        clusters.queues[turn].first = NONE
        turn = next_member(clusters.waiting, turn + 1)
    clusters.counts[:] = clusters.taken[:] = clusters.waiting[:] = 0
    elimination_kernel.clear(clusters.basis)


@routine
def finish(
    graph: Tanner,
    llrs: np.ndarray,
    syndrome: np.ndarray,
    clusters: Clusters,
    most_checks: int,
    solution: np.ndarray,
) -> tuple[int, int]:
    """Toggles in the set `solution` some variables that together flip just the checks in `syndrome`.

    Returns how it ended, and the number of checks that the clusters reached: TOO_LARGE past `most_checks`.
    """
    _reset(clusters)
    for check in syndrome:
        _open_row(graph, llrs, clusters, check, True)
    unsatisfied = len(syndrome)
    while unsatisfied:
        if clusters.counts[_ROWS] > most_checks:
            return TOO_LARGE, clusters.counts[_ROWS]
        number = _dequeue(clusters)
        if number == NONE:
            break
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
            return WORKSPACE_FULL, 0
    elimination_kernel.write_solution(clusters.basis, solution)
    return IMPOSSIBLE if unsatisfied else FINISHED, clusters.counts[_ROWS]
