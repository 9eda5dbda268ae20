"""From the syndromes of a sector's mechanisms to a patch of a lattice."""

import dataclasses
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from sweep_sinter._codes.lattices.patch import Patch, SiteNumbers
from sweep_sinter._codes.lattices.tiling import FACE_EDGES, Tiling, tiling
from sweep_sinter._recognition.embedding import NoEmbedding, embed
from sweep_sinter._recognition.faces import Syndromes, face_choices, likely_faces
from sweep_sinter._recognition.frame import as_built_in, gate_order_likeness, upright
from sweep_sinter._recognition.left_out import left_out_choices, null_sets
from sweep_sinter._recognition.refusal import RecognitionStage, Refusal
from sweep_sinter._recognition.sectors import View
from sweep_sinter._util.sparse import from_table, mod2, row_codes, row_weights, transposed

NOT_FOUND = "No cubic, rhombic or 4D lattice was found"
VERTEX_EDGES = 8  # The most that meet at a vertex, in any of the lattices.
VERTEX_STARTS = 32  # The checks at which a vertex is looked for.
# A lattice with no metachecks has a face that lacks two edges for about every second check, or more often.
CHECKS_A_SHORT_FACE = 4
OWN_CODE = (
    "Use bp-sweep-correlated, which needs no lattice. A lattice of your own can be given as a CausalCode."
)


@dataclasses.dataclass(frozen=True, eq=False)
class Lattice:
    """The patch's checks are the measured ones, in order, and then those that the circuit leaves out."""

    patch: Patch
    left_out: csr_array  # (those left out, measured checks): the factors of each


def find_lattice(syndromes: Syndromes) -> Lattice:
    found = syndromes.found
    likely = likely_faces(found)
    _check_each_has_a_face(found, likely)
    _check_has_loops(found)
    stopped = []
    for lattice in _lattices(np.bincount(found.symptoms[likely].indices)):
        for rows in face_choices(found, likely, lattice.edge_faces):
            faces = found.symptoms[rows]
            for factors in left_out_choices(faces, lattice):
                try:
                    patch = embed(sparse.hstack([faces, mod2(faces @ factors.T)], format="csr"), lattice)
                except NoEmbedding as failure:
                    stopped.append(failure.check)
                else:
                    return Lattice(_finished(patch, syndromes, rows, factors), factors)
    near = found.detector(next(check for check in [*stopped, 0] if check < len(found.detectors)))
    raise Refusal(RecognitionStage.LATTICE, f"{NOT_FOUND}: the search stopped near {near}. {OWN_CODE}", near)


def _check_each_has_a_face(found: View, faces: np.ndarray) -> None:
    faceless = np.setdiff1d(np.arange(len(found.detectors)), found.symptoms[faces].indices)
    if not len(faceless):
        return
    name = found.detector(int(faceless[0]))
    flipping = transposed(found.symptoms)[faceless[:1]].indices
    if not len(flipping):
        raise Refusal(
            RecognitionStage.FACES, f"No error on a qubit flips the check of the detector {name}.", name
        )
    row = int(flipping[found.weights[flipping].argmin()])
    raise Refusal(
        RecognitionStage.FACES,
        f"{NOT_FOUND}: one qubit of those flips at most {FACE_EDGES} checks, but the simplest fault at "
        f"{name} flips {found.weights[row]}: {found.mechanism(row)}. {OWN_CODE}",
        found.mechanism(row),
    )


def _check_has_loops(found: View) -> None:
    """Spares the search for codes that are nothing like a lattice, such as bicycle and product codes.

    The edges at a vertex are a metacheck, which makes syndromes loops. A code with no such metachecks must
    lack an edge at every vertex, by a boundary or by leaving checks out. Many faces then lack two edges.
    """
    count = len(found.detectors)
    if CHECKS_A_SHORT_FACE * np.count_nonzero(found.weights <= FACE_EDGES - 2) >= count:
        return
    light = found.symptoms[np.flatnonzero(found.weights <= FACE_EDGES)]
    if null_sets(transposed(light), min(count, VERTEX_STARTS), VERTEX_EDGES).shape[0]:
        return
    name = found.detector(0)
    raise Refusal(
        RecognitionStage.LATTICE,
        f"{NOT_FOUND}: the syndromes near {name} are not loops, since no few checks there multiply to the "
        f"identity. {OWN_CODE}",
        name,
    )


def _lattices(check_weights: np.ndarray) -> Iterator[Tiling]:
    """Those worth trying, the likeliest first. Hooks may have swollen the weights."""
    if np.mean(check_weights > 4) > 1 / 2:
        return map(tiling, ["hypercubic", "cubic"])
    return map(tiling, ["cubic", "rhombic"] if np.mean(check_weights > 3) > 1 / 8 else ["rhombic", "cubic"])


def _finished(patch: Patch, syndromes: Syndromes, rows: np.ndarray, left_out: csr_array) -> Patch:
    """Chooses the frame, and adds the faces that were taken for hooks. `rows` are the patch's faces."""
    found = syndromes.found
    measured = len(found.detectors)
    codes = row_codes(found.symptoms)
    likeness = gate_order_likeness(patch, syndromes.early[rows])

    def checks_of(patch: Patch, faces: np.ndarray) -> csr_array:
        return from_table(patch.face_checks(faces), len(patch.edges))

    def occur(checks: csr_array) -> np.ndarray:
        misfits = mod2(checks[:, :measured] @ left_out.T + checks[:, measured:])
        return np.isin(row_codes(checks[:, :measured]), codes) & (row_weights(misfits) == 0)

    own = row_codes(checks_of(patch, patch.faces))
    for built_in in as_built_in(patch, likeness, found.model.flips[found.examples[rows]] != 0):
        theirs = checks_of(built_in, built_in.faces)
        if occur(theirs).all() and np.isin(own, row_codes(theirs)).all():
            return built_in

    around = patch.tiling.step(patch.tiling.neighbours, patch.edges, patch.tiling.edge_faces)
    gaps = SiteNumbers(patch.periods, patch.faces, around).sites[len(patch.faces) :]
    checks = checks_of(patch, gaps)
    missed = occur(checks) & ~np.isin(row_codes(checks), own)
    patch = dataclasses.replace(patch, faces=np.concatenate([patch.faces, gaps[missed]]))
    return upright(patch, likeness)
