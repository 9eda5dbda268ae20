"""Turns a decoder into a sampler, and chooses how many shots to give it in one call."""

import dataclasses
import pathlib
from collections.abc import Mapping

import sinter

from sweep_sinter._collection import clock
from sweep_sinter._collection.internals import StimThenDecodeSampler
from sweep_sinter._jit.lanes import NARROW
from sweep_sinter._sinter.bp_sweep import BpSweepDecoder
from sweep_sinter._sinter.correlated import BpSweepCorrelatedDecoder
from sweep_sinter._sinter.registry import sinter_decoders

Decoders = Mapping[str, sinter.Decoder | sinter.Sampler]

CALL_SECONDS = 1
MAX_BATCH_SIZE = 1024  # sinter's default.


def known_decoders(custom: Decoders | None) -> Decoders:
    return {**sinter.BUILT_IN_SAMPLERS, **sinter_decoders(), **(custom or {})}


@dataclasses.dataclass(frozen=True)
class SamplerRecipe:
    """Everything but the task that a worker needs to compile a sampler."""

    decoder: sinter.Decoder | sinter.Sampler
    max_batch_size: int | None = None
    count_observable_error_combos: bool = False
    count_detection_events: bool = False

    def __post_init__(self) -> None:
        for flag in "count_observable_error_combos", "count_detection_events":
            if getattr(self, flag) and isinstance(self.decoder, sinter.Sampler):
                raise ValueError(
                    f"{flag} needs a decoder, but {type(self.decoder).__name__} is a sampler, which draws "
                    "its own shots. Use the name without -fused or -confidence."
                )

    def compile(self, task: sinter.Task, folder: pathlib.Path) -> sinter.CompiledSampler:
        """`folder` is for a decoder that only works on files."""
        sampler = self.decoder
        if not isinstance(sampler, sinter.Sampler):
            sampler = StimThenDecodeSampler(
                decoder=sampler,
                count_observable_error_combos=self.count_observable_error_combos,
                count_detection_events=self.count_detection_events,
                tmp_dir=folder,
            )
        compiled = sampler.compiled_sampler_for_task(task)
        if compiled.handles_throttling():
            return compiled
        # Belief propagation takes as long for one shot as for a vector of them.
        least = NARROW if isinstance(self.decoder, (BpSweepDecoder, BpSweepCorrelatedDecoder)) else 1
        return _Throttled(compiled, least, self.max_batch_size or MAX_BATCH_SIZE)


class _Throttled(sinter.CompiledSampler):
    """Starts with the least shots, and takes more as long as a call stays within about CALL_SECONDS."""

    def __init__(self, inner: sinter.CompiledSampler, least: int, most: int) -> None:
        self._inner, self._least, self._most = inner, min(least, most), most
        self._shots = self._least

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        start = clock.now()
        stats = self._inner.sample(min(suggested_shots, self._shots))
        seconds = clock.now() - start
        if seconds > CALL_SECONDS:
            self._shots = max(self._least, self._shots // 2)
        elif seconds < CALL_SECONDS / 2 and suggested_shots >= self._shots:
            self._shots = min(self._most, 2 * self._shots)
        return stats
