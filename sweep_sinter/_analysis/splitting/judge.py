"""Asks a decoder which sets of hits make it fail."""

import dataclasses
import time

import numpy as np
import sinter

from sweep_sinter._analysis.splitting.faults import Faults

BATCH_SECONDS = 0.2  # So that a slow decoder still notices the deadline.
LARGEST_BATCH, BATCH_BYTES = 4096, 1 << 26


class OutOfTime(Exception):
    pass


@dataclasses.dataclass
class Judge:
    faults: Faults
    decoder: sinter.CompiledDecoder
    num_observables: int
    deadline: float = float("inf")  # On the clock of time.monotonic.
    _batch: int = 1

    def fails(self, hits: np.ndarray) -> np.ndarray:
        """Raises OutOfTime at the deadline."""
        answers, done = np.empty(len(hits), bool), 0
        most = max(1, min(LARGEST_BATCH, BATCH_BYTES // (self.faults.symptoms.shape[1] + 1)))
        while done < len(hits):
            if (start := time.monotonic()) > self.deadline:
                raise OutOfTime
            batch = hits[done : done + self._batch]
            answers[done : done + len(batch)] = self._decode(batch)
            done += len(batch)
            if time.monotonic() - start > 2 * BATCH_SECONDS:
                self._batch = max(min(self._batch, 64), self._batch // 2)  # Less would not fill a vector.
            elif time.monotonic() - start < BATCH_SECONDS and len(batch) == self._batch:
                self._batch = min(most, 2 * self._batch)
        return answers

    def seconds_for(self, hits: np.ndarray) -> float:
        start = time.monotonic()
        self.fails(hits)
        return time.monotonic() - start

    def _decode(self, hits: np.ndarray) -> np.ndarray:
        events, observables = self.faults.effects(hits)
        predicted = np.asarray(self.decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events))
        width = -(-self.num_observables // 8)
        if predicted.dtype != np.uint8 or predicted.shape not in ((len(hits), width), (len(hits), width + 1)):
            raise ValueError(
                f"The decoder must return uint8 of shape {(len(hits), width)}, not {predicted.dtype} of "
                f"shape {predicted.shape}."
            )
        if predicted[:, width:].any():
            raise ValueError(
                "The decoder discards shots. Its failure rate is then a share of the shots that it keeps, "
                "which this method does not estimate. Use a form of it that always predicts."
            )
        actual = observables.astype("<u8").view(np.uint8).reshape(len(hits), 8)
        return np.asarray((predicted[:, :width] != actual[:, :width]).any(axis=1))
