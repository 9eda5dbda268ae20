"""A colour code on the bcc torus as three toric codes, after Kubica and Delfosse (arXiv:1905.07393).

Leaving out one of the colours 1, 2 and 3 gives a *restricted* lattice, whose qubits are triangles. An error
on a tetrahedron is one triangle in each. The *lift* goes back: round each vertex of colour 0, the corrected
triangles make a closed wall, and the tetrahedra on one side of it are flipped.
"""

import dataclasses

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._codes.colours import COLOURS, PAIRS, sides_without
from sweep_sinter._codes.css import Checks, CssCode, side_by_side
from sweep_sinter._codes.geometry import ALTERNATING, Geometry, Outlines
from sweep_sinter._codes.lattices.colour import mirrored, tetrahedra_round
from sweep_sinter._util.periods import Periods
from sweep_sinter._util.sparse import (
    connected_components,
    distinct_rows,
    distinct_values,
    from_pairs,
    from_table,
    mod2,
    transposed,
)


@dataclasses.dataclass(frozen=True, eq=False)
class Restriction:
    code: CssCode  # The toric codes, side by side.
    checks: np.ndarray  # The colour code's check for each of theirs. An edge at colour 0 is in two.
    projection: csr_array  # (tetrahedra, triangles)
    lift: csr_array  # (tetrahedra, triangles): those that part each from the first at its vertex of colour 0
    stars: list[csr_array]  # For each colour, (vertices, tetrahedra). These are the other stabilizers.

    def lifted(self, triangles: np.ndarray) -> np.ndarray:
        """From booleans (shots, triangles) to (shots, tetrahedra). It takes the smaller side of each wall."""
        stars = self.stars[0]
        one_side = self.lift @ triangles.T.astype(np.uint8) % 2
        is_larger = 2 * (stars @ one_side) > stars.sum(axis=1)[:, None]
        return (one_side != stars.T @ is_larger).T


def restrict(edges: np.ndarray) -> Restriction | None:
    """`edges` is from `edges_by_kind`, with no padding. None unless each connected part is a bcc torus."""
    neighbours = np.column_stack([_across(edges[:, sides_without(colour)]) for colour in COLOURS])
    if neighbours.min() < 0:
        return None
    count = len(edges)
    own = np.arange(count)[:, None]
    vertices = np.column_stack(
        [
            connected_components(np.hstack([own, np.delete(neighbours, colour, axis=1)]), count)
            for colour in COLOURS
        ]
    )
    part = connected_components(np.hstack([own, neighbours]), count)
    corners = _laid_out(neighbours, distinct_values(part)[0])

    codes: list[CssCode] = []
    checks = []
    triangles = np.full((count, len(COLOURS)), -1)  # Each tetrahedron's, by the colour that it lacks.
    for qubits in (np.flatnonzero(part == number) for number in range(part.max() + 1)):
        if (periods := _periods(corners, neighbours, qubits)) is None:
            return None
        for colour in COLOURS[1:]:
            code, own_checks, own_triangles = _toric_code(edges[qubits], corners[qubits], periods, colour)
            triangles[qubits, colour] = own_triangles + sum(each.num_qubits for each in codes)
            codes.append(code)
            checks.append(own_checks)
    code = side_by_side(codes, list(map(len, checks)))
    return Restriction(
        code,
        np.concatenate(checks),
        from_table(triangles, code.num_qubits),
        _lift(neighbours, triangles, distinct_values(vertices[:, 0])[0]),
        [transposed(from_table(vertex[:, None], vertex.max() + 1)) for vertex in vertices.T],
    )


def _across(triangles: np.ndarray) -> np.ndarray:
    """The other row that is the same as each, or -1 unless there is just one."""
    place = distinct_rows(triangles)[1]
    others = np.bincount(place, np.arange(len(place))).astype(np.int64)[place] - np.arange(len(place))
    return np.where(np.bincount(place)[place] == 2, others, -1)


def _steps(neighbours: np.ndarray, starts: np.ndarray, colours: range) -> list[tuple[int, np.ndarray]]:
    """Reaches each tetrahedron once, breadth first: a colour to change, and those to change it in."""
    is_reached, newest, steps = np.isin(np.arange(len(neighbours)), starts), starts, []
    while len(newest):
        for colour in colours:
            steps.append((colour, newest[~is_reached[neighbours[newest, colour]]]))
            is_reached[neighbours[newest, colour]] = True
        newest = np.concatenate([neighbours[known, colour] for colour, known in steps[-len(colours) :]])
    return steps


