"""Information-set decoding: a random walk over the bases of a check matrix's columns.

The matrix is kept in systematic form. Each column outside the basis then closes one *cycle* with it, which
is a set of errors that flips no detector. A light logical error shows as such a cycle whenever all but one of
its columns are in the basis. A step of the walk exchanges one column, as in Canteaut and Chabaud's method.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from sweep_sinter._circuits.ordering.draws_kernel import below
from sweep_sinter._jit.compiler import helper, kernel, routine
from sweep_sinter._jit.containers import NONE
from sweep_sinter._jit.integers import bit_count

_ONE = np.uint64(1)


class Systematic(NamedTuple):
    """Bit r of a column of `table` is set if its cycle has the column `basis[r]`."""

    table: (
        np.ndarray
    )  # (words + 1, columns). The last row has a hash of the observables that the cycle flips.
    basis: np.ndarray  # NONE, for a row that has no column yet.
    sizes: np.ndarray  # How many bits each column has.
    changed: np.ndarray  # All ones for the columns that the last step changed.
    random: np.ndarray  # One word.


def new_systematic(table: np.ndarray, seed: int) -> Systematic:
    """From the columns' checks, as bits, and then their observables. The table is taken over."""
    words, columns = table.shape
    sizes = (
        np.unpackbits(table[:-1].view(np.uint8))
        .reshape(words - 1, columns, 64)
        .sum(axis=(0, 2), dtype=np.int64)
    )
    basis, changed = np.full(64 * (words - 1), NONE), np.zeros(columns, np.uint64)
    return Systematic(table, basis, sizes, changed, np.array([seed], np.uint64))


@routine
def _exchange(form: Systematic, column: int, row: int) -> None:
    """Puts a column in the basis, in place of that of one of its rows."""
    table, changed, sizes, shift = form.table, form.changed, form.sizes, np.uint64(row & 63)
    own = table[row >> 6]
    for other in range(len(changed)):
        changed[other] = np.uint64(0) - (own[other] >> shift & _ONE)
    for word in range(len(table)):
        own, is_counted = table[word], word + 1 < len(table)
        mask = own[column] ^ (np.uint64(word == row >> 6) << shift)
        for other in range(len(changed) if mask else 0):
            new = own[other] ^ (mask & changed[other])
            sizes[other] += is_counted * (bit_count(new) - bit_count(own[other]))
            own[other] = new
    form.basis[row] = column


@routine
def _cycle_of(form: Systematic, column: int, rows: np.ndarray) -> np.int64:
    """Lists the rows of a column, and returns how many they are."""
    count = np.int64(0)
    for word in range(len(form.table) - 1):
        bits = form.table[word, column]
        while bits:
            rows[count], count = 64 * word + np.int64(trailing_zeros(bits)), count + 1
            bits &= bits - _ONE
    return count


@kernel
def fill_basis(form: Systematic, columns: np.ndarray) -> None:
    """Adds each of these columns to the basis, unless it depends on those that are there."""
    rows = np.empty(len(form.basis), np.int64)
    for column in columns:
        for row in rows[: _cycle_of(form, column, rows)]:
            if form.basis[row] == NONE:
                _exchange(form, column, row)
                break


@helper
def _lightest_logical(form: Systematic) -> int:
    best = NONE
    for column in range(len(form.sizes)):
        if form.table[-1, column] and (best == NONE or form.sizes[column] < form.sizes[best]):
            best = column
    return best


@helper
def _least_addition(form: Systematic, anchor: int) -> int:
    """A column whose cycle meets the anchor's, and makes it lightest. A little noise breaks ties."""
    overlaps = form.changed
    overlaps[:] = 0
    for word in range(len(form.table) - 1):
        own, mask = form.table[word], form.table[word, anchor]
        for column in range(len(overlaps) if mask else 0):
            overlaps[column] += np.uint64(bit_count(own[column] & mask))
    best, least = NONE, 1 << 62
    for column in range(len(overlaps)):
        if overlaps[column] and column != anchor and form.table[-1, column] != form.table[-1, anchor]:
            change = 16 * (form.sizes[column] + 1 - 2 * np.int64(overlaps[column])) + below(form.random, 16)
            is_in_basis = form.sizes[column] == 1 and not form.table[-1, column] and _is_basic(form, column)
            if change < least and not is_in_basis:
                best, least = column, change
    return best if least < 16 else NONE


@helper
def _is_basic(form: Systematic, column: int) -> bool:
    """Of a column with one row."""
    word = 0
    while not form.table[word, column]:
        word += 1
    return form.basis[64 * word + np.int64(trailing_zeros(form.table[word, column]))] == column


@kernel
def descend(form: Systematic, steps: int, lightest: np.ndarray, size: int) -> int:
    """Walks so that one logical error, the *anchor's* cycle, never grows. That flattens a sheet of errors.

    If it finds one with fewer columns than `size`, it writes them into `lightest`. Returns the new size.
    """
    rows, anchor = np.empty(len(form.basis), np.int64), _lightest_logical(form)
    for step in range(steps if anchor != NONE else 0):
        column = _least_addition(form, anchor) if step % 4 == 0 else NONE
        is_added, count = column != NONE, 0
        column = column if is_added else below(form.random, len(form.sizes))
        for row in rows[: _cycle_of(form, column, rows)]:
            if (form.table[row >> 6, anchor] >> np.uint64(row & 63) & _ONE != 0) == is_added:
                rows[count], count = row, count + 1
        if count:
            _exchange(form, column, rows[below(form.random, count)])
        if step % 4 == 3 or is_added:
            other = _lightest_logical(form)
            anchor = other if form.sizes[other] < form.sizes[anchor] else anchor
        if form.sizes[anchor] + 1 < size:
            size = _cycle_of(form, anchor, rows) + 1
            for k in range(size - 1):
                lightest[k] = form.basis[rows[k]]
            lightest[size - 1] = anchor
    return size
