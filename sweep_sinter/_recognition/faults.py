"""Explains each error mechanism as flipped faces and flipped measurements, or refuses it."""

import dataclasses

import numpy as np
from numpy.typing import DTypeLike
from scipy import sparse
from scipy.sparse import csr_array

from sweep_sinter._codes.css import CssCode
from sweep_sinter._dem.flat import Model
from sweep_sinter._recognition.faults_kernel import MAX_FACES, NO_LIMIT, find_faces
from sweep_sinter._recognition.refusal import RecognitionStage, Refusal, too_far_apart
from sweep_sinter._util.gf2 import members
from sweep_sinter._util.masks import mask_codes, union
from sweep_sinter._util.sparse import (
    distinct_values,
    from_rows,
    from_table,
    odd_probabilities,
    reduce_rows,
    row_codes,
    row_numbers,
    row_weights,
    to_table,
    transposed,
)

SAMPLE = 64  # After a failure, this many other mechanisms are tried, to see whether it is the only one.


@dataclasses.dataclass(frozen=True, eq=False)
class Faults:
    """Independent faults. Each flips faces before its layer's measurements, and some of their results."""

    mechanisms: np.ndarray  # (faults,): their numbers in the model
    layers: np.ndarray  # (faults,)
    probabilities: np.ndarray  # (faults,)
    faces: csr_array  # (faults, faces)
    measurement_errors: csr_array  # (faults, checks): in its layer
    next_measurement_errors: csr_array  # (faults, checks): in the next, as where ancillas are not reset

    def where(self, chosen: np.ndarray) -> "Faults":
        rows = np.flatnonzero(chosen)
        return Faults(*(getattr(self, field.name)[rows] for field in dataclasses.fields(self)))

    def in_layer(self, layer: int) -> "Faults":
        return self.where(self.layers == layer)

    def marginals(self, layer: int) -> tuple[np.ndarray, np.ndarray]:
        """How likely each face is to be flipped in this layer, and each check to be measured wrongly."""
        now = self.in_layer(layer)
        before = self.where((self.layers == layer - 1) & (row_weights(self.next_measurement_errors) > 0))
        results = sparse.vstack([now.measurement_errors, before.next_measurement_errors])
        return (
            odd_probabilities(transposed(now.faces), now.probabilities),
            odd_probabilities(transposed(results), np.append(now.probabilities, before.probabilities)),
        )


@dataclasses.dataclass(frozen=True, eq=False)
class Explanation:
    faults: Faults
    face_flips: np.ndarray  # (faces,): the observables that each face flips, as a bit mask
    # For each observable that is not a function of the flipped faces, a mechanism that shows it.
    witnesses: dict[int, int]

    @property
    def unpredictable(self) -> int:
        return sum(1 << observable for observable in self.witnesses)


class FaceSearch:
    def __init__(self, checks: csr_array, masks: DTypeLike = np.uint64) -> None:
        self._tables = to_table(checks, width=1), to_table(transposed(checks), width=1)
        self.face_flips = np.zeros(checks.shape[1], masks)

    def __call__(self, syndromes: csr_array, flips: np.ndarray) -> tuple[np.ndarray, int]:
        """The fewest faces with each syndrome and flips, and the first row that has none, or -1."""
        faces = np.full((syndromes.shape[0], MAX_FACES), -1, np.int32)
        indptr, indices = syndromes.indptr.astype(np.int64), syndromes.indices.astype(np.int32)
        wanted, face_flips = mask_codes(flips), mask_codes(self.face_flips)
        return faces, find_faces(indptr, indices, wanted, *self._tables, face_flips, faces)

    def explains(self, syndromes: csr_array, most_steps: int = NO_LIMIT) -> np.ndarray:
        """Which syndromes are found to be those of a few faces, in so many steps each."""
        count = syndromes.shape[0]
        indptr, indices = syndromes.indptr.astype(np.int64), syndromes.indices.astype(np.int32)
        flips, no_flips = np.zeros(count, np.uint64), np.zeros(len(self.face_flips), np.uint64)
        faces = np.empty((count, MAX_FACES), np.int32)
        explained = np.ones(count, bool)
        start = 0
        while (
            failed := find_faces(
                indptr[start:], indices, flips[start:], *self._tables, no_flips, faces, most_steps
            )
        ) >= 0:
            explained[start + failed] = False
            start += failed + 1
        return explained