def _laid_out(neighbours: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """(tetrahedra, 4, 3): a place for each on the bcc lattice, where neighbours are mirror images."""
    corners = np.zeros((len(neighbours), len(COLOURS), 3), np.int64)
    corners[starts] = tetrahedra_round(np.zeros((1, 3), np.int64))[0]
    for colour, known in _steps(neighbours, starts, COLOURS):
        corners[neighbours[known, colour]] = mirrored(corners[known], colour)
    return corners


def _periods(corners: np.ndarray, neighbours: np.ndarray, qubits: np.ndarray) -> Periods | None:
    """Where the layout meets itself, it must do so by a translation."""
    moves = np.concatenate(
        [mirrored(corners[qubits], colour) - corners[neighbours[qubits, colour]] for colour in COLOURS]
    )
    if (moves != moves[:, :1]).any():
        return None
    return Periods(3, moves[distinct_rows(moves[:, 0])[0], 0])


def _lift(neighbours: np.ndarray, triangles: np.ndarray, firsts: np.ndarray) -> csr_array:
    shape = len(neighbours), int(triangles.max()) + 1
    lift = csr_array(shape, dtype=np.uint8)
    for colour, known in _steps(neighbours, firsts, COLOURS[1:]):
        reached = neighbours[known, colour]
        as_before = from_pairs(reached, known, (shape[0], shape[0])) @ lift
        lift = mod2(csr_array(lift + as_before + from_pairs(reached, triangles[known, colour], shape)))
    return lift


def _toric_code(
    edges: np.ndarray, corners: np.ndarray, periods: Periods, left_out: int
) -> tuple[CssCode, np.ndarray, np.ndarray]:
    """With the colour code's check for each of its own, and its triangle for each tetrahedron."""
    kinds = sides_without(left_out)
    corners_of_triangles = np.delete(corners, left_out, axis=1)
    ends_of_edges = corners[:, np.array(PAIRS)[kinds]].reshape(-1, 2, 3)
    first_triangles, triangle = _numbered(corners_of_triangles, periods)
    first_edges, edge = _numbered(ends_of_edges, periods)
    faces, ends = corners_of_triangles[first_triangles], ends_of_edges[first_edges]

    places = periods.reduce(np.concatenate([ends.reshape(-1, 3), faces.reshape(-1, 3)]))
    first_places, location = distinct_rows(places)
    check_locations = location[: 2 * len(ends)].reshape(-1, 2)
    qubit_checks = edge.reshape(-1, 3)[first_triangles]
    geometry = Geometry(
        positions=places[first_places] / 2,
        period=np.zeros(3),
        edges=dict.fromkeys(ALTERNATING, check_locations),
        active=np.ones(len(first_places), bool),
        check_locations=check_locations,
        qubit_locations=location[2 * len(ends) :].reshape(-1, 3),
        qubit_checks=qubit_checks,
        num_checks=len(ends),
        num_qubits=len(faces),
        span=max(2, int(np.abs(periods.short_basis()).max()) // 2),
        simple=True,
        outlines=Outlines(
            checks=(2 * ends - ends.sum(axis=1, keepdims=True)).astype(np.int8),
            qubits=(3 * faces - faces.sum(axis=1, keepdims=True)).astype(np.int8),
            seams=csr_array((periods.divide(ends)[0].sum(axis=1) % 2).T.astype(np.uint8)),
            flipped_alone=np.zeros(len(faces), bool),
        ),
    )
    nothing = csr_array((0, len(faces)), dtype=np.uint8)
    checks = Checks(transposed(from_table(qubit_checks, len(ends))), ends.mean(axis=1) / 2, nothing, geometry)
    code = CssCode(
        "restricted color", faces.mean(axis=1) / 2, checks, Checks(nothing, np.zeros((0, 3)), nothing)
    )
    return code, edges[:, kinds].ravel()[first_edges], triangle


def _numbered(simplices: np.ndarray, periods: Periods) -> tuple[np.ndarray, np.ndarray]:
    """As `distinct_rows`, modulo the periods. Shape comes before place, so that like vertices look alike."""
    shapes = (simplices[:, 1:] - simplices[:, :1]).reshape(len(simplices), -1)
    colours = simplices[:, :1].sum(axis=2) % 4
    return distinct_rows(np.hstack([shapes, colours, periods.reduce(simplices[:, 0])]))
