"""Gaussian elimination over GF(2), whose cost follows the entries that fill in and not the matrix's size.

A reduced row is kept as its nonzero 64-bit words, each with its place. So it is short if the row is sparse,
and little longer than a packed row if it is dense.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from sweep_sinter._jit.compiler import helper, kernel
from sweep_sinter._jit.lanes import filled, load, store

_ONE = np.uint64(1)


@helper
def _add_word(row: np.ndarray, touched: np.ndarray, place: int, word: np.uint64) -> None:
    row[place] ^= word
    touched[place >> 6] |= _ONE << np.uint64(place & 63)


@kernel
def reduce_in_turn(
    indptr: np.ndarray,
    indices: np.ndarray,
    first: int,
    owners: np.ndarray,
    starts: np.ndarray,
    places: np.ndarray,
    words: np.ndarray,
    row: np.ndarray,
    touched: np.ndarray,
) -> int:
    """Adds earlier rows to each, from `first` on, until it is zero or no other starts in its first column.

    Returns the number of rows that are done. It stops early if `words` might have no room for the next.

    Args:
        owners: For each column, the reduced row that starts there, or -1.
        starts: Where each reduced row lies in `places` and `words`.
        row, touched: Scratch, all zero: a bit for each column, and a bit for each word of those.
    """
    for k in range(first, len(indptr) - 1):
        end, has_pivot = starts[k], False
        if end + len(row) > len(words):
            return k
        for at in range(indptr[k], indptr[k + 1]):
            _add_word(row, touched, indices[at] >> 6, _ONE << np.uint64(indices[at] & 63))
        for group in range(len(touched)):
            while touched[group]:
                place = 64 * group + np.int64(trailing_zeros(touched[group]))
                while row[place] and not has_pivot:
                    column = 64 * place + np.int64(trailing_zeros(row[place]))
                    owner = owners[column]
                    if owner < 0:
                        owners[column] = k
                        has_pivot = True
                    else:
                        for at in range(starts[owner], starts[owner + 1]):
                            _add_word(row, touched, places[at], words[at])
                if row[place]:
                    places[end] = place
                    words[end] = row[place]
                    row[place] = 0
                    end += 1
                touched[group] &= touched[group] - _ONE
        starts[k + 1] = end
    return len(indptr) - 1


@kernel
def substitute_back(
    owners: np.ndarray, starts: np.ndarray, places: np.ndarray, words: np.ndarray, values: np.ndarray
) -> None:
    """`values` has a row of bits for each column, zero at the pivots. Sets those so that each row is even."""
    for pivot in range(len(owners) - 1, -1, -1):
        owner = owners[pivot]
        if owner < 0:
            continue
        total = filled(values, 0)
        for at in range(starts[owner], starts[owner + 1]):
            word = words[at]
            while word:
                total ^= load(values, 64 * places[at] + np.int64(trailing_zeros(word)))
                word &= word - _ONE
        store(values, pivot, total)


@kernel
def count_bits(values: np.ndarray, counts: np.ndarray) -> None:
    """Adds to `counts` how many rows have each bit set."""
    for k in range(len(values)):
        for place in range(values.shape[1]):
            word = values[k, place]
            while word:
                counts[64 * place + np.int64(trailing_zeros(word))] += 1
                word &= word - _ONE
