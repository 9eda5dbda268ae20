"""A flat model that stands for a folded one: each long loop is run just often enough to settle."""

import dataclasses
import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._dem.parse import DemBlock, Loop, ParsedDem, check_size, join
from sweep_sinter._util.gf2 import members
from sweep_sinter._util.sparse import (
    distinct_values,
    from_rows,
    in_ranges,
    reduce_rows,
    row_codes,
    row_weights,
    transposed,
)

MOST_UNMENTIONED = 10**6
MOST_SHOWN = 40  # Detectors of one mechanism, in a message.


@dataclasses.dataclass(frozen=True)
class Fold:
    """Where iterations of a loop were left out.

    The flat model's detectors from `start` to `stop`, and the mechanisms that touch them, come from
    the loop's body alone. They recur every `stride` detectors, `skipped` more times in the true model.
    """

    start: int
    stop: int
    stride: int
    skipped: int
    errors: int  # In one iteration, with those of probability 0.


@dataclasses.dataclass(frozen=True)
class DetectorRange:
    """The flat model's detectors from `start` to `stop`, and the mechanisms that begin there.

    In the true model they come `shift` later, and then again right after themselves, `repetitions` in all.
    """

    start: int
    stop: int
    shift: int
    repetitions: int


@dataclasses.dataclass(frozen=True, eq=False)
class Components:
    """Error mechanisms, or the components into which they are decomposed, as by `^` in a DEM."""

    mechanisms: np.ndarray  # (components,)
    symptoms: csr_array  # (components, detectors)
    flips: np.ndarray  # (components,): the observables flipped, as a bit mask

    def of(self, mechanisms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For every component of these mechanisms: its mechanism's place among them, and its own number."""
        order, owners = self._by_mechanism
        places, entries = in_ranges(*np.searchsorted(owners, [mechanisms, mechanisms + 1]))
        return places, order[entries]

    @functools.cached_property
    def _by_mechanism(self) -> tuple[np.ndarray, np.ndarray]:
        order = np.argsort(self.mechanisms, kind="stable")
        return order, self.mechanisms[order]

    def where(self, chosen: np.ndarray) -> "Components":
        rows = np.flatnonzero(chosen)
        return Components(self.mechanisms[rows], self.symptoms[rows], self.flips[rows])

    def seen_by(self, is_kept: np.ndarray, observables: int | None = None) -> "Components":
        """With only some detectors, which keep their numbers, and some observables. None is left empty."""
        symptoms = self.symptoms.copy()
        symptoms.data = is_kept[symptoms.indices].astype(np.uint8)
        symptoms.eliminate_zeros()
        flips = self.flips if observables is None else self.flips & observables
        return Components(self.mechanisms, symptoms, flips).where(row_weights(symptoms))


@dataclasses.dataclass(frozen=True, eq=False)
class Model:
    """Its mechanisms are those that can happen."""

    probabilities: np.ndarray  # (mechanisms,)
    symptoms: csr_array  # (mechanisms, detectors)
    flips: np.ndarray  # (mechanisms,): the observables flipped, as a bit mask
    numbers: np.ndarray  # (mechanisms,): their places among the errors of the flat model, of any probability
    first_detectors: np.ndarray  # (mechanisms,): the lowest, or if there is none, the first of its block
    coords: np.ndarray  # (detectors, dimension), NaN where not given
    folds: Sequence[Fold]
    decomposed: Components | None  # If the model has any `^`: all its components, mechanism by mechanism.

    @property
    def whole(self) -> Components:
        return Components(np.arange(len(self.flips)), self.symptoms, self.flips)

    @property
    def num_detectors(self) -> int:
        return self.symptoms.shape[1]

    @property
    def num_true_detectors(self) -> int:
        return self.num_detectors + sum(fold.stride * fold.skipped for fold in self.folds)

    def where(self, chosen: np.ndarray) -> "Model":
        """With only these mechanisms, which are not decomposed."""
        rows = np.flatnonzero(chosen)
        own = self.probabilities, self.symptoms, self.flips, self.numbers, self.first_detectors
        probabilities, symptoms, flips, numbers, firsts = (array[rows] for array in own)
        return Model(probabilities, symptoms, flips, numbers, firsts, self.coords, self.folds, None)

    def true_numbers(self, detectors: np.ndarray) -> np.ndarray:
        """Detector numbers in the true model. Those inside a fold come before the skipped iterations."""
        moves = (np.where(detectors >= fold.stop, fold.stride * fold.skipped, 0) for fold in self.folds)
        return detectors.astype(np.int64) + sum(moves)

    def name(self, detector: int) -> str:
        return f"D{self.true_numbers(np.array([detector]))[0]}"

    @functools.cached_property
    def spans(self) -> np.ndarray:
        """How many detectors each mechanism spans, from its first to its last. It is at least 1."""
        last = reduce_rows(np.maximum, self.symptoms, np.arange(self.num_detectors))
        return np.maximum(last - self.first_detectors, 0) + 1

    @property
    def reach(self) -> int:
        return int(self.spans.max(initial=1))

    @functools.cached_property
    def is_copy(self) -> np.ndarray:
        """For each detector, whether the same mechanisms flip an earlier one."""
        codes = row_codes(transposed(self.symptoms))
        first, place = distinct_values(codes)
        return (first[place] < np.arange(len(codes))) & (codes != 0)

    def flat_numbers(self, start: int, stop: int) -> np.ndarray:
        """The detector that stands for each true one in this range."""
        return np.concatenate([np.arange(low, high) for low, high, _ in self._overlaps(start, stop)])

    def flat_number(self, detector: int) -> int:
        return next(self._overlaps(detector, detector + 1))[0]

    def _overlaps(self, start: int, stop: int) -> Iterator[tuple[int, int, int]]:
        """These true detectors as ranges of flat ones, each with what to add to their numbers."""
        for interval in self.detector_ranges:
            length = max(1, interval.stop - interval.start)
            first = max(0, (start - interval.start - interval.shift) // length)
            end = min(interval.repetitions, -((interval.start + interval.shift - stop) // length))
            for shift in range(interval.shift + first * length, interval.shift + end * length, length):
                yield max(interval.start, start - shift), min(interval.stop, stop - shift), shift

    @functools.cached_property
    def detector_ranges(self) -> list[DetectorRange]:
        """They cover the true model's detectors, in order."""
        ranges, done, shift = [], 0, 0
        for fold in self.folds:
            ranges.append(DetectorRange(done, fold.start, shift, 1))
            done = fold.start + fold.stride
            ranges.append(DetectorRange(fold.start, done, shift, fold.skipped + 1))
            shift += fold.stride * fold.skipped
        return [*ranges, DetectorRange(done, self.num_detectors, shift, 1)]

    def beginning_between(self, start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        """The true model's mechanisms whose first detector lies in this range, in that order.

        For each, returns which mechanism it is, and what to add to that one's detector numbers.
        """
        order, firsts = self._by_first_detector
        parts = [(order[:0], 0)]
        for low, high, shift in self._overlaps(start, stop):
            parts.append((order[np.searchsorted(firsts, low) : np.searchsorted(firsts, high)], shift))
        lengths = [len(part) for part, _ in parts]
        check_size(sum(lengths))
        return np.concatenate([part for part, _ in parts]), np.repeat([shift for _, shift in parts], lengths)

    def true_errors(self, mechanisms: np.ndarray, shifts: np.ndarray) -> np.ndarray:
        """The places among the errors of `dem.flattened()` of what `beginning_between` returns."""
        numbers = self.numbers[mechanisms]
        for fold in self.folds:
            iterations = np.minimum(shifts // fold.stride, fold.skipped)
            numbers, shifts = numbers + iterations * fold.errors, shifts - iterations * fold.stride
        return numbers

    @functools.cached_property
    def _by_first_detector(self) -> tuple[np.ndarray, np.ndarray]:
        order = np.argsort(self.first_detectors, kind="stable")
        return order, self.first_detectors[order]

    def phase(self, start: int, stop: int) -> int:
        """The start of the earliest range of true detectors that is known to have the same mechanisms."""
        for interval in self.detector_ranges:
            first, length = interval.start + interval.shift, interval.stop - interval.start
            if first <= start < stop <= first + length * interval.repetitions:
                return first + (start - first) % length
        return start

    def true_count(self, detectors: np.ndarray) -> int:
        """How many things in the true model these stand for. Each is given by its lowest detector."""
        return int(self._ranges_of(detectors)[-1].sum())

    def _ranges_of(self, detectors: np.ndarray) -> np.ndarray:
        """(fields of `DetectorRange`, detectors): the range that holds each."""
        table = np.array([dataclasses.astuple(interval) for interval in self.detector_ranges], np.int64)
        return table[np.searchsorted(table[:, 0], detectors, side="right") - 1].T

    def unfold(self, detectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each thing, given by its lowest detector, stands for one or many in the true model.

        For each of those, returns which thing it is, and what to add to that thing's detector numbers.
        """
        starts, stops, shifts, copies = self._ranges_of(detectors)
        check_size(int(copies.sum()))
        things = np.repeat(np.arange(len(detectors)), copies)
        repetitions = np.arange(len(things)) - (np.cumsum(copies) - copies)[things]
        return things, shifts[things] + repetitions * (stops - starts)[things]

    def describe(self, mechanism: int) -> str:
        """The mechanism as it reads in the flattened model."""
        start, stop = self.symptoms.indptr[mechanism : mechanism + 2]
        targets = [f"D{d}" for d in self.true_numbers(self.symptoms.indices[start:stop])]
        if len(targets) > MOST_SHOWN:
            targets[MOST_SHOWN - 1 : -1] = ["..."]
        targets += [f"L{k}" for k in members(int(self.flips[mechanism]))]
        return f"`error({self.probabilities[mechanism]:g}) {' '.join(targets)}`"


def flatten(dem: ParsedDem, *, shorten: bool, span: int = 0) -> Model:
    """With `shorten`, the cost does not depend on how often the outermost loops repeat.

    Each fold is then long enough that any mechanisms of the true model that lie within `span` consecutive
    detectors have a copy in the flat one.
    """
    blocks: list[DemBlock] = []
    folds, numbers, starts = [], [], []
    position = reach = size = errors = 0
    for item in dem.items:
        body, count = (item, 1) if isinstance(item, DemBlock) else (unrolled(item.body), item.repetitions)
        merged = 0
        if not body.shift and count > 1:
            body, count, merged = _repeated_in_place(body, count), 1, count - 1
        if shorten and count > 1 and body.reach:
            # After `lead` iterations, nothing from before the loop reaches the current detectors.
            overhang = max(reach - position, body.reach)
            lead = max(1, math.ceil(overhang / body.shift))
            kept = lead + 2 + math.ceil(span / body.shift)
            if count > kept:
                start, stop = position + lead * body.shift, position + kept * body.shift
                folds.append(Fold(start, stop, body.shift, count - kept, body.num_errors))
                count = kept
        blocks += _copies(body, count)
        size += count * max(len(body.probabilities), len(body.declared))
        check_size(size)
        numbers.append(errors + np.arange(count * body.num_errors))
        starts.append(np.repeat(position + body.shift * np.arange(count), body.num_errors))
        position, errors = position + count * body.shift, errors + (count + merged) * body.num_errors
        if count and body.reach:
            reach = max(reach, position - body.shift + body.reach)
    check_size(reach)
    whole = join(blocks)
    _check_numbering(reach, whole)
    coords = np.full((reach, whole.coords.shape[1]), np.nan)
    coords[whole.declared[::-1]] = whole.coords[::-1]  # As in Stim, the first declaration counts.
    part = whole.symptoms
    symptoms = csr_array((part.data, part.indices, part.indptr), (part.shape[0], reach))
    probabilities, summed, flips, decomposed = _put_together(whole.probabilities, symptoms, whole.flips)
    can_happen = whole.probabilities[~np.isnan(whole.probabilities)] > 0
    firsts = reduce_rows(np.minimum, summed, np.arange(reach), empty=-1)
    firsts = np.where(firsts >= 0, firsts, np.minimum(np.concatenate(starts)[can_happen], max(0, reach - 1)))
    return Model(
        probabilities, summed, flips, np.concatenate(numbers)[can_happen], firsts, coords, folds, decomposed
    )


def _check_numbering(detectors: int, whole: DemBlock) -> None:
    """Each detector costs memory, even if the model says nothing of it."""
    mentions = whole.symptoms.nnz + len(whole.declared)
    if detectors - mentions > MOST_UNMENTIONED:
        raise ValueError(
            f"The model numbers {detectors:,} detectors, but mentions at most {mentions:,}. The limit is "
            f"{MOST_UNMENTIONED:,} that are never mentioned. Number them from zero, with no gaps."
        )


def _put_together(
    probabilities: np.ndarray, symptoms: csr_array, flips: np.ndarray
) -> tuple[np.ndarray, csr_array, np.ndarray, Components | None]:
    """From the components that the blocks list: the same for the mechanisms that can happen, and theirs."""
    is_first = ~np.isnan(probabilities)
    can_happen = (probabilities[is_first] > 0)[np.cumsum(is_first) - 1]
    components = Components(np.cumsum(is_first & can_happen) - 1, symptoms, flips)
    if not can_happen.all():
        components = components.where(can_happen)
        probabilities = probabilities[can_happen]
        is_first = is_first[can_happen]
    if is_first.all():
        return probabilities, components.symptoms, components.flips, None
    firsts = np.flatnonzero(is_first)
    weights = np.add.reduceat(row_weights(components.symptoms), firsts)
    summed = from_rows(components.symptoms.indices, weights, symptoms.shape[1])
    return probabilities[firsts], summed, np.bitwise_xor.reduceat(components.flips, firsts), components


def unrolled(items: Sequence[DemBlock | Loop]) -> DemBlock:
    blocks = []
    for item in items:
        blocks += [item] if isinstance(item, DemBlock) else _copies(unrolled(item.body), item.repetitions)
    check_size(sum(len(block.probabilities) for block in blocks))
    return join(blocks)


def _repeated_in_place(block: DemBlock, count: int) -> DemBlock:
    """A loop that moves no detector numbers on. A mechanism counts if it happens an odd number of times."""
    probabilities = (1 - (1 - 2 * block.probabilities) ** count) / 2
    return dataclasses.replace(block, probabilities=probabilities, coord_shift=count * block.coord_shift)


def _copies(block: DemBlock, count: int) -> list[DemBlock]:
    check_size(count * max(len(block.probabilities), len(block.declared), 100))
    return [block] * count
