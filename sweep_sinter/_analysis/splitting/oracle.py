"""Asks a decoder which fault configurations make it fail."""

import math
from collections.abc import Callable

import numpy as np
import sinter

from sweep_sinter._analysis.splitting.faults import FaultModel
from sweep_sinter._collection import clock
from sweep_sinter._sinter.noise_sources import BlockSampler
from sweep_sinter._sinter.pacing import Pace
from sweep_sinter._sinter.sampler import unit_of

BATCH_SECONDS = 0.2  # So that a slow decoder still notices the deadline.
LARGEST_BATCH, BATCH_BYTES = 4096, 1 << 26
Effects = tuple[np.ndarray, np.ndarray]  # Some shots' detection events and flipped observables, packed.


class OutOfTime(Exception):
    pass


class FailureOracle:
    def __init__(self, faults: FaultModel, decoder: sinter.CompiledDecoder) -> None:
        self.faults = faults
        self.decoder = decoder
        self.deadline = math.inf  # By `clock.now`.
        most = max(1, min(LARGEST_BATCH, BATCH_BYTES // (faults.symptoms.shape[1] + 1)))
        self.pace = Pace(unit_of(decoder), most, BATCH_SECONDS)

    def fails(self, configs: np.ndarray) -> np.ndarray:
        """Raises OutOfTime at the deadline."""
        return self.fails_among(len(configs), lambda first, stop: self.faults.effects(configs[first:stop]))

    def fails_among(self, shots: int, effects_of: Callable[[int, int], Effects]) -> np.ndarray:
        """`fails`, for shots that are asked for a range at a time."""
        answers, done = np.empty(shots, bool), 0
        while done < shots:
            if (start := clock.now()) > self.deadline:
                raise OutOfTime
            size = min(self.pace.shots, shots - done)
            answers[done : done + size] = self._decode(*effects_of(done, done + size))
            done += size
            self.pace.record(size, clock.now() - start)
        return answers

    def fails_drawn(self, source: BlockSampler, shots: int) -> np.ndarray:
        """`fails`, for one block of about so many shots that the decoder draws itself."""
        if clock.now() > self.deadline:
            raise OutOfTime
        return source.sample_block(max(shots, source.unit))[0]

    def seconds_for(self, configs: np.ndarray) -> float:
        start = clock.now()
        self.fails(configs)
        return clock.now() - start

    def _decode(self, events: np.ndarray, observables: np.ndarray) -> np.ndarray:
        predicted = np.asarray(self.decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events))
        shots, width = observables.shape
        if predicted.dtype != np.uint8 or predicted.shape not in ((shots, width), (shots, width + 1)):
            raise ValueError(
                f"The decoder must return uint8 of shape {(shots, width)}, not {predicted.dtype} of "
                f"shape {predicted.shape}."
            )
        if predicted[:, width:].any():
            raise ValueError(
                "The decoder discards shots. Its failure rate is then a share of the shots that it keeps, "
                "which this method does not estimate. Use a form of it that always predicts."
            )
        return np.asarray((predicted[:, :width] != observables).any(axis=1))
