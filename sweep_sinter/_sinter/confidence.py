"""A confidence for each shot, for sinter: from a compiled decoder, and as a sampler's histogram."""

import collections

import numpy as np
import sinter
import stim

from sweep_sinter._decoders.correlated.engine import CorrelatedEngine
from sweep_sinter._io.histograms import count_key
from sweep_sinter._shots.events import check_events
from sweep_sinter._sinter.compiled import CompiledDecoder
from sweep_sinter._sinter.noise_sources import most_in_a_block
from sweep_sinter._sinter.sampler import BlockwiseSampler, Tally


class CompiledCorrelatedDecoder(CompiledDecoder):
    def __init__(
        self,
        engine: CorrelatedEngine,
        dem: stim.DetectorErrorModel,
        on_stuck: str,
        min_confidence: float | None,
    ) -> None:
        super().__init__(engine, dem, on_stuck)
        self._correlated, self._min_confidence = engine, min_confidence

    def decode_with_confidence(
        self, *, bit_packed_detection_event_data: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Predicts observable flips, and says how sure each prediction is.

        Args:
            bit_packed_detection_event_data: uint8, (shots, ceil(detectors / 8)), little-endian bits.

        Returns:
            The predictions, as uint8, (shots, ceil(observables / 8)), with no byte for discards. And the
            confidence, as float64, (shots,): decibels from 0 to 100, where more is surer. Up to 60, it is
            the likelihood ratio to the best competing logical class that was found.
        """
        flips, _, decibels = self._decode_with_confidence(bit_packed_detection_event_data)
        return np.packbits(flips, axis=1, bitorder="little"), decibels

    def _decode_with_confidence(self, events: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        check_events(events, self._num_detectors)
        with self._lock:
            return self._correlated.decode_with_confidence(np.asarray(events))

    def _flips_and_discards(self, events: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        if self._min_confidence is None:
            return super()._flips_and_discards(events)
        flips, stuck, decibels = self._decode_with_confidence(events)
        return flips, (decibels < self._min_confidence) | (stuck & self._discard)


class CompiledConfidenceSampler(BlockwiseSampler):
    """Stim samples the circuit. Shots that the task postselects are discards, and not in the histogram."""

    def __init__(self, task: sinter.Task, circuit: stim.Circuit, decoder: CompiledCorrelatedDecoder) -> None:
        super().__init__()
        self._task, self._decoder = task, decoder
        self._sampler, self._most = circuit.compile_detector_sampler(), most_in_a_block(circuit)

    def _add_block(self, shots: int, total: Tally) -> None:
        shots = min(shots, self._most)
        events, actual = self._sampler.sample(shots, bit_packed=True, separate_observables=True)
        is_kept = ~_meets(events, self._task.postselection_mask)
        predicted, decibels = self._decoder.decode_with_confidence(
            bit_packed_detection_event_data=events[is_kept]
        )
        mistakes = predicted ^ actual[is_kept]
        is_kept = ~_meets(mistakes, self._task.postselected_observables_mask)
        is_wrong = mistakes[is_kept].any(axis=1)
        bins = collections.Counter(zip(is_wrong.tolist(), decibels[is_kept].astype(int).tolist()))
        total.shots += shots
        total.errors += int(is_wrong.sum())
        total.discards += shots - len(is_wrong)
        total.custom_counts.update({count_key(*key): count for key, count in bins.items()})


def _meets(bit_packed: np.ndarray, mask: np.ndarray | None) -> np.ndarray:
    return np.zeros(len(bit_packed), bool) if mask is None else np.any(bit_packed & mask, axis=1)
