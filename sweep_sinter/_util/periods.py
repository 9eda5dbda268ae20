"""The translations that a torus identifies: a lattice of integer vectors, of any rank."""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np


class Periods:
    """`matrix` is in Hermite normal form: row j is zero, or starts with a positive entry in column j.

    Examples:
        >>> Periods(2, [(1, 1), (1, -1)]).matrix.tolist()
        [[1, 1], [0, 2]]
    """

    def __init__(self, dimension: int, vectors: Iterable[Sequence[int]] = ()) -> None:
        rows = [[0] * dimension for _ in range(dimension)]
        for vector in vectors:
            rest = [int(x) for x in vector]
            for j in range(dimension):
                while rest[j]:  # Euclid's algorithm on column j.
                    rows[j], rest = rest, _less(rows[j], rest, rows[j][j] // rest[j])
        for j in range(dimension):
            if rows[j][j] < 0:
                rows[j] = [-x for x in rows[j]]
            for above in range(j if rows[j][j] else 0):
                rows[above] = _less(rows[above], rows[j], rows[above][j] // rows[j][j])
        self.rows = rows

    @property
    def matrix(self) -> np.ndarray:
        return np.array(self.rows, np.int64)

    @property
    def basis(self) -> np.ndarray:
        """The rows that are not zero."""
        matrix = self.matrix
        return matrix[matrix.diagonal() > 0]

    def including(self, vector: Sequence[int]) -> "Periods":
        return Periods(len(self.rows), [*self.rows, vector])

    def divide(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Writes each point as quotients @ matrix + remainder. Identified points have one remainder."""
        remainders = np.array(points, np.int64)
        quotients = np.zeros_like(remainders)
        for j, row in enumerate(self.matrix):
            if row[j]:
                quotients[..., j] = remainders[..., j] // row[j]
                remainders -= quotients[..., j, None] * row
        return quotients, remainders

    def reduce(self, points: np.ndarray) -> np.ndarray:
        return self.divide(points)[1]

    def short_basis(self) -> np.ndarray:
        """A basis in which no vector is shortened by taking a multiple of another from it."""
        basis = self.basis
        shortened = True
        while shortened:
            shortened = False
            for i, j in itertools.permutations(range(len(basis)), 2):
                multiple = round(basis[i] @ basis[j] / (basis[j] @ basis[j]))
                if multiple:
                    basis[i] -= multiple * basis[j]
                    shortened = True
        return basis


def _less(row: list[int], other: list[int], multiple: int) -> list[int]:
    return [a - multiple * b for a, b in zip(row, other)]
