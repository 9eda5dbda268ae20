"""The decoding problem of one window: a check matrix whose columns are the distinct components of its errors.

Detectors are counted from the start of the window, and are the checks. An error with several components is
*compound*. Below, the last error is a Y error: the first and the third side by side. So it needs no column.

>>> import stim
>>> from sweep_sinter._decoders.correlated.problem.decomposition import decompose
>>> from sweep_sinter._dem.flat import flatten
>>> from sweep_sinter._dem.parse import parse
>>> targets = "D0 D1 L0", "D1", "D2 D3", "D3", "D0 D1 D2 D3 L0"
>>> dem = stim.DetectorErrorModel("\\n".join(f"error(0.1) {own}" for own in targets))
>>> graph = WindowGraph(decompose(flatten(parse(dem), shorten=True), None), WindowBounds(0, 4, 4))
>>> graph.probabilities.round(2).tolist(), graph.flips.tolist()
([0.18, 0.1, 0.18, 0.1], [1, 0, 0, 0])
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from sweep_sinter._decoders.correlated.problem.decomposition import Decomposition
from sweep_sinter._decoders.correlated.problem.normalise import llrs_of, merged_probabilities
from sweep_sinter._decoders.correlated.problem.windows import WindowBounds
from sweep_sinter._decoders.correlated.tanner import tanner
from sweep_sinter._jit.packed import packed
from sweep_sinter._util.masks import from_masks, mask_codes
from sweep_sinter._util.sparse import (
    from_pairs,
    from_rows,
    merge_equal,
    mod2,
    reduce_rows,
    row_codes,
    row_numbers,
    row_weights,
    transposed,
)

CLASS_BITS = 32


class WindowGraph:
    """Of the errors that begin in the window, cut off at its end. Those that look alike there are merged.

    Attributes:
        originals: (errors, positions): those of the model that each stands for, in the order of
            `Model.beginning_between`.
        examples: For each error, the position of the likeliest of those.
        mechanisms, shifts: That one in the flat model, and what to add to its detector numbers.
        error_symptoms, error_flips, error_probabilities, is_committed: For each error.
        components: (errors, columns).
        alone: (columns, errors): the lightest errors that were found to sum to just that column.
        symptoms, flips, probabilities: For each column. Its probability is that of all its errors.
        cut: The checks before this are in the commit region.
        words: The length of a solution, which is a set of columns as a row of uint64.
        is_observed: For each column, whether it flips an observable. In a model with none, all count.
        classes: For each column, a hash that is linear over GF(2). The lower `CLASS_BITS` are for its
            observables, and the others tell apart the columns that were cut off.
    """

    def __init__(self, decomposition: Decomposition, window: WindowBounds) -> None:
        model, all_components = decomposition.model, decomposition.components
        self.num_checks = size = window.stop - window.start
        self.cut = window.cut - window.start
        flat = model.flat_numbers(window.start, window.stop)
        self.is_copy, self.colours = decomposition.is_copy[flat], decomposition.colours[flat]
        mechanisms, shifts = model.beginning_between(window.start, window.stop)
        whole = _in_window(model.symptoms[mechanisms], shifts - window.start, size)[0]
        owner, component = all_components.of(mechanisms)
        symptoms, is_open = _in_window(all_components.symptoms[component], shifts[owner] - window.start, size)
        flips = all_components.flips[component] * ~is_open

        firsts = reduce_rows(np.minimum, symptoms, np.arange(size), empty=-1)
        seen = np.flatnonzero(firsts >= 0)
        seen = seen[np.argsort(firsts[seen], kind="stable")]
        first, column = merge_equal(
            (row_codes(symptoms) ^ mask_codes(flips).view(np.int64) ^ -is_open.astype(np.int64))[seen]
        )
        self.symptoms, self.flips, is_open = symptoms[seen[first]], flips[seen[first]], is_open[seen[first]]
        components = from_pairs(owner[seen], column, (len(mechanisms), len(first)))

        probabilities = model.probabilities[mechanisms]
        order = np.argsort(-probabilities, kind="stable")
        first, error = merge_equal(row_codes(components)[order])
        examples, merged = order[first], from_pairs(error, order, (len(first), len(order)))
        self.examples, self.originals = examples, merged
        self.mechanisms, self.shifts = mechanisms[examples], shifts[examples]
        self.error_symptoms, self.error_flips = whole[examples], model.flips[self.mechanisms]
        self.error_probabilities = merged_probabilities(merged, probabilities)
        self.error_llrs = llrs_of(self.error_probabilities)
        self.is_committed = model.first_detectors[self.mechanisms] + self.shifts < window.cut
        self.components = components[examples]

        self.alone = _alone(self.components, self.error_llrs)
        if len(stranded := np.flatnonzero(row_weights(self.alone) == 0)):
            is_open = self._keep_whole(stranded, is_open)
            self.alone = _alone(self.components, self.error_llrs)
        self.tanner = packed(tanner(self.symptoms))
        self.words = len(self.flips) // 64 + 1
        self.probabilities = merged_probabilities(transposed(self.components), self.error_probabilities)
        self.has_observables = decomposition.has_observables
        self.is_observed = (self.flips != 0) | (not self.has_observables)
        observed = (
            from_masks(self.flips) if self.has_observables else sparse.eye_array(len(is_open), format="csr")
        )
        observables = row_codes(observed) % 2**CLASS_BITS
        cut_off = np.random.default_rng(0).integers(1, 2**31, len(is_open)) * is_open << CLASS_BITS
        self.classes = (observables | cut_off).astype(np.uint64)

    def _keep_whole(self, stranded: np.ndarray, is_open: np.ndarray) -> np.ndarray:
        """No errors sum to just one of the `stranded` columns, so each of their errors becomes a column."""
        is_stranded = np.isin(np.arange(len(self.flips)), stranded)
        is_whole = reduce_rows(np.logical_or, self.components, is_stranded)
        kept, whole = np.flatnonzero(~is_stranded), self.components[np.flatnonzero(is_whole)]
        sums = csr_array(sparse.vstack([from_rows(kept, np.ones_like(kept), len(self.flips)), whole]))
        self.symptoms, self.flips = mod2(sums @ self.symptoms), reduce_rows(np.bitwise_xor, sums, self.flips)
        others = self.components[:, kept].multiply(~is_whole[:, None])
        own = from_rows(np.arange(whole.shape[0]), is_whole, whole.shape[0])
        self.components = mod2(csr_array(sparse.hstack([others, own], format="csr", dtype=np.uint8)))
        return reduce_rows(np.logical_or, sums, is_open)

    def solutions_with(self, rows: np.ndarray, columns: np.ndarray, count: int) -> np.ndarray:
        """So many solutions, from pairs of a solution's row and a column. Equal pairs cancel."""
        solutions = self.empty_solutions(count)
        np.bitwise_xor.at(solutions, (rows, columns >> 6), np.uint64(1) << (columns & 63).astype(np.uint64))
        return solutions

    def as_solution(self, is_chosen: np.ndarray) -> np.ndarray:
        """From a boolean for each column."""
        padded = np.pad(is_chosen, (0, 64 - len(is_chosen) % 64))
        return np.packbits(padded, bitorder="little").view(np.uint64)

    def empty_solutions(self, count: int) -> np.ndarray:
        return np.zeros((count, self.words), np.uint64)


