"""Gaussian elimination over GF(2), one sparse column at a time.

A column's *pivot* is its highest row. A new column is reduced by the earlier ones until its pivot is new, or
nothing is left. Rows are numbered as they are first met, so most columns need no work at all.

The right-hand side is kept clear of every pivot, so the columns can make it exactly when it is zero.
"""

from typing import NamedTuple

import numpy as np

from sweep_sinter._jit.compiler import helper
from sweep_sinter._jit.containers import NONE, has, highest_member, record, toggle

# A column's part of the pool lists the columns that reduced it, and from `rows` on, the rows that it has.
_COLUMN = record("label rows stop is_used")
_COLUMNS, _POOL, _WORK, _HIGHEST = range(4)


class Basis(NamedTuple):
    columns: np.ndarray
    pool: np.ndarray
    owners: np.ndarray  # For each row, the column whose pivot it is.
    syndrome: np.ndarray  # For each row, the right-hand side.
    work: np.ndarray  # The set of rows that is being reduced.
    sizes: np.ndarray  # Of the columns, the pool and that set, and a bound on its highest row.


def new_basis(rows: int, pool: int) -> Basis:
    return Basis(
        np.zeros(rows, _COLUMN),
        np.empty(pool, np.int32),
        np.zeros(rows, np.int32),
        np.zeros(rows, np.bool_),
        np.zeros(rows // 64 + 1, np.uint64),
        np.zeros(4, np.int64),
    )


@helper
def clear(basis: Basis) -> None:
    basis.sizes[:] = 0


@helper
def rank(basis: Basis) -> int:
    return basis.sizes[_COLUMNS]


@helper
def open_row(basis: Basis, row: int, is_unsatisfied: bool) -> None:
    basis.owners[row], basis.syndrome[row] = NONE, is_unsatisfied


@helper
def has_space(basis: Basis) -> bool:
    """For one more column: its history and its rows together are no more than all the rows."""
    return basis.sizes[_POOL] + len(basis.owners) <= len(basis.pool)


@helper
def enter(basis: Basis, row: int) -> None:
    """Toggles a row of the next column."""
    toggle(basis.work, row)
    basis.sizes[_WORK] += 1 if has(basis.work, row) else -1
    basis.sizes[_HIGHEST] = max(basis.sizes[_HIGHEST], row)


@helper
def _enter_column(basis: Basis, column: int) -> None:
    change = 0
    for at in range(np.uint64(basis.columns[column].rows), np.uint64(basis.columns[column].stop)):
        toggle(basis.work, basis.pool[at])
        change += 1 if has(basis.work, basis.pool[at]) else -1
    basis.sizes[_WORK] += change


@helper
def _highest(basis: Basis) -> int:
    basis.sizes[_HIGHEST] = highest_member(basis.work, basis.sizes[_HIGHEST])
    return basis.sizes[_HIGHEST]


@helper
def add_column(basis: Basis, label: int) -> int:
    """Takes the rows that were entered as a column. Returns the change in the weight of `syndrome`."""
    sizes, stop = basis.sizes, basis.sizes[_POOL]
    while sizes[_WORK] and basis.owners[_highest(basis)] != NONE:
        basis.pool[stop] = basis.owners[sizes[_HIGHEST]]
        _enter_column(basis, basis.pool[stop])
        stop += 1
    if not sizes[_WORK]:
        return 0

    pivot, column = sizes[_HIGHEST], basis.columns[sizes[_COLUMNS]]
    column.label, column.rows, column.is_used = label, stop, False
    while sizes[_WORK]:
        basis.pool[stop] = _highest(basis)
        enter(basis, basis.pool[stop])
        stop += 1
    column.stop = sizes[_POOL] = stop
    basis.owners[pivot] = sizes[_COLUMNS]
    sizes[_COLUMNS] += 1
    return _move_off(basis, pivot) if basis.syndrome[pivot] else 0


@helper
def _move_off(basis: Basis, pivot: int) -> int:
    """Adds columns to the right-hand side, until it is zero at every pivot."""
    basis.syndrome[pivot], change = False, -1
    enter(basis, pivot)
    while basis.sizes[_WORK]:
        row = _highest(basis)
        if basis.owners[row] != NONE:
            basis.columns[basis.owners[row]].is_used ^= 1
            _enter_column(basis, basis.owners[row])
        else:
            enter(basis, row)
            basis.syndrome[row] ^= True
            change += 1 if basis.syndrome[row] else -1
    return change


@helper
def write_solution(basis: Basis, labels: np.ndarray) -> None:
    """Toggles in a set the labels of the columns, as they were entered, that sum to the right-hand side."""
    columns = basis.columns
    for number in range(basis.sizes[_COLUMNS] - 1, -1, -1):
        if columns[number].is_used:
            toggle(labels, columns[number].label)
            for at in range(columns[number - 1].stop if number else 0, columns[number].rows):
                columns[basis.pool[at]].is_used ^= 1
