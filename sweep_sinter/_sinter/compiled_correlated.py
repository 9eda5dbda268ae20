"""bp-sweep-correlated, compiled for one model: predictions, confidence, errors and streams."""

import functools
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from sweep_sinter._decoders.correlated.block import Wanted, dense_errors_of, flips_of, stuck_of
from sweep_sinter._decoders.correlated.engine import CorrelatedEngine
from sweep_sinter._decoders.correlated.soft_priors import SoftEngine
from sweep_sinter._decoders.correlated.stream import BpSweepCorrelatedStream
from sweep_sinter._dem.parse import ParsedDem
from sweep_sinter._shots.events import check_events
from sweep_sinter._sinter.compiled import CompiledDecoder
from sweep_sinter._util.arguments import true_or_false
from sweep_sinter._util.matrix_arguments import boolean_array, number_array

MOST_NAMED = 5  # Stuck shots, in a message.


class CompiledCorrelatedDecoder(CompiledDecoder):
    """The model's *errors* are the columns of the check matrix, or those of `dem.flattened()` in order."""

    def __init__(
        self,
        dem: ParsedDem,
        engine_for: Callable[..., CorrelatedEngine],
        on_stuck: str,
        min_confidence: float | None,
    ) -> None:
        self._correlated, self._min_confidence = engine_for(dem), min_confidence
        self._soft = functools.cache(lambda: SoftEngine(dem, self._correlated, engine_for))
        self._needs_events = min_confidence is not None
        super().__init__(self._correlated, dem, on_stuck)

    def decode(
        self, syndrome: ArrayLike, *, priors: ArrayLike | None = None, return_stuck: bool = False
    ) -> np.ndarray | tuple[np.ndarray, bool]:
        """`decode_batch` for one syndrome, of shape (detectors,). It returns errors of shape (errors,)."""
        checked = boolean_array("syndrome", syndrome, {"detectors": self._num_detectors})
        shapes = {"one number": (), "(errors,)": (self._correlated.dem.num_errors,)}
        errors, stuck = self._errors(checked[None], priors, shapes, return_stuck)
        return (errors[0], bool(stuck[0])) if return_stuck else errors[0]

    def decode_batch(
        self, syndromes: ArrayLike, *, priors: ArrayLike | None = None, return_stuck: bool = False
    ) -> np.ndarray | tuple[np.ndarray, np.ndarray]:
        """Finds a likely set of errors that explains each syndrome.

        Args:
            syndromes: Booleans, or the integers 0 and 1, (shots, detectors).
            priors: Probabilities in place of the model's: one number, (errors,) or (shots, errors).
            return_stuck: Whether to return which shots have no explanation, and not raise a ValueError.

        Returns:
            uint8, (shots, errors), with a 1 for each error of the set. With `return_stuck`, also booleans
            (shots,). The errors of a stuck shot do not give its syndrome.
        """
        checked = boolean_array("syndromes", syndromes, {"shots": None, "detectors": self._num_detectors})
        count = self._correlated.dem.num_errors
        shapes = {"one number": (), "(errors,)": (count,), "(shots, errors)": (len(checked), count)}
        errors, stuck = self._errors(checked, priors, shapes, return_stuck)
        return (errors, stuck) if return_stuck else errors

    def _errors(
        self,
        syndromes: np.ndarray,
        priors: ArrayLike | None,
        shapes: Mapping[str, tuple[int, ...]],
        return_stuck: bool,
    ) -> tuple[np.ndarray, np.ndarray]:
        may_be_stuck = true_or_false("return_stuck", return_stuck)
        soft = None if priors is None else number_array("priors", priors, shapes)
        if soft is not None and soft.ndim < 2:
            soft = np.full((1, self._correlated.dem.num_errors), soft)
        with self._lock:
            if soft is None:
                errors, stuck = self._correlated.decode_to_errors(syndromes)
            else:
                errors, stuck = self._soft().decode(syndromes, soft)
        if not may_be_stuck and np.count_nonzero(stuck):
            shots = np.flatnonzero(stuck).tolist()
            named = ", ".join(map(str, shots[:MOST_NAMED])) + ", ..." * (len(shots) > MOST_NAMED)
            which = f"{len(shots)} of the syndromes (rows {named})" if len(stuck) > 1 else "the syndrome"
            raise ValueError(
                f"No set of errors that can happen was found to explain {which}. Check that the detection "
                "events come from this model, and that no prior is 0 by mistake. Or pass "
                "return_stuck=True to have such shots marked."
            )
        return errors, stuck

    def stream(self, shots: int = 1) -> BpSweepCorrelatedStream:
        """Starts to decode so many shots as their detection events arrive."""
        return BpSweepCorrelatedStream(self._correlated, self._lock, shots)

    def decode_with_confidence(
        self, *, bit_packed_detection_event_data: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Predicts observable flips, and says how sure each prediction is.

        Args:
            bit_packed_detection_event_data: uint8, (shots, ceil(detectors / 8)), little-endian bits.

        Returns:
            The predictions, as uint8, (shots, ceil(observables / 8)), with no byte for discards. And the
            confidence, as float64, (shots,): decibels from 0 to 100, where more is surer. Up to 60, it is
            the likelihood ratio to the best competing logical class that was found.
        """
        flips, _, decibels = self._decode_with_confidence(bit_packed_detection_event_data)
        return np.packbits(flips, axis=1, bitorder="little"), decibels

    def _decode_with_confidence(self, events: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        check_events(events, self._num_detectors)
        with self._lock:
            return self._correlated.decode_with_confidence(np.asarray(events))

    def _decode_with_errors(
        self, events: np.ndarray, first_shot: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As `_decode`, and then the errors, as booleans."""
        check_events(events, self._num_detectors)
        with self._lock:
            done = self._correlated.driver.decode(events, Wanted.ERRORS, first_shot)
        dem = self._correlated.dem
        return (
            flips_of(done, dem.num_observables),
            stuck_of(done),
            dense_errors_of(done, dem.num_errors).view(bool),
        )

    def _flips_and_discards(self, events: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        if self._min_confidence is None:
            return super()._flips_and_discards(events)
        flips, stuck, decibels = self._decode_with_confidence(events)
        return flips, (decibels < self._min_confidence) | (stuck & self._discards_stuck)
