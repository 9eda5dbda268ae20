"""Takes blocks of shots through the windows: runs each window's plan, and commits what it found.

A batch is a stream whose detection events have all arrived, and one shot is a batch of one.
"""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from sweep_sinter._decoders.correlated.block import Block, RangeFeed, Wanted
from sweep_sinter._decoders.correlated.block_kernel import MOST_SHOTS, Outcome, add_events
from sweep_sinter._decoders.correlated.commit import Committer
from sweep_sinter._decoders.correlated.problem.decomposition import Decomposition
from sweep_sinter._decoders.correlated.problem.numbering import ErrorNumbers
from sweep_sinter._decoders.correlated.problem.problem import WindowProblem
from sweep_sinter._decoders.correlated.problem.window_tables import WindowTables
from sweep_sinter._decoders.correlated.problem.windows import WindowBounds
from sweep_sinter._decoders.correlated.stages.stage import Stage
from sweep_sinter._jit.lanes import NARROW, WIDE
from sweep_sinter._util.masks import mask_words, union

Planner = Callable[[WindowProblem, Wanted, bool], Sequence[Stage]]  # The last is whether shots have priors.

# A larger block fills the ensemble's lanes better. To bound its memory, the window's detectors count against
# this for each 512 shots. Past it, a block has 64.
MOST_DETECTORS = 1 << 15
KEPT_WINDOWS = 64  # A batch's, if there are no more; and the kinds of partial window that streams have met.

# Looking these up each time would slow a single shot.
_UNSOLVED, _FINAL, _IMPOSSIBLE = (1 << own for own in (Outcome.UNSOLVED, Outcome.FINAL, Outcome.IMPOSSIBLE))
_ERRORS = Wanted.ERRORS
_NO_NUMBERS = np.zeros(0, np.int64)


class _Kind:
    """What all the windows of one kind share."""

    def __init__(
        self, decomposition: Decomposition, planner: Planner, words: int, bounds: WindowBounds
    ) -> None:
        self.problem = WindowProblem(decomposition, bounds)
        self.plan = functools.cache(functools.partial(planner, self.problem))
        self.committer = Committer(self.problem, words)


class PlannedWindow:
    def __init__(self, bounds: WindowBounds, kinds: WindowTables[_Kind], numbers: ErrorNumbers) -> None:
        self.bounds = bounds
        self._kinds = kinds
        self._numbers = numbers

    @functools.cached_property
    def kind(self) -> _Kind:
        return self._kinds(self.bounds)

    @functools.cached_property
    def numbers(self) -> tuple[np.ndarray, int]:
        return self._numbers(self.bounds)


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
        self._model = model = decomposition.model
        self._seed = seed
        self._has_likely_errors = len(model.likely.flips) > 0
        self._words = max(1, -(-(union(model.flips) | union(model.likely.flips)).bit_length() // 64))
        new_kind = functools.partial(_Kind, decomposition, planner, self._words)
        self._kinds = WindowTables(decomposition, new_kind)
        self._partial_kinds = WindowTables(decomposition, new_kind, KEPT_WINDOWS)
        self._numbers = ErrorNumbers(model)
        self._bounds = windows
        first = list(itertools.islice(self.windows(windows), KEPT_WINDOWS))
        self._kept = first if first[-1].bounds.is_last else None
        self.first = first[0]
        self.lanes = min(WIDE * (MOST_DETECTORS // max(1, self.first.bounds.stop)), MOST_SHOTS) or NARROW

    def windows(self, bounds: Iterable[WindowBounds]) -> Iterator[PlannedWindow]:
        return (PlannedWindow(own, self._kinds, self._numbers) for own in bounds)

    def partial_window(self, start: int, stop: int) -> PlannedWindow:
        """These detectors may be only the start of a window. They are explained with the future left open."""
        return PlannedWindow(
            WindowBounds(start, stop, stop, is_last=False), self._partial_kinds, self._numbers
        )

    def new_block(self, shots: int, feed: RangeFeed, wanted: Wanted, first_shot: int = 0) -> Block:
        return Block(shots, self._words, feed, wanted, first_shot, self._seed)

    def decode(
        self,
        events: np.ndarray,
        wanted: Wanted,
        first_shot: int = 0,
        errors: np.ndarray | None = None,
        priors: np.ndarray | None = None,
    ) -> Block:
        """For one block of shots, given as booleans or as packed bits.

        Args:
            errors: If they are wanted, (shots, errors), in which those that are found are toggled.
            priors: As `ShotPriors.halves`: one row, or one for each shot.
        """
        feed = functools.partial(add_events, np.ascontiguousarray(events))
        block = Block(len(events), self._words, feed, wanted, first_shot, self._seed)
        block.priors = priors
        if errors is not None:
            block.errors = errors
        self.finish(block)
        return block

    def predict(
        self,
        events: np.ndarray,
        observables: int,
        wanted: Wanted,
        first_shot: int = 0,
        errors: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each shot's flips, whether it is stuck, and its complementary gap if that is wanted."""
        flips, stuck = np.empty((len(events), observables), bool), np.empty(len(events), bool)
        gaps = np.empty(len(events))
        for start in range(0, len(events), self.lanes):
            shots = slice(start, start + self.lanes)
            block = self.decode(
                events[shots], wanted, first_shot + start, None if errors is None else errors[shots]
            )
            flips[shots] = block.flips(observables)
            stuck[shots] = block.stuck
            gaps[shots] = np.minimum(block.gaps, self._model.undetectable_llr)
        return flips, stuck, gaps

    def finish(self, block: Block) -> None:
        for window in self._kept or self.windows(self._bounds):
            self.decode_window(block, window)

    def decode_window(self, block: Block, window: PlannedWindow) -> None:
        kind, known = window.kind, block.window.stop
        block.open(window.bounds)
        if self._has_likely_errors:
            self._assume_likely_errors(block, known)
        numbers, offset = window.numbers if block.wanted is _ERRORS else (_NO_NUMBERS, 0)
        if block.priors is not None:
            block.numbers = numbers + offset
        present = _UNSOLVED
        for stage in kind.plan(block.wanted, block.priors is not None):
            if present >> stage.takes & 1:
                present = stage.run(block)
                if present == _FINAL:
                    break
        if present & _IMPOSSIBLE:
            block.stuck |= block.outcomes == Outcome.IMPOSSIBLE.value
        kind.committer.commit(block, numbers, offset)

    def _assume_likely_errors(self, block: Block, known: int) -> None:
        """`known` is the first detector that no earlier window had."""
        window, likely = block.window, self._model.likely
        if known < window.stop:
            expected = self._model.expected_events[likely.flat_numbers(known, window.stop)]
            block.events[known - window.start :][expected] ^= ~np.uint64(0)
        mechanisms, shifts = likely.beginning_between(window.start, window.cut)
        block.observables ^= np.bitwise_xor.reduce(mask_words(likely.flips[mechanisms], self._words))
        if block.wanted == Wanted.ERRORS:
            numbers = likely.true_errors(mechanisms, shifts)
            block.add_pairs(np.repeat(np.arange(block.shots), len(numbers)), np.tile(numbers, block.shots))
            block.num_committed = block.num_pairs
            if len(block.errors):
                block.errors[:, numbers] ^= 1
