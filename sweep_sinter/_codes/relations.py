"""Light relations among the rows of a sparse matrix over GF(2). Those of a check matrix are its metachecks.

They appear in circuits' text, and so in sinter's strong ids. The same rows must keep giving them.
"""

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._codes.echelon import Echelon
from sweep_sinter._codes.logicals import new_null_vectors
from sweep_sinter._codes.relations_kernel import find_relations
from sweep_sinter._util.sparse import (
    find_rows,
    from_pairs,
    from_table,
    mod2,
    row_codes,
    row_weights,
    stacked,
    transposed,
)

STEPS_A_RELATION = 10**6  # Of the exact search, for each relation that is still missing.
FOUND_A_ROW = 16  # The most relations of one weight that it lists.


def light_relations(matrix: csr_array, known: csr_array | None = None) -> csr_array:
    """A basis for the sets of rows that sum to zero, beyond the `known` ones and their sums. Lightest first.

    An exact search takes each weight in turn. It gives up when few relations are missing for what it costs,
    as those that wind round a torus are. The rest come from elimination.

    Examples:
        >>> light_relations(csr_array([[1, 1, 0], [0, 1, 1], [1, 0, 1], [0, 1, 1]])).toarray().tolist()
        [[0, 1, 0, 1], [1, 1, 1, 0]]
    """
    count = matrix.shape[0]
    basis = _independent(csr_array((0, count), dtype=np.uint8) if known is None else known)
    given, total = basis.shape[0], count - len(Echelon(matrix).independent)
    by_column = transposed(matrix)
    graph = [part.astype(np.int64) for own in (matrix, by_column) for part in (own.indptr, own.indices)]
    heaviest = int(row_weights(matrix).max(initial=0))
    weight, spent = 1, 0
    while (steps := STEPS_A_RELATION * (total - basis.shape[0]) - spent) > 0:
        found = np.empty((FOUND_A_ROW * count // weight + count, weight), np.int32)
        number, left = find_relations(*graph, heaviest, steps, found)
        if number:
            basis = _independent(stacked([basis, from_table(found[:number], count)]))
        if left <= 0:
            break
        weight += 1
        spent += steps - left
    if basis.shape[0] == total:
        return basis[given:]
    rest = _lightened(new_null_vectors(basis, by_column), basis, among_themselves=True)
    return stacked([basis[given:], rest[np.argsort(row_weights(rest), kind="stable")]])


def combinations(
    matrix: csr_array, wanted: csr_array, relations: csr_array | None = None
) -> csr_array | None:
    """For each wanted row, some rows of the matrix that sum to it. None if a row is no such sum.

    The `relations` among the matrix's rows serve to make the sums short.

    Examples:
        >>> matrix, wanted = csr_array([[1, 1, 0], [0, 1, 1]]), csr_array([[1, 0, 1], [0, 1, 1]])
        >>> combinations(matrix, wanted).toarray().tolist()
        [[1, 1], [0, 1]]
    """
    count = matrix.shape[0]
    equal = find_rows(row_codes(matrix)[:, None], row_codes(wanted)[:, None])
    result = from_table(equal[:, None], count)
    others = np.flatnonzero((equal < 0) & (row_weights(wanted) > 0))
    if not len(others):
        return result
    form, columns = Echelon(transposed(stacked([matrix, wanted[others]]))), count + np.arange(len(others))
    if not np.isin(columns, form.free).all():
        return None
    sums = form.null_vectors(columns)[:, :count]
    if relations is not None:
        sums = _lightened(sums, relations, among_themselves=False)
    places = from_pairs(others, np.arange(len(others)), (wanted.shape[0], len(others)))
    return mod2(result + places @ sums)


def _independent(rows: csr_array) -> csr_array:
    return rows[Echelon(rows).independent]


def _lightened(rows: csr_array, fixed: csr_array, *, among_themselves: bool) -> csr_array:
    """Adds to each row the other that lightens it most, for as long as any does."""
    while True:
        others = stacked([fixed, rows]) if among_themselves else fixed
        weights = row_weights(others)
        shared = (rows.astype(np.int32) @ transposed(others)).tocoo()
        gains = 2 * shared.data - weights[shared.col]
        if (
            among_themselves
        ):  # Two rows must not take from each other, so the lighter is added to the heavier.
            ranks = np.argsort(np.argsort(weights, kind="stable"))
            is_allowed = (shared.col < fixed.shape[0]) | (
                ranks[shared.col] < ranks[fixed.shape[0] + shared.row]
            )
            gains = gains * is_allowed
        order = np.lexsort([shared.col, -gains, shared.row])
        order = order[gains[order] > 0]
        if not len(order):
            return rows
        best = order[np.unique(shared.row[order], return_index=True)[1]]
        rows = mod2(rows + from_pairs(shared.row[best], shared.col[best], shared.shape) @ others)
