"""What is to be estimated, which is checked before any work."""

import dataclasses
from collections.abc import Iterable
from typing import Any

import sinter
import stim

from sweep_sinter._analysis.splitting.faults import faults_of
from sweep_sinter._collection.samplers import Decoders, known_decoders
from sweep_sinter._io.limits import check_loops
from sweep_sinter._util.arguments import one_of


@dataclasses.dataclass(frozen=True)
class Request:
    task: sinter.Task
    decoder: sinter.Decoder
    mean_faults: float

    @staticmethod
    def checked(
        circuit: stim.Circuit, names: Iterable[str], metadata: Any, custom: Decoders | None
    ) -> "list[Request]":
        """One for each decoder."""
        if not isinstance(circuit, stim.Circuit):
            raise ValueError(f"Expected a stim.Circuit, not a {type(circuit).__name__}.")
        check_loops(str(circuit))
        known = known_decoders(custom)
        decoders = {name: known[name] for name in (one_of("decoder", name, known) for name in names)}
        for name, decoder in decoders.items():
            if not isinstance(decoder, sinter.Decoder):
                raise ValueError(
                    f"{name} is a sampler, which draws its own shots. Splitting needs a decoder that takes "
                    "given ones: use the name without -fused or -confidence."
                )
        mean_faults = float(faults_of(circuit).probabilities.sum())
        return [
            Request(sinter.Task(circuit=circuit, decoder=name, json_metadata=metadata), decoder, mean_faults)
            for name, decoder in decoders.items()
        ]
