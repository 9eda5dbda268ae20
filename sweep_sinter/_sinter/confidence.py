"""A sampler for sinter that keeps a histogram of the decoder's confidence."""

import collections
import time

import numpy as np
import sinter

from sweep_sinter._io.histograms import count_key
from sweep_sinter._jit.lanes import NARROW
from sweep_sinter._sinter.correlated import BpSweepCorrelatedDecoder
from sweep_sinter._sinter.noise_sources import StimStock, circuit_of, told_model
from sweep_sinter._sinter.pacing import PacedSampler
from sweep_sinter._sinter.sampler import MOST_SHOTS


class ConfidenceSampler(sinter.Sampler):
    """Counts the correct shots as `C<dB>` and the wrong ones as `E<dB>`, with the decibels rounded down."""

    def compiled_sampler_for_task(self, task: sinter.Task) -> sinter.CompiledSampler:
        counter = _HistogramCounter(task)
        return PacedSampler(counter.count, NARROW, min(MOST_SHOTS, counter.stock.most))


class _HistogramCounter:
    """Stim samples the circuit. Shots that the task postselects are discards, and not in the histogram."""

    def __init__(self, task: sinter.Task) -> None:
        circuit = circuit_of(task)
        self._task = task
        self._decoder = BpSweepCorrelatedDecoder().compile_decoder_for_dem(dem=told_model(task, circuit))
        self.stock = StimStock(circuit)

    def count(self, shots: int) -> sinter.AnonTaskStats:
        start = time.monotonic()
        events, actual = self.stock.sample(shots)
        is_kept = ~_meets(events, self._task.postselection_mask)
        predicted, decibels = self._decoder.decode_with_confidence(
            bit_packed_detection_event_data=events[is_kept]
        )
        mistakes = predicted ^ actual[is_kept]
        is_kept = ~_meets(mistakes, self._task.postselected_observables_mask)
        is_wrong = mistakes[is_kept].any(axis=1)
        bins = collections.Counter(zip(is_wrong.tolist(), decibels[is_kept].astype(int).tolist()))
        return sinter.AnonTaskStats(
            shots=len(events),
            errors=int(is_wrong.sum()),
            discards=len(events) - len(is_wrong),
            seconds=time.monotonic() - start,
            custom_counts=collections.Counter({count_key(*key): count for key, count in bins.items()}),
        )


def _meets(bit_packed: np.ndarray, mask: np.ndarray | None) -> np.ndarray:
    return np.zeros(len(bit_packed), bool) if mask is None else np.any(bit_packed & mask, axis=1)
