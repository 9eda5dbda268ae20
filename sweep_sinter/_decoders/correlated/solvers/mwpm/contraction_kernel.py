"""Contracts clusters of erased edges before MWPM, and peels them after it (arXiv:1703.01517).

An edge is *erased* if it is about as likely as not. Any way of pairing detection events along such edges is
as good as another. MWPM would compare them all, in a time that grows as the cube of their number. So each
cluster becomes one check, its *root*, which has a detection event if the cluster has an odd number.
"""

from typing import NamedTuple

import numpy as np

from sweep_sinter._decoders.correlated.tanner import Tanner, of_check
from sweep_sinter._jit.compiler import helper, routine
from sweep_sinter._jit.containers import NONE, has, record, toggle

# `parent` and `edge` are a step towards the root. `place` is where a root last met this one among its edges.
_CHECK = record("root parent edge place is_odd")


class Contraction(NamedTuple):
    """The first two are as for the graph that is contracted. There is no way back from an edge."""

    graph: Tanner
    across: np.ndarray
    order: np.ndarray  # The checks, cluster by cluster, each after its parent.
    checks: np.ndarray
    matching: np.ndarray  # A set of edges.


def new_contraction(checks: int, edges: int, ends: int) -> Contraction:
    starts, variables, order = (np.empty(size, np.uint32) for size in (checks + 1, ends, checks))
    matching = np.zeros(edges // 64 + 1, np.uint64)
    graph = Tanner(starts, variables, starts[:0], starts[:0])
    return Contraction(graph, np.empty(ends, np.int32), order, np.empty(checks, _CHECK), matching)


@helper
def _span(
    graph: Tanner,
    across: np.ndarray,
    priors: np.ndarray,
    erased_llr: int,
    root: int,
    first: int,
    work: Contraction,
) -> int:
    """Lists a cluster in `order`, from the `first` place on. Returns where the list ends."""
    work.order[first], work.checks[root].root, stop = root, root, first + 1
    while first < stop:
        check, first = work.order[first], first + 1
        for at in of_check(graph, check):
            if across[at] != NONE and priors[graph.variables[at]] <= erased_llr:
                other = work.checks[across[at]]
                if other.root == NONE:
                    other.root, other.parent, other.edge = root, check, graph.variables[at]
                    work.order[stop], stop = across[at], stop + 1
    return stop


@routine
def contract(
    graph: Tanner,
    across: np.ndarray,
    checks: np.ndarray,
    priors: np.ndarray,
    erased_llr: int,
    weights: np.ndarray,
    work: Contraction,
) -> None:
    """Gives each root the lightest edge to each neighbouring cluster, and the other checks no edges.

    The `checks` are those of whole sectors, in rising order.
    """
    listed, done, ends, contracted = 0, 0, 0, work.graph
    for check in checks:
        work.checks[check].root = work.checks[check].place = NONE
    for root in checks:
        if work.checks[root].root == NONE:
            listed = _span(graph, across, priors, erased_llr, root, listed, work)
    for root in checks:
        contracted.check_starts[root] = first = ends
        while done < listed and work.checks[work.order[done]].root == root:
            for at in of_check(graph, work.order[done]):
                # The root's own `place` stands for the boundary.
                other = np.int64(root) if across[at] == NONE else np.int64(work.checks[across[at]].root)
                if other == root and across[at] != NONE:
                    continue
                edge, place = graph.variables[at], work.checks[other].place
                if place < first:
                    contracted.variables[ends], work.across[ends] = edge, NONE if other == root else other
                    work.checks[other].place, ends = ends, ends + 1
                elif weights[edge] < weights[contracted.variables[place]]:
                    contracted.variables[place] = edge
            done += 1
        contracted.check_starts[root + 1] = ends


@routine
def peel(graph: Tanner, count: int, work: Contraction, solution: np.ndarray) -> None:
    """Toggles the roots' matching in the solution, with the erased edges that carry events to its ends.

    Each of the `count` checks `is_odd` if it has a detection event.
    """
    for k in range(count - 1, -1, -1):
        check = work.checks[work.order[k]]
        for at in of_check(graph, work.order[k]):
            check.is_odd ^= has(work.matching, graph.variables[at])
        if check.is_odd and check.root != work.order[k]:
            work.checks[check.parent].is_odd ^= 1
            toggle(solution, check.edge)
    for word in range(len(solution)):
        solution[word] ^= work.matching[word]
