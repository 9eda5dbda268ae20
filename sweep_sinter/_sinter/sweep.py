"""The sweep decoder and its fused sampler, for sinter."""

import copy
import dataclasses
import functools

import stim

from sweep_sinter._codes.causal import CausalCode, optional_code
from sweep_sinter._decoders.sweep.engine import SweepEngine
from sweep_sinter._decoders.sweep.schedule import SweepOptions
from sweep_sinter._decoders.sweep.stream import SweepStream
from sweep_sinter._recognition.experiment import read_loop_sector
from sweep_sinter._sinter.compiled import CompiledLoopDecoder, checked_on_stuck
from sweep_sinter._sinter.sampler import FusedSampler, SamplingDecoder


@dataclasses.dataclass(eq=False, kw_only=True)
class SweepDecoder(SweepOptions, SamplingDecoder):
    """The sweep decoder of Vasmer, Browne and Kubica, for phase flips in 3D toric codes.

    Below, span is L on a periodic lattice and L + 1 on an open one.

    Args:
        schedule: The order of sweep directions: "alternating", "rotating", "random", "constant", or a
            list of directions such as (1, -1, 1).
        period: Noisy rounds between changes of direction. None means ceil(ln span).
        readout_period: Sweeps between changes after the perfect syndrome. None means span.
        max_sweeps: The most sweeps after the perfect syndrome. None means 32 * span.
        rate: Sweeps in each noisy round.
        greedy: Whether a vertex also acts when one of its past edges is in the syndrome.
        on_stuck: For a shot whose syndrome is never cleared, "guess" predicts from the corrections
            so far. "discard" marks it as a discard, so errors + discards is the paper's failure count.
        seed: Fixes the tie-breaks and the "random" schedule, so that a batch always gets the same
            predictions. None draws them afresh for each batch.
        code: For circuits of a code of your own. Built-in codes are recognised from the model.

    Examples:
        >>> import sweep_sinter
        >>> circuit = sweep_sinter.memory_circuit(size=5, rounds=4, p=0.001)
        >>> decoder = sweep_sinter.SweepDecoder().compile_decoder_for_dem(dem=circuit.detector_error_model())
        >>> events = circuit.compile_detector_sampler().sample(100, bit_packed=True)
        >>> decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events).shape
        (100, 1)
    """

    on_stuck: str = "guess"

    def __post_init__(self) -> None:
        checked_on_stuck(self.on_stuck)
        super().__post_init__()

    def _discards(self) -> bool:
        return self.on_stuck == "discard"

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> CompiledLoopDecoder:
        """Raises ValueError, naming the cause, for a model that it cannot decode."""
        make_engine = functools.partial(SweepEngine, read_loop_sector(dem, self.code), copy.copy(self))
        return CompiledLoopDecoder(make_engine, dem.num_detectors, self.on_stuck)

    def stream(self, code: CausalCode | None = None, *, shots: int, feedback: bool = True) -> SweepStream:
        """Starts decoding round by round. With a seed, the results are those of decoding the whole batch.

        Args:
            code: For a built-in lattice, `causal_code(...)`. By default, the decoder's own.
            shots: The size of the batch.
            feedback: True if each round's corrections are applied before the next measurement. With
                False they are only tracked, and the syndromes are those of the uncorrected qubits.
        """
        if (code := optional_code(code) or self.code) is None:
            raise ValueError(
                "A stream needs a code, such as sweep_sinter.causal_code(lattice='cubic', size=5)."
            )
        return SweepStream(code, self, shots, feedback)


class SweepSampler(SweepOptions, FusedSampler):
    """Samples as `SweepDecoder` does, and also counts the shots that the paper calls failures.

    `errors` counts wrong predictions, as with `SweepDecoder(on_stuck="guess")`. The custom count
    `stuck` is the shots whose syndrome was never cleared, and `failed` those that are wrong or stuck.

    The options are those of `SweepDecoder`. Whatever the `seed`, the noise and the random choices come
    from fresh entropy, so that no two workers or resumed runs share shots. If the task has an error model,
    that only configures the decoder.

    Examples:
        >>> import sinter, sweep_sinter
        >>> task = sinter.Task(circuit=sweep_sinter.memory_circuit(size=5, rounds=100, p=0.01))
        >>> sweep_sinter.SweepSampler().compiled_sampler_for_task(task).sample(500).shots
        500
    """

    def _decoder(self) -> SweepDecoder:
        return dataclasses.replace(SweepDecoder(**vars(self)), seed=None)
