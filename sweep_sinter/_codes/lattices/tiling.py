"""The infinite lattices, as tables of the steps from each vertex, edge and face to its neighbours.

A *site* is the centre of one of those, on the integer grid of `grid.UNIT` points to a lattice spacing.
Sites of one *kind* are translates of each other.
"""

import collections
import dataclasses
import functools
import itertools
from collections.abc import Sequence

import numpy as np

from sweep_sinter._codes.geometry import ALTERNATING, ALTERNATING_4D, Direction
from sweep_sinter._codes.lattices.cubic import cubic_bulk
from sweep_sinter._codes.lattices.grid import UNIT, Complex
from sweep_sinter._codes.lattices.rhombic import rhombic_bulk

REPEAT = 2 * UNIT  # Every lattice here repeats after two spacings along each axis.
FACE_EDGES = 4


@dataclasses.dataclass(frozen=True, eq=False)
class Tiling:
    """Each table is indexed by `residue`, and lists steps. A zero step is padding."""

    name: str
    dimension: int
    edge_faces: int  # How many faces meet at an edge: the weight of a check.
    cell_faces: int
    directions: Sequence[Direction]
    centre: np.ndarray  # A point about which the lattice has all the symmetries of a cube.
    an_edge: np.ndarray
    neighbours: np.ndarray  # From an edge to its faces, and from a face to its edges.
    corners: np.ndarray  # From an edge or a face to its vertices.
    faces: np.ndarray  # From a vertex to its faces.
    cells: np.ndarray  # From a face to its cells.
    kinds: np.ndarray

    def residue(self, sites: np.ndarray) -> np.ndarray:
        return (sites % REPEAT) @ REPEAT ** np.arange(self.dimension)

    def step(self, table: np.ndarray, sites: np.ndarray, count: int) -> np.ndarray:
        """(sites, count, dimension): where the first `count` steps of the table lead from each site."""
        return sites[:, None] + table[self.residue(sites), :count]

    @functools.cached_property
    def symmetries(self) -> np.ndarray:
        """The matrices that map the lattice onto itself about `centre`, starting with the identity."""
        orders = np.array(list(itertools.permutations(np.eye(self.dimension, dtype=np.int64))))
        signs = np.array(list(itertools.product((1, -1), repeat=self.dimension)))
        return (orders[:, None] * signs[:, None]).reshape(-1, self.dimension, self.dimension)


@functools.cache
def tiling(name: str) -> Tiling:
    """`name` is "cubic", "rhombic" or "hypercubic"."""
    if name == "rhombic":
        return _tabulate(name, rhombic_bulk((2, 2, 2)), 12, ALTERNATING, centre=UNIT // 2)
    if name == "cubic":
        return _tabulate(name, cubic_bulk((2, 2, 2)), 6, ALTERNATING, centre=0)
    return _tabulate(name, cubic_bulk((2, 2, 2, 2)), 6, ALTERNATING_4D, centre=0)


def _tabulate(
    name: str, bulk: Complex, cell_faces: int, directions: Sequence[Direction], centre: int
) -> Tiling:
    dimension = bulk.faces.shape[1]

    def table(*relations: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        steps = collections.defaultdict(set)
        for relation in relations:
            sources, targets = (part.reshape(-1, dimension) for part in np.broadcast_arrays(*relation))
            residues = (sources % REPEAT) @ REPEAT ** np.arange(dimension)
            for residue, step in zip(residues.tolist(), (targets - sources).tolist()):
                steps[residue].add(tuple(step))
        result = np.zeros((REPEAT**dimension, max(map(len, steps.values())), dimension), np.int8)
        for residue, found in steps.items():
            result[residue, : len(found)] = sorted(found)
        return result

    faces = bulk.faces[:, None]
    face_edges = (bulk.face_corners + np.roll(bulk.face_corners, 1, axis=1)) // 2
    neighbours = table((faces, face_edges), (face_edges, faces))
    return Tiling(
        name=name,
        dimension=dimension,
        edge_faces=FACE_EDGES * len(bulk.faces) // len(bulk.edges),
        cell_faces=cell_faces,
        directions=directions,
        centre=np.full(dimension, centre),
        an_edge=bulk.edges[0].astype(np.int64),
        neighbours=neighbours,
        corners=table((faces, bulk.face_corners), (bulk.edges[:, None], bulk.edge_ends)),
        faces=table((bulk.face_corners, faces)),
        cells=table((faces, bulk.face_cells)),
        kinds=np.unique(neighbours.reshape(len(neighbours), -1), axis=0, return_inverse=True)[1].ravel(),
    )
