"""What is known of a block of shots as it passes through the windows."""

import copy
import enum
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from sweep_sinter._decoders.correlated.block_kernel import gather
from sweep_sinter._decoders.correlated.problem.normalise import NormalisedModel
from sweep_sinter._decoders.correlated.problem.windows import WindowBounds
from sweep_sinter._decoders.correlated.solvers.bp.sum_product_kernel import LANES
from sweep_sinter._jit.lanes import unpack_lanes, zero_rows
from sweep_sinter._util.masks import unpack_masks

RangeFeed = Callable[[int, np.ndarray], None]  # XORs the detectors from a true number on into all the rows.
_NO_WINDOW = WindowBounds(0, 0, 0)


class Wanted(enum.Enum):
    """Whatever is wanted, the observables are predicted."""

    OBSERVABLES = enum.auto()
    ERRORS = enum.auto()
    CONFIDENCE = enum.auto()


class DecodingRequest(NamedTuple):
    """What a plan depends on, beside the window and the options."""

    wanted: Wanted
    has_priors: bool = False  # Whether the shots have priors of their own.


class Block:
    """
    Attributes:
        window: The one that was opened last.
        next_window: The first that is not decoded yet, or None.
        key: For the sweep rule's tie-breaks.
        events: What the committed errors leave of the window's detection events. It is (detectors, words)
            of uint64, with a bit for each shot.
        observables: For each shot, those that the committed errors flip, as a bit mask.
        stuck: The shots whose events no errors of the model explain.
        gaps: The least complementary gap that any window has found for each shot, in nats.
        errors: If they are wanted, those that are committed, as arrays of shots and of errors' numbers in
            `dem.flattened()`. Equal pairs cancel.
        numbers: If errors are wanted, the number of each that begins in the open window.
        priors: Those of each shot, if they are not the model's.
    """

    def __init__(
        self,
        model: NormalisedModel,
        shots: int,
        lanes: int,
        feed: RangeFeed,
        request: DecodingRequest,
        windows: Iterable[WindowBounds],
        key: int,
        priors: np.ndarray | None,
    ) -> None:
        self._model = model
        self.shots = shots
        self._lanes = lanes
        self._feed = feed
        self.request = request
        self.key = key
        self._windows = iter(windows)
        self.window = _NO_WINDOW
        self.next_window: WindowBounds | None = next(self._windows)
        self.windows_done = 0
        self.events: np.ndarray = np.zeros((0, lanes // 64), np.uint64)
        self.observables = np.zeros(shots, model.flips.dtype)
        self.stuck = np.zeros(shots, bool)
        self.gaps = np.full(shots, model.undetectable_llr)
        self.errors: list[tuple[np.ndarray, np.ndarray]] = []
        self.numbers: np.ndarray = np.zeros(0, np.int64)
        self.priors = priors
        # True detectors past the window that are to be toggled, and their shots.
        self._later: np.ndarray = np.zeros((2, 0), np.int64)

    def open(self, window: WindowBounds) -> None:
        model, known = self._model, self.window.start + len(self.events)
        new = zero_rows(window.stop - known, self._lanes)
        if len(new):
            self._feed(known, new)
        self.events = np.concatenate(
            [self.events[window.start - self.window.start :], new.reshape(-1, self._lanes // 64)]
        )
        self.window = window
        if self._later.size:
            (detectors, shots), self._later = self._later, self._later[:, :0]
            self.toggle_events(detectors - self.window.start, shots)
        if self.request.wanted == Wanted.ERRORS:
            self.numbers = model.errors_between(window.start, window.stop)
        if len(model.likely.flips):
            self._assume_likely_errors(known, window)

    def close(self) -> None:
        """Moves on from the open window. After the last, it frees the events."""
        self.next_window = next(self._windows, None)
        self.windows_done += 1
        if self.next_window is None:
            self.events = self.events[:0].copy()
            self.numbers = self.numbers[:0].copy()

    def _assume_likely_errors(self, known: int, window: WindowBounds) -> None:
        likely = self._model.likely
        if known < window.stop:
            expected = self._model.expected_events[likely.flat_numbers(known, window.stop)]
            self.events[known - self.window.start :][expected] ^= ~np.uint64(0)
        mechanisms, shifts = likely.beginning_between(window.start, window.cut)
        self.observables ^= int(np.bitwise_xor.reduce(likely.flips[mechanisms]))
        if self.request.wanted == Wanted.ERRORS:
            numbers = likely.true_errors(mechanisms, shifts)
            self.errors.append((np.repeat(np.arange(self.shots), len(numbers)), np.tile(numbers, self.shots)))

    def trial(self) -> "Block":
        """A copy that has committed nothing yet. What it commits leaves this block as it is."""
        other = copy.copy(self)
        other.observables, other.stuck, other.errors = np.zeros_like(self.observables), self.stuck.copy(), []
        return other

    def syndrome(self, shots: np.ndarray, dtype: type = np.uint32) -> np.ndarray:
        """For each detector of the window, a word with a bit for each of these shots."""
        words = np.empty(len(self.events), np.uint64)
        gather(self.events, shots, words)
        return words.astype(dtype, copy=False)

    def count_events(self, shots: np.ndarray, detectors: np.ndarray | slice = slice(None)) -> np.ndarray:
        bits = unpack_lanes(self.events[detectors], self.shots)
        return bits.view(np.uint8).sum(axis=0, dtype=np.uint32)[shots]

    def toggle_events(self, detectors: np.ndarray, shots: np.ndarray) -> None:
        """The detectors are counted from the start of the window, and may lie past its end."""
        if (is_later := detectors >= len(self.events)).any():
            self._later = np.hstack([self._later, [self.window.start + detectors[is_later], shots[is_later]]])
            detectors, shots = detectors[~is_later], shots[~is_later]
        np.bitwise_xor.at(
            self.events, (detectors, shots >> 6), np.uint64(1) << (shots & 63).astype(np.uint64)
        )

    def toggle_observables(self, shots: np.ndarray | slice, flipped: np.ndarray) -> None:
        """`flipped` is booleans, (observables, shots)."""
        bits = np.array([1 << observable for observable in range(len(flipped))], self.observables.dtype)
        self.observables[shots] ^= bits @ flipped


def lane_groups(rows: np.ndarray) -> list[np.ndarray]:
    """Each fills the lanes of BP."""
    return [rows[start : start + LANES] for start in range(0, len(rows), LANES)]


def flips_of(blocks: list[Block], observables: int) -> np.ndarray:
    """Booleans (shots, observables), for blocks that follow one another."""
    masks = np.concatenate([np.zeros(0, np.uint64), *(block.observables for block in blocks)])
    return unpack_masks(masks, observables)


def stuck_of(blocks: list[Block]) -> np.ndarray:
    return np.concatenate([np.zeros(0, bool), *(block.stuck for block in blocks)])


def errors_of(blocks: list[Block]) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of a shot and an error, in two arrays. Equal pairs cancel."""
    pairs, first = [(np.zeros(0, np.int64), np.zeros(0, np.int64))], 0
    for block in blocks:
        pairs += [(first + shots, errors) for shots, errors in block.errors]
        first += block.shots
    shots, errors = map(np.concatenate, zip(*pairs))
    return shots, errors


def dense_errors_of(blocks: list[Block], count: int) -> np.ndarray:
    """uint8, (shots, errors)."""
    errors = np.zeros((sum(block.shots for block in blocks), count), np.uint8)
    np.bitwise_xor.at(errors, errors_of(blocks), 1)
    return errors
