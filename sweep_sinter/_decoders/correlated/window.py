"""Cuts an experiment into overlapping windows of detectors, which are decoded one after another."""

import dataclasses
import itertools
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from sweep_sinter._dem.flat import Model
from sweep_sinter._recognition.timeline import Timeline

Round = tuple[int, int]  # A layer and an offset, as from a timeline.


@dataclasses.dataclass(frozen=True)
class WindowBounds:
    """The true detectors from `start` to `stop`. The commit region has the errors that begin before `cut`."""

    start: int
    cut: int
    stop: int
    rounds: tuple[Round, ...]  # Those of the loop checks, if there are any,
    committed: int  # and how many of them lie in the commit region.

    @property
    def is_last(self) -> bool:
        return self.cut == self.stop


class SlidingWindows:
    """Without a timeline, a round is taken to be as many detectors as the longest error reaches over.

    A loop of checks shows its own measurement errors within a round. Other syndromes can hide behind
    measurement errors for as many rounds as the code is wide. So unless the model `has_only_loops`, a window
    commits that many more rounds, and looks that much further ahead.
    """

    def __init__(
        self, model: Model, timeline: Timeline | None, committed: int, ahead: int, *, has_only_loops: bool
    ) -> None:
        self._total = int(model.true_numbers(np.array([model.num_detectors]))[0])
        self._timeline, self._least_ahead = timeline, ahead
        stride = max((fold.stride for fold in model.folds), default=1)
        self._round_size = -(-model.reach // stride) * stride
        extra = 0 if has_only_loops else _width(model, 2 * self._round_size)
        self._committed, self._ahead = committed + extra, ahead + extra
        self._is_in_order = True
        if timeline is not None:
            self._ends = timeline.detectors.max(axis=1) + 1
            seen = self._ends[ahead:] - self._ends[:-ahead]
            follow = (timeline.detectors.min(axis=1)[1:] >= self._ends[:-1]).all()
            self._is_in_order = bool(follow and (seen >= model.reach).all())

    def _rounds(self) -> Iterator[tuple[int, Round | None]]:
        """Each with one more than its last detector."""
        if self._timeline is None:
            return (
                (end, None)
                for end in range(self._round_size, self._total + self._round_size, self._round_size)
            )
        return ((int(self._ends[layer]) + offset, (layer, offset)) for layer, offset in self._timeline)

    def __iter__(self) -> Iterator[WindowBounds]:
        """If the detectors are not numbered round by round, there is one window."""
        size = self._committed + self._ahead
        most = (
            size + self._least_ahead if self._is_in_order else None
        )  # A short remainder joins the last window.
        coming, start = self._rounds(), 0
        held = list(itertools.islice(coming, most and most + 1))
        while most and len(held) > most:
            cut, stop = held[self._committed - 1][0], held[size - 1][0]
            yield WindowBounds(start, cut, stop, _known(held[:size]), self._committed)
            start, held = cut, [*held[self._committed :], *itertools.islice(coming, self._committed)]
        yield WindowBounds(start, self._total, self._total, _known(held), len(held))


def _known(rounds: list[tuple[int, Round | None]]) -> tuple[Round, ...]:
    return tuple(known for _, known in rounds if known)


def _width(model: Model, detectors: int) -> int:
    """About how many errors it takes to cross the code, among the first `detectors`."""
    symptoms = model.symptoms[np.flatnonzero(model.first_detectors < detectors)][:, :detectors]
    graph = sparse.block_array([[None, symptoms.T], [symptoms, None]], format="csr")
    farthest = int(np.bincount(symptoms.indices, minlength=1).argmax())
    for _ in range(2):
        steps = np.nan_to_num(csgraph.dijkstra(graph, indices=farthest, unweighted=True), posinf=0)
        farthest = int(steps.argmax())
    return int(steps.max()) // 2
