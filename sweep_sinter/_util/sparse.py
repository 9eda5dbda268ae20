"""Sparse matrices over GF(2), and the padded index tables that stand for them in kernels."""

import functools

import numpy as np
from scipy.sparse import block_diag, csgraph, csr_array, hstack, vstack


def mod2(matrix: csr_array) -> csr_array:
    """Reduces an integer matrix in place; the result has sorted indices and no stored zeros."""
    matrix.sum_duplicates()
    matrix.data &= 1
    matrix.eliminate_zeros()
    return matrix


def from_pairs(rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> csr_array:
    """The matrix with a one wherever a (row, column) pair occurs an odd number of times."""
    index = np.int32 if max(shape) < 2**31 else np.int64
    pairs = (np.asarray(rows, dtype=index), np.asarray(columns, dtype=index))
    return mod2(csr_array((np.ones(len(rows), np.uint8), pairs), shape=shape))


def from_table(table: np.ndarray, columns: int) -> csr_array:
    """The matrix whose rows have the given columns. Entries outside [0, columns) are padding."""
    present = (table >= 0) & (table < columns)
    return from_rows(table[present], present.sum(axis=1), columns)


def from_rows(entries: np.ndarray, weights: np.ndarray, columns: int) -> csr_array:
    """The matrix whose rows take `weights` of the `entries` each, in turn. Repeats cancel."""
    index = np.int32 if max(len(entries), columns) < 2**31 else np.int64
    starts = np.zeros(len(weights) + 1, index)
    np.cumsum(weights, out=starts[1:])
    return mod2(
        csr_array((np.ones(len(entries), np.uint8), entries.astype(index), starts), (len(weights), columns))
    )


def from_lists(rows: list, columns: int) -> csr_array:
    """The matrix whose rows have these lists of columns. Repeats cancel."""
    return from_rows(np.concatenate([[], *rows]), np.array([len(row) for row in rows], int), columns)


def to_table(matrix: csr_array, *, pad: int = -1, width: int = 0) -> np.ndarray:
    """Each row's columns in rising order, padded on the right to at least `width`."""
    matrix.sort_indices()
    weights = row_weights(matrix)
    table = np.full((matrix.shape[0], max(width, int(weights.max(initial=0)))), pad, np.int32)
    table[np.arange(table.shape[1]) < weights[:, None]] = matrix.indices
    return table


def block_diagonal(matrices: list[csr_array]) -> csr_array:
    return csr_array(block_diag(matrices, format="csr", dtype=np.uint8))


def stacked(matrices: list[csr_array]) -> csr_array:
    """One below another."""
    return csr_array(vstack(matrices, format="csr", dtype=np.uint8))


def beside(left: csr_array, right: csr_array) -> csr_array:
    return csr_array(hstack([left, right], format="csr", dtype=np.uint8))


def widened(matrix: csr_array, columns: int) -> csr_array:
    """With more columns, which are empty."""
    return csr_array((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0], columns))


def identity(size: int) -> csr_array:
    return from_table(np.arange(size)[:, None], size)


def are_equal(first: csr_array, second: csr_array) -> bool:
    return first.shape == second.shape and not (first != second).nnz


def first_entry(matrix: csr_array) -> tuple[int, int] | None:
    """The row and the column of the first 1, if there is any."""
    return (int(row_numbers(matrix)[0]), int(matrix.indices[0])) if matrix.nnz else None


def transposed(matrix: csr_array) -> csr_array:
    return matrix.T.tocsr()


def row_weights(matrix: csr_array) -> np.ndarray:
    return np.diff(matrix.indptr)


def row_numbers(matrix: csr_array) -> np.ndarray:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0], dtype=np.int32), row_weights(matrix))


def reduce_rows(operation: np.ufunc, matrix: csr_array, values: np.ndarray, empty: int = 0) -> np.ndarray:
    """Folds `values[column]` along each row."""
    result = np.full(matrix.shape[0], empty, values.dtype)
    filled = row_weights(matrix) > 0
    result[filled] = operation.reduceat(np.take(values, matrix.indices), matrix.indptr[:-1][filled])
    return result


def connected_components(table: np.ndarray, count: int) -> np.ndarray:
    """Labels the numbers below `count` so that those in one row, padded with -1, have one label."""
    rows, slots = np.nonzero(table >= 0)
    graph = csr_array((np.ones(len(rows), bool), (table[rows, 0], table[rows, slots])), (count, count))
    return csgraph.connected_components(graph, directed=False)[1]


