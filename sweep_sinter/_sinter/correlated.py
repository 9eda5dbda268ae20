"""bp-sweep-correlated, for sinter."""

import sinter
import stim

from sweep_sinter._codes.causal import CausalCode, optional_code
from sweep_sinter._decoders.correlated.config import EFFORTS, Config, configured
from sweep_sinter._decoders.correlated.engine import CorrelatedEngine
from sweep_sinter._sinter.compiled import checked_on_stuck
from sweep_sinter._sinter.confidence import CompiledConfidenceSampler, CompiledCorrelatedDecoder
from sweep_sinter._sinter.noise_sources import TaskNoise, circuit_of, told_model
from sweep_sinter._sinter.sampler import CompiledSampler, FusedSampler
from sweep_sinter._util.arguments import one_of, optional_decibels, optional_seed, whole_number

DEFAULT = EFFORTS["standard"]


def _checked(effort: str, window: int, iterations: int, retries: int) -> Config:
    return configured(
        one_of("effort", effort, EFFORTS),
        window=whole_number("window", window, least=1, most=1000),
        iterations=whole_number("iterations", iterations, least=1, most=10_000),
        retries=whole_number("retries", retries, least=0, most=1000),
    )


class BpSweepCorrelatedDecoder(sinter.Decoder):
    """Decodes any error model, by an ensemble of BP with LSD or MWPM, comparing answers by likelihood.

    It predicts every observable, in any basis, and uses every detector. Every shot gets a cheap answer, and
    only those in doubt go to the ensemble. `sweep-sinter inspect` lists the stages for a circuit.

    Args:
        effort: "standard", or "thorough", which is slower and fails less often.
        window: How many rounds are committed at a time. Unless all syndromes are loops, the code's width is
            added.
        iterations: Sets the length of BP. A member of the ensemble runs from half to four times this many.
        retries: Multiplies the members of the ensemble after the first. With 0, there is only one.
        on_stuck, code: As for `SweepDecoder`.
        seed: Fixes the sweep rule's tie-breaks, so that a batch always gets the same predictions.
        min_confidence: Discards each shot with fewer decibels than this, by `decode_with_confidence`.

    Examples:
        >>> import sweep_sinter
        >>> circuit = sweep_sinter.memory_circuit(size=3, rounds=3, p=0.001, noise="circuit", basis="both")
        >>> dem = circuit.detector_error_model()
        >>> decoder = sweep_sinter.BpSweepCorrelatedDecoder().compile_decoder_for_dem(dem=dem)
        >>> events = circuit.compile_detector_sampler().sample(100, bit_packed=True)
        >>> decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events).shape
        (100, 1)
        >>> predictions, decibels = decoder.decode_with_confidence(bit_packed_detection_event_data=events)
        >>> predictions.shape, decibels.shape
        ((100, 1), (100,))
    """

    def __init__(
        self,
        *,
        effort: str = "standard",
        window: int = DEFAULT.window,
        iterations: int = DEFAULT.iterations,
        retries: int = 1,
        on_stuck: str = "guess",
        seed: int | None = None,
        code: CausalCode | None = None,
        min_confidence: float | None = None,
    ) -> None:
        self._config = _checked(effort, window, iterations, retries)
        self._code = optional_code(code)
        self._on_stuck = checked_on_stuck(on_stuck)
        self._seed = optional_seed(seed)
        self._min_confidence = optional_decibels("min_confidence", min_confidence)

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> CompiledCorrelatedDecoder:
        engine = CorrelatedEngine(dem, self._code, self._config, self._seed)
        return CompiledCorrelatedDecoder(engine, dem, self._on_stuck, self._min_confidence)


class BpSweepCorrelatedSampler(FusedSampler):
    """The fused form of `BpSweepCorrelatedDecoder`.

    It draws noise and reports counts as `SweepSampler` does.
    """

    def __init__(
        self,
        *,
        effort: str = "standard",
        window: int = DEFAULT.window,
        iterations: int = DEFAULT.iterations,
        retries: int = 1,
        code: CausalCode | None = None,
    ) -> None:
        self._config = _checked(effort, window, iterations, retries)
        self._code = optional_code(code)

    def compiled_sampler_for_task(self, task: sinter.Task) -> CompiledSampler:
        noise = TaskNoise(task)
        return CompiledSampler(noise.sampler(CorrelatedEngine(noise.told, self._code, self._config, None)))


class ConfidenceSampler(sinter.Sampler):
    """Counts the correct shots as `C<dB>` and the wrong ones as `E<dB>`, with the decibels rounded down."""

    def compiled_sampler_for_task(self, task: sinter.Task) -> CompiledConfidenceSampler:
        circuit = circuit_of(task)
        decoder = BpSweepCorrelatedDecoder().compile_decoder_for_dem(dem=told_model(task, circuit))
        return CompiledConfidenceSampler(task, circuit, decoder)
