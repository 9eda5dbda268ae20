"""Peels large erased clusters before MWPM, as Delfosse and Zemor do (arXiv:1703.01517).

An edge is *erased* if it is about as likely as not. Any way of pairing detection events along such edges is
as good as another. MWPM would compare them all, in a time that grows as the cube of their number.
"""

import numpy as np

from sweep_sinter._decoders.correlated.tanner import Tanner, of_check
from sweep_sinter._jit.compiler import kernel
from sweep_sinter._jit.containers import NONE, toggle


@kernel
def peel(
    graph: Tanner,
    across: np.ndarray,
    checks: np.ndarray,
    priors: np.ndarray,
    erased_llr: int,
    most_events: int,
    work: np.ndarray,
    syndrome: np.ndarray,
    solutions: np.ndarray,
) -> None:
    """In each cluster with over `most_events`, moves them all to one check, along a spanning tree.

    The edges are toggled in the lane's solution, and `syndrome` is left with what remains.

    Args:
        work: (4, checks), of integers.
    """
    order, parents, edges, lanes = work[0], work[1], work[2], work[3]
    for check in checks:
        lanes[check] = NONE  # The last one in which it was reached.
    for lane in range(len(solutions)):
        bit = np.uint32(1 << lane)
        for first in checks:
            if not syndrome[first] & bit or lanes[first] == lane:
                continue
            order[0], lanes[first], size, done, events = first, lane, 1, 0, 0
            while done < size:
                check, done = order[done], done + 1
                events += syndrome[check] & bit != 0
                for at in of_check(graph, check):
                    other, edge = across[at], graph.variables[at]
                    if priors[edge, lane] <= erased_llr and other != NONE and lanes[other] != lane:
                        order[size], parents[other], edges[other], lanes[other] = other, check, edge, lane
                        size += 1
            for k in range(size - 1 if events > most_events else 0, 0, -1):
                if syndrome[order[k]] & bit:
                    syndrome[order[k]] ^= bit
                    syndrome[parents[order[k]]] ^= bit
                    toggle(solutions[lane], edges[order[k]])