def distinct_values(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each distinct value first stands, and every value's place in that list. Quicker than numpy's."""
    distinct, place = np.unique(values, return_inverse=True)
    first = np.full(len(distinct), len(values))
    np.minimum.at(first, place, np.arange(len(values)))
    return first, place


def merge_equal(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Merges the items that have equal keys, as errors with the same `row_codes` do.

    Returns the first item of each group, in rising order, and the group of every item.

    >>> [part.tolist() for part in merge_equal(np.array([7, 3, 7, 5]))]
    [[0, 1, 3], [0, 1, 0, 2]]
    """
    first, place = distinct_values(keys)
    is_first = np.zeros(len(keys), bool)
    is_first[first] = True
    return np.flatnonzero(is_first), (np.cumsum(is_first) - 1)[first][place]


def odd_probabilities(groups: csr_array, probabilities: np.ndarray) -> np.ndarray:
    """For each row, the probability that an odd number of the independent errors that it lists happen."""
    return (1 - reduce_rows(np.multiply, groups, 1 - 2 * probabilities, empty=1)) / 2


def distinct_rows(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One row number for each distinct row, and every row's place in that list.

    This is `np.unique(axis=0)`, several times faster.
    """
    order = np.lexsort(table.T[::-1]) if table.shape[1] else np.arange(len(table))
    ordered = table[order]
    new = np.ones(len(table), bool)
    new[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    place = np.empty(len(table), np.int64)
    place[order] = np.cumsum(new) - 1
    return order[new], place


def find_rows(table: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Where each wanted row stands in `table`, or -1."""
    first, place = distinct_rows(np.concatenate([table, wanted]))
    found = first[place[len(table) :]]
    return np.where(found < len(table), found, -1)


def row_codes(matrix: csr_array) -> np.ndarray:
    """A hash that tells each row from any other, except with probability 2^-63. It is linear over GF(2)."""
    running = np.zeros(matrix.nnz + 1, np.int64)
    # No index needs clipping, but in that mode numpy writes straight to `out`.
    np.take(_column_codes(matrix.shape[1]), matrix.indices, out=running[1:], mode="clip")
    np.bitwise_xor.accumulate(running, out=running)
    return running[matrix.indptr[1:]] ^ running[matrix.indptr[:-1]]


@functools.lru_cache(maxsize=4)
def _column_codes(columns: int) -> np.ndarray:
    return np.random.default_rng(0).integers(1, 2**63, columns)


def row_lists(matrix: csr_array) -> list[list[int]]:
    indices, bounds = matrix.indices.tolist(), matrix.indptr.tolist()
    return [indices[start:stop] for start, stop in zip(bounds, bounds[1:])]


def set_bits(words: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The row and the place of each 1 in rows of uint64, in order."""
    row, word = np.nonzero(words)
    place = np.flatnonzero(np.unpackbits(words[row, word].view(np.uint8), bitorder="little"))
    return row[place >> 6], 64 * word[place >> 6] + (place & 63)


def from_bits(words: np.ndarray, columns: int) -> csr_array:
    """The matrix whose rows are the bits of the rows of uint64."""
    rows, places = set_bits(words)
    return from_rows(places, np.bincount(rows, minlength=len(words)), columns)


def from_packed(packed: np.ndarray, columns: int) -> csr_array:
    """The same for rows of bytes, as Stim packs them."""
    return from_bits(np.pad(packed, ((0, 0), (0, -packed.shape[1] % 8))).view(np.uint64), columns)


def to_packed(matrix: csr_array) -> np.ndarray:
    """The inverse of `from_packed`."""
    packed = np.zeros((matrix.shape[0], -(-matrix.shape[1] // 8)), np.uint8)
    bits = (1 << matrix.indices % 8).astype(np.uint8)
    np.add.at(packed, (row_numbers(matrix), matrix.indices // 8), bits)
    return packed


def in_ranges(starts: np.ndarray, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For every number of these ranges in turn: its range's place among them, and the number."""
    counts = stops - starts
    places = np.repeat(np.arange(len(counts)), counts)
    return places, np.arange(len(places)) + (stops - np.cumsum(counts))[places]


def entries_of(matrix: csr_array, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The row and the column of each entry of `matrix[rows]`, without scipy's overhead."""
    places, entries = in_ranges(matrix.indptr[rows], matrix.indptr[rows + 1])
    return places, matrix.indices[entries]
