"""The row echelon form of a sparse matrix over GF(2), and the null space that it gives."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._codes.echelon_kernel import count_bits, reduce_in_turn, substitute_back
from sweep_sinter._jit.lanes import WIDE, zero_rows
from sweep_sinter._util.sparse import from_bits, stacked, transposed


class Echelon:
    """Each free column has one *null vector*: itself, and the pivot columns that sum to it.

    Attributes:
        free: The columns that are sums of earlier ones, rising. The others are the pivots.
        independent: The rows that are not sums of earlier ones, rising.

    Examples:
        >>> form = Echelon(csr_array([[1, 1, 0], [0, 1, 1], [1, 0, 1]]))
        >>> form.free.tolist(), form.independent.tolist(), form.null_vectors(form.free).toarray().tolist()
        ([2], [0, 1], [[1, 1, 1]])
    """

    def __init__(self, matrix: csr_array) -> None:
        rows, self._columns = matrix.shape
        indptr, indices = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
        owners, starts = np.full(self._columns, -1, np.int64), np.zeros(rows + 1, np.int64)
        row = np.zeros(self._columns // 64 + 1, np.uint64)
        touched = np.zeros(len(row) // 64 + 1, np.uint64)
        places: np.ndarray = np.zeros(0, np.int32)
        words: np.ndarray = np.zeros(0, np.uint64)
        done = 0
        while done < rows:
            more = max(len(words), matrix.nnz, len(row))
            places, words = np.pad(places, (0, more)), np.pad(words, (0, more))
            done = reduce_in_turn(indptr, indices, done, owners, starts, places, words, row, touched)
        self._reduced = owners, starts, places, words
        self.free = np.flatnonzero(owners < 0)
        self.independent = np.flatnonzero(np.diff(starts))

    def null_vectors(self, free: np.ndarray) -> csr_array:
        """A row for each of these free columns."""
        blocks = [transposed(from_bits(values, count)) for values, count in self._solutions(free)]
        empty = csr_array((0, self._columns), dtype=np.uint8)
        return stacked([empty, *blocks])

    def null_weights(self, free: np.ndarray) -> np.ndarray:
        """The weights of `null_vectors`, without holding them all."""
        weights = np.zeros(len(free), np.int64)
        for block, (values, _) in enumerate(self._solutions(free)):
            count_bits(values, weights[WIDE * block :])
        return weights

    def _solutions(self, free: np.ndarray) -> Iterator[tuple[np.ndarray, int]]:
        """Blocks of null vectors, one in each bit of a row for each column, and how many each block has."""
        for start in range(0, len(free), WIDE):
            columns = free[start : start + WIDE]
            lanes = np.arange(len(columns), dtype=np.uint64)
            values = zero_rows(self._columns, WIDE)
            values[columns, lanes // 64] = np.uint64(1) << lanes % 64
            substitute_back(*self._reduced, values)
            yield values, len(columns)
