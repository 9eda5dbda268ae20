"""bp-sweep-correlated: sum-product on every mechanism, segment by segment, with more work for harder shots.

In each segment, a shot goes through these stages until one settles it:

1. On a large code with light noise, a few iterations on faces alone.
2. Sum-product on the mechanisms. On a small code, a shot that is not solved at once gets second opinions.
3. bp-sweep's window and the sweep rule, with priors that the second stage gave this shot.
4. The last two again, with more iterations, and then from disturbed priors.

Between stages, the shots that are left are gathered into full groups. Observables with point syndromes are
then matched, with weights from the second stage's beliefs.
"""

import dataclasses
import functools

import numpy as np
from scipy import sparse

from sweep_sinter._codes.walls import wall_faces
from sweep_sinter._correlated.block import Block, RangeFeed, any_lit
from sweep_sinter._correlated.edges import edges_of, likely_variables
from sweep_sinter._correlated.faces import FaceStage, qubits_for_each_logical_one, quick_stage
from sweep_sinter._correlated.graph import Graph
from sweep_sinter._correlated.opinions import Opinions
from sweep_sinter._correlated.propagation import Attempt, Propagation, effects_of
from sweep_sinter._correlated.reweighted import Reweighted
from sweep_sinter._correlated.segments import Segment, Segments
from sweep_sinter._kernels.lanes import NARROW, WIDE
from sweep_sinter._kernels.sumproduct import LANES
from sweep_sinter._model.flat import Model
from sweep_sinter._model.parse import check_size
from sweep_sinter._recognition.experiment import LoopSector
from sweep_sinter._recognition.points import PointSector
from sweep_sinter._shots.drawn import EventSource
from sweep_sinter._shots.events import EventReader, blocks
from sweep_sinter._shots.keys import mix

# After this many iterations a group stops if at most this many shots are unsolved: they are gathered.
FIRST_ITERATIONS, FEW = 3, LANES // 8
INFORMING_ITERATIONS = 5  # Where the beliefs only weight a matching, more change nothing.
LONGER = 3  # A shot that is tried again gets this many times the iterations.
RETRIES_WITHOUT_LATTICE = 24  # Times as many, since then nothing else can finish a shot.
SMALL_CODE = 40  # See `qubits_for_each_logical_one`. Below this, a few hooks can make a logical error.
QUIET = 0.15  # The share of detectors lit, above which opinions cost much and change little.
OPINIONS = 12  # The most for each retry that is allowed.
MOST_BYTES = 1 << 27  # For what a block of 512 shots holds. Past that, blocks have 64.


@dataclasses.dataclass(frozen=True, kw_only=True)
class CorrelatedOptions:
    """`BpSweepCorrelatedDecoder` documents the fields."""

    window: int
    iterations: int
    retries: int


