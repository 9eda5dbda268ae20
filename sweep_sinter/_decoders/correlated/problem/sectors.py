"""Which solver takes which checks of a window's graph. Only the graph's structure decides."""

import functools

import numpy as np
from scipy.sparse import csgraph, csr_array

from sweep_sinter._decoders.correlated.problem.graph import WindowGraph
from sweep_sinter._util.sparse import (
    distinct_values,
    from_pairs,
    reduce_rows,
    row_codes,
    row_numbers,
    row_weights,
    transposed,
)


def listed(is_chosen: np.ndarray) -> np.ndarray:
    """As kernels take a list of checks or of columns."""
    return np.flatnonzero(is_chosen).astype(np.uint32)


class Sectors:
    """A sector is a connected part of the Tanner graph. Each attribute has a boolean for each check.

    Attributes:
        is_matched: Its sector is graphlike, for MWPM.
        is_general: Otherwise. These are left to LSD.
        is_observed: A column of its sector is observed.
        is_coloured: It is observed, and one of a colour code's points, for concatenated matching.
    """

    def __init__(self, graph: WindowGraph) -> None:
        self._graph, symptoms, checks = graph, graph.symptoms, graph.num_checks
        self.first_checks = firsts = symptoms.indices[symptoms.indptr[:-1]]
        links = csr_array(
            (np.ones(symptoms.nnz, bool), (firsts[row_numbers(symptoms)], symptoms.indices)), (checks,) * 2
        )
        self._labels = csgraph.connected_components(links, directed=False)[1]
        is_kept = ~graph.is_copy
        is_mixed = self.touched_by(reduce_rows(np.logical_or, symptoms, graph.colours < 0))
        self.is_general = self.touched_by(row_weights(symptoms) > 2)
        self.is_matched = ~self.is_general & is_kept
        self.is_observed = self.touched_by(graph.is_observed)
        self.is_coloured = self.is_general & self.is_observed & ~is_mixed

    def needs_matching(self, is_whole: bool = False) -> np.ndarray:
        """For each check, whether it is matched, and is observed or belongs to a solution that `is_whole`."""
        return np.asarray(self.is_matched & (self.is_observed | is_whole))

    @functools.cached_property
    def always_solved(self) -> np.ndarray:
        """The set of the columns outside the matched sectors that flip no observable."""
        return self._graph.as_solution((self.is_observed | self.is_general)[self.first_checks])

    @functools.cached_property
    def is_herald(self) -> np.ndarray:
        """For each column, whether it is the only one in its sector."""
        labels = self._labels[self.first_checks]
        return np.asarray(np.bincount(labels, minlength=1)[labels] == 1)

    def touched_by(self, is_chosen: np.ndarray) -> np.ndarray:
        """For each check, whether its sector has one of the chosen columns."""
        return np.isin(self._labels, self._labels[self.first_checks[is_chosen]])

    def relations(self) -> csr_array:
        """Sets of checks that every error flips evenly, among those that the first pass may leave unsolved.

        Each is a copy with its original, or a matched sector with no boundary.
        """
        graph, is_unsolved = self._graph, self.is_matched & ~self.is_observed
        closed = np.flatnonzero(is_unsolved & ~self.touched_by(row_weights(graph.symptoms) == 1))
        if not len(closed) and not graph.is_copy.any():
            return csr_array((0, graph.num_checks))
        codes, copies = row_codes(transposed(graph.error_symptoms)), np.flatnonzero(graph.is_copy)
        first, place = distinct_values(codes)
        paired = copies[codes[copies] != 0]
        checks = np.concatenate([closed, copies, first[place[paired]]])
        sets = np.unique(self._labels[np.concatenate([closed, copies, paired])], return_inverse=True)[1]
        return from_pairs(sets, checks, (sets.max(initial=-1) + 1, graph.num_checks))
