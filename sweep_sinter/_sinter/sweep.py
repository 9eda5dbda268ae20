"""The sweep decoder, for sinter."""

from collections.abc import Sequence

import sinter
import stim

from sweep_sinter._codes.causal import CausalCode, optional_code
from sweep_sinter._decoders.sweep.engine import SweepEngine
from sweep_sinter._decoders.sweep.schedule import SweepOptions
from sweep_sinter._decoders.sweep.stream import SweepStream
from sweep_sinter._recognition.experiment import read_loop_sector
from sweep_sinter._sinter.compiled import CompiledLoopDecoder, checked_on_stuck


class SweepDecoder(sinter.Decoder):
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

    def __init__(
        self,
        *,
        schedule: str | Sequence[Sequence[float]] = "alternating",
        period: int | None = None,
        readout_period: int | None = None,
        max_sweeps: int | None = None,
        rate: int = 1,
        greedy: bool = False,
        on_stuck: str = "guess",
        seed: int | None = None,
        code: CausalCode | None = None,
    ) -> None:
        self._on_stuck = checked_on_stuck(on_stuck)
        self._options = SweepOptions(
            schedule=schedule,
            period=period,
            readout_period=readout_period,
            max_sweeps=max_sweeps,
            rate=rate,
            greedy=greedy,
            seed=seed,
            code=code,
        )

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> CompiledLoopDecoder:
        """Raises ValueError, naming the cause, for a model that it cannot decode."""
        return CompiledLoopDecoder(
            SweepEngine(read_loop_sector(dem, self._options.code), self._options), dem, self._on_stuck
        )

    def stream(self, code: CausalCode | None = None, *, shots: int, feedback: bool = True) -> SweepStream:
        """Starts decoding round by round. With a seed, the results are those of decoding the whole batch.

        Args:
            code: For a built-in lattice, `causal_code(...)`. By default, the decoder's own.
            shots: The size of the batch.
            feedback: True if each round's corrections are applied before the next measurement. With
                False they are only tracked, and the syndromes are those of the uncorrected qubits.
        """
        if (code := optional_code(code) or self._options.code) is None:
            raise ValueError(
                "A stream needs a code, such as sweep_sinter.causal_code(lattice='cubic', size=5)."
            )
        return SweepStream(code, self._options, shots, feedback)
