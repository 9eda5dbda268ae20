"""Builds the tables for each kind of window once, whether the model's rounds are a loop or written out."""

import functools
import hashlib
from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from sweep_sinter._decoders.correlated.problem.decomposition import Decomposition
from sweep_sinter._decoders.correlated.problem.windows import WindowBounds
from sweep_sinter._util.masks import mask_codes
from sweep_sinter._util.sparse import from_rows, row_codes, row_numbers, row_weights

Tables = TypeVar("Tables")


class WindowTables(Generic[Tables]):
    def __init__(
        self, decomposition: Decomposition, build: Callable[[WindowBounds], Tables], most: int | None = None
    ) -> None:
        """With `most`, it keeps only so many kinds, and drops the oldest."""
        self._decomposition, self._build, self._most = decomposition, build, most
        self._kinds: dict[tuple[int, ...], bytes] = {}
        self._built: dict[bytes, Tables] = {}

    def __call__(self, window: WindowBounds) -> Tables:
        shape = window.cut - window.start, window.stop - window.start, len(window.rounds), window.is_last
        place = self._decomposition.model.phase(window.start, window.stop), *shape
        if place not in self._kinds:  # Windows inside a loop have the same place.
            self._kinds[place] = repr(shape).encode() + self._digest(window)
        if (kind := self._kinds[place]) not in self._built:
            if len(self._built) == self._most:
                del self._built[next(iter(self._built))]
            self._built[kind] = self._build(window)
        return self._built[kind]

    def _digest(self, window: WindowBounds) -> bytes:
        """Of the window's errors and checks, counted from its start."""
        if window.is_last:
            return repr(window.start).encode()
        model = self._decomposition.model
        errors, shifts = model.beginning_between(window.start, window.stop)
        checks = model.flat_numbers(window.start, window.stop)
        parts = [
            *(values[errors] for values in self._error_values),
            model.first_detectors[errors] + shifts - window.start,
            self._decomposition.is_copy[checks],
            self._decomposition.colours[checks],
        ]
        return hashlib.blake2b(b"".join(part.tobytes() for part in parts)).digest()

    @functools.cached_property
    def _error_values(self) -> tuple[np.ndarray, ...]:
        """What sets an error apart, other than where it begins."""
        model = self._decomposition.model
        offsets = model.symptoms.indices - model.first_detectors[row_numbers(model.symptoms)]
        shapes = row_codes(from_rows(offsets, row_weights(model.symptoms), model.reach))
        return shapes, model.probabilities, mask_codes(model.flips)
