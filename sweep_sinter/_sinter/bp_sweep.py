"""bp-sweep, for sinter."""

import sinter
import stim

from sweep_sinter._codes.causal import CausalCode, optional_code
from sweep_sinter._decoders.bp_sweep.engine import BpEngine
from sweep_sinter._decoders.bp_sweep.window import Window
from sweep_sinter._recognition.experiment import read_loop_sector
from sweep_sinter._sinter.compiled import CompiledLoopDecoder, checked_on_stuck
from sweep_sinter._sinter.noise_sources import TaskNoise
from sweep_sinter._sinter.sampler import CompiledSampler, FusedSampler
from sweep_sinter._util.arguments import optional_seed, whole_number

WINDOW = 4
ITERATIONS = 8


def _checked(window: int, iterations: int) -> dict[str, int]:
    return {
        "window": whole_number("window", window, least=1, most=64),
        "iterations": whole_number("iterations", iterations, least=1, most=10_000),
    }


class BpSweepDecoder(sinter.Decoder):
    """Local belief propagation on a sliding window, then the sweep rule. Not from the paper.

    Args:
        window: How many of the latest rounds are kept. 1 is true single-shot decoding.
        iterations: Min-sum iterations on the window in each round. Time goes as window * iterations.
        on_stuck, seed, code: As for `SweepDecoder`.

    Examples:
        >>> import sweep_sinter
        >>> circuit = sweep_sinter.memory_circuit(size=5, rounds=8, p=0.05)
        >>> dem = circuit.detector_error_model()
        >>> decoder = sweep_sinter.BpSweepDecoder().compile_decoder_for_dem(dem=dem)
        >>> events = circuit.compile_detector_sampler().sample(100, bit_packed=True)
        >>> decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events).shape
        (100, 1)
    """

    def __init__(
        self,
        *,
        window: int = WINDOW,
        iterations: int = ITERATIONS,
        on_stuck: str = "guess",
        seed: int | None = None,
        code: CausalCode | None = None,
    ) -> None:
        self._options = _checked(window, iterations)
        self._code = optional_code(code)
        self._on_stuck = checked_on_stuck(on_stuck)
        self._seed = optional_seed(seed)

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> CompiledLoopDecoder:
        sector = read_loop_sector(dem, self._code)
        return CompiledLoopDecoder(
            BpEngine(sector, Window(sector, **self._options), self._seed), dem, self._on_stuck
        )


class BpSweepSampler(FusedSampler):
    """The fused form of `BpSweepDecoder`. It draws noise and reports counts as `SweepSampler` does."""

    def __init__(
        self, *, window: int = WINDOW, iterations: int = ITERATIONS, code: CausalCode | None = None
    ) -> None:
        self._options = _checked(window, iterations)
        self._code = optional_code(code)

    def compiled_sampler_for_task(self, task: sinter.Task) -> CompiledSampler:
        noise = TaskNoise(task)
        sector = read_loop_sector(noise.told, self._code)
        return CompiledSampler(noise.sampler(BpEngine(sector, Window(sector, **self._options), None)))