def explain(model: Model, code: CssCode, detectors: np.ndarray, most_delay: int) -> Explanation:
    """`detectors[t, c]` is the detector of loop check c in layer t. Other detectors are passed over."""
    num_layers, num_checks = detectors.shape
    witnesses: dict[int, int] = {}
    flipped = union(model.flips)

    def give_up(flips: np.ndarray, mechanisms: np.ndarray) -> None:
        for observable in members(union(flips)):
            witnesses.setdefault(observable, int(mechanisms[np.argmax(flips >> observable & 1)]))

    def predictable() -> int:
        return flipped & ~sum(1 << observable for observable in witnesses)

    symptoms = model.symptoms[:, detectors.ravel()]
    seen = row_weights(symptoms) > 0
    give_up(model.flips[~seen], np.flatnonzero(~seen))
    mechanisms = np.flatnonzero(seen)
    symptoms, flips = symptoms[mechanisms], model.flips[mechanisms] & predictable()
    probabilities = model.probabilities[mechanisms]

    layer_of = np.repeat(np.arange(num_layers, dtype=np.int32), num_checks)
    layers = reduce_rows(np.minimum, symptoms, layer_of)
    rows, checks = row_numbers(symptoms), symptoms.indices % num_checks
    delay = layer_of[symptoms.indices] - layers[rows]
    if delay.max(initial=0) > most_delay:
        raise too_far_apart(model.describe(mechanisms[rows[delay.argmax()]]), int(delay.max()))

    def flipped_from(least_delay: int) -> csr_array:
        later = delay >= least_delay
        return from_rows(checks[later], np.bincount(rows[later], minlength=len(mechanisms)), num_checks)

    # Summed over the rounds, a mechanism leaves the boundary of its faces. Many leave the same.
    boundaries = flipped_from(0)
    codes = row_codes(boundaries)
    examples, kind = distinct_values(codes)
    measured = code.x.matrix[:num_checks]
    search = FaceSearch(measured, flips.dtype)
    faces, failed = search(boundaries[examples], np.zeros(len(examples), np.uint64))
    if failed >= 0:
        others = examples[:: -(-len(examples) // SAMPLE)]
        misses = np.count_nonzero(~search.explains(boundaries[others]))
        mechanism = model.describe(mechanisms[examples[failed]])
        raise Refusal(
            RecognitionStage.MECHANISMS,
            f"The mechanism {mechanism} is not a few phase flips and measurement errors of the "
            f"{code.lattice} code. Check that each detector compares a check with the round before, and "
            "that the last round is perfect.",
            mechanism,
            isolated=bool(misses <= 1),
        )
    faces = faces[kind]

    # A face flips what the likeliest mechanism with its boundary flips.
    highest = np.zeros(len(examples))
    np.maximum.at(highest, kind, probabilities)
    is_likeliest = probabilities == highest[kind]
    likeliest = examples.copy()
    likeliest[kind[is_likeliest]] = np.flatnonzero(is_likeliest)
    face_codes = row_codes(transposed(measured))
    face_kind = np.searchsorted(codes[examples], face_codes)
    occurs = np.isin(face_codes, codes[examples])
    search.face_flips[occurs] = flips[likeliest[face_kind[occurs]]]

    # On a small lattice the fewest faces with a syndrome can be the wrong ones: look again.
    mismatch = flips ^ reduce_rows(np.bitwise_xor, from_table(faces, code.num_qubits), search.face_flips)
    doubtful = np.flatnonzero(mismatch)
    retried, failed = search(boundaries[doubtful], flips[doubtful])
    if failed >= 0:
        give_up(mismatch[doubtful[failed:]], mechanisms[doubtful[failed:]])
        give_up(mismatch, mechanisms)
    else:
        faces[doubtful] = retried

    # The faces of a cell are a stabilizer, which flips no logical operator.
    cell_flips = reduce_rows(np.bitwise_xor, code.z.matrix, search.face_flips)
    for cell in np.flatnonzero(cell_flips & predictable())[:SAMPLE]:
        sides = code.z.matrix[[cell]].indices
        sides = sides[occurs[sides]]
        give_up(search.face_flips[sides] & cell_flips[cell], mechanisms[likeliest[face_kind[sides]]])
    if rest := union(cell_flips) & predictable():
        give_up(flips & rest, mechanisms)

    faults = Faults(
        mechanisms,
        layers,
        probabilities,
        from_table(faces, code.num_qubits),
        flipped_from(1),
        flipped_from(2),
    )
    return Explanation(faults, search.face_flips & predictable(), witnesses)
