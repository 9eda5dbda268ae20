"""How decoders take their own shots. sinter uses an object that is a decoder and a sampler as a sampler."""

import abc
import collections
import functools
import time
from typing import Any

import numpy as np
import sinter
import stim

from sweep_sinter._jit.lanes import NARROW
from sweep_sinter._shots.noise import Randomness
from sweep_sinter._sinter.compiled import CompiledDecoder
from sweep_sinter._sinter.internals import StimThenDecodeSampler
from sweep_sinter._sinter.noise_sources import (
    BlockSampler,
    StimShots,
    StimStock,
    circuit_of,
    drawn_shots,
    told_model,
)
from sweep_sinter._sinter.pacing import PacedSampler

COUNT_KEYS = "failed", "stuck"
MOST_SHOTS = 1 << 16  # In one call.
_MASKS = "postselection_mask", "postselected_observables_mask"


class SamplingDecoder(sinter.Decoder, sinter.Sampler):
    """A decoder that also samples for itself, and gives the columns that sinter would give for it."""

    def compiled_sampler_for_task(self, task: sinter.Task) -> sinter.CompiledSampler:
        """It draws the noise itself where that is exact, and otherwise has Stim sample in large batches."""
        circuit = circuit_of(task)
        told = told_model(task, circuit)
        compiled = self.compile_decoder_for_dem(dem=told)
        if not _postselection_of(task) and (shots := own_shots(compiled, circuit, told, Randomness())):
            count = functools.partial(_count, shots, discards_stuck=compiled._discards_stuck)
            return PacedSampler(count, shots.unit, MOST_SHOTS)
        return stim_then_decode(task, circuit, compiled)

    def decode_via_files(self, **files: Any) -> None:
        """`sinter.predict_observables` calls this, and its result has no place for a discard."""
        if self._discards():
            raise ValueError(
                "sinter's predict functions cannot report the shots that on_stuck='discard' or "
                "min_confidence discards. Leave those options out, or call decode_shots_bit_packed on "
                "decoder.compile_decoder_for_dem(dem=dem), whose last byte marks them."
            )
        super().decode_via_files(**files)

    def _discards(self) -> bool:
        return False


class PlainDecoder(sinter.Decoder):
    """The same decoder, for which sinter has Stim sample."""

    def __init__(self, decoder: sinter.Decoder) -> None:
        self._decoder = decoder

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        return self._decoder.compile_decoder_for_dem(dem=dem)


class FusedSampler(sinter.Sampler):
    """A decoder's sampler that also reports the custom counts COUNT_KEYS."""

    @abc.abstractmethod
    def _decoder(self) -> SamplingDecoder:
        """One with the same options, and no seed."""

    def compiled_sampler_for_task(self, task: sinter.Task) -> sinter.CompiledSampler:
        if name := _postselection_of(task):
            raise ValueError(
                f"A fused sampler keeps no detection events, and cannot honour postselection ({name}). "
                "Use the decoder's name without -fused."
            )
        circuit = circuit_of(task)
        told = told_model(task, circuit)
        compiled = self._decoder().compile_decoder_for_dem(dem=told)
        shots = own_shots(compiled, circuit, told, Randomness()) or StimShots(circuit, compiled._engine)
        return PacedSampler(functools.partial(_count, shots, counts_stuck=True), shots.unit, MOST_SHOTS)


def own_shots(
    compiled: sinter.CompiledDecoder,
    circuit: stim.Circuit,
    told: stim.DetectorErrorModel,
    randomness: Randomness,
) -> BlockSampler | None:
    """None if the decoder must be given detection events, as when a user's subclass has compiled it."""
    if not isinstance(compiled, CompiledDecoder) or compiled._needs_events:
        return None
    return drawn_shots(compiled._engine, circuit, told, randomness)


def stim_then_decode(
    task: sinter.Task,
    circuit: stim.Circuit,
    compiled: sinter.CompiledDecoder,
    most_shots: int = MOST_SHOTS,
    *,
    count_observable_error_combos: bool = False,
    count_detection_events: bool = False,
) -> PacedSampler:
    """sinter's own counting, for anybody's decoder, on shots that Stim samples in large batches."""
    masks = {name: getattr(task, name) for name in _MASKS}
    counter = StimThenDecodeSampler(
        decoder=_Compiled(compiled),
        count_observable_error_combos=count_observable_error_combos,
        count_detection_events=count_detection_events,
        tmp_dir=None,
    ).compiled_sampler_for_task(sinter.Task(circuit=circuit, **masks))
    counter.stim_sampler = stock = StimStock(circuit)
    return PacedSampler(counter.sample, unit_of(compiled), min(most_shots, stock.most))


def unit_of(compiled: sinter.CompiledDecoder) -> int:
    """So many shots take about as long to decode as one."""
    return NARROW if isinstance(compiled, CompiledDecoder) else 1


def _postselection_of(task: sinter.Task) -> str | None:
    """The name of a mask that discards shots."""
    for name in _MASKS:
        if getattr(task, name) is not None and np.any(getattr(task, name)):
            return name
    return None


class _Compiled(sinter.Decoder):
    def __init__(self, compiled: sinter.CompiledDecoder) -> None:
        self._compiled = compiled

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        return self._compiled


def _count(
    source: BlockSampler, shots: int, *, counts_stuck: bool = False, discards_stuck: bool = False
) -> sinter.AnonTaskStats:
    start = time.monotonic()
    blocks = []
    left = shots
    while left:
        blocks.append(source.sample_block(left))
        left -= len(blocks[-1][0])
    wrong, stuck = (np.concatenate(outcomes) for outcomes in zip(*blocks))
    discarded = stuck & discards_stuck
    custom_counts: collections.Counter[str] = collections.Counter()
    if counts_stuck:
        custom_counts.update(stuck=int(stuck.sum()), failed=int((wrong | stuck).sum()))
    return sinter.AnonTaskStats(
        shots=shots,
        errors=int((wrong & ~discarded).sum()),
        discards=int(discarded.sum()),
        seconds=time.monotonic() - start,
        custom_counts=custom_counts,
    )
