"""Solves a colour code's points by three matchings in turn, after arXiv:2512.13436.

A *restricted lattice* keeps the checks of some colours, and merges the columns that look alike to those. With
two colours each qubit is an edge, and MWPM finds those. With three it is a triangle, which joins its edge to
a check of the third colour: so the matched edges are detection events in the next matching. The fourth colour
then gives the qubits themselves. A measurement error is a timelike edge in every matching.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from sweep_sinter._codes.colours import COLOURS, PAIRS
from sweep_sinter._decoders.correlated.solvers.bp.sum_product_kernel import CERTAIN, NAT
from sweep_sinter._decoders.correlated.solvers.colour.concatenated_kernel import as_syndrome
from sweep_sinter._decoders.correlated.solvers.mwpm.matching import Matcher
from sweep_sinter._decoders.correlated.solvers.workspace import Workspace
from sweep_sinter._decoders.correlated.tanner import tanner
from sweep_sinter._util.sparse import from_pairs, merge_equal, row_codes, row_weights, transposed

Colours = frozenset[int]
Weights = dict[Colours, np.ndarray]  # For each restricted lattice, (edges, lanes).


class _Restriction(NamedTuple):
    edges: csr_array  # (columns, edges): the edge that each column becomes, if any.
    examples: np.ndarray  # For each edge, one of its columns.


def _restriction(symptoms: csr_array) -> _Restriction:
    seen = np.flatnonzero(row_weights(symptoms))
    first, edge = merge_equal(row_codes(symptoms)[seen])
    return _Restriction(from_pairs(seen, edge, (symptoms.shape[0], len(first))), seen[first])


class RestrictedLattices:
    def __init__(self, symptoms: csr_array, colours: np.ndarray, workspace: Workspace) -> None:
        """`symptoms` is (columns, checks). A check that takes no part has the colour -1."""
        pairs, triples = ([*map(frozenset, itertools.combinations(COLOURS, size))] for size in (2, 3))
        self._checks = {
            kept: np.flatnonzero(np.isin(colours, list(kept)))
            for kept in [*(frozenset([colour]) for colour in COLOURS), *pairs, *triples]
        }
        lattices = {kept: _restriction(symptoms[:, self._checks[kept]]) for kept in pairs + triples}
        columns = np.arange(symptoms.shape[0])
        lattices[frozenset(COLOURS)] = _Restriction(
            from_pairs(columns, columns, (len(columns),) * 2), columns
        )
        self._columns = {kept: transposed(own.edges).astype(np.float32) for kept, own in lattices.items()}

        # A matching's checks are the edges of the lattice before it, and then the added colours' checks.
        self._matchers = {}
        for kept, lattice in lattices.items():
            for added in [kept] if kept in pairs else [frozenset([colour]) for colour in kept]:
                earlier = [lattices[kept - added].edges] if kept != added else []
                ends = csr_array(sparse.hstack([*earlier, symptoms[:, self._checks[added]]], format="csr"))
                self._matchers[kept, added] = Matcher(tanner(ends[lattice.examples]), workspace)

    def weights(self, probabilities: np.ndarray) -> Weights:
        """Minus the log of the summed probabilities of each edge's columns."""
        bounds = np.exp([-CERTAIN / NAT, 0], dtype=np.float32)
        return {
            kept: (0.5 - NAT * np.log(np.clip(columns @ probabilities, *bounds))).astype(np.int16)
            for kept, columns in self._columns.items()
        }

    def match(self, weights: Weights, syndrome: np.ndarray, lanes: int) -> tuple[np.ndarray, np.ndarray]:
        """Columns for each lane and each of the twelve orders of the colours, and which are solutions."""
        solutions, is_solved = [], []
        for pair in map(frozenset, PAIRS):
            edges, has_edges = self._match(weights, syndrome, pair, pair, np.zeros((lanes, 1), np.uint64))
            for third, fourth in itertools.permutations(frozenset([c]) for c in COLOURS if c not in pair):
                triangles, has_triangles = self._match(weights, syndrome, pair | third, third, edges)
                columns, has_columns = self._match(weights, syndrome, frozenset(COLOURS), fourth, triangles)
                solutions.append(columns)
                is_solved.append(has_edges & has_triangles & has_columns)
        return np.stack(solutions, axis=1), np.stack(is_solved, axis=1)

    def _match(
        self, weights: Weights, syndrome: np.ndarray, kept: Colours, added: Colours, earlier: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each lane's matching on one lattice, and which lanes have one. `earlier` is the one before."""
        matched = np.zeros(len(weights.get(kept - added, ())), np.uint32)
        as_syndrome(earlier, matched)
        events = np.append(matched, syndrome[self._checks[added]])
        edges = np.zeros((len(earlier), len(weights[kept]) // 64 + 1), np.uint64)
        checks = np.flatnonzero(events).astype(np.uint32)
        own, lanes = weights[kept], np.arange(len(edges))
        stuck = self._matchers[kept, added].match(checks, own, own, events, (1 << len(edges)) - 1, edges)
        return edges, stuck >> lanes & 1 == 0
