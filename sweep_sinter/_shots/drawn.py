"""Detection events drawn from an error model as a decoder asks for them, so that no history is kept."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from sweep_sinter._dem.flat import Model
from sweep_sinter._jit.lanes import NARROW, WIDE, unpack_lanes, zero_rows
from sweep_sinter._shots.noise import Noise, Randomness
from sweep_sinter._util.masks import from_masks


class EventSource:
    """For each block of shots: `reset`, then take the rounds in order from a `feed`, then `flips`."""

    def __init__(self, model: Model, num_observables: int, randomness: Randomness) -> None:
        self._num_observables = num_observables
        first = model.first_detectors
        self._ranges = []
        for interval in model.detector_ranges:
            start, stop = interval.start, interval.stop
            rows = np.flatnonzero((first >= start) & (first < stop))
            symptoms = model.symptoms[rows]
            reach = int(symptoms.indices.max(initial=start)) + 1
            targets = sparse.hstack(
                [from_masks(model.flips[rows], num_observables), symptoms[:, start:reach]], format="csr"
            )
            draws = _Draws(Noise(model.probabilities[rows], targets, randomness), targets.shape[1])
            self._ranges.append((interval, draws))
        self.reset(NARROW)

    def reset(self, lanes: int) -> None:
        """Starts a block of 64 shots, or of a multiple of 512."""
        self._lanes = lanes
        self._observables = zero_rows(self._num_observables, self._lanes)
        self._events = zero_rows(0, self._lanes)
        self._first = 0  # The detector of the first row of events.
        self._pending = (
            (interval.start + interval.shift + k * (interval.stop - interval.start), draws)
            for interval, draws in self._ranges
            for k in range(interval.repetitions)
        )
        self._next = next(self._pending, None)

    def feed(self, layers: Sequence[np.ndarray] | np.ndarray) -> Callable[[int, int, np.ndarray], None]:
        """Like `EventReader.add`, for a timeline with these layers of detectors."""
        lowest_to_come = np.minimum.accumulate([layer.min() for layer in layers[::-1]])[::-1].tolist()
        return lambda layer, offset, out: self._add(
            layers[layer] + offset, lowest_to_come[layer] + offset, out
        )

    def add_range(self, start: int, out: np.ndarray) -> None:
        """XORs the detectors from `start` on into all the rows. Later calls must start after these."""
        self._add(np.arange(start, start + len(out)), start, out)

    def _add(self, detectors: np.ndarray, keep_from: int, out: np.ndarray) -> None:
        """XORs these detectors into the first rows of `out`. None below `keep_from` is asked for again."""
        highest = int(detectors.max(initial=0))
        self._events, self._first = self._events[keep_from - self._first :], keep_from
        while self._next is not None and self._next[0] <= highest:
            start, events = self._next[0] - self._first, self._draw()
            events = events[max(0, -start) :]
            start = max(0, start)
            self._reach(start + len(events))
            self._events[start : start + len(events)] ^= events
        self._reach(highest + 1 - self._first)
        out[: len(detectors)] ^= self._events[detectors - self._first]

    def flips(self, shots: int) -> np.ndarray:
        """Booleans (shots, observables): those that the noise flipped."""
        while self._next is not None:
            self._draw()
        return unpack_lanes(self._observables, shots).T

    def _draw(self) -> np.ndarray:
        assert self._next is not None
        rows = self._next[1].take(self._lanes)
        self._observables ^= rows[: self._num_observables]
        self._next = next(self._pending, None)
        return rows[self._num_observables :]

    def _reach(self, rows: int) -> None:
        if rows > len(self._events):
            self._events = np.concatenate([self._events, zero_rows(rows - len(self._events), self._lanes)])


class _Draws:
    """Rows for the observables, and then the detectors. The noise kernels make 512 shots at a time."""

    def __init__(self, noise: Noise, rows: int) -> None:
        self._noise = noise
        self._rows = rows
        self._narrow: list[np.ndarray] = []  # What is left of eight draws of 64 shots.

    def take(self, lanes: int) -> np.ndarray:
        if lanes == WIDE:
            self._noise.add_to(wide := zero_rows(self._rows, WIDE))
            return wide
        if lanes > WIDE:
            return np.hstack([self.take(WIDE) for _ in range(lanes // WIDE)])
        if not self._narrow:
            self._narrow = list(self.take(WIDE).T)
        return self._narrow.pop(0)
