"""Codes and experiments that the package does not generate, for studies and tests of bp-sweep-correlated.

A code is a pair of dense matrices: its X checks and its Z checks.
"""

import itertools

import numpy as np
import stim
from scipy.sparse import csr_array

from sweep_sinter._codes.causal import logical_operators
from sweep_sinter._codes.lattices.colour import tetrahedral_colour

Code = tuple[np.ndarray, np.ndarray]


def cyclic(length: int, powers: tuple[int, ...] = (0, 1)) -> np.ndarray:
    """A classical code's checks. By default it is the repetition code on a ring."""
    return sum(np.roll(np.eye(length, dtype=np.uint8), power, axis=1) for power in powers) % 2


def product(*factors: np.ndarray) -> Code:
    """The 3D product of three square check matrices. With three rings, it is the cubic torus."""
    a, b, c = (
        np.kron(
            np.kron(*(m if k == axis else np.eye(len(m), dtype=np.uint8) for k, m in enumerate(factors[:2]))),
            factors[2] if axis == 2 else np.eye(len(factors[2]), dtype=np.uint8),
        )
        for axis in range(3)
    )
    none = np.zeros_like(a)
    return np.block([[none, c, b], [c, none, a], [b, a, none]]), np.hstack([a.T, b.T, c.T])


def torus(size: int) -> Code:
    return product(cyclic(size), cyclic(size), cyclic(size))


def simplex_product(copies: int, size: int) -> Code:
    """The [7, 3, 4] simplex code, repeated `copies` times, by two rings. It has nine logical qubits."""
    return product(cyclic(7 * copies, (0, 1, 3)), cyclic(size), cyclic(size))


def tetrahedral(distance: int) -> Code:
    """The 3D colour code, with the bases exchanged: its X checks see points, and its Z checks loops."""
    code = tetrahedral_colour([distance])
    return code.z.matrix.toarray(), code.x.matrix.toarray()


def logicals(checks: np.ndarray, others: np.ndarray) -> np.ndarray:
    return logical_operators(csr_array(checks), csr_array(others), None).toarray()


def memory(code: Code, *, rounds: int, p: float | np.ndarray, q: float, bases: str = "X") -> stim.Circuit:
    """Phenomenological noise. Each round has errors and noisy checks, and a last one has perfect checks.

    Args:
        p: The chance of each kind of flip that the `bases` see, for all qubits or for each.
        bases: "X", "Z" or "XZ": whose checks are measured, and whose logical operators observed.
    """
    kinds = {"X": code, "Z": code[::-1]}

    def words(rows: np.ndarray, basis: str, joiner: str) -> list[str]:
        return [joiner.join(f"{basis}{qubit}" for qubit in np.flatnonzero(row)) for row in rows]

    checks = [check for basis in bases for check in words(kinds[basis][0], basis, "*")]
    operators = [one for basis in bases for one in words(logicals(*kinds[basis]), basis, " ")]
    observe = [f"OBSERVABLE_INCLUDE({k}) {operator}" for k, operator in enumerate(operators)]

    lines = [f"MPP {' '.join(checks)}", *observe]
    for t in range(rounds + 1):
        for basis, (qubit, chance) in itertools.product(bases, enumerate(np.resize(p, code[0].shape[1]))):
            lines.append(f"{'Z' if basis == 'X' else 'X'}_ERROR({chance}) {qubit}")
        lines.append(f"MPP({q * (t < rounds)}) {' '.join(checks)}")
        lines += [f"DETECTOR rec[{k - len(checks)}] rec[{k - 2 * len(checks)}]" for k in range(len(checks))]
    return stim.Circuit("\n".join(lines + observe))
