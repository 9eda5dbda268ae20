"""Linear algebra over GF(2), with Python integers as vectors."""

from collections.abc import Iterable


def members(mask: int) -> list[int]:
    return [i for i, digit in enumerate(reversed(f"{mask:b}")) if digit == "1"]


class Subspace:
    def __init__(self, vectors: Iterable[int] = ()) -> None:
        self._pivots: dict[int, int] = {}
        for vector in vectors:
            self.add(vector)

    def reduced(self, vector: int, least_bits: int = 0) -> int:
        """Takes members of the subspace from the vector, until it has no more than `least_bits` bits."""
        while vector.bit_length() > least_bits and vector.bit_length() in self._pivots:
            vector ^= self._pivots[vector.bit_length()]
        return vector

    def __contains__(self, vector: int) -> bool:
        return not self.reduced(vector)

    def add(self, vector: int) -> int:
        """Returns what is left of the vector after the subspace so far is taken from it."""
        if vector := self.reduced(vector):
            self._pivots[vector.bit_length()] = vector
        return vector


def dependencies(vectors: list[int]) -> list[int]:
    """A basis for the sets of these vectors that sum to zero."""
    subspace, count = Subspace(), len(vectors)
    left = (subspace.add(vector << count | 1 << k) for k, vector in enumerate(vectors))
    return [rest for rest in left if not rest >> count]


def vector(positions: Iterable[int]) -> int:
    return sum(1 << k for k in positions)
