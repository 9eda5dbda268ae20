"""A CSS code from its two check matrices, from polynomials, from qldpc, or from a built-in lattice."""

import dataclasses
import itertools
import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from sweep_sinter._codes.css import Checks, CssCode
from sweep_sinter._codes.lattices.families import check_choice
from sweep_sinter._codes.logicals import logical_operators
from sweep_sinter._codes.own_logicals import with_logicals
from sweep_sinter._codes.polynomials import Polynomials
from sweep_sinter._io.files import Path
from sweep_sinter._io.matrices.files import read_matrix
from sweep_sinter._util.matrix_arguments import binary_matrix
from sweep_sinter._util.sparse import first_entry, mod2, row_weights, transposed

FROM_MATRICES = "matrices"  # In place of a lattice's name.
_WAYS = (
    "Give either both hx and hz, or polynomials and orders, or a CSSCode of qldpc, or lattice, boundary and "
    "size or periods."
)


def css_code(
    hx: Any = None,
    hz: Any = None,
    *,
    lattice: str | None = None,
    boundary: str | None = None,
    size: int | None = None,
    periods: ArrayLike | None = None,
    polynomials: Any = None,
    orders: Any = None,
    lx: Any = None,
    lz: Any = None,
) -> CssCode:
    """A CSS code, for `memory_circuit`, `LogicalCircuit` and `find_schedule`.

    Args:
        hx, hz: The X and the Z checks, (checks, qubits), dense or scipy.sparse, of zeros and ones. An entry
            of -1, as in a boundary map, counts as 1. Rows may be redundant, and every row is measured. Or
            the paths of two files that hold them. Or, in place of both, a `CSSCode` of qldpc.
        lattice, boundary, size, periods: In place of those, a built-in code, as for `memory_circuit`.
        polynomials: Or two polynomials for a bicycle code, as in ["x^3+y+y^2", "y^3+x+x^2"], or three for a
            tricycle code. Hx is [A | B] or [A | B | C].
        orders: For those, the orders of x, y and z, as in [12, 6]; or a dictionary, for any letters.
        lx, lz: Your own logical operators, (logical qubits, qubits). Given one kind, the other is worked out.

    Returns:
        A code whose `hx`, `hz`, `lx` and `lz` are `scipy.sparse.csr_array`s of uint8. The last two are its
        logical operators. Row k of `lx` anticommutes with row k of `lz`, and with no other. It also has
        `x_metachecks`, `z_metachecks` and `dual()`.

    Examples:
        >>> import sweep_sinter
        >>> hamming = [[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]]
        >>> code = sweep_sinter.css_code(hamming, hamming)
        >>> code, code.lx.toarray()
        (<CSS code [[7,1]] with 3 X checks and 3 Z checks>, array([[1, 1, 1, 0, 0, 0, 0]], dtype=uint8))
        >>> sweep_sinter.css_code(polynomials=["x^3+y+y^2", "y^3+x+x^2"], orders=[12, 6])
        <CSS code [[144,12]] with 72 X checks and 72 Z checks>
    """
    lattice_arguments = lattice, boundary, size, periods
    ways = [
        any(value is not None for value in way)
        for way in ((hx, hz), (polynomials, orders), lattice_arguments)
    ]
    if sum(ways) != 1 or (hx is None and hz is not None) or (polynomials is None and orders is not None):
        raise ValueError(_WAYS)
    if polynomials is not None:
        code = _from_polynomials(Polynomials.checked(polynomials, orders))
    elif hx is None:
        code = check_choice(*lattice_arguments).code()
    elif hz is None:
        code = _from_object(hx)
    elif isinstance(hx, str | os.PathLike) and isinstance(hz, str | os.PathLike):
        code = _from_files(hx, hz)
    else:
        code = _from_matrices(hx, hz)
    return code if lx is None and lz is None else with_logicals(code, lx, lz)


def _from_polynomials(polynomials: Polynomials) -> CssCode:
    try:
        return dataclasses.replace(_from_matrices(*polynomials.checks()), polynomials=polynomials)
    except ValueError:
        orders = ", ".join(f"{name}^{n} = 1" for name, n in zip(polynomials.variables, polynomials.orders))
        raise ValueError(
            f"With {orders}, these polynomials give no logical qubit. Check them and the orders."
        ) from None


def _from_object(code: Any) -> CssCode:
    """Ours, or a CSSCode of qldpc, which keeps its own logical operators."""
    if isinstance(code, CssCode):
        return code
    if not hasattr(code, "matrix_x"):
        raise ValueError(f"{_WAYS} A {type(code).__name__} alone is none of those.")
    if code.field.order != 2:
        raise ValueError(f"The code must be on qubits, but is over GF({code.field.order}).")
    if code.is_subsystem_code:
        raise ValueError("Subsystem codes are not supported.")
    ours = _from_matrices(np.asarray(code.matrix_x), np.asarray(code.matrix_z))
    logicals, (k, n) = np.asarray(code.get_logical_ops()), ours.x.logicals.shape
    return with_logicals(ours, logicals[:k, :n], logicals[k:, n:])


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
    if pair := first_entry(odd):
        first, second = pair
        shared = np.intersect1d(x[[first]].indices, z[[second]].indices).tolist()
        raise ValueError(
            f"X check {first} and Z check {second} do not commute: they share an odd number of qubits, "
            f"{shared}. Rows and qubits are counted from 0. The number of such pairs is {odd.nnz}. "
            "If the rows are gauge operators, subsystem codes are not supported."
        )
