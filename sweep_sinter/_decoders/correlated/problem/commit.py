"""Makes a window's answer final, for the errors that begin in its commit region."""

import numpy as np

from sweep_sinter._decoders.correlated.block import Block, Wanted
from sweep_sinter._decoders.correlated.problem.windows import WindowBounds
from sweep_sinter._dem.flat import Model
from sweep_sinter._util.sparse import entries_of, from_pairs, row_numbers


class CommitRegion:
    """An error is given by its *position* among those that begin in the window, which are in order."""

    def __init__(self, model: Model, window: WindowBounds) -> None:
        mechanisms, shifts = model.beginning_between(window.start, window.cut)
        symptoms, self._flips = model.symptoms[mechanisms], model.flips[mechanisms]
        rows = row_numbers(symptoms)
        beyond = symptoms.indices + shifts[rows] - window.cut
        is_carried, shape = beyond >= 0, (len(mechanisms), int(beyond.max(initial=0)) + 1)
        self._carried = from_pairs(rows[is_carried], beyond[is_carried], shape)
        self._cut = window.cut - window.start

    def commit(self, block: Block, shots: np.ndarray, positions: np.ndarray) -> None:
        """Takes pairs of a shot and an error. What the errors flip in later rounds is left for those."""
        is_committed = positions < len(self._flips)
        shots, positions = shots[is_committed], positions[is_committed]
        np.bitwise_xor.at(block.observables, shots, self._flips[positions])
        if self._carried.nnz:
            pairs, detectors = entries_of(self._carried, positions)
            block.toggle_events(self._cut + detectors.astype(np.int64), shots[pairs])
        if block.request.wanted == Wanted.ERRORS:
            block.errors.append((shots, block.numbers[positions]))
