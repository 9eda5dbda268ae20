"""What is to be estimated, and with what budget. Both are checked before any work."""

import dataclasses
import numbers
from typing import Any

import sinter
import stim

from sweep_sinter._arguments.scalars import one_of, probability, whole_number
from sweep_sinter._collection.tasks import Decoders
from sweep_sinter._files.limits import check_loops
from sweep_sinter._plugin.registry import sinter_decoders
from sweep_sinter._rare.faults import faults_of


@dataclasses.dataclass(frozen=True)
class Settings:
    max_seconds: float
    precision: float
    scheduler: Any = None
    num_workers: int | None = None
    print_progress: bool = False

    def __post_init__(self) -> None:
        if not (isinstance(self.max_seconds, numbers.Real) and self.max_seconds > 0):
            raise ValueError(f"max_seconds must be above 0, not {self.max_seconds!r}.")
        if not 0 < probability("precision", self.precision) < 1:
            raise ValueError(f"precision must be above 0 and below 1 (10% is 0.1), not {self.precision!r}.")
        if self.num_workers is not None:
            whole_number("num_workers", self.num_workers, least=1)


@dataclasses.dataclass(frozen=True)
class Request:
    task: sinter.Task
    decoder: sinter.Decoder
    mean_faults: float

    @staticmethod
    def checked(circuit: stim.Circuit, name: str, metadata: Any, custom: Decoders) -> "Request":
        if not isinstance(circuit, stim.Circuit):
            raise ValueError(f"Expected a stim.Circuit, not a {type(circuit).__name__}.")
        check_loops(str(circuit))
        known = {**sinter.BUILT_IN_SAMPLERS, **sinter_decoders(), **custom}
        decoder = known[one_of("decoder", name, known)]
        if not isinstance(decoder, sinter.Decoder):
            raise ValueError(
                f"{name} is a sampler, which draws its own shots. Splitting needs a decoder that takes given "
                "ones: use the name without -fused or -confidence."
            )
        task = sinter.Task(circuit=circuit, decoder=name, json_metadata=metadata)
        return Request(task, decoder, float(faults_of(circuit).probabilities.sum()))
