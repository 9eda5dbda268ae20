"""Cuts an experiment into overlapping segments of detectors, each of which is decoded by itself."""

import dataclasses
import itertools
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from sweep_sinter._dem.flat import Model
from sweep_sinter._recognition.timeline import Timeline

LOOK_AHEAD = 4  # Rounds that a segment sees beyond those that it commits, for loops.

Round = tuple[int, int]  # A layer and an offset, as from a timeline.


@dataclasses.dataclass(frozen=True)
class Segment:
    """The true detectors from `start` to `stop`. Faults that begin before `cut` are committed.

    No mechanism that lights one of them begins before `past`. The last rounds have too little after them for
    beliefs to settle, so clusters need satisfy only the detectors before `core`.
    """

    past: int
    start: int
    cut: int
    core: int
    stop: int
    rounds: tuple[Round, ...]  # Those of the loop checks, if there are any,
    committed: int  # and how many of them lie before the cut.

    @property
    def rows(self) -> tuple[int, int, int, int]:
        """The start, cut, core and stop, counted from `past`."""
        return self.start - self.past, self.cut - self.past, self.core - self.past, self.stop - self.past

    @property
    def is_last(self) -> bool:
        return self.cut == self.stop


class Segments:
    """Without a timeline, a round is taken to be as many detectors as the longest mechanism reaches over.

    A loop of checks shows its own misreads within a round. Other syndromes can hide behind misreads for as
    many rounds as the code is wide. So unless the model `has_only_loops`, a segment commits that many more
    rounds, and looks that much further ahead.
    """

    def __init__(self, model: Model, timeline: Timeline | None, window: int, *, has_only_loops: bool) -> None:
        self._total = int(model.true_numbers(np.array([model.num_detectors]))[0])
        self._timeline, self._reach = timeline, model.reach
        stride = max((fold.stride for fold in model.folds), default=1)
        self._round_size = -(-model.reach // stride) * stride
        extra = 0 if has_only_loops else _width(model, 2 * self._round_size)
        self._window, self._ahead = window + extra, LOOK_AHEAD + extra
        self._is_in_order = True
        if timeline is not None:
            self._ends = timeline.detectors.max(axis=1) + 1
            ahead = self._ends[LOOK_AHEAD:] - self._ends[:-LOOK_AHEAD]
            follow = (timeline.detectors.min(axis=1)[1:] >= self._ends[:-1]).all()
            self._is_in_order = bool(follow and (ahead >= model.reach).all())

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
        size = self._window + self._ahead
        most = size + LOOK_AHEAD if self._is_in_order else None  # A short remainder joins the last segment.
        coming, start = self._rounds(), 0
        held = list(itertools.islice(coming, most and most + 1))
        while most and len(held) > most:
            cut, core, stop = (held[count - 1][0] for count in (self._window, size - LOOK_AHEAD // 2, size))
            yield self._segment((start, cut, core, stop), held[:size], self._window)
            start, held = cut, [*held[self._window :], *itertools.islice(coming, self._window)]
        yield self._segment((start, self._total, self._total, self._total), held, len(held))

    def _segment(
        self, ends: tuple[int, int, int, int], held: list[tuple[int, Round | None]], committed: int
    ) -> Segment:
        rounds = tuple(known for _, known in held if known)
        return Segment(max(0, ends[0] - self._reach), *ends, rounds, committed)


def _width(model: Model, detectors: int) -> int:
    """About how many mechanisms it takes to cross the code, among the first `detectors`."""
    symptoms = model.symptoms[np.flatnonzero(model.first_detectors < detectors)][:, :detectors]
    graph = sparse.block_array([[None, symptoms.T], [symptoms, None]], format="csr")
    farthest = int(np.bincount(symptoms.indices, minlength=1).argmax())
    for _ in range(2):
        steps = np.nan_to_num(csgraph.dijkstra(graph, indices=farthest, unweighted=True), posinf=0)
        farthest = int(steps.argmax())
    return int(steps.max()) // 2
