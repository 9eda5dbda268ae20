"""A sampler for sinter that keeps a histogram of the decoder's confidence."""

import collections

import numpy as np
import sinter
import stim

from sweep_sinter._io.histograms import count_key
from sweep_sinter._sinter.compiled_correlated import CompiledCorrelatedDecoder
from sweep_sinter._sinter.noise_sources import most_in_a_block
from sweep_sinter._sinter.sampler import BlockwiseSampler, Tally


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
