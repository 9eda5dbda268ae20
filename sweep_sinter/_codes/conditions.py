"""The paper's five conditions for a causal code, checked near each location."""

import itertools

import numpy as np

from sweep_sinter._codes.cone import Cone
from sweep_sinter._codes.futures import Futures
from sweep_sinter._codes.geometry import Geometry
from sweep_sinter._util.gf2 import Subspace, members
from sweep_sinter._util.sparse import from_table, row_numbers, transposed

MOST_FUTURE_CHECKS = 10
MOST_FUTURE_FACES = 32
_NAMES = "causal diamonds", "locations", "qubit infimum", "syndrome evaluation", "trailing location"


def broken(condition: int, reason: str) -> ValueError:
    return ValueError(f"Not a causal code: condition {condition} ({_NAMES[condition - 1]}) fails. {reason}")


def check_conditions(geometry: Geometry) -> None:
    """The second, that qubits and checks are sets of locations, is checked as they are read."""
    _check_syndrome_evaluation(geometry)
    qubits_at = transposed(from_table(geometry.qubit_locations, len(geometry.positions)))
    checks_at = transposed(from_table(geometry.check_locations, len(geometry.positions)))
    for direction, pairs in geometry.edges.items():
        level = np.abs(geometry.offsets(pairs[:, 1:], pairs[:, 0])[:, 0] @ direction) < 1e-9
        if level.any():
            first, second = pairs[level.argmax()].tolist()
            raise ValueError(
                f"The direction {direction} gives no partial order: it is perpendicular to the edge from "
                f"{geometry.name(first)} to {geometry.name(second)}. Choose another direction."
            )
        futures = Futures(geometry, direction)
        if futures.checks.shape[1] > MOST_FUTURE_CHECKS or futures.faces.shape[1] > MOST_FUTURE_FACES:
            raise ValueError(
                f"A location has {futures.checks.shape[1]} future checks and {futures.faces.shape[1]} future "
                f"qubits. The limits are {MOST_FUTURE_CHECKS} and {MOST_FUTURE_FACES}."
            )
        futures.classify()
        for location in sorted(np.unique(futures.kinds, return_index=True)[1].tolist()):
            where = f"At {geometry.name(location)}, in direction {direction},"
            cone = futures.cone(location)
            _check_order(futures, location, cone, where)
            _check_trailing(
                futures, location, cone, qubits_at[[location]].indices, checks_at[[location]].indices, where
            )


def _check_syndrome_evaluation(geometry: Geometry) -> None:
    """A syndrome can be evaluated at each location if every check lies within each of its qubits."""
    incidence = from_table(geometry.qubit_checks, len(geometry.check_locations))
    qubits, checks = row_numbers(incidence), incidence.indices
    for location in geometry.check_locations[checks].T:
        outside = (location >= 0) & (geometry.qubit_locations[qubits] != location[:, None]).all(axis=1)
        if outside.any():
            k = outside.argmax()
            raise broken(
                4,
                f"Qubit {qubits[k]} flips check {checks[k]} at {geometry.name(location[k])}, but does "
                "not contain that location.",
            )
    unused = np.setdiff1d(np.arange(len(geometry.check_locations)), checks)
    if len(unused):
        raise broken(
            4,
            f"Check {unused[0]}, at {geometry.name(geometry.check_locations[unused[0], 0])}, lies within "
            "no qubit.",
        )


def _check_order(futures: Futures, location: int, cone: Cone, where: str) -> None:
    geometry = futures.geometry
    for kind, items, table in (
        ("qubit", futures.faces, geometry.qubit_locations),
        ("check", futures.checks, geometry.check_locations),
    ):
        for item in items[location][items[location] >= 0].tolist():
            if cone.upper_bounds(table[item].tolist()) is None:
                raise broken(3, f"{where} {kind} {item} has no location that precedes all its others.")
    for nearby, bound in (cone, "least upper"), (futures.cone(location, -1), "greatest lower"):
        for pair in itertools.combinations(nearby.successors, 2):
            if nearby.supremum(nearby.upper_bounds(pair)) is None:
                raise broken(
                    1, f"{where} its neighbours {pair[0]} and {pair[1]} have no {bound} bound nearby."
                )


def _check_trailing(
    futures: Futures, location: int, cone: Cone, qubits: np.ndarray, checks: np.ndarray, where: str
) -> None:
    future = [check for check in futures.checks[location].tolist() if check >= 0]
    bits = {check: 1 << k for k, check in enumerate(dict.fromkeys([*future, *checks.tolist()]))}

    def syndrome(qubit: int) -> int:
        return sum(bits.get(check, 0) for check in futures.geometry.qubit_checks[qubit].tolist())

    possible = Subspace(map(syndrome, qubits.tolist()))
    faces = [syndrome(face) for face in futures.faces[location].tolist() if face >= 0]
    for flipped, allowed in enumerate(futures.diamond_faces(location, cone)):
        if flipped in possible and flipped not in Subspace(faces[face] for face in members(allowed)):
            names = [future[check] for check in members(flipped)]
            raise broken(
                5,
                f"{where} a syndrome can hold just the future checks {names}, but no qubits within their "
                "causal diamond match it there.",
            )
