"""What the sweep rule needs of a code: locations, and which of them comes first in a qubit or check."""

import dataclasses
from collections.abc import Mapping

import numpy as np
from scipy.sparse import csr_array

Direction = tuple[float, ...]


def signs(words: str) -> tuple[Direction, ...]:
    return tuple(tuple(int(sign + "1") for sign in word) for word in words.split())


ALTERNATING = signs("+++ -+- +-- --+ --- +-+ -++ ++-")
# The 3D order twice over, with w changing sign at each step and once more in between.
ALTERNATING_4D = tuple((*d, (-1) ** (k + k // 8)) for k, d in enumerate(2 * ALTERNATING))


@dataclasses.dataclass(frozen=True, eq=False)
class Outlines:
    """What a patch of a lattice adds. Positions cannot tell its steps if it is a twisted or tiny torus."""

    checks: np.ndarray  # (checks, locations, dimension): the steps from each centre to its locations
    qubits: np.ndarray
    seams: csr_array  # (periods, real checks): the checks that cross the seam of each period
    flipped_alone: np.ndarray  # (real qubits,): those that a lone unsatisfied check can flip at a boundary


@dataclasses.dataclass(frozen=True, eq=False)
class Geometry:
    """Qubits and checks as sets of locations. Tables are padded with -1.

    A code with boundaries is a patch of a bulk lattice. The qubits and checks that the cut removed
    are listed after the real ones: they shape the rule at the boundary, but are never flipped.
    """

    positions: np.ndarray  # (locations, dimension)
    period: np.ndarray  # (dimension,): the length after which each axis wraps round, or 0
    # For each direction, in the order of the default schedule: pairs of locations that generate its order.
    edges: Mapping[Direction, np.ndarray]
    active: np.ndarray  # (locations,): where the rule is applied
    check_locations: np.ndarray
    qubit_locations: np.ndarray
    qubit_checks: np.ndarray
    num_checks: int
    num_qubits: int
    span: int  # The linear size that sets the schedule's defaults.
    # True where the rule is the fewest faces that match a syndrome. Otherwise they must lie in its diamond.
    simple: bool = False
    outlines: Outlines | None = None  # Given only where `simple` is, and then `period` is not used.

    def shortest(self, steps: np.ndarray) -> np.ndarray:
        """The same displacements, taken the short way round."""
        return steps - self.period * np.round(steps / np.where(self.period, self.period, 1))

    def offsets(self, locations: np.ndarray, origins: np.ndarray) -> np.ndarray:
        """From each origin to the locations in its row. Padding gets zeros."""
        steps = self.shortest(self.positions[locations] - self.positions[origins][:, None])
        return np.where(locations[..., None] < 0, 0, steps)

    def infima(self, direction: Direction) -> list[np.ndarray]:
        """The earliest location of each check, and of each qubit."""
        tables = self.check_locations, self.qubit_locations
        if self.outlines is None:
            outlines = [self.offsets(table, table[:, 0]) for table in tables]
        else:
            outlines = [self.outlines.checks, self.outlines.qubits]
        heights = (steps @ np.array(direction, float) for steps in outlines)
        return [table[np.arange(len(table)), row.argmin(axis=1)] for table, row in zip(tables, heights)]

    def seams(self) -> csr_array:
        """(periods, real checks): the checks that cross the seam where each period wraps round."""
        if self.outlines is not None:
            return self.outlines.seams
        ends = self.positions[self.check_locations[: self.num_checks]]
        steps = ends[:, 0] - ends[:, 1]
        return csr_array((self.shortest(steps) != steps).T.astype(np.uint8))

    def wall_faces(self) -> np.ndarray:
        if self.outlines is None:
            return np.zeros(0, np.int32)
        has_check = self.qubit_checks[: self.num_qubits] < self.num_checks
        return np.flatnonzero(in_wall(has_check)).astype(np.int32)

    def centres(self, locations: np.ndarray) -> np.ndarray:
        """To the six digits that Stim keeps when it writes a circuit."""
        sums = self.offsets(locations, locations[:, 0]).sum(axis=1)
        centres = np.round(self.positions[locations[:, 0]] + sums / (locations >= 0).sum(axis=1)[:, None], 9)
        centres = np.where(self.period, centres % np.where(self.period, self.period, 1), centres)
        values, place = np.unique(centres + 0.0, return_inverse=True)
        return np.array([float(f"{value:.6g}") for value in values])[place.reshape(centres.shape)]

    def name(self, location: int) -> str:
        return f"location {location} at {tuple(self.positions[location].tolist())}"


def in_wall(has_check: np.ndarray) -> np.ndarray:
    """Which faces keep just two opposite checks, so that no vertex sees their whole syndrome.

    They make up *walls*: parts of a code that are one check thick, between two rough boundaries.
    `has_check` is (faces, 4), sorted by the step to each check, so opposite ones mirror each other.
    """
    return (has_check.sum(axis=1) == 2) & (has_check == has_check[:, ::-1]).all(axis=1)