class CorrelatedEngine:
    """With neither sector, the model has no known code, and belief propagation must satisfy every check."""

    def __init__(
        self,
        model: Model,
        num_detectors: int,
        num_observables: int,
        loops: LoopSector | None,
        points: PointSector | None,
        options: CorrelatedOptions,
        seed: int | None,
    ) -> None:
        self._model, self._num_observables = model, num_observables
        self._loops, self._points, self._options, self._seed = loops, points, options, seed
        self._segments = Segments(
            model, num_detectors, None if loops is None else loops.timeline, options.window
        )
        self._graphs: dict[tuple[int, int, int], Graph] = {}
        self._readers: dict[int, EventReader] = {}
        self._propagation = Propagation()
        self._has_walls = loops is not None and len(wall_faces(loops.code.x.geometry)) > 0
        self._faces = None if loops is None or self._has_walls else FaceStage(loops)
        self._quick = None if loops is None or points is not None else quick_stage(loops)
        self._is_small = loops is None or qubits_for_each_logical_one(loops) < SMALL_CODE
        self._opinions: Opinions | None = None
        self._matching = None if points is None else self._matching_for(points)
        first = next(iter(self._segments))
        self.has_one_segment = first.is_last
        num_edges = 0 if self._matching is None else self._matching.num_edges
        self.lanes = WIDE if 3 * (first.stop + num_edges) * WIDE <= MOST_BYTES else NARROW

    def _matching_for(self, points: PointSector) -> Reweighted:
        check_size(self._model.true_count(points.ends[:, 0]))
        edges = functools.cache(lambda graph: edges_of(graph, points))
        segments = [(segment, edges(self._graph(segment))) for segment in self._segments]
        return Reweighted(points, segments, self._num_observables)

    def decode(self, events: np.ndarray, first_shot: int = 0) -> tuple[np.ndarray, np.ndarray]:
        flips = np.empty((len(events), self._num_observables), bool)
        stuck = np.empty(len(events), bool)
        for shots, lanes, key, _ in blocks(first_shot, len(events), self._seed, self.lanes):
            block = self._run(
                functools.partial(self._read, events[shots]), shots.stop - shots.start, lanes, key
            )
            flips[shots], stuck[shots] = block.flips(), block.stuck
            if self._matching is not None:
                self._matching.overrule(events[shots], block.likely, flips[shots])
        return flips, stuck

    def decode_drawn(self, source: EventSource, shots: int, key: int) -> tuple[np.ndarray, np.ndarray]:
        block = self._run(source.add_range, shots, self.lanes, key)
        return block.flips(), block.stuck

    def _read(self, events: np.ndarray, start: int, out: np.ndarray) -> None:
        if len(out) not in self._readers:
            self._readers[len(out)] = EventReader([np.arange(len(out))])
        self._readers[len(out)].add(events, 0, start, out)

    def _graph(self, segment: Segment) -> Graph:
        """Segments inside a loop share one."""
        key = (
            self._model.phase(segment.start, segment.stop),
            segment.cut - segment.start,
            segment.stop - segment.start,
        )
        if key not in self._graphs:
            self._graphs[key] = Graph(self._model, segment, self._num_observables, self._loops, self._points)
        return self._graphs[key]

    def _run(self, feed: RangeFeed, shots: int, lanes: int, key: int) -> Block:
        block = Block(shots, lanes, self._num_observables)
        for number, segment in enumerate(self._segments):
            block.open(segment, feed)
            left = np.arange(shots)
            if self._quick is not None:
                left = self._quick.run(segment, block, left, None, mix(key, number), must_finish=False)
            if len(left):
                self._decode_segment(segment, block, left, mix(key, number))
        return block

    def _decode_segment(self, segment: Segment, block: Block, shots: np.ndarray, key: int) -> None:
        iterations, retries = self._options.iterations, self._options.retries
        if self._loops is None and self._points is not None:  # No check has to be satisfied.
            informing = min(INFORMING_ITERATIONS, iterations)
            self._on_mechanisms(segment, block, shots, Attempt(informing, informing), is_first=True)
            return
        if self._loops is None:
            retries *= RETRIES_WITHOUT_LATTICE
        elif not segment.is_last:
            retries = 0  # What this segment leaves, the next can still clear.
        attempts = [
            Attempt(1, iterations),
            *(Attempt(1, LONGER * iterations, retry=k) for k in range(retries + 1)),
        ]
        if self._has_walls:  # There cluster growth finishes every shot, in place of the sweep rule.
            attempts = attempts[:1]

        # Costs can only be compared between solutions that satisfy every check.
        graph = self._graph(segment)
        is_worth_it = self._is_small and graph.event_rate < QUIET and bool(graph.is_solved.all())
        wants_opinions = is_worth_it and self._options.retries > 0
        self._opinions = Opinions(graph, segment.cut - segment.start, block) if wants_opinions else None

        least = min(FIRST_ITERATIONS, iterations)
        shots, priors = self._on_mechanisms(
            segment, block, shots, Attempt(least, iterations, FEW), is_first=True
        )
        for number, attempt in enumerate(attempts):
            is_final = number == len(attempts) - 1
            waiting = np.array([shot for shot in shots.tolist() if shot not in priors], np.int64)
            unsolved, more = self._on_mechanisms(segment, block, waiting, attempt, is_final=is_final)
            shots = np.union1d(unsolved, np.array(list(priors), np.int64))
            if self._faces is not None:
                shots = self._faces.run(
                    segment, block, shots, priors | more, mix(key, number), must_finish=is_final
                )
            priors = {}
        if self._opinions is not None:
            self._opinions.seek(self._propagation, OPINIONS * self._options.retries, iterations)

    def _on_mechanisms(
        self,
        segment: Segment,
        block: Block,
        shots: np.ndarray,
        attempt: Attempt,
        *,
        is_first: bool = False,
        is_final: bool = False,
    ) -> tuple[np.ndarray, dict[int, np.ndarray]]:
        """Commits the shots that it solves. Returns the rest, with priors if they had every iteration."""
        graph, propagation, cut = self._graph(segment), self._propagation, segment.cut - segment.start
        left = [shots[:0]]
        priors: dict[int, np.ndarray] = {}
        likely = []
        for start in range(0, len(shots), LANES):
            group = shots[start : start + LANES]
            events = block.events(group)
            solved, ran_to_end = propagation.run(graph, events, len(group), attempt)
            if is_final and self._has_walls:
                propagation.finish_by_growth(graph, events, len(group))
            effects = effects_of(graph, propagation.solutions)
            if is_first and self._matching is not None:
                likely.append(likely_variables(propagation.beliefs(graph), len(group)))
            if is_first and not graph.is_solved.all():
                # For the checks that only inform, the last decisions stand.
                of_decisions = effects_of(graph, propagation.decisions)[cut:]
                block.commit(group, np.ones(len(group), bool), of_decisions * ~graph.is_solved[cut:])
            if self._opinions is not None:
                in_doubt = solved & ~propagation.solved_at_once(len(group))
                self._opinions.doubt(group, in_doubt, effects[cut:], propagation.costs(graph, len(group)))
            if is_final and self._faces is None:
                block.stuck[group] |= any_lit(
                    (effects[:cut] ^ events[:cut]) * graph.is_solved[:cut], len(group)
                )
                solved[:] = True
            block.commit(group, solved, effects[cut:] * graph.is_solved[cut:])
            left.append(group[~solved])
            if self._faces is not None and ran_to_end and not solved.all():
                beliefs = propagation.pooled(graph.face_pools(self._faces.table))[np.flatnonzero(~solved)]
                priors.update(zip(left[-1].tolist(), self._faces.as_priors(beliefs)))
        if likely:
            block.likely.append(sparse.vstack(likely, format="csr"))
        return np.concatenate(left), priors
