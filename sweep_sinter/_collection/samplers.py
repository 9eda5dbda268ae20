"""Turns a decoder into a sampler, unless it is one."""

import dataclasses
import pathlib
from collections.abc import Mapping

import sinter

from sweep_sinter._circuits.gates.circuit import GateCircuit
from sweep_sinter._sinter.confidence import ConfidenceSampler
from sweep_sinter._sinter.gates.tasks import simulated_task
from sweep_sinter._sinter.internals import compile_decoder_with_disk_fallback
from sweep_sinter._sinter.pacing import PacedSampler
from sweep_sinter._sinter.registry import sinter_decoders
from sweep_sinter._sinter.sampler import stim_then_decode

Decoders = Mapping[str, sinter.Decoder | sinter.Sampler]

MAX_BATCH_SIZE = 1024  # sinter's default.


def is_decoder(decoder: object) -> bool:
    """Whether it takes detection events. It may sample for itself as well."""
    return hasattr(decoder, "compile_decoder_for_dem") or hasattr(decoder, "decode_via_files")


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
            if getattr(self, flag) and not is_decoder(self.decoder):
                raise ValueError(
                    f"{flag} needs a decoder, but {type(self.decoder).__name__} is a sampler, which draws "
                    "its own shots. Use the name without -fused or -confidence."
                )

    def compile(self, task: sinter.Task, folder: pathlib.Path) -> sinter.CompiledSampler:
        """`folder` is for a decoder that only works on files."""
        most = self.max_batch_size or MAX_BATCH_SIZE
        needs_events = self.count_observable_error_combos or self.count_detection_events
        if isinstance(task.circuit, GateCircuit):
            self._check_takes_gates()
            task, needs_events = simulated_task(task), is_decoder(self.decoder)
        if isinstance(self.decoder, sinter.Sampler) and not needs_events:
            sampler = self.decoder.compiled_sampler_for_task(task)
            return sampler if sampler.handles_throttling() else PacedSampler(sampler.sample, 1, most)
        return stim_then_decode(
            task,
            task.circuit,
            compile_decoder_with_disk_fallback(self.decoder, task, folder),
            most,
            count_observable_error_combos=self.count_observable_error_combos,
            count_detection_events=self.count_detection_events,
        )

    def _check_takes_gates(self) -> None:
        if not is_decoder(self.decoder) and not isinstance(self.decoder, ConfidenceSampler):
            raise ValueError(
                f"{type(self.decoder).__name__} draws its own shots, and cannot simulate T or CCZ gates. Use "
                "bp-sweep-correlated, or bp-sweep-correlated-confidence."
            )
        if self.count_detection_events:
            raise ValueError("count_detection_events is not available with T or CCZ gates.")
