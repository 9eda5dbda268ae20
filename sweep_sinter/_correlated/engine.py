"""Takes blocks of shots through the segments, and in each through the stages of every part."""

import dataclasses
import functools
from collections.abc import Sequence

import numpy as np

from sweep_sinter._correlated.block import Block, RangeFeed
from sweep_sinter._correlated.graph import Graph
from sweep_sinter._correlated.informing import Informer
from sweep_sinter._correlated.matching import Matcher
from sweep_sinter._correlated.opinions import Solver
from sweep_sinter._correlated.plan import Part, Stage
from sweep_sinter._correlated.room import Room
from sweep_sinter._correlated.rule import rule_for
from sweep_sinter._correlated.segments import Segment, Segments
from sweep_sinter._correlated.sweeping import Sweeper
from sweep_sinter._kernels.lanes import NARROW, WIDE
from sweep_sinter._model.flat import Model
from sweep_sinter._shots.drawn import EventSource
from sweep_sinter._shots.events import EventReader, blocks
from sweep_sinter._shots.keys import mix

MOST_DETECTORS = 1 << 15  # In a segment, for blocks of 512 shots. Past that, they have 64, to save memory.


@dataclasses.dataclass(frozen=True, kw_only=True)
class CorrelatedOptions:
    """`BpSweepCorrelatedDecoder` documents the fields."""

    window: int
    iterations: int
    retries: int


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
        flips = np.empty((len(events), self._num_observables), bool)
        stuck = np.empty(len(events), bool)
        for shots, lanes, key, _ in blocks(first_shot, len(events), self._seed, self.lanes):
            feed = functools.partial(self._read, events[shots])
            flips[shots], stuck[shots] = self._run(feed, shots.stop - shots.start, lanes, key)
        return flips, stuck

    def decode_drawn(self, source: EventSource, shots: int, key: int) -> tuple[np.ndarray, np.ndarray]:
        return self._run(source.add_range, shots, self.lanes, key)

    def _read(self, events: np.ndarray, start: int, out: np.ndarray) -> None:
        self._reader(len(out)).add(events, 0, start, out)

    def _run(self, feed: RangeFeed, shots: int, lanes: int, key: int) -> tuple[np.ndarray, np.ndarray]:
        block = Block(shots, lanes, feed)
        for number, segment in enumerate(self._segments):
            block.open(segment)
            for part in self._parts:
                part.decode(segment, block, mix(key, number))
        flips = block.observables[:, None] >> np.arange(self._num_observables, dtype=np.uint64) & np.uint64(1)
        return flips.astype(bool), block.stuck


class _PartDecoder:
    def __init__(self, part: Part, options: CorrelatedOptions, room: Room) -> None:
        self._part, self._options, self._room = part, options, room
        self._sweeper = Sweeper(part.loops) if part.loops and Stage.SWEEP in part.stages else None
        self._built: dict[tuple[int, ...], tuple[Graph, Informer | None, Solver | Matcher]] = {}

    def decode(self, segment: Segment, block: Block, key: int) -> None:
        shots = np.arange(block.shots) if self._sweeper is None else self._sweeper.run(segment, block, key)
        if not len(shots):
            return
        graph, informer, solver = self._stages_for(segment)
        priors = graph.priors[None] if informer is None else informer.priors(block, shots, self._room)
        solutions, stuck = solver.solve(block, shots, priors)
        block.commit(graph, shots, solutions)
        block.stuck[shots] |= stuck

    def _stages_for(self, segment: Segment) -> tuple[Graph, Informer | None, Solver | Matcher]:
        """They are built when a shot first needs them. Segments inside a loop share theirs."""
        part, options = self._part, self._options
        key = part.model.phase(segment.past, segment.stop), *segment.rows
        if key not in self._built:
            graph = Graph(part.model, part.pieces, part.has_detector, segment)
            self._built[key] = (
                graph,
                Informer(part, segment, graph) if Stage.INFORM in part.stages else None,
                Matcher(graph, part.stages, self._room)
                if Stage.MATCH in part.stages
                else Solver(
                    graph, part.stages, self._room, rule_for(part), options.iterations, options.retries
                ),
            )
        return self._built[key]
