"""Cuts an experiment into overlapping windows of detectors, which are decoded one after another."""

import dataclasses
import itertools
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from sweep_sinter._decoders.correlated.options import Options
from sweep_sinter._decoders.correlated.problem.normalise import llrs_of
from sweep_sinter._decoders.correlated.problem.rounds import Round, RoundEnds
from sweep_sinter._dem.flat import Model
from sweep_sinter._recognition.timeline import Timeline

MOST_STRETCH = 16  # Measurements that tell nothing would otherwise make a window of the whole run.


@dataclasses.dataclass(frozen=True)
class WindowBounds:
    """The true detectors from `start` to `stop`. The commit region has the errors that begin before `cut`."""

    start: int
    cut: int
    stop: int
    rounds: tuple[Round, ...] = ()  # Those of the loop checks, if there are any,
    committed: int = 0  # and how many of them lie in the commit region.
    is_last: bool = True

    def looks_ahead(self, rounds: int) -> bool:
        """Whether it sees so many rounds of loop checks past the commit region, or all that there are."""
        return bool(self.rounds) and (self.is_last or len(self.rounds) >= self.committed + rounds)


class SlidingWindows:
    """A loop of checks shows its own measurement errors within a round.

    Other syndromes can hide behind measurement errors for as many rounds as the code is wide. So unless the
    model `has_only_loops`, a widened window looks that much further ahead. Where measurement errors are
    lighter than the others, it looks further still, until a run of them through the look-ahead outweighs a
    run of others across the code by half of `look_ahead`. It commits as many more rounds as it looks at.

    Attributes:
        is_memory: False if the observables are flipped at one time alone, as in a stability experiment. The
            logical errors then run through all the rounds, and a window would cut them short.
    """

    def __init__(
        self, model: Model, timeline: Timeline | None, options: Options, *, has_only_loops: bool
    ) -> None:
        self._total, self._rounds = model.num_true_detectors, RoundEnds(model, timeline)
        reach = self._rounds.reach
        extra = 0
        if options.is_widened:
            width = 0 if has_only_loops else _width(model, self._rounds.samples())
            stretched = int((width + options.look_ahead / 2) * _space_over_time(model, self._rounds))
            extra = max(width, stretched - options.look_ahead)
        self._committed, self._ahead = options.window + extra, options.look_ahead + extra
        self._remainder = max(1, options.look_ahead)  # So few rounds join the last window.
        firsts = model.first_detectors[model.flips != 0]
        self.is_memory = not len(firsts) or np.ptp(firsts) > reach or model.true_count(firsts) > len(firsts)

    def __iter__(self) -> Iterator[WindowBounds]:
        """If the detectors are not numbered round by round, there is one window."""
        if not self._rounds.are_in_order:
            yield self.whole()
            return
        size = self._committed + self._ahead
        coming, start = iter(self._rounds), 0
        held = list(itertools.islice(coming, size + self._remainder + 1))
        while len(held) > size + self._remainder:
            cut, stop = held[self._committed - 1][0], held[size - 1][0]
            yield WindowBounds(start, cut, stop, _known(held[:size]), self._committed, is_last=False)
            start, held = cut, [*held[self._committed :], *itertools.islice(coming, self._committed)]
        yield WindowBounds(start, self._total, self._total, _known(held), len(held))

    def whole(self) -> WindowBounds:
        """One window for all the rounds."""
        rounds = list(self._rounds)
        return WindowBounds(0, self._total, self._total, _known(rounds), len(rounds))


def _known(rounds: list[tuple[int, Round | None]]) -> tuple[Round, ...]:
    return tuple(known for _, known in rounds if known)


def _space_over_time(model: Model, rounds: RoundEnds) -> float:
    """The weight of a step within a round over that of a step to the next round, and at least 1.

    Each is the median, over the detectors of an early round, of the lightest such error that begins there.
    """
    ends = [end for end, _ in itertools.islice(rounds, 3)]
    if len(ends) < 3:
        return 1
    mechanisms, shifts = model.beginning_between(ends[0], ends[1])
    firsts = model.first_detectors[mechanisms] + shifts
    crosses = firsts + model.spans[mechanisms] > ends[1]
    if crosses.all() or not crosses.any():
        return 1
    weights = []
    for chosen in ~crosses, crosses:
        likeliest = np.zeros(ends[1] - ends[0])
        np.maximum.at(likeliest, firsts[chosen] - ends[0], model.probabilities[mechanisms[chosen]])
        weights.append(float(np.median(llrs_of(likeliest[likeliest > 0]))))
    space, time = weights
    return MOST_STRETCH if space >= MOST_STRETCH * time else max(1, space / time)


def _width(model: Model, ranges: list[tuple[int, int]]) -> int:
    """About how many errors it takes to cross the widest code, within any of these ranges of detectors."""
    order = np.argsort(model.first_detectors, kind="stable")
    widest = 0
    for (start, stop), (low, high) in zip(ranges, np.searchsorted(model.first_detectors[order], ranges)):
        symptoms = model.symptoms[order[low:high]][:, start:stop]
        if symptoms.nnz:
            graph = sparse.block_array([[None, symptoms.T], [symptoms, None]], format="csr")
            widest = max(widest, _diameter(graph) // 2)
    return widest


def _diameter(graph: sparse.csr_array) -> int:
    """In each connected part, it goes from the busiest node to the farthest, and on to that one's."""
    parts = csgraph.connected_components(graph, directed=False)[1]
    scores = np.diff(graph.indptr)
    for _ in range(2):
        order = np.argsort(-scores, kind="stable")
        starts = order[np.unique(parts[order], return_index=True)[1]]
        scores = csgraph.dijkstra(graph, indices=starts, unweighted=True, min_only=True)
    return int(scores.max())
