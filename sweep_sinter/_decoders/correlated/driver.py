"""Takes blocks of shots through the windows: runs each window's plan, and commits what it found.

A batch is a stream whose detection events have all arrived.
"""

import functools
import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from sweep_sinter._decoders.correlated.block import Block, DecodingRequest, RangeFeed, Wanted
from sweep_sinter._decoders.correlated.problem.decomposition import Decomposition
from sweep_sinter._decoders.correlated.problem.problem import WindowProblem
from sweep_sinter._decoders.correlated.problem.window_tables import WindowTables
from sweep_sinter._decoders.correlated.problem.windows import WindowBounds
from sweep_sinter._decoders.correlated.stages.stage import Answers, Outcome, SparseStage, Stage
from sweep_sinter._jit.lanes import NARROW, WIDE, unpack_lanes
from sweep_sinter._shots.events import RangeReader, blocks
from sweep_sinter._shots.keys import mix

Planner = Callable[[WindowProblem, DecodingRequest], Sequence[Stage]]

# A larger block fills the ensemble's lanes better, and shares Python's work among more shots. To bound its
# memory, the window's detectors count against this for each 512 shots. Past it, a block has 64.
MOST_DETECTORS = 1 << 15
MOST_SHOTS = 8 * WIDE
KEPT_PARTIAL_WINDOWS = 64  # The kinds of partial window that the streams keep tables for.


class _PlannedWindow:
    def __init__(self, decomposition: Decomposition, planner: Planner, bounds: WindowBounds) -> None:
        self.problem = WindowProblem(decomposition, bounds)
        self.plan = functools.cache(functools.partial(planner, self.problem))


class Driver:
    """`windows` are those of a batch.

    Attributes:
        lanes: The most shots in a block.
    """

    def __init__(
        self,
        decomposition: Decomposition,
        windows: Iterable[WindowBounds],
        planner: Planner,
        seed: int | None,
    ) -> None:
        self._model = decomposition.model
        self.seed = seed
        self._first = next(iter(windows))
        self._windows = [self._first] if self._first.is_last else windows
        planned = functools.partial(_PlannedWindow, decomposition, planner)
        self._planned = WindowTables(decomposition, planned)
        self._planned_partial = WindowTables(decomposition, planned, KEPT_PARTIAL_WINDOWS)
        self._reader = RangeReader()
        self.lanes = min(WIDE * (MOST_DETECTORS // max(1, self._first.stop)), MOST_SHOTS) or NARROW

    def first_plan(self, request: DecodingRequest) -> Sequence[Stage]:
        """The plan for a batch's first window."""
        return self._planned(self._first).plan(request)

    def new_block(
        self,
        shots: int,
        lanes: int,
        feed: RangeFeed,
        key: int,
        wanted: Wanted,
        priors: np.ndarray | None = None,
        windows: Iterable[WindowBounds] | None = None,
    ) -> Block:
        own = self._windows if windows is None else windows
        return Block(
            self._model, shots, lanes, feed, DecodingRequest(wanted, priors is not None), own, key, priors
        )

    def decode(
        self, events: np.ndarray, wanted: Wanted, first_shot: int = 0, priors: np.ndarray | None = None
    ) -> list[Block]:
        """`events` are packed. `priors` is as `ShotPriors.halves`: one row, or one for each shot."""
        done = []
        for shots, lanes, key, _ in blocks(first_shot, len(events), self.seed, self.lanes):
            feed = functools.partial(self._reader.add, events[shots])
            own = priors if priors is None or len(priors) == 1 else priors[shots]
            done.append(self.new_block(shots.stop - shots.start, lanes, feed, key, wanted, own))
            self.advance(done[-1])
        return done

    def decode_alone(self, syndrome: np.ndarray) -> np.ndarray | None:
        """The numbers of the errors that `decode` gives this shot, if a sparse stage finds them."""
        events = syndrome.astype(np.uint64).reshape(-1, 1)
        for stage in self._sparse_stages:
            if (positions := stage.run_alone(events)) is not None:
                return self._model.errors_between(0, len(syndrome))[positions]
        return None

    @functools.cached_property
    def _sparse_stages(self) -> list[SparseStage]:
        """Those that begin the plan, if the batch is one window in which no error is taken to occur."""
        if not self._first.is_last or len(self._model.likely.flips):
            return []
        stages: list[SparseStage] = []
        for stage in self.first_plan(DecodingRequest(Wanted.ERRORS)):
            if not isinstance(stage, SparseStage):
                break
            stages.append(stage)
        return stages

    def advance(self, block: Block, arrived: float = math.inf) -> None:
        """Decodes each of the block's windows that lies within the first so many detectors."""
        while (window := block.next_window) is not None and window.stop <= arrived:
            self._decode_window(block, window, self._planned(window))
            block.close()

    def try_partial(self, block: Block, start: int, stop: int) -> None:
        """Explains these detectors, which may be only the start of a window, with the future left open."""
        window = WindowBounds(start, stop, stop, is_last=False)
        self._decode_window(block, window, self._planned_partial(window))

    def _decode_window(self, block: Block, window: WindowBounds, planned: _PlannedWindow) -> None:
        block.open(window)
        answers = Answers(planned.problem, block, mix(block.key, block.windows_done))
        outcomes = np.full(block.shots, Outcome.UNSOLVED.value)
        present = {Outcome.UNSOLVED.value}
        for stage in planned.plan(block.request):
            if stage.takes in present:
                shots = (outcomes == stage.takes.value).nonzero()[0]
                outcomes[shots] = stage.run(answers, shots)
                present = set(np.bincount(outcomes).nonzero()[0].tolist())
        if Outcome.IMPOSSIBLE in present:
            block.stuck |= outcomes == Outcome.IMPOSSIBLE.value
        _commit(planned.problem, answers)


def _commit(problem: WindowProblem, answers: Answers) -> None:
    block = answers.block
    if len(shots := answers.has_columns.nonzero()[0]):
        _check_relations(problem, block, shots)
        if problem.bounds.is_last and block.request.wanted != Wanted.ERRORS:
            block.observables[shots] ^= problem.whole_model().flips_of(answers.columns[shots])
        else:
            answers.set_errors(shots, *answers.lifted(shots))
    for shots, positions in answers.errors:
        problem.region.commit(block, shots, positions)


def _check_relations(problem: WindowProblem, block: Block, shots: np.ndarray) -> None:
    """The solvers pass over some checks, whose events must agree with the others'."""
    if (relations := problem.relations).shape[0]:
        sums = np.bitwise_xor.reduceat(block.events[relations.indices], relations.indptr[:-1])
        is_broken = unpack_lanes(np.bitwise_or.reduce(sums, keepdims=True), block.shots)[0]
        block.stuck[shots] |= is_broken[shots]