def _in_window(symptoms: csr_array, shifts: np.ndarray, size: int) -> tuple[csr_array, np.ndarray]:
    """The rows moved by their shifts and cut off at `size`, and which of them lost a detector."""
    row = row_numbers(symptoms)
    checks = symptoms.indices + shifts[row]
    weights = np.bincount(row[checks < size], minlength=len(shifts))
    return from_rows(checks[checks < size], weights, size), weights < row_weights(symptoms)


def _alone(components: csr_array, llrs: np.ndarray) -> csr_array:
    """For each column, errors that sum to it alone, or none if there are none.

    Mostly that is one error. Otherwise it is a compound error with what cancels its other components, as an
    erasure's X error is itself less its herald.
    """
    errors, columns = components.shape
    found, is_known = from_pairs(np.zeros(0), np.zeros(0), (columns, errors)), np.zeros(columns, bool)
    while not is_known.all():
        ready = np.flatnonzero(components @ (~is_known).astype(np.int64) == 1)
        if not len(ready):
            break
        ready = ready[np.argsort((llrs + components @ (found @ llrs))[ready], kind="stable")]
        new, first = np.unique(components[ready] @ (np.arange(columns) * ~is_known), return_index=True)
        chosen = from_pairs(new, ready[first], (columns, errors))
        found, is_known[new] = mod2(found + chosen + chosen @ components @ found), True
    return found
