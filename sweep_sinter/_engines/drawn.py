"""Detection events drawn from an error model as a decoder asks for them, so that no history is kept."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy import sparse

from sweep_sinter._engines.noise import Noise, Randomness
from sweep_sinter._kernels.lanes import WIDE, unpack_lanes, zero_rows
from sweep_sinter._model.flat import Model
from sweep_sinter._sparse import from_masks, reduce_rows


@dataclasses.dataclass(frozen=True, eq=False)
class _Stretch:
    """The mechanisms whose first detector lies in some range."""

    start: int  # The true number of the range's first detector,
    stride: int  # and how far that moves on
    repetitions: int  # each of these times.
    draws: Iterator[np.ndarray]  # Rows for the observables, and then for the detectors from `start` on.


class EventSource:
    """For each block of shots: `reset`, then take the rounds in order from a `feed`, then `flips`."""

    def __init__(self, model: Model, num_observables: int, lanes: int, randomness: Randomness) -> None:
        self._lanes, self._num_observables = lanes, num_observables
        first = reduce_rows(np.minimum, model.symptoms, np.arange(model.num_detectors))
        self._stretches = []
        for start, stop, repetitions in _ranges(model):
            rows = np.flatnonzero((first >= start) & (first < stop))
            symptoms = model.symptoms[rows]
            reach = int(symptoms.indices.max(initial=start)) + 1
            targets = sparse.hstack(
                [from_masks(model.flips[rows], num_observables), symptoms[:, start:reach]], format="csr"
            )
            draws = _draws(Noise(model.probabilities[rows], targets, randomness), targets.shape[1], lanes)
            true_start = start + sum(fold.stride * fold.skipped for fold in model.folds if start > fold.start)
            self._stretches.append(_Stretch(true_start, stop - start, repetitions, draws))
        self.reset()

    def reset(self) -> None:
        self._observables = zero_rows(self._num_observables, self._lanes)
        self._events = zero_rows(0, self._lanes)
        self._first = 0  # The detector of the first row of events.
        self._pending = (
            (stretch.start + k * stretch.stride, stretch)
            for stretch in self._stretches
            for k in range(stretch.repetitions)
        )
        self._next = next(self._pending, None)

    def feed(self, layers: Sequence[np.ndarray] | np.ndarray) -> Callable[[int, int, np.ndarray], None]:
        """Like `EventReader.add`, for a timeline with these layers of detectors."""
        lowest_to_come = np.minimum.accumulate([layer.min() for layer in layers[::-1]])[::-1].tolist()
        return lambda layer, offset, out: self._add(
            layers[layer] + offset, lowest_to_come[layer] + offset, out
        )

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
        rows = next(self._next[1].draws)
        self._observables ^= rows[: self._num_observables]
        self._next = next(self._pending, None)
        return rows[self._num_observables :]

    def _reach(self, rows: int) -> None:
        if rows > len(self._events):
            self._events = np.concatenate([self._events, zero_rows(rows - len(self._events), self._lanes)])


def _ranges(model: Model) -> Iterator[tuple[int, int, int]]:
    """Cuts the flat model's detectors into (start, stop, repetitions)."""
    done = 0
    for fold in model.folds:
        yield done, fold.start, 1
        done = fold.start + fold.stride
        yield fold.start, done, fold.skipped + 1
    yield done, model.num_detectors, 1


def _draws(noise: Noise, rows: int, lanes: int) -> Iterator[np.ndarray]:
    """The noise kernels make 512 shots at a time, which is eight draws of 64."""
    while True:
        wide = zero_rows(rows, WIDE)
        noise.add_to(wide)
        yield from [wide] if lanes == WIDE else wide.T
