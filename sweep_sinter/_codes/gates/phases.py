"""A layer of T and CCZ gates as a phase on each basis state, and what that is on a code space."""

import dataclasses
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._util.sparse import distinct_rows, entries_of, stacked, transposed

LogicalTerm = tuple[int, tuple[int, ...]]  # So many eighths of a turn, if all these logical qubits are 1.


@dataclasses.dataclass(frozen=True, eq=False)
class PhaseLayer:
    """The qubits of its T gates, of its inverse T gates, and of its CCZ gates as (gates, 3)."""

    t: np.ndarray
    t_dag: np.ndarray
    ccz: np.ndarray

    @staticmethod
    def of(t: object = (), t_dag: object = (), ccz: object = ()) -> "PhaseLayer":
        return PhaseLayer(
            np.array(t, np.int64), np.array(t_dag, np.int64), np.array(ccz, np.int64).reshape(-1, 3)
        )

    @staticmethod
    def joined(layers: Sequence["PhaseLayer"]) -> "PhaseLayer":
        parts = [layer.by_name().values() for layer in [PhaseLayer.of(), *layers]]
        return PhaseLayer(*map(np.concatenate, zip(*parts)))

    def by_name(self) -> dict[str, np.ndarray]:
        return {"T": self.t, "T_DAG": self.t_dag, "CCZ": self.ccz}

    def inverse(self) -> "PhaseLayer":
        return PhaseLayer(self.t_dag, self.t, self.ccz)

    def renumbered(self, numbers: np.ndarray) -> "PhaseLayer":
        return PhaseLayer(numbers[self.t], numbers[self.t_dag], numbers[self.ccz])

    def qubits(self) -> np.ndarray:
        return np.concatenate([self.t, self.t_dag, self.ccz.ravel()])


def logical_terms(gates: PhaseLayer, hx: csr_array, lx: csr_array) -> list[LogicalTerm]:
    """The logical gate. Raises ValueError unless the gates keep the code space."""
    terms = phase_polynomial(gates, stacked([hx, lx]))
    for _, rows in terms:
        if rows[0] < hx.shape[0]:
            raise ValueError(
                f"The gates do not keep the code space: they do not commute with X check {rows[0]} on it. "
                "Few codes have such a gate. If yours does, Hx and Hz may be exchanged, or it may need other "
                "qubits or inverses: list those for transversal_gate."
            )
    return [(eighths, tuple(row - hx.shape[0] for row in rows)) for eighths, rows in terms]


def phase_polynomial(gates: PhaseLayer, generators: csr_array) -> list[LogicalTerm]:
    """The phase of a sum of the generators, as a polynomial in the bits that say which are in the sum.

    A qubit is the parity of some bits y, which is sum(y) - 2 sum(y y') + 4 sum(y y' y'') modulo 8.
    """
    columns = transposed(generators)
    rows = [_products(columns, gates.ccz)]
    eighths = [np.full(len(rows[0]), 4)]
    for sign, qubits in (1, gates.t), (-1, gates.t_dag):
        rows.append(_products(columns, np.repeat(qubits[:, None], 3, axis=1)))
        a, b, c = rows[-1].T
        eighths.append(
            sign * np.select([(a == b) & (b == c), (a == b) & (b < c), (a < b) & (b < c)], [1, -2, 4])
        )
    monomials = np.sort(np.concatenate(rows), axis=1)
    repeats_last = monomials[:, 1] == monomials[:, 2]  # As y y = y, (a, b, b) is the same as (a, a, b).
    monomials[repeats_last, 1] = monomials[repeats_last, 0]
    first, place = distinct_rows(monomials)
    totals = np.bincount(place, np.concatenate(eighths), len(first)).astype(int) % 8
    return [
        (int(totals[k]), tuple(sorted(set(monomials[first[k]].tolist())))) for k in np.flatnonzero(totals)
    ]


def _products(columns: csr_array, triples: np.ndarray) -> np.ndarray:
    """For each triple of qubits, every way to choose a generator on each of the three."""
    chosen = triples
    for place in range(3):
        sources, generators = entries_of(columns, chosen[:, place])
        chosen = chosen[sources]
        chosen[:, place] = generators
    return chosen
