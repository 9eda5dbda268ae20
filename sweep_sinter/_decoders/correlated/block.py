"""What is known of a block of shots as it passes through the windows."""

import copy
import enum
import secrets
from collections.abc import Callable

import numpy as np

from sweep_sinter._decoders.correlated.block_kernel import Outcome, gather_words
from sweep_sinter._decoders.correlated.problem.priors_kernel import ShotPriors
from sweep_sinter._decoders.correlated.problem.problem import WindowProblem
from sweep_sinter._decoders.correlated.problem.whole_model import with_room
from sweep_sinter._decoders.correlated.problem.windows import WindowBounds
from sweep_sinter._jit.lanes import unpack_lanes
from sweep_sinter._shots.keys import mix
from sweep_sinter._util.masks import words_of

RangeFeed = Callable[[int, np.ndarray], None]  # Sets the detectors from a true number on, in all the rows.


class Wanted(enum.IntEnum):
    """Whatever is wanted, the observables are predicted."""

    OBSERVABLES = enum.auto()
    ERRORS = enum.auto()
    CONFIDENCE = enum.auto()


class Block:
    """A shot's answer in the open window is a set of the graph's columns, or a set of errors.

    The two stages that sweep find no errors, and may toggle the observables and events themselves.
    One shot takes less time to decode than a few arrays take to make, so most start as the class's own.

    Attributes:
        window: The one that was opened last.
        events: What the committed errors leave of the window's detection events. See `block_kernel`.
        outcomes: Each shot's `Outcome` in the window.
        has_columns: For each shot, whether its row of `columns` is its answer. None until a stage needs it.
        pairs: Up to `num_committed`, a shot and the number in `dem.flattened()` of an error, if errors are
            wanted. Then, up to `num_pairs`, a shot and the position of an error among those that begin in
            the window. Equal pairs cancel.
        errors: Unless it has no rows, (shots, errors), in which those that are committed are toggled.
        observables: For each shot, a row of bits for those that the committed errors flip.
        stuck: The shots whose events no errors of the model explain.
        gaps: For a confidence, the least complementary gap that any window has found for each shot, in nats.
        priors: Those of each shot, if they are not the model's, as `ShotPriors.halves`.
        numbers: With priors, the number of each error that begins in the window.
    """

    window = WindowBounds(0, 0, 0)
    events: np.ndarray = np.zeros((0, 0), np.uint64)
    has_columns: np.ndarray | None = None
    pairs: np.ndarray = np.zeros((0, 2), np.int64)
    num_pairs = num_committed = 0
    errors: np.ndarray = np.zeros((0, 0), np.uint8)
    gaps: np.ndarray | float = np.inf
    priors: np.ndarray | None = None
    numbers: np.ndarray = np.zeros(0, np.int64)
    _columns: np.ndarray = np.zeros((0, 0), np.uint64)
    # True detectors past the window that are to be toggled, and their shots.
    _later: np.ndarray | None = None

    def __init__(
        self, shots: int, words: int, feed: RangeFeed, wanted: Wanted, first_shot: int, seed: int | None
    ) -> None:
        """`words` is the width of `observables`. `first_shot` is the block's place among all the shots."""
        self.shots = shots
        self._feed = feed
        self.wanted = wanted
        self.first_shot = first_shot
        self._seed = seed
        self.observables = np.zeros((shots, words), np.uint64)
        self.stuck = np.zeros(shots, np.bool_)

    def open(self, window: WindowBounds) -> None:
        events = np.zeros((window.stop - window.start, (self.shots + 63) >> 6), np.uint64)
        new: np.ndarray = events
        known = self.window.stop
        if known > window.start:
            events[: known - window.start] = self.events[window.start - self.window.start :]
            new = events[known - window.start :]
        self._feed(known, new)
        self.window = window
        self.events = events
        self.outcomes = np.zeros(self.shots, np.uint8)
        self.has_columns = None
        if self._later is not None:
            (detectors, shots), self._later = self._later, None
            self.toggle_events(detectors - window.start, shots)

    def trial(self) -> "Block":
        """A copy that has committed nothing yet. What it commits leaves this block as it is."""
        other = copy.copy(self)
        other.observables = np.zeros_like(self.observables)
        other.stuck = self.stuck.copy()
        other.pairs = Block.pairs
        other.num_pairs = other.num_committed = 0
        return other

    def key(self) -> int:
        """For the sweep rule's tie-breaks in this window."""
        return secrets.randbits(64) if self._seed is None else mix(mix(self._seed, 0), self.window.start)

    def columns(self, words: int) -> tuple[np.ndarray, np.ndarray]:
        """A row of so many words for each shot, and `has_columns`."""
        if self.has_columns is None:
            self._columns = np.zeros((self.shots, words), np.uint64)
            self.has_columns = np.zeros(self.shots, np.bool_)
        return self._columns, self.has_columns

    def make_room(self, pairs: int) -> None:
        if self.num_pairs + pairs > len(self.pairs):
            self.pairs = with_room(self.pairs, self.num_pairs, pairs)

    def add_pairs(self, shots: np.ndarray, errors: np.ndarray) -> None:
        self.make_room(len(shots))
        self.pairs[self.num_pairs :][: len(shots)] = np.column_stack([shots, errors])
        self.num_pairs += len(shots)

    def shots_with(self, outcome: Outcome) -> np.ndarray:
        return (self.outcomes == outcome.value).nonzero()[0]

    def set_outcomes(self, shots: np.ndarray, condition: np.ndarray, if_so: Outcome, if_not: Outcome) -> int:
        """Returns the set of the outcomes that the block's shots now have."""
        self.outcomes[shots] = np.where(condition, if_so.value, if_not.value)
        return int(np.bitwise_or.reduce(1 << self.outcomes))

    def priors_in(self, problem: WindowProblem) -> ShotPriors | None:
        """The shots' own, if they have any, for the errors of this problem's graph."""
        if self.priors is None:
            return None
        return problem.whole_model(is_soft=True).priors_of(self.priors, self.numbers, np.arange(self.shots))

    def syndrome(self, shots: np.ndarray) -> np.ndarray:
        """For each detector of the window, a uint64 with a bit for each of these shots."""
        gather_words(self.events, shots, words := np.empty(len(self.events), np.uint64))
        return words

    def count_events(self, shots: np.ndarray) -> np.ndarray:
        return unpack_lanes(self.events, self.shots).view(np.uint8).sum(axis=0, dtype=np.uint32)[shots]

    def toggle_events(self, detectors: np.ndarray, shots: np.ndarray) -> None:
        """The detectors are counted from the start of the window, and may lie past its end."""
        if (is_later := detectors >= len(self.events)).any():
            later = np.stack([self.window.start + detectors[is_later], shots[is_later]])
            self._later = later if self._later is None else np.hstack([self._later, later])
            detectors, shots = detectors[~is_later], shots[~is_later]
        np.bitwise_xor.at(
            self.events, (detectors, shots >> 6), np.uint64(1) << (shots & 63).astype(np.uint64)
        )

    def toggle_observables(self, shots: np.ndarray | slice, flipped: np.ndarray) -> None:
        """`flipped` is booleans, (observables, shots)."""
        self.observables[shots] ^= words_of(flipped.T, self.observables.shape[1])

    def flips(self, observables: int) -> np.ndarray:
        """Booleans, (shots, observables)."""
        return unpack_lanes(self.observables, observables)
