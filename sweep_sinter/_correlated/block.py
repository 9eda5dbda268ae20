"""What is known of a block of shots as it passes through a segment, and moving shots in and out of it."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._correlated.segments import Segment
from sweep_sinter._kernels.gather import gather, scatter
from sweep_sinter._kernels.lanes import unpack_lanes, zero_rows

RangeFeed = Callable[[int, np.ndarray], None]  # XORs the detectors from a true number on into all the rows.


class Block:
    """Shots are given by their rising numbers in the block, at most 64 at a time, and move as words."""

    def __init__(self, shots: int, lanes: int, num_observables: int) -> None:
        self.shots, self._lanes, self._num_observables = shots, lanes, num_observables
        self.stuck = np.zeros(shots, bool)
        # For matching. Each segment adds (shots, its variables): the chance that each has happened.
        self.likely: list[csr_array] = []
        self._events: np.ndarray = np.zeros((0, lanes // 64), np.uint64)
        # The events from the cut on, less what has been committed, and then the observables.
        self._outcome: np.ndarray = np.zeros((num_observables, lanes // 64), np.uint64)

    def open(self, segment: Segment, feed: RangeFeed) -> None:
        carried, observables = np.split(self._outcome, [len(self._outcome) - self._num_observables])
        new = zero_rows(segment.stop - segment.start - len(carried), self._lanes)
        feed(segment.start + len(carried), new)
        self._events = np.concatenate([carried, new.reshape(len(new), -1)])
        self._outcome = np.concatenate([self._events[segment.cut - segment.start :], observables])

    def events(self, shots: np.ndarray) -> np.ndarray:
        words = np.empty(len(self._events), np.uint64)
        gather(self._events, shots, words)
        return words

    def commit(self, shots: np.ndarray, chosen: np.ndarray, effects: np.ndarray) -> None:
        """`effects` has a word for each detector from the cut on, and each observable."""
        scatter(effects, as_word(chosen), shots, self._outcome)

    def flips(self) -> np.ndarray:
        """After the last segment: booleans, (shots, observables)."""
        return unpack_lanes(self._outcome, self.shots).T


def as_word(chosen: np.ndarray) -> np.uint64:
    return np.uint64(int.from_bytes(np.packbits(chosen, bitorder="little").tobytes(), "little"))


def any_lit(words: np.ndarray, shots: int) -> np.ndarray:
    return unpack_lanes(np.bitwise_or.reduce(words, keepdims=True), shots)[0]
