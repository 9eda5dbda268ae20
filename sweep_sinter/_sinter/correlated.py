"""bp-sweep-correlated, for sinter."""

import sinter
import stim

from sweep_sinter._codes.causal import CausalCode, optional_code
from sweep_sinter._decoders.correlated.engine import CorrelatedEngine, CorrelatedOptions
from sweep_sinter._decoders.correlated.plan import plan
from sweep_sinter._dem.flat import flatten
from sweep_sinter._dem.parse import parse
from sweep_sinter._recognition.experiment import read_experiment
from sweep_sinter._recognition.refusal import RecognitionStage, Refusal
from sweep_sinter._sinter.compiled import checked_on_stuck
from sweep_sinter._sinter.confidence import CompiledConfidenceSampler, CompiledCorrelatedDecoder
from sweep_sinter._sinter.noise_sources import TaskNoise, circuit_of, told_model
from sweep_sinter._sinter.sampler import CompiledSampler, FusedSampler
from sweep_sinter._util.arguments import optional_decibels, optional_seed, whole_number

DEFAULT = CorrelatedOptions()


def _checked(window: int, iterations: int, retries: int) -> CorrelatedOptions:
    return CorrelatedOptions(
        window=whole_number("window", window, least=1, most=1000),
        iterations=whole_number("iterations", iterations, least=1, most=10_000),
        retries=whole_number("retries", retries, least=0, most=1000),
    )


def _engine(
    dem: stim.DetectorErrorModel, code: CausalCode | None, options: CorrelatedOptions, seed: int | None
) -> CorrelatedEngine:
    try:
        experiment = read_experiment(dem, code)
        model = experiment.model
    except Refusal as refusal:
        if refusal.stage == RecognitionStage.MODEL or code is not None:
            raise  # No decoder could, or the user named a code.
        experiment, model = None, flatten(parse(dem), shorten=True)
    parts = plan(model, experiment, with_opinions=options.retries > 0)
    return CorrelatedEngine(model, parts, dem.num_observables, options, seed)


class BpSweepCorrelatedDecoder(sinter.Decoder):
    """Decodes any error model: belief propagation and clusters, or matching where syndromes are points.

    It predicts every observable, in any basis, and uses every detector. On a known lattice, the sweep rule
    takes the easy shots first. `sweep-sinter inspect` lists the stages for a circuit.

    Args:
        window: How many rounds are committed at a time. Unless all syndromes are loops, the code's width is
            added.
        iterations: After this many, belief propagation hands a shot to the clusters as soon as it stalls.
            It takes at most four times as many.
        retries: A shot on which two opinions disagree gets eight more for each. With 0, it has only one.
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
        window: int = DEFAULT.window,
        iterations: int = DEFAULT.iterations,
        retries: int = DEFAULT.retries,
        on_stuck: str = "guess",
        seed: int | None = None,
        code: CausalCode | None = None,
        min_confidence: float | None = None,
    ) -> None:
        self._options = _checked(window, iterations, retries)
        self._code = optional_code(code)
        self._on_stuck = checked_on_stuck(on_stuck)
        self._seed = optional_seed(seed)
        self._min_confidence = optional_decibels("min_confidence", min_confidence)

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> CompiledCorrelatedDecoder:
        engine = _engine(dem, self._code, self._options, self._seed)
        return CompiledCorrelatedDecoder(engine, dem, self._on_stuck, self._min_confidence)


class BpSweepCorrelatedSampler(FusedSampler):
    """The fused form of `BpSweepCorrelatedDecoder`.

    It draws noise and reports counts as `SweepSampler` does.
    """

    def __init__(
        self,
        *,
        window: int = DEFAULT.window,
        iterations: int = DEFAULT.iterations,
        retries: int = DEFAULT.retries,
        code: CausalCode | None = None,
    ) -> None:
        self._options = _checked(window, iterations, retries)
        self._code = optional_code(code)

    def compiled_sampler_for_task(self, task: sinter.Task) -> CompiledSampler:
        noise = TaskNoise(task)
        return CompiledSampler(noise.sampler(_engine(noise.told, self._code, self._options, None)))


class ConfidenceSampler(sinter.Sampler):
    """Counts the correct shots as `C<dB>` and the wrong ones as `E<dB>`, with the decibels rounded down."""

    def compiled_sampler_for_task(self, task: sinter.Task) -> CompiledConfidenceSampler:
        circuit = circuit_of(task)
        decoder = BpSweepCorrelatedDecoder().compile_decoder_for_dem(dem=told_model(task, circuit))
        return CompiledConfidenceSampler(task, circuit, decoder)
