"""The numbers in `dem.flattened()` of the errors that begin in a window."""

import functools

import numpy as np

from sweep_sinter._decoders.correlated.problem.windows import WindowBounds
from sweep_sinter._dem.flat import Model

KEPT_PLACES = 8  # A loop's iteration seldom holds more rounds.


class ErrorNumbers:
    """A window inside a loop has the numbers of one in its first iteration, plus an offset."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._between = functools.lru_cache(KEPT_PLACES)(self._new_numbers)

    def _new_numbers(self, start: int, stop: int) -> np.ndarray:
        return self._model.true_errors(*self._model.beginning_between(start, stop)).astype(np.int64)

    def __call__(self, window: WindowBounds) -> tuple[np.ndarray, int]:
        shift = 0
        for fold in self._model.folds:
            iterations = (window.start - shift - fold.start) // fold.stride
            shift += fold.stride * fold.skipped
            if iterations >= 0 and window.stop <= fold.start + fold.stride + shift:
                moved = iterations * fold.stride
                return self._between(window.start - moved, window.stop - moved), iterations * fold.errors
        return self._between(window.start, window.stop), 0
