"""Any patch of a lattice, modulo any periods, as a code for the sweep rule."""

import dataclasses
import functools

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._codes.css import Checks, CssCode
from sweep_sinter._codes.geometry import Geometry, Outlines, in_wall
from sweep_sinter._codes.lattices.grid import UNIT
from sweep_sinter._codes.lattices.tiling import FACE_EDGES, Tiling
from sweep_sinter._util.periods import Periods
from sweep_sinter._util.sparse import from_table, merge_equal, mod2, row_weights, transposed


@dataclasses.dataclass(frozen=True, eq=False)
class Patch:
    tiling: Tiling
    periods: Periods
    edges: np.ndarray  # (checks, dimension): the site of each check
    faces: np.ndarray  # (qubits, dimension)

    def turned(self, symmetry: np.ndarray) -> "Patch":
        centre = self.tiling.centre
        edges, faces = ((sites - centre) @ symmetry + centre for sites in (self.edges, self.faces))
        return Patch(self.tiling, Periods(len(centre), self.periods.basis @ symmetry), edges, faces)

    def face_checks(self, faces: np.ndarray) -> np.ndarray:
        """(faces, 4): the patch's checks round each of these sites, or -1."""
        edges = self.tiling.step(self.tiling.neighbours, faces, FACE_EDGES)
        return self._check_numbers(edges)

    @functools.cached_property
    def _check_numbers(self) -> "SiteNumbers":
        return SiteNumbers(self.periods, self.edges)

    def open_extents(self) -> np.ndarray:
        """In lattice spacings, how far the checks spread along each axis, leaving out the periods."""
        basis = self.periods.basis
        across = self.edges - self.edges @ np.linalg.pinv(basis) @ basis if len(basis) else self.edges
        return np.round(np.ptp(across, axis=0) / UNIT, 6)

    @property
    def span(self) -> int:
        """The linear size. This is L on the built-in tori, and L + 1 on the built-in open codes."""
        longest_period = np.abs(self.periods.short_basis()).max(initial=0) // UNIT
        return int(max(longest_period, self.open_extents().max() + 2))


class SiteNumbers:
    """Numbers the sites of a patch: those of `first` in their order, and then the distinct `others`."""

    def __init__(self, periods: Periods, first: np.ndarray, others: np.ndarray | None = None) -> None:
        self._periods = periods
        sites = first if others is None else np.concatenate([first, others.reshape(-1, first.shape[1])])
        sites = periods.reduce(sites)
        self._low, self._high = sites.min(axis=0), sites.max(axis=0)
        self._strides = np.cumprod(np.append(1, (self._high - self._low + 1)[:-1]))
        keys = sites @ self._strides
        examples, _ = merge_equal(keys)
        self.sites = sites[examples]
        self._numbers = np.argsort(keys[examples]).astype(np.int32)
        self._keys = keys[examples[self._numbers]]

    def __call__(self, sites: np.ndarray) -> np.ndarray:
        """The number of each site, or -1."""
        reduced = self._periods.reduce(sites)
        keys = reduced @ self._strides
        places = np.searchsorted(self._keys, keys) % len(self._keys)
        inside = ((reduced >= self._low) & (reduced <= self._high)).all(axis=-1)
        return np.where(inside & (self._keys[places] == keys), self._numbers[places], np.int32(-1))


def patch_code(patch: Patch) -> CssCode:
    """The Z checks are the lattice's cells, as far as they commute with the X checks. It has no logicals."""
    geometry = _geometry(patch)
    checks = transposed(from_table(geometry.qubit_checks[: len(patch.faces)], len(patch.edges)))

    cell_sites = patch.tiling.step(patch.tiling.cells, patch.faces, patch.tiling.cells.shape[1])
    cell = SiteNumbers(patch.periods, patch.faces[:0], cell_sites)
    cells = transposed(from_table(cell(cell_sites), len(cell.sites)))
    commuting = np.flatnonzero(row_weights(mod2(cells @ checks.T)) == 0)

    no_logicals = csr_array((0, len(patch.faces)), dtype=np.uint8)
    return CssCode(
        lattice=patch.tiling.name,
        qubit_coords=patch.periods.reduce(patch.faces) / UNIT,
        x=Checks(checks, patch.periods.reduce(patch.edges) / UNIT, no_logicals, geometry),
        z=Checks(cells[commuting], cell.sites[commuting] / UNIT, no_logicals),
    )


def _geometry(patch: Patch) -> Geometry:
    """The rule at a vertex depends on all its bulk faces, so those that the patch lacks are added."""
    tiling, periods = patch.tiling, patch.periods
    real_corners = tiling.step(tiling.corners, patch.faces, FACE_EDGES)
    vertices = SiteNumbers(periods, patch.faces[:0], real_corners).sites
    to_faces = tiling.faces[tiling.residue(vertices)]
    faces = SiteNumbers(periods, patch.faces, (vertices[:, None] + to_faces)[to_faces.any(axis=2)]).sites

    face_edges = tiling.step(tiling.neighbours, faces, FACE_EDGES)
    edge = SiteNumbers(periods, patch.edges, face_edges)
    face_corners = tiling.step(tiling.corners, faces, FACE_EDGES)
    edge_ends = tiling.step(tiling.corners, edge.sites, 2)
    vertex = SiteNumbers(periods, vertices, face_corners)
    ends = vertex(edge_ends)

    real = len(patch.edges)
    qubit_checks = edge(face_edges)
    has_check = qubit_checks[: len(patch.faces)] < real
    # On a cubic lattice, a lone check that flipped a face with other checks would run along the boundary.
    flipped_alone = ~in_wall(has_check) if tiling.name == "rhombic" else has_check.sum(axis=1) == 1
    wraps = periods.divide(edge_ends[:real])[0].sum(axis=1) % 2
    return Geometry(
        positions=vertex.sites / UNIT,
        period=np.zeros(tiling.dimension),
        edges=dict.fromkeys(tiling.directions, ends),
        active=np.ones(len(vertex.sites), bool),
        check_locations=ends,
        qubit_locations=vertex(face_corners),
        qubit_checks=qubit_checks,
        num_checks=real,
        num_qubits=len(patch.faces),
        span=patch.span,
        simple=True,
        outlines=Outlines(
            checks=(edge_ends - edge.sites[:, None]).astype(np.int8),
            qubits=(face_corners - faces[:, None]).astype(np.int8),
            seams=csr_array(wraps.T.astype(np.uint8)),
            flipped_alone=flipped_alone,
        ),
    )
