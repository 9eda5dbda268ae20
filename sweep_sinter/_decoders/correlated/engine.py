"""Takes blocks of shots through the windows, and in each through the predecoder and the escalation."""

import functools

import numpy as np
import stim

from sweep_sinter._codes.causal import CausalCode
from sweep_sinter._decoders.correlated.block import Block, Wanted
from sweep_sinter._decoders.correlated.confidence import as_decibels
from sweep_sinter._decoders.correlated.config import Config
from sweep_sinter._decoders.correlated.decomposition import decompose
from sweep_sinter._decoders.correlated.escalation import WindowDecoder
from sweep_sinter._decoders.correlated.normalise import NormalisedModel, normalise
from sweep_sinter._decoders.correlated.predecoder import Predecoder, can_predecode
from sweep_sinter._decoders.correlated.window import SlidingWindows, WindowBounds
from sweep_sinter._decoders.correlated.workspace import Workspace
from sweep_sinter._dem.flat import flatten
from sweep_sinter._dem.parse import parse
from sweep_sinter._jit.lanes import NARROW, WIDE
from sweep_sinter._recognition.experiment import Experiment, read_experiment
from sweep_sinter._recognition.refusal import RecognitionStage, Refusal
from sweep_sinter._shots.drawn import EventSource
from sweep_sinter._shots.events import EventReader, blocks
from sweep_sinter._shots.keys import mix

MOST_DETECTORS = 1 << 15  # In a window, for blocks of 512 shots. Past that, they have 64, to save memory.


def _read_model(
    dem: stim.DetectorErrorModel, code: CausalCode | None
) -> tuple[NormalisedModel, Experiment | None]:
    """The experiment is None if no code is recognised."""
    try:
        experiment = read_experiment(dem, code, prepare=normalise)
    except Refusal as refusal:
        if refusal.stage == RecognitionStage.MODEL or code is not None:
            raise  # No decoder could take the model, or the user named a code.
        return normalise(flatten(parse(dem), shorten=True)), None
    assert isinstance(experiment.model, NormalisedModel)
    return experiment.model, experiment


class CorrelatedEngine:
    def __init__(
        self,
        dem: stim.DetectorErrorModel,
        code: CausalCode | None,
        config: Config,
        seed: int | None,
    ) -> None:
        model, experiment = _read_model(dem, code)
        self._model, self._num_observables, self._config, self._seed = (
            model,
            dem.num_observables,
            config,
            seed,
        )
        self._decomposition = decompose(model, experiment)
        loops = self._decomposition.loops
        has_points = (
            experiment is not None and experiment.points is not None and experiment.points.observables != 0
        )
        has_only_loops = loops is not None and not loops.has_walls and not has_points
        self._predecoder = None
        if loops is not None and has_only_loops and can_predecode(loops):
            self._predecoder = Predecoder(model, loops, config)
        self._windows = SlidingWindows(
            model,
            None if loops is None else loops.timeline,
            config.window,
            config.look_ahead,
            has_only_loops=has_only_loops,
        )
        self._workspace, self._built = Workspace(), dict[tuple[int, ...], WindowDecoder]()
        self._reader = functools.cache(lambda rows: EventReader([np.arange(rows)]))
        self.lanes = WIDE if next(iter(self._windows)).stop <= MOST_DETECTORS else NARROW

    def decode(self, events: np.ndarray, first_shot: int = 0) -> tuple[np.ndarray, np.ndarray]:
        return self._outcome(self.decode_blocks(events, Wanted.OBSERVABLES, first_shot))

    def decode_with_confidence(self, events: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As `decode`, and then each shot's decibels."""
        done = self.decode_blocks(events, Wanted.CONFIDENCE)
        flips, stuck = self._outcome(done)
        gaps = np.concatenate([np.zeros(0), *(block.gaps for block in done)])
        return flips, stuck, np.where(stuck, 0, as_decibels(gaps))

    def decode_drawn(self, source: EventSource, shots: int, key: int) -> tuple[np.ndarray, np.ndarray]:
        return self._outcome(
            [self._run(Block(self._model, shots, self.lanes, source.add_range, Wanted.OBSERVABLES), key)]
        )

    def decode_blocks(self, events: np.ndarray, wanted: Wanted, first_shot: int = 0) -> list[Block]:
        done = []
        for shots, lanes, key, _ in blocks(first_shot, len(events), self._seed, self.lanes):
            feed = functools.partial(self._read, events[shots])
            done.append(self._run(Block(self._model, shots.stop - shots.start, lanes, feed, wanted), key))
        return done

    def stages(self) -> list[str]:
        """Their names, in the order in which a shot meets them."""
        first = self._decoder(next(iter(self._windows)))
        return ["sweep rule"] * (self._predecoder is not None) + first.stages()

    def _read(self, events: np.ndarray, start: int, out: np.ndarray) -> None:
        self._reader(len(out)).add(events, 0, start, out)

    def _run(self, block: Block, key: int) -> Block:
        for number, window in enumerate(self._windows):
            block.open(window)
            shots = np.arange(block.shots)
            if self._predecoder is not None and block.wanted == Wanted.OBSERVABLES:
                shots = self._predecoder.run(window, block, mix(key, number))
            if len(shots):
                self._decoder(window).decode(block, shots, mix(key, number))
        block.events = block.events[:0].copy()
        return block

    def _decoder(self, window: WindowBounds) -> WindowDecoder:
        """Windows inside a loop share one."""
        phase = self._model.phase(window.start, window.stop)
        kind = phase, window.cut - window.start, window.stop - window.start
        if kind not in self._built:
            self._built[kind] = WindowDecoder(
                self._decomposition, window, self._predecoder, self._config, self._workspace
            )
        return self._built[kind]

    def _outcome(self, done: list[Block]) -> tuple[np.ndarray, np.ndarray]:
        masks = np.concatenate([np.zeros(0, np.uint64), *(block.observables for block in done)])
        flips = masks[:, None] >> np.arange(self._num_observables, dtype=np.uint64) & np.uint64(1)
        return flips.astype(bool), np.concatenate([np.zeros(0, bool), *(block.stuck for block in done)])
