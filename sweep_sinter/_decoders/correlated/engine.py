"""bp-sweep-correlated for one model: reads it, sets up the driver, and gives its answers as arrays."""

import functools
import math
from collections.abc import Callable

import numpy as np

from sweep_sinter._codes.causal import CausalCode
from sweep_sinter._decoders.correlated.block import Wanted
from sweep_sinter._decoders.correlated.confidence import as_decibels
from sweep_sinter._decoders.correlated.driver import Driver
from sweep_sinter._decoders.correlated.options import Options
from sweep_sinter._decoders.correlated.plan import plan_for
from sweep_sinter._decoders.correlated.problem.decomposition import decompose
from sweep_sinter._decoders.correlated.problem.normalise import NormalisedModel, normalise
from sweep_sinter._decoders.correlated.problem.windows import SlidingWindows
from sweep_sinter._decoders.correlated.soft_priors import SoftEngine
from sweep_sinter._decoders.correlated.solvers.workspace import Workspace
from sweep_sinter._decoders.correlated.stages.stage import Stage
from sweep_sinter._decoders.correlated.stages.sweep_rule import SweepRuleStage, can_sweep
from sweep_sinter._dem.flat import flatten
from sweep_sinter._dem.parse import ParsedDem
from sweep_sinter._jit.lanes import NARROW, WIDE, zero_rows
from sweep_sinter._recognition.experiment import Experiment, recognise
from sweep_sinter._recognition.refusal import RecognitionStage, Refusal
from sweep_sinter._shots.drawn import EventSource

_ERRORS = Wanted.ERRORS  # Looking it up each time would slow a single shot.


def _read_model(dem: ParsedDem, code: CausalCode | None) -> tuple[NormalisedModel, Experiment | None]:
    """The experiment is None if no code is recognised."""
    try:
        experiment = recognise(dem, code, prepare=normalise)
    except Refusal as refusal:
        if refusal.stage == RecognitionStage.MODEL or code is not None:
            raise  # No decoder could take the model, or the user named a code.
        return normalise(flatten(dem, shorten=True)), None
    assert isinstance(experiment.model, NormalisedModel)
    return experiment.model, experiment


class CorrelatedEngine:
    unit = NARROW

    def __init__(
        self,
        dem: ParsedDem,
        code: CausalCode | None,
        options: Options,
        seed: int | None,
        has_rounds: bool = True,
        planner: Callable[..., list[Stage]] = plan_for,
    ) -> None:
        """Unless it `has_rounds`, or the user has set the look-ahead, a batch is decoded in one window."""
        model, experiment = _read_model(dem, code)
        self.dem = dem
        self._engine_for = functools.partial(
            CorrelatedEngine, code=code, options=options, seed=seed, has_rounds=has_rounds, planner=planner
        )
        self.decomposition = decompose(model, experiment, dem.num_observables > 0)
        loops = self.decomposition.loops
        points = None if experiment is None else experiment.points
        has_points = points is not None and points.observables != 0
        has_only_loops = loops is not None and not loops.has_walls and not has_points
        sweep_rule = None
        if loops is not None and has_only_loops and can_sweep(loops):
            sweep_rule = SweepRuleStage(model, loops, options)

        timeline = None if loops is None else loops.timeline
        self.sliding_windows = windows = SlidingWindows(
            model, timeline, options, has_only_loops=has_only_loops
        )
        slides = (has_rounds and windows.is_memory) or not options.is_widened
        planner = functools.partial(planner, options=options, sweep_rule=sweep_rule, workspace=Workspace())
        self.driver = Driver(self.decomposition, windows if slides else [windows.whole()], planner, seed)
        self.lanes = self.driver.lanes

    def stages(self) -> list[str]:
        """The names of those that predict the observables in the first window, in order."""
        return [stage.name for stage in self.driver.first.kind.plan(Wanted.OBSERVABLES, False)]

    def decode(
        self, events: np.ndarray, first_shot: int = 0, errors: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """If there are `errors`, as zeros (shots, errors), it fills them in too."""
        wanted = Wanted.OBSERVABLES if errors is None else Wanted.ERRORS
        return self.driver.predict(events, self.dem.num_observables, wanted, first_shot, errors)[:2]

    def decode_with_confidence(self, events: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As `decode`, and then each shot's decibels."""
        flips, stuck, gaps = self.driver.predict(events, self.dem.num_observables, Wanted.CONFIDENCE)
        return flips, stuck, np.where(stuck, 0, as_decibels(gaps))

    def decode_drawn(self, source: EventSource, shots: int, key: int) -> tuple[np.ndarray, np.ndarray]:
        lanes = NARROW if shots <= NARROW else WIDE * math.ceil(shots / WIDE)
        source.reset(lanes)

        def feed(start: int, events: np.ndarray) -> None:
            source.add_range(start, drawn := zero_rows(len(events), lanes))
            events[:] = drawn.reshape(len(events), lanes // 64)[:, : events.shape[1]]

        block = self.driver.new_block(shots, feed, Wanted.OBSERVABLES, first_shot=key)
        self.driver.finish(block)
        return block.flips(self.dem.num_observables), block.stuck

    def decode_to_errors(
        self, syndromes: np.ndarray, priors: np.ndarray | None, errors: np.ndarray, first_shot: int = 0
    ) -> np.ndarray:
        """Fills in the `errors`, which are zeros (shots, errors), and returns which shots are stuck.

        `syndromes` is booleans, (shots, detectors). `priors` is float64, with one row or one for each shot.
        """
        if priors is not None:
            return self._soft.decode(syndromes, priors, errors)
        if 0 < len(syndromes) <= self.lanes:
            return self.driver.decode(syndromes, _ERRORS, first_shot, errors).stuck
        return self.decode(syndromes, first_shot, errors)[1]

    @functools.cached_property
    def _soft(self) -> SoftEngine:
        return SoftEngine(
            self.dem, self.driver, lambda *given, **more: self._engine_for(*given, **more).driver
        )
