"""What is known of a block of shots as it passes through the windows."""

import enum
from collections.abc import Callable

import numpy as np

from sweep_sinter._decoders.correlated.block_kernel import gather
from sweep_sinter._decoders.correlated.normalise import NormalisedModel
from sweep_sinter._decoders.correlated.window import WindowBounds
from sweep_sinter._jit.lanes import zero_rows

RangeFeed = Callable[[int, np.ndarray], None]  # XORs the detectors from a true number on into all the rows.


class Wanted(enum.Enum):
    """Whatever is wanted, the observables are predicted."""

    OBSERVABLES = enum.auto()
    ERRORS = enum.auto()
    CONFIDENCE = enum.auto()


class Block:
    """
    Attributes:
        start: The first detector of the open window.
        events: What the committed errors leave of the window's detection events. It is (detectors, words)
            of uint64, with a bit for each shot.
        observables: For each shot, those that the committed errors flip, as a bit mask.
        stuck: The shots whose events no errors of the model explain.
        gaps: The least complementary gap that any window has found for each shot, in nats.
        errors: If they are wanted, an array for each window, with a column for each error that it committed:
            the shot, the error in the normalised flat model, and what to add to that one's detector numbers.
    """

    def __init__(
        self, model: NormalisedModel, shots: int, lanes: int, feed: RangeFeed, wanted: Wanted
    ) -> None:
        self.shots, self.wanted = shots, wanted
        self._model, self._lanes, self._feed, self.start = model, lanes, feed, 0
        self.events: np.ndarray = np.zeros((0, lanes // 64), np.uint64)
        self.observables = np.full(shots, model.expected_flips, np.uint64)
        self.stuck = np.zeros(shots, bool)
        self.gaps = np.full(shots, model.undetectable_llr)
        self.errors: list[np.ndarray] = []

    def open(self, window: WindowBounds) -> None:
        known, expected = self.start + len(self.events), self._model.expected_events
        new = zero_rows(window.stop - known, self._lanes)
        self._feed(known, new)
        if expected.any():
            new[expected[self._model.flat_numbers(known, window.stop)]] ^= ~np.uint64(0)
        self.events = np.concatenate([self.events[window.start - self.start :], new.reshape(len(new), -1)])
        self.start = window.start

    def syndrome(self, shots: np.ndarray, dtype: type = np.uint32) -> np.ndarray:
        """For each detector of the window, a word with a bit for each of these shots."""
        words = np.empty(len(self.events), np.uint64)
        gather(self.events, shots, words)
        return words.astype(dtype, copy=False)

    def count_events(self, shots: np.ndarray) -> np.ndarray:
        return (self.events[:, shots >> 6] >> (shots & 63).astype(np.uint64) & np.uint64(1)).sum(axis=0)

    def toggle_events(self, detectors: np.ndarray, shots: np.ndarray) -> None:
        """The detectors are counted from the start of the window."""
        np.bitwise_xor.at(
            self.events, (detectors, shots >> 6), np.uint64(1) << (shots & 63).astype(np.uint64)
        )

    def toggle_observables(self, shots: np.ndarray | slice, flipped: np.ndarray) -> None:
        """`flipped` is booleans, (observables, shots)."""
        self.observables[shots] ^= (np.uint64(1) << np.arange(len(flipped), dtype=np.uint64)) @ flipped
