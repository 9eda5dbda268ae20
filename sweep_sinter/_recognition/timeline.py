"""The rounds of the true model, in terms of the few layers that the flat model holds."""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from sweep_sinter._dem.flat import Model


class IrregularLoop(Exception):
    """A loop's iterations are not whole rounds that repeat, so it has to be unrolled."""


@dataclasses.dataclass(frozen=True)
class Run:
    layers: range
    offset: int  # Added to the layers' detector numbers,
    repetitions: int = 1
    stride: int = 0  # and this again for each repetition.


@dataclasses.dataclass(frozen=True, eq=False)
class Timeline:
    detectors: np.ndarray  # (layers, checks)
    runs: Sequence[Run]

    def __len__(self) -> int:
        """The number of syndromes: the noisy rounds, and the perfect one."""
        return sum(len(run.layers) * run.repetitions for run in self.runs)

    def __iter__(self) -> Iterator[tuple[int, int]]:
        """(layer, offset) for each round. Its true detectors are `detectors[layer] + offset`."""
        for run in self.runs:
            for repetition in range(run.repetitions):
                for layer in run.layers:
                    yield layer, run.offset + repetition * run.stride


def timeline(model: Model, detectors: np.ndarray) -> Timeline:
    """Finds the layers that stand for each fold's skipped iterations."""
    low, high = detectors.min(axis=1), detectors.max(axis=1)
    runs = []
    done = offset = 0
    for fold in model.folds:
        inside = np.flatnonzero((low >= fold.start) & (high < fold.stop))
        if not len(inside) or inside[0] < done:
            raise IrregularLoop
        first = int(inside[0])
        later = np.flatnonzero((detectors[first:] == detectors[first] + fold.stride).all(axis=1))
        if not len(later):
            raise IrregularLoop
        stop = first + int(later[0])
        repeats = np.array_equal(detectors[stop : 2 * stop - first], detectors[first:stop] + fold.stride)
        if not repeats or high[:stop].max() >= fold.stop or low[first:].min() < fold.start:
            raise IrregularLoop
        runs.append(Run(range(done, first), offset))
        runs.append(Run(range(first, stop), offset, fold.skipped + 1, fold.stride))
        done = stop
        offset += fold.stride * fold.skipped
    return Timeline(detectors, [*runs, Run(range(done, len(detectors)), offset)])
