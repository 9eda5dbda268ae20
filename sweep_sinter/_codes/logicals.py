"""Logical operators of a code that a user describes."""

from scipy.sparse import csr_array

from sweep_sinter._util.gf2 import Subspace, dependencies, members, vector
from sweep_sinter._util.sparse import from_lists, mod2, row_lists, transposed


def logical_operators(checks: csr_array, stabilizers: csr_array, given: csr_array | None) -> csr_array:
    """X operators that commute with the Z stabilizers and are no product of checks: found, or checked."""
    for name, operators in ("Check", checks), ("Logical operator", given):
        if operators is not None and (clash := mod2(operators @ stabilizers.T).tocoo()).nnz:
            raise ValueError(
                f"{name} {clash.row[0]} anticommutes with cell {clash.col[0]}: their overlap is odd."
            )
    if given is not None:
        return given
    trivial = Subspace(map(vector, row_lists(checks)))
    columns = [vector(row) for row in row_lists(transposed(stabilizers))]
    found = [members(v) for v in dependencies(columns) if trivial.add(v)]
    if not found:
        raise ValueError(
            "The checks and cells leave no logical qubit. Check the boundaries, or leave out a cell."
        )
    return from_lists(found, checks.shape[1])
