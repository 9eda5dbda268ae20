"""Takes blocks of shots through the segments, and in each through the stages of every part."""

import dataclasses
import functools
from collections.abc import Sequence

import numpy as np

from sweep_sinter._decoders.correlated.block import Block
from sweep_sinter._decoders.correlated.bp.check_rule import rule_for
from sweep_sinter._decoders.correlated.bp.correlated_priors import ITERATIONS, ITERATIONS_FOR_MATCHING, Pools
from sweep_sinter._decoders.correlated.bp.sum_product_kernel import Rule
from sweep_sinter._decoders.correlated.colour.concatenated import TurnMatcher
from sweep_sinter._decoders.correlated.confidence import Doubts
from sweep_sinter._decoders.correlated.ensemble import Solver
from sweep_sinter._decoders.correlated.graph import Graph
from sweep_sinter._decoders.correlated.mwpm.matching import Matcher
from sweep_sinter._decoders.correlated.plan import Part, Stage
from sweep_sinter._decoders.correlated.pooling import Pooler
from sweep_sinter._decoders.correlated.predecoder import Sweeper
from sweep_sinter._decoders.correlated.window import Segment, Segments
from sweep_sinter._decoders.correlated.workspace import Room
from sweep_sinter._dem.flat import Model
from sweep_sinter._jit.lanes import NARROW, WIDE
from sweep_sinter._shots.drawn import EventSource
from sweep_sinter._shots.events import EventReader, blocks
from sweep_sinter._shots.keys import mix

MOST_DETECTORS = 1 << 15  # In a segment, for blocks of 512 shots. Past that, they have 64, to save memory.

AnySolver = Solver | Matcher | TurnMatcher


@dataclasses.dataclass(frozen=True, kw_only=True)
class CorrelatedOptions:
    """`BpSweepCorrelatedDecoder` documents the fields."""

    window: int = 12
    iterations: int = 8
    retries: int = 1


class CorrelatedEngine:
    def __init__(
        self,
        model: Model,
        parts: Sequence[Part],
        num_observables: int,
        options: CorrelatedOptions,
        seed: int | None,
    ) -> None:
        self._num_observables, self._seed = num_observables, seed
        room = Room()
        self._parts = [_PartDecoder(part, options, room) for part in parts]
        timeline = next((part.loops.timeline for part in parts if part.loops is not None), None)
        has_only_loops = all(part.loops is not None and not part.loops.has_walls for part in parts)
        self._segments = Segments(model, timeline, options.window, has_only_loops=has_only_loops)
        self._reader = functools.cache(lambda rows: EventReader([np.arange(rows)]))
        self.lanes = WIDE if next(iter(self._segments)).stop <= MOST_DETECTORS else NARROW

    def decode(self, events: np.ndarray, first_shot: int = 0) -> tuple[np.ndarray, np.ndarray]:
        return self._decode(events, first_shot, with_confidence=False)[:2]

    def decode_with_confidence(self, events: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As `decode`, and then each shot's decibels."""
        return self._decode(events, 0, with_confidence=True)

    def decode_drawn(self, source: EventSource, shots: int, key: int) -> tuple[np.ndarray, np.ndarray]:
        return self._run(Block(shots, self.lanes, source.add_range), key)

    def _decode(
        self, events: np.ndarray, first_shot: int, *, with_confidence: bool
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        flips = np.empty((len(events), self._num_observables), bool)
        stuck, decibels = np.empty(len(events), bool), np.empty(len(events) * with_confidence)
        for shots, lanes, key, _ in blocks(first_shot, len(events), self._seed, self.lanes):
            count = shots.stop - shots.start
            doubts = Doubts(count) if with_confidence else None
            block = Block(count, lanes, functools.partial(self._read, events[shots]), doubts)
            flips[shots], stuck[shots] = self._run(block, key)
            if doubts is not None:
                decibels[shots] = doubts.decibels(block.stuck)
        return flips, stuck, decibels

    def _read(self, events: np.ndarray, start: int, out: np.ndarray) -> None:
        self._reader(len(out)).add(events, 0, start, out)

    def _run(self, block: Block, key: int) -> tuple[np.ndarray, np.ndarray]:
        for number, segment in enumerate(self._segments):
            block.open(segment)
            for part in self._parts:
                part.decode(segment, block, mix(key, number))
        flips = block.observables[:, None] >> np.arange(self._num_observables, dtype=np.uint64) & np.uint64(1)
        return flips.astype(bool), block.stuck


class _PartDecoder:
    def __init__(self, part: Part, options: CorrelatedOptions, room: Room) -> None:
        self._part, self._options, self._room, self._rule = part, options, room, rule_for(part)
        self._sweeper = Sweeper(part.loops) if part.loops and Stage.SWEEP in part.stages else None
        self._built: dict[tuple[int, ...], _SegmentDecoder] = {}

    def decode(self, segment: Segment, block: Block, key: int) -> None:
        shots = np.arange(block.shots) if self._sweeper is None else self._sweeper.run(segment, block, key)
        if len(shots):
            kind = self._part.model.phase(segment.past, segment.stop), *segment.rows
            if kind not in self._built:  # Segments inside a loop share one.
                self._built[kind] = _SegmentDecoder(
                    self._part, segment, self._options, self._rule, self._room
                )
            self._built[kind].decode(block, shots, key)


class _SegmentDecoder:
    """The stages after the first."""

    def __init__(
        self, part: Part, segment: Segment, options: CorrelatedOptions, rule: Rule, room: Room
    ) -> None:
        self._part, self._segment, self._options, self._rule, self._room = part, segment, options, rule, room
        self._graph = Graph(part.model, part.pieces, part.has_detector, segment)
        self._informer = None
        if Stage.INFORM in part.stages:
            iterations = ITERATIONS if Stage.PROPAGATE in part.stages else ITERATIONS_FOR_MATCHING
            self._informer = Pools(part, segment, self._graph.members, iterations)
        self._solver = self._solver_for(part.stages)

    def _solver_for(self, stages: tuple[Stage, ...]) -> AnySolver:
        if Stage.MATCH_IN_TURN in stages:
            return TurnMatcher(self._part, self._segment, self._graph, self._room)
        if Stage.MATCH in stages:
            return Matcher(self._graph, stages, self._room)
        options = self._options
        return Solver(self._graph, stages, self._room, self._rule, options.iterations, options.retries)

    @functools.cached_property
    def _for_sprawling(self) -> tuple[Pooler, AnySolver]:
        return Pooler(self._part, self._segment), self._solver_for((Stage.PROPAGATE, Stage.CLUSTERS))

    def decode(self, block: Block, shots: np.ndarray, key: int) -> None:
        shots = self._solve(self._solver, block, shots, is_last=Stage.POOL not in self._part.stages)
        if len(shots):
            pooler, finisher = self._for_sprawling
            shots = pooler.run(block, shots, self._room, key)
            if len(shots):
                self._solve(finisher, block, shots, is_last=True)

    def _solve(self, solver: AnySolver, block: Block, shots: np.ndarray, *, is_last: bool) -> np.ndarray:
        """Returns the shots that are left for a later stage. With none, they are stuck."""
        priors = self._graph.priors[None]
        if self._informer is not None:
            priors = self._informer.priors(block, shots, self._room)
        answer = solver.solve(block, shots, priors, seeks_rivals=block.doubts is not None)
        if block.doubts is not None:
            block.doubts.add(self._graph, shots, answer)
        is_done = ~answer.is_unsolved | is_last
        block.commit(self._graph, shots[is_done], answer.solutions[is_done])
        block.stuck[shots] |= answer.is_unsolved & is_last
        return shots[~is_done]
