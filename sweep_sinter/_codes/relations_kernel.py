"""A depth-first search for the small sets of a sparse matrix's rows that sum to zero."""

import numpy as np

from sweep_sinter._jit.compiler import helper, kernel


@helper
def _add_row(columns: np.ndarray, odd: np.ndarray, places: np.ndarray, count: int) -> int:
    """`odd` starts with the `count` columns of a sum, and `places` has where each stands there, or -1."""
    for column in columns:
        if places[column] < 0:
            odd[count] = column
            places[column] = count
            count += 1
        else:
            count -= 1
            odd[places[column]] = odd[count]
            places[odd[count]] = places[column]
            places[column] = -1
    return count


@helper
def _scarcest(odd: np.ndarray, starts: np.ndarray, rows: np.ndarray, barred: np.ndarray) -> int:
    """Of these columns, the one with the fewest rows that may still be added."""
    best, fewest = odd[0], len(rows) + 1
    for column in odd:
        count = 0
        for at in range(starts[column], starts[column + 1]):
            count += barred[rows[at]] == 0
        if count < fewest:
            best, fewest = column, count
    return best


@kernel
def find_relations(
    row_starts: np.ndarray,
    columns: np.ndarray,
    column_starts: np.ndarray,
    rows: np.ndarray,
    heaviest: int,
    steps: int,
    found: np.ndarray,
) -> tuple[int, int]:
    """Lists the sets of `found.shape[1]` rows that sum to zero, and that have no smaller such set in them.

    A set grows from its first row. Some row must cancel each column of the sum so far, so the search branches
    on those of one column. A row that was tried is barred from the later branches.

    Returns the number of sets and the steps that are left, which are 0 or less if the search was cut short.
    """
    size, total = found.shape[1], 0
    odd, places = np.zeros(len(column_starts), np.int64), np.full(len(column_starts), -1, np.int64)
    barred = np.zeros(len(row_starts), np.int64)  # The depth at which each row was tried.
    path = np.zeros(size + 1, np.int64)
    firsts, nexts, stops = np.zeros_like(path), np.zeros_like(path), np.zeros_like(path)
    for first in range(len(row_starts) - 1):
        barred[first] = -1
        path[0] = first
        count = _add_row(columns[row_starts[first] : row_starts[first + 1]], odd, places, 0)
        depth, is_new = 1, True
        while depth:
            if is_new:
                steps -= 1
                if steps <= 0 or total == len(found):
                    return total, 0
                firsts[depth] = stops[depth] = 0
                if count == 0 and depth == size:
                    for k in range(size):
                        found[total, k] = path[k]
                    total += 1
                elif 0 < count <= (size - depth) * heaviest:
                    steps -= count
                    column = _scarcest(odd[:count], column_starts, rows, barred)
                    firsts[depth], stops[depth] = column_starts[column], column_starts[column + 1]
                nexts[depth] = firsts[depth]
            while nexts[depth] < stops[depth] and barred[rows[nexts[depth]]]:
                nexts[depth] += 1
            is_new = nexts[depth] < stops[depth]
            if is_new:
                row = path[depth] = rows[nexts[depth]]
                barred[row] = depth
                depth += 1
            else:
                for at in range(firsts[depth], stops[depth]):
                    if barred[rows[at]] == depth:
                        barred[rows[at]] = 0
                depth -= 1
                row = path[depth]
            count = _add_row(columns[row_starts[row] : row_starts[row + 1]], odd, places, count)
    return total, steps
