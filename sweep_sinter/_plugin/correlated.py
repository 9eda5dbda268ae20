"""bp-sweep-correlated, for sinter."""

import warnings

import numpy as np
import sinter
import stim

from sweep_sinter._algebra.sparse import row_weights
from sweep_sinter._arguments.scalars import optional_seed, whole_number
from sweep_sinter._bp.engine import BpEngine
from sweep_sinter._bp.window import Window
from sweep_sinter._codes.causal import CausalCode, optional_code
from sweep_sinter._codes.walls import wall_faces
from sweep_sinter._correlated.engine import CorrelatedEngine, CorrelatedOptions
from sweep_sinter._matching.two_pass import TwoPassEngine, decomposed_text, suits_two_passes
from sweep_sinter._model.flat import flatten
from sweep_sinter._model.parse import parse
from sweep_sinter._plugin import bp
from sweep_sinter._plugin.compiled import CompiledDecoder, Engine, checked_on_stuck
from sweep_sinter._plugin.noise_sources import StreamingEngine, TaskNoise
from sweep_sinter._plugin.sampler import CompiledSampler, FusedSampler
from sweep_sinter._recognition.experiment import Experiment, names, read_experiment
from sweep_sinter._recognition.refusal import Refusal, Stage

WINDOW = 12
ITERATIONS = 10
RETRIES = 1
HEAVY_NOISE = 0.03  # Above this chance of a flip, segments go unsolved, and their seams cost accuracy.


def _checked(window: int, iterations: int, retries: int) -> CorrelatedOptions:
    return CorrelatedOptions(
        window=whole_number("window", window, least=1, most=1000),
        iterations=whole_number("iterations", iterations, least=1, most=10_000),
        retries=whole_number("retries", retries, least=0, most=1000),
    )


def check_fusable(experiment: Experiment) -> None:
    if experiment.points is not None and experiment.points.observables:
        raise Refusal(
            Stage.OBSERVABLES,
            f"A fused sampler cannot predict the observable {names(experiment.points.observables)}, which "
            "needs matching over all the rounds. Use bp-sweep-correlated.",
        )


def _recognised(dem: stim.DetectorErrorModel, code: CausalCode | None) -> Experiment | None:
    try:
        return read_experiment(dem, code)
    except Refusal as refusal:
        if refusal.stage == Stage.MODEL or code is not None:  # No decoder could, or the user named a code.
            raise
        warnings.warn(
            "bp-sweep-correlated knows no lattice for this model, and uses belief propagation "
            "alone, without the sweep stage. Shots whose syndrome it does not clear are stuck. "
            + refusal.cause,
            stacklevel=3,
        )
        return None


def _engine(
    dem: stim.DetectorErrorModel, experiment: Experiment | None, options: CorrelatedOptions, seed: int | None
) -> StreamingEngine:
    counts = dem.num_detectors, dem.num_observables
    if experiment is None:
        return CorrelatedEngine(flatten(parse(dem), shorten=True), *counts, None, None, options, seed)
    points = experiment.points if experiment.points and experiment.points.observables else None
    engine = CorrelatedEngine(experiment.model, *counts, experiment.loops, points, options, seed)
    if experiment.loops is not None and _gains_nothing(experiment, engine.has_one_segment):
        window = Window(experiment.loops, window=bp.WINDOW, iterations=bp.ITERATIONS)
        return BpEngine(experiment.loops, window, seed)
    return engine


def _gains_nothing(experiment: Experiment, has_one_segment: bool) -> bool:
    """With no correlations to use, bp-sweep does better on perfect syndromes and on long, noisy runs."""
    assert experiment.loops is not None
    faults, detectors = experiment.loops.faults, experiment.loops.timeline.detectors
    if detectors.size < experiment.model.num_detectors or len(wall_faces(experiment.loops.code.x.geometry)):
        return False
    if (row_weights(faults.faces) + row_weights(faults.misread) > 1).any():
        return False
    return not faults.misread.nnz or (
        not has_one_segment and np.mean(np.concatenate(faults.marginals(1))) > HEAVY_NOISE
    )


class BpSweepCorrelatedDecoder(sinter.Decoder):
    """Belief propagation on every mechanism, then the sweep rule for loops and matching for points.

    It predicts every observable, in any basis. A model with no known lattice is decoded by belief
    propagation alone, with a warning.

    Args:
        window: How many rounds are committed at a time. Four more are looked at.
        iterations: Of sum-product, at first. A shot that stays unsettled gets three times as many.
        retries: How often it is then tried from disturbed priors; 24 times as often with no lattice.
        on_stuck, code: As for `SweepDecoder`.
        seed: Fixes the sweep rule's tie-breaks, so that a batch always gets the same predictions.

    Examples:
        >>> import sweep_sinter
        >>> circuit = sweep_sinter.memory_circuit(size=3, rounds=3, p=0.001, noise="circuit", basis="both")
        >>> dem = circuit.detector_error_model()
        >>> decoder = sweep_sinter.BpSweepCorrelatedDecoder().compile_decoder_for_dem(dem=dem)
        >>> events = circuit.compile_detector_sampler().sample(100, bit_packed=True)
        >>> decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events).shape
        (100, 1)
    """

    def __init__(
        self,
        *,
        window: int = WINDOW,
        iterations: int = ITERATIONS,
        retries: int = RETRIES,
        on_stuck: str = "guess",
        seed: int | None = None,
        code: CausalCode | None = None,
    ) -> None:
        self._options = _checked(window, iterations, retries)
        self._code = optional_code(code)
        self._on_stuck = checked_on_stuck(on_stuck)
        self._seed = optional_seed(seed)

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> CompiledDecoder:
        experiment = _recognised(dem, self._code)
        engine: Engine
        if experiment is not None and experiment.points is not None and suits_two_passes(experiment.points):
            decomposed = stim.DetectorErrorModel(decomposed_text(experiment.points, dem.num_detectors))
            engine = TwoPassEngine(decomposed, dem.num_observables)
        else:
            engine = _engine(dem, experiment, self._options, self._seed)
        return CompiledDecoder(engine, dem, self._on_stuck)


class BpSweepCorrelatedSampler(FusedSampler):
    """The fused form of `BpSweepCorrelatedDecoder`, for observables that need no matching.

    It draws noise and reports counts as `SweepSampler` does.
    """

    def __init__(
        self,
        *,
        window: int = WINDOW,
        iterations: int = ITERATIONS,
        retries: int = RETRIES,
        code: CausalCode | None = None,
    ) -> None:
        self._options = _checked(window, iterations, retries)
        self._code = optional_code(code)

    def compiled_sampler_for_task(self, task: sinter.Task) -> CompiledSampler:
        noise = TaskNoise(task)
        experiment = _recognised(noise.told, self._code)
        if experiment is not None:
            check_fusable(experiment)
        return CompiledSampler(noise.sampler(_engine(noise.told, experiment, self._options, None)))
