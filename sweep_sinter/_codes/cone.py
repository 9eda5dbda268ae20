"""The partial order near one location. A torus is unwrapped, so that its order has no cycles."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._codes.geometry import Geometry

DIGITS = 6  # Steps that agree to this many decimals are the same.
REACH = 3  # Suprema are sought up to this many times as far ahead as the apex's neighbours and faces.

Node = tuple[int, tuple[float, ...]]  # A location, and how far it is from the apex.


class Cone:
    """The locations that follow the apex. Sets of them are bit masks, with earlier ones in lower bits."""

    def __init__(
        self, geometry: Geometry, arrows: csr_array, direction: np.ndarray, apex: int, near: np.ndarray
    ) -> None:
        self._geometry, self._apex = geometry, apex
        self.successors: list[int] = arrows.indices[arrows.indptr[apex] : arrows.indptr[apex + 1]].tolist()
        heights = [np.dot(step, direction) for _, step in self._nodes([*self.successors, *near.tolist()])]
        horizon = REACH * max(heights, default=0) + 10**-DIGITS

        followers: dict[Node, list[Node]] = {}
        waiting = self._nodes([apex])
        while waiting:
            node = waiting.pop()
            if node not in followers:
                location, step = node
                after = arrows.indices[arrows.indptr[location] : arrows.indptr[location + 1]]
                steps = geometry.shortest(geometry.positions[after] - geometry.positions[location]) + step
                keep = steps @ direction <= horizon
                followers[node] = self._named(after[keep].tolist(), steps[keep])
                waiting += followers[node]
        self._bits = {
            node: k for k, node in enumerate(sorted(followers, key=lambda node: np.dot(node[1], direction)))
        }
        self._futures = [0] * len(followers)
        for node, bit in reversed(self._bits.items()):
            self._futures[bit] = 1 << bit
            for follower in followers[node]:
                self._futures[bit] |= self._futures[self._bits[follower]]

    def _named(self, locations: Sequence[int], steps: np.ndarray) -> list[Node]:
        # A location's copies differ by whole periods, so this names each one exactly.
        base = self._geometry.positions[list(locations)] - self._geometry.positions[self._apex]
        period = self._geometry.period
        exact = base + period * np.round((steps - base) / np.where(period, period, 1))
        return list(zip(locations, map(tuple, exact.tolist())))

    def _nodes(self, locations: Sequence[int]) -> list[Node]:
        locations = [location for location in locations if location >= 0]
        positions = self._geometry.positions
        return self._named(locations, self._geometry.shortest(positions[locations] - positions[self._apex]))

    def upper_bounds(self, locations: Iterable[int]) -> int | None:
        """None unless all these neighbours of the apex follow it."""
        bounds = self._futures[0]
        for node in self._nodes(list(locations)):
            if node not in self._bits:
                return None
            bounds &= self._futures[self._bits[node]]
        return bounds

    def supremum(self, bounds: int | None) -> int | None:
        """The bound that precedes all the others, if there is one."""
        first = bounds & -bounds if bounds else 0
        return first if first and self._futures[first.bit_length() - 1] == bounds else None
