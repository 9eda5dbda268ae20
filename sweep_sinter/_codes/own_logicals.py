"""Logical operators that a user chooses."""

import dataclasses
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._codes.css import CssCode
from sweep_sinter._codes.echelon import Echelon
from sweep_sinter._codes.logicals import partners
from sweep_sinter._util.matrix_arguments import binary_matrix
from sweep_sinter._util.sparse import first_entry, identity, mod2, transposed


def with_logicals(code: CssCode, lx: Any, lz: Any) -> CssCode:
    """Where only one kind is given, the other is worked out to pair with it."""
    xs = None if lx is None else _checked("lx", lx, code, "Z")
    zs = None if lz is None else _checked("lz", lz, code, "X")
    if xs is None:
        xs = code.x.logicals if zs is None else partners(zs, code.x.logicals)
    if zs is None:
        zs = code.z.logicals if lx is None else partners(xs, code.z.logicals)
    if wrong := first_entry(mod2(xs @ transposed(zs) + identity(xs.shape[0]))):
        raise ValueError(
            f"Row {wrong[0]} of lx must {'anticommute' if wrong[0] == wrong[1] else 'commute'} with row "
            f"{wrong[1]} of lz, so that row k of each is for logical qubit k. Give just one of the two, and "
            "the other is worked out."
        )
    x, z = dataclasses.replace(code.x, logicals=xs), dataclasses.replace(code.z, logicals=zs)
    return dataclasses.replace(code, x=x, z=z)


def _checked(name: str, given: Any, code: CssCode, other_basis: str) -> csr_array:
    operators, other = binary_matrix(name, given, (None, code.num_qubits)), code.checks(other_basis)
    if clash := first_entry(mod2(operators @ transposed(other.matrix))):
        raise ValueError(
            f"Row {clash[0]} of {name} is no logical operator: it anticommutes with {other_basis} check "
            f"{clash[1]}. Rows are counted from 0."
        )
    if operators.shape[0] != (count := other.logicals.shape[0]):
        raise ValueError(
            f"{name} must have a row for each of the {count} logical qubits, not {operators.shape[0]}."
        )
    independent = Echelon(mod2(operators @ transposed(other.logicals))).independent
    if len(independent) < count:
        row = np.setdiff1d(np.arange(count), independent)[0]
        raise ValueError(
            f"Row {row} of {name} is a product of checks and earlier rows. Rows are counted from 0."
        )
    return operators
