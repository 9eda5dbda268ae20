"""Takes blocks of shots through the windows, and in each through the predecoder and the escalation."""

import functools
import math
from collections.abc import Iterable

import numpy as np

from sweep_sinter._codes.causal import CausalCode
from sweep_sinter._decoders.correlated.block import (
    Block,
    RangeFeed,
    Wanted,
    dense_errors_of,
    flips_of,
    stuck_of,
)
from sweep_sinter._decoders.correlated.confidence import as_decibels
from sweep_sinter._decoders.correlated.config import Config
from sweep_sinter._decoders.correlated.decomposition import decompose, undecomposed
from sweep_sinter._decoders.correlated.escalation import WindowDecoder
from sweep_sinter._decoders.correlated.normalise import NormalisedModel, normalise
from sweep_sinter._decoders.correlated.predecoder import Predecoder, can_predecode
from sweep_sinter._decoders.correlated.window import SlidingWindows, WindowBounds
from sweep_sinter._decoders.correlated.window_tables import WindowTables
from sweep_sinter._decoders.correlated.workspace import Workspace
from sweep_sinter._dem.flat import flatten
from sweep_sinter._dem.parse import ParsedDem
from sweep_sinter._jit.lanes import NARROW, WIDE
from sweep_sinter._recognition.experiment import Experiment, recognise
from sweep_sinter._recognition.refusal import RecognitionStage, Refusal
from sweep_sinter._shots.drawn import EventSource
from sweep_sinter._shots.events import RangeReader, blocks
from sweep_sinter._shots.keys import mix

# A larger block fills the ensemble's lanes better, and shares Python's work among more shots. To bound its
# memory, the window's detectors count against this for each 512 shots. Past it, a block has 64.
MOST_DETECTORS = 1 << 15
MOST_SHOTS = 8 * WIDE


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
        config: Config,
        seed: int | None,
        has_rounds: bool = True,
    ) -> None:
        """Unless it `has_rounds`, or the user has set the look-ahead, a batch is decoded in one window."""
        model, experiment = _read_model(dem, code)
        self.dem, self.seed, self._model, self.config = dem, seed, model, config
        self._decomposition = decompose(model, experiment, dem.num_observables > 0)
        if not config.decomposes:
            self._decomposition = undecomposed(self._decomposition)
        loops = self._decomposition.loops
        has_points = (
            experiment is not None and experiment.points is not None and experiment.points.observables != 0
        )
        has_only_loops = loops is not None and not loops.has_walls and not has_points
        self._predecoder = None
        if loops is not None and has_only_loops and can_predecode(loops):
            self._predecoder = Predecoder(model, loops, config)
        timeline = None if loops is None else loops.timeline
        self.sliding_windows = windows = SlidingWindows(
            model, timeline, config, has_only_loops=has_only_loops
        )
        slides = (has_rounds and windows.is_memory) or not config.widened
        self._windows: Iterable[WindowBounds] = windows if slides else [windows.whole()]
        self._workspace = Workspace()
        self._decoder = WindowTables(self._decomposition, self._new_decoder)
        self._partial_decoder = WindowTables(self._decomposition, self._new_decoder, config.pending_windows)
        self._reader = RangeReader()
        shots = WIDE * (MOST_DETECTORS // max(1, next(iter(self._windows)).stop))
        self.lanes = min(shots, MOST_SHOTS) or NARROW

    def decode(self, events: np.ndarray, first_shot: int = 0) -> tuple[np.ndarray, np.ndarray]:
        return self._outcome(self.decode_blocks(events, Wanted.OBSERVABLES, first_shot))

    def decode_with_confidence(self, events: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As `decode`, and then each shot's decibels."""
        done = self.decode_blocks(events, Wanted.CONFIDENCE)
        flips, stuck = self._outcome(done)
        gaps = np.concatenate([np.zeros(0), *(block.gaps for block in done)])
        return flips, stuck, np.where(stuck, 0, as_decibels(gaps))

    def decode_drawn(self, source: EventSource, shots: int, key: int) -> tuple[np.ndarray, np.ndarray]:
        lanes = NARROW if shots <= NARROW else WIDE * math.ceil(shots / WIDE)
        source.reset(lanes)
        block = self.new_block(shots, lanes, source.add_range, Wanted.OBSERVABLES)
        return self._outcome([self._run(block, key)])

    def decode_to_errors(self, syndromes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From booleans (shots, detectors): the errors, as uint8 (shots, errors), and the stuck shots."""
        if len(syndromes) == 1 and self._only_window is not None:
            decoder, numbers = self._only_window
            if (positions := decoder.decode_alone(syndromes[0])) is not None:
                errors = np.zeros((1, self.dem.num_errors), np.uint8)
                errors[0][numbers[positions]] = 1
                return errors, np.zeros(1, bool)
        done = self.decode_blocks(np.packbits(syndromes, axis=1, bitorder="little"), Wanted.ERRORS)
        return dense_errors_of(done, self.dem.num_errors), stuck_of(done)

    def decode_blocks(
        self, events: np.ndarray, wanted: Wanted, first_shot: int = 0, priors: np.ndarray | None = None
    ) -> list[Block]:
        """`priors` is as `ShotPriors.halves`: one row, or one for each shot."""
        done = []
        for shots, lanes, key, _ in blocks(first_shot, len(events), self.seed, self.lanes):
            feed = functools.partial(self._reader.add, events[shots])
            block = self.new_block(shots.stop - shots.start, lanes, feed, wanted)
            block.priors = priors if priors is None or len(priors) == 1 else priors[shots]
            done.append(self._run(block, key))
        return done

    def stages(self) -> list[str]:
        """Their names, in the order in which a shot meets them."""
        first = self._decoder(next(iter(self._windows)))
        return ["sweep rule"] * (self._predecoder is not None) + first.stages()

    def new_block(self, shots: int, lanes: int, feed: RangeFeed, wanted: Wanted) -> Block:
        return Block(self._model, shots, lanes, feed, wanted)

    def advance(self, block: Block, window: WindowBounds, key: int) -> None:
        """Decodes the block's next window."""
        block.open(window)
        shots = np.arange(block.shots)
        if self._predecoder is not None and block.wanted == Wanted.OBSERVABLES:
            shots = self._predecoder.run(window, block, key)
        if len(shots):
            self._decoder(window).decode(block, shots, key)

    def try_partial(self, block: Block, start: int, stop: int) -> None:
        """Explains these detectors, which may be only the start of a window, with the future left open."""
        window = WindowBounds(start, stop, stop, is_last=False)
        block.open(window)
        self._partial_decoder(window).decode(block, np.arange(block.shots), 0)

    @functools.cached_property
    def _only_window(self) -> tuple[WindowDecoder, np.ndarray] | None:
        """Its decoder and the numbers of its errors, if it is the only one and no error is likely."""
        window = next(iter(self._windows))
        if not window.is_last or len(self._model.likely.flips):
            return None
        return self._decoder(window), self._model.errors_between(window.start, window.stop)

    def _run(self, block: Block, key: int) -> Block:
        for number, window in enumerate(self._windows):
            self.advance(block, window, mix(key, number))
        block.events, block.numbers = block.events[:0].copy(), block.numbers[:0].copy()
        return block

    def _new_decoder(self, window: WindowBounds) -> WindowDecoder:
        return WindowDecoder(self._decomposition, window, self._predecoder, self.config, self._workspace)

    def _outcome(self, done: list[Block]) -> tuple[np.ndarray, np.ndarray]:
        return flips_of(done, self.dem.num_observables), stuck_of(done)
