"""Cuts an experiment into overlapping segments of detectors, each of which is decoded by itself."""

import dataclasses
import itertools
from collections.abc import Iterator

import numpy as np

from sweep_sinter._algebra.sparse import reduce_rows, row_weights
from sweep_sinter._model.flat import Model
from sweep_sinter._recognition.timeline import Timeline

LOOK_AHEAD = 4  # Rounds that a segment sees beyond those that it commits.

Round = tuple[int, int]  # A layer and an offset, as from a timeline.


@dataclasses.dataclass(frozen=True)
class Segment:
    """The true detectors from `start` to `stop`. Faults that begin before `cut` are committed."""

    start: int
    cut: int
    stop: int
    rounds: tuple[Round, ...]  # Those of the loop checks, if there are any,
    committed: int  # and how many of them lie before the cut.

    @property
    def is_last(self) -> bool:
        return self.cut == self.stop


class Segments:
    """Without a timeline, a round is taken to be as many detectors as the longest mechanism reaches over."""

    def __init__(self, model: Model, num_detectors: int, timeline: Timeline | None, window: int) -> None:
        self._total, self._timeline, self._window = num_detectors, timeline, window
        last = reduce_rows(np.maximum, model.symptoms, np.arange(model.num_detectors))
        reach = int((last - model.first_detectors)[row_weights(model.symptoms) > 0].max(initial=0)) + 1
        stride = max((fold.stride for fold in model.folds), default=1)
        self._round_size = -(-reach // stride) * stride
        self._is_in_order = True
        if timeline is not None:
            self._ends = timeline.detectors.max(axis=1) + 1
            ahead = self._ends[LOOK_AHEAD:] - self._ends[:-LOOK_AHEAD]
            follow = (timeline.detectors.min(axis=1)[1:] >= self._ends[:-1]).all()
            self._is_in_order = bool(follow and (ahead >= reach).all())

    def _rounds(self) -> Iterator[tuple[int, Round | None]]:
        """Each with one more than its last detector."""
        if self._timeline is None:
            return (
                (end, None)
                for end in range(self._round_size, self._total + self._round_size, self._round_size)
            )
        return ((int(self._ends[layer]) + offset, (layer, offset)) for layer, offset in self._timeline)

    def __iter__(self) -> Iterator[Segment]:
        """If the detectors are not numbered round by round, there is one segment."""
        size = self._window + LOOK_AHEAD
        most = size + LOOK_AHEAD if self._is_in_order else None  # A short remainder joins the last segment.
        coming, start = self._rounds(), 0
        held = list(itertools.islice(coming, most and most + 1))
        while most and len(held) > most:
            cut, stop = held[self._window - 1][0], held[size - 1][0]
            yield Segment(start, cut, stop, tuple(known for _, known in held[:size] if known), self._window)
            start, held = cut, [*held[self._window :], *itertools.islice(coming, self._window)]
        yield Segment(start, self._total, self._total, tuple(known for _, known in held if known), len(held))
