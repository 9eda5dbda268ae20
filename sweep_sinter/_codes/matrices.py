"""A CSS code from its two check matrices, or from a built-in lattice."""

import itertools
import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from sweep_sinter._codes.css import Checks, CssCode
from sweep_sinter._codes.lattices.families import check_choice
from sweep_sinter._codes.logicals import logical_operators
from sweep_sinter._io.files import Path
from sweep_sinter._io.matrices.files import read_matrix
from sweep_sinter._util.matrix_arguments import binary_matrix
from sweep_sinter._util.sparse import mod2, row_weights, transposed

FROM_MATRICES = "matrices"  # In place of a lattice's name.


def css_code(
    hx: Any = None,
    hz: Any = None,
    *,
    lattice: str | None = None,
    boundary: str | None = None,
    size: int | None = None,
    periods: ArrayLike | None = None,
) -> CssCode:
    """A CSS code, for `memory_circuit` and `find_schedule`.

    Args:
        hx, hz: The X and the Z checks, (checks, qubits), dense or scipy.sparse, of zeros and ones. An entry
            of -1, as in a boundary map, counts as 1. Rows may be redundant, and every row is measured. Or
            the paths of two files that hold them.
        lattice, boundary, size, periods: In place of those, a built-in code, as for `memory_circuit`.

    Returns:
        A code whose `hx`, `hz`, `lx` and `lz` are `scipy.sparse.csr_array`s of uint8. The last two are its
        logical operators. Row k of `lx` anticommutes with row k of `lz`, and with no other.

    Examples:
        >>> import sweep_sinter
        >>> hamming = [[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]]
        >>> code = sweep_sinter.css_code(hamming, hamming)
        >>> code, code.lx.toarray()
        (<CSS code [[7,1]] with 3 X checks and 3 Z checks>, array([[1, 1, 1, 0, 0, 0, 0]], dtype=uint8))
    """
    is_named = any(value is not None for value in (lattice, boundary, size, periods))
    if is_named and hx is None and hz is None:
        return check_choice(lattice, boundary, size, periods).code()
    if is_named or hx is None or hz is None:
        raise ValueError("Give either both hx and hz, or lattice, boundary and size or periods.")
    if isinstance(hx, str | os.PathLike) and isinstance(hz, str | os.PathLike):
        return _from_files(hx, hz)
    return _from_matrices(hx, hz)


def _from_files(hx: Path, hz: Path) -> CssCode:
    """Of the ways to read the two files, it takes the one that gives a code."""
    codes, errors = [], []
    xs, zs = read_matrix(hx, "hx"), read_matrix(hz, "hz")
    for pair in zip(xs, zs) if len(xs) == len(zs) else itertools.product(xs, zs):
        try:
            codes.append(_from_matrices(*pair))
        except ValueError as error:  # The likeliest reading has as many qubits in both, and more than checks.
            errors.append((pair[0].shape[1] != pair[1].shape[1], -pair[0].shape[1], str(error)))
    if not codes:
        raise ValueError(f"{hx} and {hz} are no CSS code. {min(errors)[-1]}")
    first, *others = codes
    for other in others:
        if first.hx.shape != other.hx.shape or (first.hx != other.hx).nnz or (first.hz != other.hz).nnz:
            raise ValueError(
                f"{hx} and {hz} give one code if an alist lists its columns first, and another if it lists "
                "its rows first. Programs differ on that, so save the matrices in another format."
            )
    return first


def _from_matrices(hx: Any, hz: Any) -> CssCode:
    x, z = binary_matrix("hx", hx), binary_matrix("hz", hz)
    _check_commuting(x, z)
    lx, lz = logical_operators(x, z)
    if not lx.shape[0]:
        raise ValueError("hx and hz leave no logical qubit: their ranks add up to the number of qubits.")
    qubits = x.shape[1]

    def checks(matrix: csr_array, kind: int, logicals: csr_array) -> Checks:
        coords = np.column_stack([np.arange(matrix.shape[0]), np.full(matrix.shape[0], kind)])
        return Checks(matrix, coords, logicals)

    coords = np.column_stack([np.arange(qubits), np.full(qubits, 2)])
    return CssCode(FROM_MATRICES, coords, checks(x, 0, lx), checks(z, 1, lz))


def _check_commuting(x: csr_array, z: csr_array) -> None:
    if x.shape[1] != z.shape[1]:
        raise ValueError(
            f"hx and hz must have a column for each qubit, but their shapes are {x.shape} and {z.shape}."
            + " They may need transposing." * (x.shape[0] == z.shape[0])
        )
    for name, rows in ("hx", x), ("hz", z):
        if not row_weights(rows).all():
            raise ValueError(f"Row {row_weights(rows).argmin()} of {name} is all zeros. Leave it out.")
    odd = mod2(x @ transposed(z))
    if odd.nnz:
        first, second = (int(numbers[0]) for numbers in odd.nonzero())
        shared = np.intersect1d(x[[first]].indices, z[[second]].indices).tolist()
        raise ValueError(
            f"X check {first} and Z check {second} do not commute: they share an odd number of qubits, "
            f"{shared}. Rows and qubits are counted from 0. The number of such pairs is {odd.nnz}. "
            "If the rows are gauge operators, subsystem codes are not supported."
        )
