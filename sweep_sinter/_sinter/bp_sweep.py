"""bp-sweep, for sinter."""

import dataclasses
import functools

import stim

from sweep_sinter._codes.causal import CausalCode, optional_code
from sweep_sinter._decoders.bp_sweep.engine import BpEngine
from sweep_sinter._decoders.bp_sweep.window import Window
from sweep_sinter._recognition.experiment import read_loop_sector
from sweep_sinter._recognition.loops import LoopSector
from sweep_sinter._sinter.compiled import CompiledLoopDecoder, checked_on_stuck
from sweep_sinter._sinter.sampler import FusedSampler, SamplingDecoder
from sweep_sinter._util.arguments import optional_seed, whole_number


@dataclasses.dataclass(eq=False, kw_only=True)
class _BpSweepOptions:
    window: int = 4
    iterations: int = 8
    code: CausalCode | None = None

    def __post_init__(self) -> None:
        self.window = whole_number("window", self.window, least=1, most=64)
        self.iterations = whole_number("iterations", self.iterations, least=1, most=10_000)
        optional_code(self.code)


@dataclasses.dataclass(eq=False, kw_only=True)
class BpSweepDecoder(_BpSweepOptions, SamplingDecoder):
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

    on_stuck: str = "guess"
    seed: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        checked_on_stuck(self.on_stuck)
        self.seed = optional_seed(self.seed)

    def _discards(self) -> bool:
        return self.on_stuck == "discard"

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> CompiledLoopDecoder:
        sector = read_loop_sector(dem, self.code)
        make_engine = functools.partial(_new_engine, sector, self.window, self.iterations, self.seed)
        return CompiledLoopDecoder(make_engine, dem.num_detectors, self.on_stuck)


def _new_engine(sector: LoopSector, window: int, iterations: int, seed: int | None) -> BpEngine:
    return BpEngine(sector, Window(sector, window=window, iterations=iterations), seed)


class BpSweepSampler(_BpSweepOptions, FusedSampler):
    """The fused form of `BpSweepDecoder`. It draws noise and reports counts as `SweepSampler` does."""

    def _decoder(self) -> BpSweepDecoder:
        return BpSweepDecoder(window=self.window, iterations=self.iterations, code=self.code)
