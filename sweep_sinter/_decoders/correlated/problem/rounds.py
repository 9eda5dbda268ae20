"""Where a model's rounds end. A *boundary* c lies between the detectors c - 1 and c."""

from collections.abc import Iterator

import numpy as np

from sweep_sinter._decoders.correlated.options import Options
from sweep_sinter._dem.flat import Model
from sweep_sinter._recognition.timeline import Timeline
from sweep_sinter._util.sparse import distinct_rows

Round = tuple[int, int]  # A layer and an offset, as from a timeline.


class RoundEnds:
    """Without a timeline, a round ends with the last detector that an error of the round before flips.

    An error that spans over twice as many detectors as 99% of them do is long-range, and plays no part.

    Our circuits state each detector's round as its fourth coordinate, and its check and block by the others.
    A round here then ends with a stated one, and lasts until every check that waits has had its turn.

    Attributes:
        reach: The most detectors that an error spans, unless it is long-range.
        are_in_order: Whether the detectors are numbered round by round.
    """

    def __init__(self, model: Model, timeline: Timeline | None) -> None:
        self._model, self._timeline, size = model, timeline, model.num_detectors
        is_local = model.spans <= 2 * np.quantile(np.append(model.spans, 1), 0.99, method="higher")
        firsts, stops = model.first_detectors[is_local], (model.first_detectors + model.spans)[is_local]
        self.reach = int((stops - firsts).max(initial=1))
        self._stated = _stated_ends(model) if timeline is None else None
        if self._stated is not None:
            before, after = _turns(model)
            firsts, stops = np.append(firsts, before), np.append(stops, after + 1)

        # For each boundary: how many errors cross it, and how far back and how far on those reach.
        starting, ending = (np.bincount(ends, minlength=size + 1) for ends in (firsts + 1, stops))
        self._crossing = np.cumsum(starting - ending)
        back, on = np.arange(size + 1), np.arange(size + 1)
        np.minimum.at(back, stops - 1, firsts)
        np.maximum.at(on, firsts + 1, stops)
        self._back, self._on = np.minimum.accumulate(back[::-1])[::-1], np.maximum.accumulate(on)

        self.are_in_order = True
        if timeline is not None:
            lows, highs = timeline.detectors.min(axis=1), timeline.detectors.max(axis=1) + 1
            seen = highs[Options.look_ahead :] - highs[: -Options.look_ahead]
            self.are_in_order = bool((lows[1:] >= highs[:-1]).all() and (seen >= self.reach).all())
            # Other detectors may lie between two rounds' loop checks. A middle round shows whose they are.
            gaps, middle = np.maximum(0, np.append(lows[1:], size) - highs), (len(highs) - 1) // 2
            later = self._likeliest_end(highs[middle], highs[middle] + gaps[middle]) - highs[middle]
            self._ends = (highs + np.minimum(gaps, later)).tolist()

    def __iter__(self) -> Iterator[tuple[int, Round | None]]:
        """Each round, with the boundary at its end."""
        if self._timeline is None:
            ends = self._guessed_ends() if self._stated is None else self._ends_among(self._stated)
            return ((end, None) for end in ends)
        return ((self._ends[layer] + offset, (layer, offset)) for layer, offset in self._timeline)

    def samples(self) -> list[tuple[int, int]]:
        """Ranges of the flat model's detectors, each a few rounds long, that together show every code in it.

        The third coordinate is a block, and one may begin at any time. Its first round is left out, as a
        metacheck that winds round a torus would make the code look narrow.
        """
        if self._stated is None:
            return [(0, 2 * self.reach)]
        firsts = np.unique(self._model.coords[:, 2], return_index=True)[1]
        starts = np.unique(self._stated[np.searchsorted(self._stated, firsts, side="right")])
        return [(start, start + 2 * self.reach) for start in starts.tolist()]

    def _likeliest_end(self, first: int, last: int) -> int:
        """Of these boundaries, one where a coordinate that never falls steps up, if there is such a one.

        Then the least crossed: errors in space cross the middle of a round, and not its end.
        """
        boundaries = np.arange(first, max(first, last) + 1)
        steps = np.diff(self._model.coords, axis=0)
        is_step = np.pad((steps[:, (steps >= 0).all(axis=0)] > 0).any(axis=1), 1)
        return int(boundaries[np.lexsort([self._crossing[boundaries], ~is_step[boundaries]])[0]])

    def _ends_among(self, stated: np.ndarray) -> Iterator[int]:
        yield (end := int(stated[0]))
        while end < self._model.num_true_detectors:
            flat = int(self._model.flat_numbers(end - 1, end)[0]) + 1
            reached = max(int(self._on[flat]), flat + 1)
            yield (end := end + int(stated[np.searchsorted(stated, reached)]) - flat)

    def _guessed_ends(self) -> Iterator[int]:
        """Finds the end of one early round, and goes back and on from there."""
        model, least = self._model, max(1, self.reach // 2)
        first = int(self._on[1])
        early = [self._likeliest_end(first, min(first + self.reach, model.num_detectors) - 1)]
        while 0 < (end := int(self._back[early[0]])) < early[0]:
            early.insert(0, end)
        yield from early
        end = early[-1]
        while end < model.num_true_detectors:
            flat = model.flat_number(end - 1) + 1
            yield (end := end + max(least, int(self._on[flat]) - flat))


def _stated_ends(model: Model) -> np.ndarray | None:
    """The boundaries at which the fourth coordinate steps up, and the last. None unless it counts rounds."""
    if model.coords.shape[1] < 4:
        return None
    steps = np.diff(model.coords[:, 3])
    if not (steps >= 0).all() or not steps.any():
        return None
    return np.append(np.flatnonzero(steps) + 1, model.num_detectors)


def _turns(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """Each detector of a check that has a later one, and that later one."""
    checks = distinct_rows(np.delete(model.coords, 3, axis=1))[1]
    order = np.argsort(checks, kind="stable")
    is_same = checks[order[1:]] == checks[order[:-1]]
    return order[:-1][is_same], order[1:][is_same]
