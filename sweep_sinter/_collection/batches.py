"""Batches that fill a decoder's vectors.

sinter starts with one shot, and takes more only while a batch lasts under 0.3 s. Belief propagation takes as
long for one shot as for a vector of them, so on a large model it would stay at one.
"""

import time

import sinter

from sweep_sinter._collection.internals import StimThenDecodeSampler
from sweep_sinter._collection.tasks import Decoders
from sweep_sinter._jit.lanes import NARROW
from sweep_sinter._sinter.bp_sweep import BpSweepDecoder
from sweep_sinter._sinter.correlated import BpSweepCorrelatedDecoder

BATCH_SECONDS = 1
MOST_SHOTS = 1024  # sinter's default.


def in_full_vectors(decoders: Decoders, max_batch_size: int | None = None) -> Decoders:
    """sinter lets a sampler choose its batches, but then does not count events or kinds of error for it."""
    return {
        name: _Sampler(decoder, max_batch_size or MOST_SHOTS)
        if isinstance(decoder, (BpSweepDecoder, BpSweepCorrelatedDecoder))
        else decoder
        for name, decoder in decoders.items()
    }


class _Sampler(sinter.Sampler):
    def __init__(self, decoder: sinter.Decoder, most: int) -> None:
        self._inner = StimThenDecodeSampler(
            decoder=decoder, count_observable_error_combos=False, count_detection_events=False, tmp_dir=None
        )
        self._most = most

    def compiled_sampler_for_task(self, task: sinter.Task) -> sinter.CompiledSampler:
        return _Compiled(self._inner.compiled_sampler_for_task(task), self._most)


class _Compiled(sinter.CompiledSampler):
    def __init__(self, inner: sinter.CompiledSampler, most: int) -> None:
        self._inner, self._most, self._batch = inner, most, NARROW

    def handles_throttling(self) -> bool:
        return True

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        start = time.monotonic()
        stats = self._inner.sample(min(suggested_shots, self._batch, self._most))
        if stats.shots == self._batch and time.monotonic() - start < BATCH_SECONDS / 2:
            self._batch *= 2
        return stats
