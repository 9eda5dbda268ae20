"""How sweep-match decodes a colour code's points: by concatenated matching with the plain priors."""

import functools

import numpy as np

from sweep_sinter._decoders.correlated.block import Block, Wanted
from sweep_sinter._decoders.correlated.block_kernel import gather
from sweep_sinter._decoders.correlated.bp.sum_product_kernel import LANES
from sweep_sinter._decoders.correlated.candidates import Candidates
from sweep_sinter._decoders.correlated.colour.concatenated import independent_columns
from sweep_sinter._decoders.correlated.colour.lattices import RestrictedLattices
from sweep_sinter._decoders.correlated.config import Config
from sweep_sinter._decoders.correlated.decomposition import Decomposition
from sweep_sinter._decoders.correlated.graph import WindowGraph
from sweep_sinter._decoders.correlated.normalise import llrs_of, normalise
from sweep_sinter._decoders.correlated.window import SlidingWindows, WindowBounds
from sweep_sinter._decoders.correlated.workspace import Workspace
from sweep_sinter._dem.flat import Model
from sweep_sinter._jit.lanes import NARROW
from sweep_sinter._recognition.coloured_points import ColouredPoints
from sweep_sinter._shots.events import EventReader, blocks
from sweep_sinter._util.sparse import from_bits, from_masks, mod2, reduce_rows, row_numbers


class ConcatenatedEngine:
    """Predicts the observables of the points, and leaves the others zero."""

    def __init__(self, model: Model, points: ColouredPoints, num_observables: int) -> None:
        self._model = model = normalise(model)
        self._observables, self._num_observables = np.uint64(points.observables), num_observables
        components = model.whole.seen_by(points.colours >= 0, points.observables)
        no_copies = np.zeros(model.num_detectors, bool)
        self._decomposition = Decomposition(model, components, no_copies, points.colours, None)
        self._windows = SlidingWindows(model, None, Config.window, Config.look_ahead, has_only_loops=False)
        self._workspace, self._built = Workspace(), dict[tuple[int, ...], _WindowMatcher]()
        self._reader = functools.cache(lambda rows: EventReader([np.arange(rows)]))

    def decode(self, events: np.ndarray, first_shot: int = 0) -> tuple[np.ndarray, np.ndarray]:
        masks, stuck = np.zeros(len(events), np.uint64), np.zeros(len(events), bool)
        for shots, lanes, _, _ in blocks(first_shot, len(events), None, NARROW):
            feed = functools.partial(self._read, events[shots])
            block = Block(self._model, shots.stop - shots.start, lanes, feed, Wanted.OBSERVABLES)
            for window in self._windows:
                block.open(window)
                for start in range(0, block.shots, LANES):
                    self._matcher(window).decode(block, np.arange(start, min(start + LANES, block.shots)))
            masks[shots], stuck[shots] = block.observables & self._observables, block.stuck
        return from_masks(masks, self._num_observables).toarray().astype(bool), stuck

    def _read(self, events: np.ndarray, start: int, out: np.ndarray) -> None:
        self._reader(len(out)).add(events, 0, start, out)

    def _matcher(self, window: WindowBounds) -> "_WindowMatcher":
        """Windows inside a loop share one."""
        cut, size = window.cut - window.start, window.stop - window.start
        kind = self._model.phase(window.start, window.stop), cut, size
        if kind not in self._built:
            self._built[kind] = _WindowMatcher(WindowGraph(self._decomposition, window), cut, self._workspace)
        return self._built[kind]


class _WindowMatcher:
    def __init__(self, graph: WindowGraph, cut: int, workspace: Workspace) -> None:
        self._graph, self._cut, self._workspace = graph, cut, workspace
        self._lattices = RestrictedLattices(graph.symptoms, graph.colours, workspace)
        self._weights = self._lattices.weights(np.tile(graph.probabilities[:, None], LANES), 0)
        self._model = independent_columns(graph, llrs_of(graph.probabilities))
        committed = mod2(graph.alone.multiply(graph.is_committed).tocsr())
        self._flips = reduce_rows(np.bitwise_xor, committed, graph.error_flips)
        self._carried = mod2(committed @ graph.error_symptoms[:, cut:])

    def decode(self, block: Block, shots: np.ndarray) -> None:
        """Commits the errors of the merged solutions, for at most 32 shots."""
        graph, syndrome = self._graph, np.empty(self._graph.num_checks, np.uint32)
        gather(block.events, shots, syndrome)
        orders, is_solved = self._lattices.match(self._weights, syndrome, len(shots))
        candidates = Candidates(self._model, orders[:, 0].copy(), np.zeros(len(shots), bool), self._workspace)
        candidates.add(np.nonzero(is_solved)[0].copy(), orders[is_solved])
        block.stuck[shots] |= ~candidates.is_solved

        columns = from_bits(candidates.best, len(graph.flips))
        block.observables[shots] ^= reduce_rows(np.bitwise_xor, columns, self._flips)
        carried = mod2(columns @ self._carried)
        block.toggle_events(self._cut + carried.indices, shots[row_numbers(carried)])
