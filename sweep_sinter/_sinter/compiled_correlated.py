"""bp-sweep-correlated, compiled for one model: predictions, confidence, errors and streams."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from sweep_sinter._decoders.correlated.engine import CorrelatedEngine
from sweep_sinter._decoders.correlated.stream import BpSweepCorrelatedStream
from sweep_sinter._dem.parse import ParsedDem
from sweep_sinter._jit.lanes import NARROW
from sweep_sinter._shots.events import check_events
from sweep_sinter._sinter.compiled import CompiledDecoder
from sweep_sinter._util.arguments import true_or_false
from sweep_sinter._util.matrix_arguments import boolean_array, number_array

MOST_NAMED = 5  # Stuck shots, in a message.


class CompiledCorrelatedDecoder(CompiledDecoder[CorrelatedEngine]):
    """The model's *errors* are the columns of the check matrix, or those of `dem.flattened()` in order."""

    _least_part = NARROW

    def __init__(
        self,
        dem: ParsedDem,
        engine_for: Callable[[ParsedDem], CorrelatedEngine],
        on_stuck: str,
        min_confidence: float | None,
    ) -> None:
        super().__init__(functools.partial(engine_for, dem), dem.num_detectors, on_stuck)
        self._num_errors = dem.num_errors
        self._syndrome_shape = {"detectors": dem.num_detectors}
        self._min_confidence = min_confidence
        self._needs_events = min_confidence is not None

    def decode(
        self, syndrome: ArrayLike, *, priors: ArrayLike | None = None, return_stuck: bool = False
    ) -> np.ndarray | tuple[np.ndarray, bool]:
        """`decode_batch` for one syndrome, of shape (detectors,). It returns errors of shape (errors,)."""
        syndromes = boolean_array("syndrome", syndrome, self._syndrome_shape)[None]
        true_or_false("return_stuck", return_stuck)
        soft = None if priors is None else self._checked_priors(priors, {})
        errors = np.zeros((1, self._num_errors), np.uint8)
        with self._engines.lock:
            stuck = self._engines.first.decode_to_errors(syndromes, soft, errors)
        if return_stuck:
            return errors[0], bool(stuck[0])
        if stuck[0]:
            raise _unexplained(stuck)
        return errors[0]

    def decode_batch(
        self,
        syndromes: ArrayLike,
        *,
        priors: ArrayLike | None = None,
        return_stuck: bool = False,
        threads: int = 1,
    ) -> np.ndarray | tuple[np.ndarray, np.ndarray]:
        """Finds a likely set of errors that explains each syndrome.

        Args:
            syndromes: Booleans, or the integers 0 and 1, (shots, detectors).
            priors: Probabilities in place of the model's: one number, (errors,) or (shots, errors).
            return_stuck: Whether to return which shots have no explanation, and not raise a ValueError.
            threads: How many share the shots. The answers do not depend on it.

        Returns:
            uint8, (shots, errors), with a 1 for each error of the set. With `return_stuck`, also booleans
            (shots,). The errors of a stuck shot do not give its syndrome.
        """
        checked = boolean_array("syndromes", syndromes, {"shots": None, "detectors": self._num_detectors})
        true_or_false("return_stuck", return_stuck)
        errors = np.zeros((len(checked), self._num_errors), np.uint8)
        soft = None if priors is None else self._checked_priors(priors, {"(shots, errors)": errors.shape})

        def work(engine: CorrelatedEngine, part: slice) -> tuple[np.ndarray]:
            own = soft if soft is None or len(soft) == 1 else soft[part]
            return (engine.decode_to_errors(checked[part], own, errors[part], part.start),)

        (stuck,) = self._engines.run(work, len(checked), threads)
        if return_stuck:
            return errors, stuck
        if stuck.any():
            raise _unexplained(stuck)
        return errors

    def _checked_priors(self, priors: ArrayLike, other_shapes: dict[str, tuple[int, ...]]) -> np.ndarray:
        """One row, or one for each shot."""
        soft = number_array(
            "priors", priors, {"one number": (), "(errors,)": (self._num_errors,), **other_shapes}
        )
        return soft if soft.ndim == 2 else np.full((1, self._num_errors), soft)

    def stream(self, shots: int = 1) -> BpSweepCorrelatedStream:
        """Starts to decode so many shots as their detection events arrive."""
        return BpSweepCorrelatedStream(self._engine, self._engines.lock, shots)

    def decode_with_confidence(
        self, *, bit_packed_detection_event_data: np.ndarray, threads: int = 1
    ) -> tuple[np.ndarray, np.ndarray]:
        """Predicts observable flips, and says how sure each prediction is.

        Args:
            bit_packed_detection_event_data: uint8, (shots, ceil(detectors / 8)), little-endian bits.
            threads: As for `decode_batch`.

        Returns:
            The predictions, as uint8, (shots, ceil(observables / 8)), with no byte for discards. And the
            confidence, as float64, (shots,): decibels from 0 to 100, where more is surer. Up to 60, it is
            the likelihood ratio to the best competing logical class that was found.
        """
        flips, _, decibels = self._decode_with_confidence(bit_packed_detection_event_data, threads)
        return np.packbits(flips, axis=1, bitorder="little"), decibels

    def _decode_with_confidence(self, events: np.ndarray, threads: int = 1) -> tuple[np.ndarray, ...]:
        check_events(events, self._num_detectors)
        events = np.asarray(events)
        return self._engines.run(
            lambda engine, part: engine.decode_with_confidence(events[part]), len(events), threads
        )

    def _decode_with_errors(
        self, events: np.ndarray, first_shot: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As `_decode`, and then the errors, as booleans."""
        check_events(events, self._num_detectors)
        errors = np.zeros((len(events), self._num_errors), np.uint8)
        with self._engines.lock:
            flips, stuck = self._engine.decode(events, first_shot, errors)
        return flips, stuck, errors.view(bool)

    def _flips_and_discards(self, events: np.ndarray, threads: int) -> tuple[np.ndarray, np.ndarray | None]:
        if self._min_confidence is None:
            return super()._flips_and_discards(events, threads)
        flips, stuck, decibels = self._decode_with_confidence(events, threads)
        return flips, (decibels < self._min_confidence) | (stuck & self._discards_stuck)


def _unexplained(stuck: np.ndarray) -> ValueError:
    shots = np.flatnonzero(stuck).tolist()
    named = ", ".join(map(str, shots[:MOST_NAMED])) + ", ..." * (len(shots) > MOST_NAMED)
    which = f"{len(shots)} of the syndromes (rows {named})" if len(stuck) > 1 else "the syndrome"
    return ValueError(
        f"No set of errors that can happen was found to explain {which}. Check that the detection "
        "events come from this model, and that no prior is 0 by mistake. Or pass "
        "return_stuck=True to have such shots marked."
    )
