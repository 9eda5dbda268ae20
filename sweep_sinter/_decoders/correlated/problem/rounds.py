"""Where a model's rounds end. A *boundary* c lies between the detectors c - 1 and c."""

from collections.abc import Iterator

import numpy as np

from sweep_sinter._decoders.correlated.options import Options
from sweep_sinter._dem.flat import Model
from sweep_sinter._recognition.timeline import Timeline

Round = tuple[int, int]  # A layer and an offset, as from a timeline.


class RoundEnds:
    """Without a timeline, a round ends with the last detector that an error of the round before flips.

    An error that spans over twice as many detectors as 99% of them do is long-range, and plays no part.

    Attributes:
        reach: The most detectors that any other error spans.
        are_in_order: Whether the detectors are numbered round by round.
    """

    def __init__(self, model: Model, timeline: Timeline | None) -> None:
        self._model, self._timeline, size = model, timeline, model.num_detectors
        is_local = model.spans <= 2 * np.quantile(np.append(model.spans, 1), 0.99, method="higher")
        firsts, stops = model.first_detectors[is_local], (model.first_detectors + model.spans)[is_local]
        self.reach = int((stops - firsts).max(initial=1))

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
            return ((end, None) for end in self._ends_by_errors())
        return ((self._ends[layer] + offset, (layer, offset)) for layer, offset in self._timeline)

    def _likeliest_end(self, first: int, last: int) -> int:
        """Of these boundaries, one where a coordinate that never falls steps up, if there is such a one.

        Then the least crossed: errors in space cross the middle of a round, and not its end.
        """
        boundaries = np.arange(first, max(first, last) + 1)
        steps = np.diff(self._model.coords, axis=0)
        is_step = np.pad((steps[:, (steps >= 0).all(axis=0)] > 0).any(axis=1), 1)
        return int(boundaries[np.lexsort([self._crossing[boundaries], ~is_step[boundaries]])[0]])

    def _ends_by_errors(self) -> Iterator[int]:
        """Finds the end of one early round, and goes back and on from there."""
        model, least = self._model, max(1, self.reach // 2)
        first = int(self._on[1])
        early = [self._likeliest_end(first, min(first + self.reach, model.num_detectors) - 1)]
        while 0 < (end := int(self._back[early[0]])) < early[0]:
            early.insert(0, end)
        yield from early
        end = early[-1]
        while end < model.num_true_detectors:
            flat = int(model.flat_numbers(end - 1, end)[0]) + 1
            yield (end := end + max(least, int(self._on[flat]) - flat))
