"""What a segment's loop faults say about the matching edges of the point checks.

A Z error and a Y error on one qubit light the same loop checks, so they are one variable of the graph.
If that variable has happened, it was the Y error about half the time, and then a matching edge flipped too.
"""

import dataclasses

import numpy as np
from scipy import special
from scipy.sparse import csr_array

from sweep_sinter._algebra.sparse import from_pairs, row_numbers
from sweep_sinter._correlated.graph import Graph
from sweep_sinter._kernels.sumproduct import NAT
from sweep_sinter._recognition.points import BOUNDARY, PointSector

UNLIKELY = 6 * NAT  # A variable with a higher belief than this is taken not to have happened.


@dataclasses.dataclass(frozen=True, eq=False)
class Edges:
    """A row for each point-check part of the mechanisms of a segment. Several may be the same edge."""

    ends: np.ndarray  # (parts, 2), counted from the segment's start
    flips: np.ndarray  # (parts,): the observables flipped, as a bit mask
    chances: np.ndarray  # (parts,): with nothing known. It is zero if a later segment counts the mechanism.
    is_seen: np.ndarray  # (parts,): whether the mechanism lights loop checks too
    shares: csr_array  # (variables, parts): the chance of each, if a committed variable has happened


def edges_of(graph: Graph, points: PointSector) -> Edges:
    members = graph.members
    shape = len(points.model.probabilities), len(points.mechanisms)
    parts_of_members = from_pairs(points.mechanisms, np.arange(shape[1]), shape)[members.mechanisms]
    member, part = row_numbers(parts_of_members), parts_of_members.indices

    is_shared = members.is_seen & graph.is_committed[members.variables]
    is_needed = (is_shared | members.begins_before_cut)[member]
    member, part = member[is_needed], part[is_needed]

    # Given that exactly one of a variable's mechanisms happened, each is as likely as its odds.
    chances = points.model.probabilities[members.mechanisms]
    odds = chances / np.maximum(1 - chances, np.finfo(float).eps)
    totals = np.bincount(members.variables, odds)[members.variables]
    shares = np.divide(odds, totals, out=np.zeros_like(odds), where=is_shared & (totals > 0))

    ends = points.ends[part]
    return Edges(
        ends=np.where(ends == BOUNDARY, BOUNDARY, ends + members.shifts[member, None]),
        flips=points.flips[part],
        chances=(chances * members.begins_before_cut)[member],
        is_seen=members.is_seen[member],
        shares=csr_array(
            (shares[member], (members.variables[member], np.arange(len(member)))),
            (len(graph.priors), len(member)),
        ),
    )


def likely_variables(beliefs: np.ndarray, shots: int) -> csr_array:
    """(shots, variables): the chance that each has happened, unless it is too small to count."""
    variable, shot = np.nonzero(beliefs[:, :shots] <= UNLIKELY)
    chances = special.expit(-beliefs[variable, shot] / NAT)
    return csr_array((chances, (shot, variable)), (shots, len(beliefs)))
