"""The logical operators of a CSS code.

They appear in a circuit's text, and so in sinter's strong ids. The same checks must keep giving them.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from sweep_sinter._codes.echelon import Echelon
from sweep_sinter._util.sparse import distinct_values, identity, mod2, reduce_rows, row_weights, transposed


def logical_operators(hx: csr_array, hz: csr_array) -> tuple[csr_array, csr_array]:
    """The X and the Z operators. Each anticommutes with just one of the other kind."""
    xs, zs = new_null_vectors(hx, hz), new_null_vectors(hz, hx)
    return xs, partners(xs, zs) if xs.shape[0] else zs


def partners(operators: csr_array, others: csr_array) -> csr_array:
    """Products of the `others`, of which number k anticommutes with operator k and with no other."""
    count = operators.shape[0]
    # The null vectors of (overlaps | identity) start with the columns of the inverse.
    overlaps = mod2(operators @ transposed(others))
    form = Echelon(csr_array(sparse.hstack([overlaps, identity(count)], format="csr")))
    return mod2(form.null_vectors(form.free)[:, :count] @ others)


def new_null_vectors(own: csr_array, other: csr_array) -> csr_array:
    """Independent operators that commute with the `other` checks, and are no product of their `own` kind.

    The null vectors of `other` are taken from lightest to heaviest, and among equals by their free columns.
    Each is kept unless it is a product of `own` checks and of those that were kept before it.
    """
    commuting = Echelon(_leaders_first(other))
    # An operator that commutes is fixed by its free columns. On those, a null vector is a single 1, and it
    # is a product of checks if it is orthogonal to all that the checks are orthogonal to.
    checks = Echelon(_leaders_first(own[:, commuting.free]))
    classes = transposed(checks.null_vectors(checks.free))
    logical = np.flatnonzero(row_weights(classes))
    by_weight = logical[np.argsort(commuting.null_weights(commuting.free[logical]), kind="stable")]
    kept = by_weight[Echelon(classes[by_weight]).independent]
    return commuting.null_vectors(commuting.free[kept])


def _leaders_first(matrix: csr_array) -> csr_array:
    """The same rows, starting with the lightest that begins in each column. Those are pivots with no fill."""
    matrix = matrix[np.argsort(row_weights(matrix), kind="stable")]
    first_columns = reduce_rows(np.minimum, matrix, np.arange(matrix.shape[1]))
    follows = np.ones(matrix.shape[0], bool)
    follows[distinct_values(first_columns)[0]] = False
    return matrix[np.argsort(follows, kind="stable")]
