"""Sets of observables as bit masks.

An array of masks has the dtype uint64 if the model has at most 64 observables. Otherwise it holds Python's
integers, which have no limit. numpy's bitwise operations take either, also beside a Python integer.
"""

import functools

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._util.gf2 import members
from sweep_sinter._util.sparse import from_bits, from_lists, reduce_rows, row_codes


def to_masks(matrix: csr_array) -> np.ndarray:
    """A mask for each row of a matrix of (rows, observables)."""
    bits = np.zeros(matrix.shape[1], np.uint64 if matrix.shape[1] <= 64 else object)
    used = np.flatnonzero(np.bincount(matrix.indices))
    bits[used] = np.array([1 << observable for observable in used.tolist()], bits.dtype)
    return reduce_rows(np.bitwise_xor, matrix, bits)


def from_masks(masks: np.ndarray, columns: int | None = None) -> csr_array:
    """The inverse of `to_masks`. By default, its last column is the last observable that is in any mask."""
    columns = union(masks).bit_length() if columns is None else columns
    if masks.dtype != object:
        return from_bits(masks[:, None], columns)
    return from_lists(list(map(functools.cache(members), masks)), columns)


def words_of(bits: np.ndarray, words: int) -> np.ndarray:
    """Booleans (rows, columns) as rows of so many uint64. Any columns past those are dropped."""
    packed = np.packbits(bits[:, : 64 * words], axis=1, bitorder="little")
    rows = np.zeros((len(bits), 8 * words), np.uint8)
    rows[:, : packed.shape[1]] = packed
    return rows.view(np.uint64)


def mask_words(masks: np.ndarray, words: int) -> np.ndarray:
    """For kernels: each mask as a row of so many uint64."""
    if masks.dtype != object:
        return np.ascontiguousarray(masks[:, None])
    return np.column_stack([(masks >> 64 * word & 2**64 - 1).astype(np.uint64) for word in range(words)])


def union(masks: np.ndarray) -> int:
    return int(np.bitwise_or.reduce(masks))


def mask_codes(masks: np.ndarray) -> np.ndarray:
    """uint64, for kernels: the masks if they fit, and otherwise a hash that adds as they do.

    Its bytes are turned round, so that an observable does not cancel the `row_codes` of a detector.
    """
    return row_codes(from_masks(masks)).view(np.uint64).byteswap() if masks.dtype == object else masks
