"""What lies just ahead of each location in one sweep direction."""

import functools

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._codes.cone import DIGITS, Cone
from sweep_sinter._codes.geometry import Direction, Geometry
from sweep_sinter._util.sparse import from_pairs, to_table

MOST_STEPS = 12  # How far away a difference still makes two locations unlike.


class Futures:
    """Tables with a row for each location, padded with -1: its future checks, and its future faces."""

    def __init__(self, geometry: Geometry, direction: Direction) -> None:
        self.geometry, self.direction = geometry, direction
        self.check_infima, self.face_infima = geometry.infima(direction)
        self.checks = self.gather(np.arange(len(self.check_infima)), self.check_infima)
        self.faces = self.gather(np.arange(len(self.face_infima)), self.face_infima)
        self.kinds: np.ndarray = np.zeros(len(geometry.positions), np.int64)

    def gather(self, items: np.ndarray, homes: np.ndarray) -> np.ndarray:
        return to_table(
            from_pairs(homes, items, (len(self.geometry.positions), int(items.max(initial=0)) + 1))
        )

    def touches(self) -> np.ndarray:
        """For each location and future face, the future checks that it has, as a bit mask."""
        masks = np.zeros(self.faces.shape, np.int64)
        checks_of_faces = self.geometry.qubit_checks[self.faces]
        for i, check in enumerate(self.checks.T):
            meets = (checks_of_faces == check[:, None, None]).any(axis=2)
            masks |= (meets & (check >= 0)[:, None] & (self.faces >= 0)) << i
        return masks

    def classify(self) -> None:
        """Gives one kind to locations whose surroundings are translates, and orders their rows alike."""
        geometry = self.geometry
        check_marks = self._shapes(geometry.check_locations, self.check_infima)
        checks_of_faces = np.where(
            geometry.qubit_checks < 0, np.uint64(0), check_marks[geometry.qubit_checks]
        )
        face_marks = _hash(
            self._shapes(geometry.qubit_locations, self.face_infima), checks_of_faces.sum(axis=1)
        )
        for table, marks in (self.checks, check_marks), (self.faces, face_marks):
            table[:] = np.take_along_axis(table, np.lexsort((marks[table], table < 0)), axis=1)

        labels = np.zeros(len(geometry.positions), np.uint64)
        for table, infima, marks in (
            (geometry.check_locations, self.check_infima, check_marks),
            (geometry.qubit_locations, self.face_infima, face_marks),
        ):
            seen = _hash(marks[:, None], _step_hash(geometry.offsets(table, infima)))
            np.add.at(labels, table[table >= 0], seen[table >= 0])
        ends = np.concatenate([geometry.edges[self.direction], geometry.edges[self.direction][:, ::-1]])
        steps = _step_hash(geometry.offsets(ends[:, 1:], ends[:, 0])[:, 0])
        for _ in range(MOST_STEPS):  # Each pass tells a location's label what lies one step farther.
            refined = _hash(labels, labels)
            np.add.at(refined, ends[:, 0], _hash(labels[ends[:, 1]], steps))
            settled = len(np.unique(refined)) == len(np.unique(labels))
            labels = refined
            if settled:
                break
        self.kinds = np.unique(labels, return_inverse=True)[1]

    def _shapes(self, table: np.ndarray, infima: np.ndarray) -> np.ndarray:
        return np.where(table < 0, 0, _step_hash(self.geometry.offsets(table, infima))).sum(
            axis=1, dtype=np.uint64
        )

    @functools.cached_property
    def _arrows(self) -> dict[int, csr_array]:
        pairs = self.geometry.edges[self.direction]
        rising = self.geometry.offsets(pairs[:, 1:], pairs[:, 0])[:, 0] @ self.direction > 0
        earlier, later = np.where(rising[:, None], pairs, pairs[:, ::-1]).T
        count = len(self.geometry.positions)
        arrows = csr_array((np.ones(len(pairs)), (earlier, later)), (count, count))
        return {1: arrows, -1: arrows.T.tocsr()}

    def cone(self, location: int, sense: int = 1) -> Cone:
        """The partial order after the location; with `sense` = -1, the reversed order before it."""
        near = self.geometry.qubit_locations[self.faces[location][self.faces[location] >= 0]].ravel()
        return Cone(self.geometry, self._arrows[sense], sense * np.array(self.direction), location, near)

    def diamond_faces(self, location: int, cone: Cone) -> list[int]:
        """For each set of the location's future checks, its future faces within their causal diamond."""

        def bounds(items: np.ndarray, table: np.ndarray) -> list[int]:
            return [cone.upper_bounds(table[item].tolist()) or 0 for item in items[location] if item >= 0]

        sets = [cone.upper_bounds([]) or 0]
        for check in bounds(self.checks, self.geometry.check_locations):
            sets += [others & check for others in sets]
        faces = bounds(self.faces, self.geometry.qubit_locations)
        suprema = (cone.supremum(shared) or 0 for shared in sets)
        return [sum(1 << k for k, face in enumerate(faces) if face & supremum) for supremum in suprema]


def _hash(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    mixed = (a.astype(np.uint64) ^ np.uint64(0x2545F4914F6CDD1D)) * np.uint64(0x9E3779B97F4A7C15)
    mixed = ((mixed ^ mixed >> np.uint64(31)) + b.astype(np.uint64)) * np.uint64(0xBF58476D1CE4E5B9)
    return mixed ^ mixed >> np.uint64(29)


def _step_hash(steps: np.ndarray) -> np.ndarray:
    return functools.reduce(
        _hash, np.moveaxis(np.round(steps * 10**DIGITS).astype(np.int64), -1, 0), np.ones(1, np.uint64)
    )
