"""The decoders that use matching, for sinter."""

import functools
from collections.abc import Callable, Sequence

import numpy as np
import stim

from sweep_sinter._decoders.correlated.concatenated_engine import ConcatenatedEngine
from sweep_sinter._decoders.match_repair import RepairEngine
from sweep_sinter._decoders.pymatching_engine import PointEngine
from sweep_sinter._decoders.sweep.engine import SweepEngine
from sweep_sinter._decoders.sweep.schedule import SweepOptions
from sweep_sinter._recognition.coloured_points import ColouredPoints
from sweep_sinter._recognition.experiment import read_experiment, read_loop_sector
from sweep_sinter._sinter.compiled import CompiledDecoder, Engine
from sweep_sinter._sinter.sampler import SamplingDecoder
from sweep_sinter._util.arguments import optional_seed


class MatchRepairDecoder(SamplingDecoder):
    """Each round, matching closes the broken syndrome loops, and min-sum then corrects them."""

    def __init__(self, *, seed: int | None = None) -> None:
        self._seed = optional_seed(seed)

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> CompiledDecoder:
        make_engine = functools.partial(RepairEngine, read_loop_sector(dem), self._seed)
        return CompiledDecoder(make_engine, dem.num_detectors, "guess")


class SweepMatchDecoder(SamplingDecoder):
    """The sweep rule for phase flips, and space-time matching for bit flips."""

    def __init__(self, *, seed: int | None = None) -> None:
        self._options = SweepOptions(seed=seed)

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> CompiledDecoder:
        experiment = read_experiment(dem)
        loops, points = experiment.loops, experiment.points
        makers: list[Callable[[], Engine]] = []
        if loops is not None:
            loops.warn_of_walls()
            makers.append(functools.partial(SweepEngine, loops.for_sweeping(), self._options))
        if isinstance(points, ColouredPoints):
            makers.append(
                functools.partial(ConcatenatedEngine, experiment.model, points, dem.num_observables)
            )
        elif points is not None:
            makers.append(functools.partial(PointEngine, points, dem.num_observables))
        make_engine = makers[0] if len(makers) == 1 else functools.partial(_Together, makers)
        return CompiledDecoder(make_engine, dem.num_detectors, "guess")


class _Together:
    """Engines that each predict their own observables, and leave the others zero."""

    def __init__(self, makers: Sequence[Callable[[], Engine]]) -> None:
        self._engines = [make() for make in makers]

    def decode(self, events: np.ndarray, first_shot: int = 0) -> tuple[np.ndarray, np.ndarray]:
        flips, stuck = zip(*(engine.decode(events, first_shot) for engine in self._engines))
        return np.logical_or.reduce(flips), np.logical_or.reduce(stuck)
