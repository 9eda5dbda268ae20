"""Error models for the decoders of a circuit with a gate, each of which sees only some of its detectors."""

import dataclasses
import functools

import numpy as np
import stim
from scipy.sparse import csr_array

from sweep_sinter._sinter.compiled_correlated import CompiledCorrelatedDecoder
from sweep_sinter._sinter.correlated import BpSweepCorrelatedDecoder
from sweep_sinter._util.sparse import (
    beside,
    from_packed,
    from_pairs,
    identity,
    merge_equal,
    odd_probabilities,
    row_codes,
    row_lists,
    row_weights,
    to_packed,
    transposed,
)

EQUAL_PRIOR = 0.01  # Any small value that all errors share asks for the fewest of them.


@dataclasses.dataclass(frozen=True, eq=False)
class Mechanisms:
    probabilities: np.ndarray
    symptoms: csr_array  # (mechanisms, detectors)
    flips: csr_array  # (mechanisms, what is to be predicted)

    def merged(self, is_preferred: np.ndarray | bool = False) -> "Mechanisms":
        """One for each set of symptoms. It has the flips of the likeliest, among the preferred if any is."""
        return self._merged_by(self.symptoms, self.probabilities + is_preferred)

    def distinct(self) -> "Mechanisms":
        """One for each set of symptoms and flips. A confidence needs the rivals that `merged` drops."""
        return self._merged_by(beside(self.symptoms, self.flips), self.probabilities)

    def _merged_by(self, effects: csr_array, ranks: np.ndarray) -> "Mechanisms":
        order = np.argsort(-ranks, kind="stable")
        seen = order[row_weights(effects)[order] > 0]
        first, groups = merge_equal(row_codes(effects)[seen])
        members = from_pairs(groups, seen, (len(first), len(order)))
        rising = np.argsort(seen[first])
        chosen = seen[first][rising]
        return Mechanisms(
            odd_probabilities(members, self.probabilities)[rising], self.symptoms[chosen], self.flips[chosen]
        )

    def to_stim(self) -> stim.DetectorErrorModel:
        lines = [
            " ".join([f"error({p!r})", *(f"D{k}" for k in detectors), *(f"L{k}" for k in flips)])
            for p, detectors, flips in zip(
                self.probabilities.tolist(), row_lists(self.symptoms), row_lists(self.flips)
            )
        ]
        lines += [f"detector D{self.symptoms.shape[1] - 1}", f"logical_observable L{self.flips.shape[1] - 1}"]
        return stim.DetectorErrorModel("\n".join(lines))


class Predictor:
    """The recommended decoder, on sparse matrices with a row for each shot.

    Its ensemble has one member. It predicts every check, so some are in doubt in nearly every shot of a large
    code, and more members would spend ten times as long on doubts that hardly matter.
    """

    def __init__(self, model: Mechanisms, seed: int | None) -> None:
        self._model = model
        self._seed = seed
        self._width = model.flips.shape[1]

    @functools.cached_property
    def _decoder(self) -> CompiledCorrelatedDecoder:
        return BpSweepCorrelatedDecoder(retries=0, seed=self._seed).compile_decoder_for_check_matrix(
            transposed(self._model.symptoms), self._model.probabilities, transposed(self._model.flips)
        )

    def predict(self, events: csr_array) -> csr_array:
        if not events.nnz:
            return csr_array((events.shape[0], self._width), dtype=np.uint8)
        packed = self._decoder.decode_shots_bit_packed(bit_packed_detection_event_data=to_packed(events))
        return from_packed(packed, self._width)


def fewest_errors(symptoms: csr_array, seed: int | None) -> Predictor:
    """It finds a light set of these rows with a given sum."""
    count = symptoms.shape[0]
    return Predictor(Mechanisms(np.full(count, EQUAL_PRIOR), symptoms, identity(count)).merged(), seed)
