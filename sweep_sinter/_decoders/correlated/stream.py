"""bp-sweep-correlated on detection events as they arrive."""

import copy
import functools
import threading

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from sweep_sinter._decoders.correlated.block import Block, Wanted
from sweep_sinter._decoders.correlated.block_kernel import add_events
from sweep_sinter._decoders.correlated.engine import CorrelatedEngine
from sweep_sinter._util.arguments import whole_number
from sweep_sinter._util.matrix_arguments import boolean_array
from sweep_sinter._util.sparse import mod2


class _Arrivals:
    """The detection events that no window has taken yet, which end at the detector `stop`."""

    def __init__(self, shots: int) -> None:
        self._events: np.ndarray = np.zeros((shots, 0), bool)
        self.stop = 0

    def add(self, events: np.ndarray, keep_from: int) -> None:
        kept = self._events[:, self._events.shape[1] - (self.stop - keep_from) :]
        self._events = np.ascontiguousarray(np.concatenate([kept, events], axis=1))
        self.stop += events.shape[1]

    def feed(self, shots: slice, start: int, out: np.ndarray) -> None:
        add_events(self._events[shots], self._events.shape[1] - (self.stop - start), out)


class BpSweepCorrelatedStream:
    """Shots that are decoded as their detection events arrive. A compiled decoder's `stream` makes one.

    Errors come as a `scipy.sparse.csr_array` of uint8, (shots, errors), with the columns of `decode_batch`.
    It is sparse so that a step costs the same however long the experiment is. No error is committed twice, so
    the sum of what `step` and `finish` return is the whole answer.

    Examples:
        >>> import sweep_sinter
        >>> circuit = sweep_sinter.memory_circuit(size=3, rounds=20, p=0.01)
        >>> decoder = sweep_sinter.BpSweepCorrelatedDecoder(window=1, look_ahead=2)
        >>> stream = decoder.compile_decoder_for_dem(dem=circuit.detector_error_model()).stream(shots=4)
        >>> events = circuit.compile_detector_sampler().sample(4)
        >>> errors = stream.step(events[:, :100]) + stream.step(events[:, 100:]) + stream.finish()
        >>> stream.predictions.shape, stream.stuck.tolist()
        ((4, 1), [False, False, False, False])
    """

    def __init__(self, engine: CorrelatedEngine, lock: threading.Lock, shots: int) -> None:
        self._driver = driver = engine.driver
        self._dem = engine.dem
        self._lock = lock
        self._shots = whole_number("shots", shots, least=0)
        self._arrivals = _Arrivals(self._shots)
        self._blocks: list[Block] = []
        for start in range(0, self._shots, driver.lanes):
            own = slice(start, min(self._shots, start + driver.lanes))
            feed = functools.partial(self._arrivals.feed, own)
            self._blocks.append(driver.new_block(own.stop - start, feed, Wanted.ERRORS, start))
        self._windows = driver.windows(engine.sliding_windows)
        self._next_window = next(self._windows, None)
        self._no_errors = csr_array((self._shots, self._dem.num_errors), dtype=np.uint8)
        self._rows = np.arange(self._shots + 1)
        self._taken = 0  # The detectors that windows have taken.
        self._trials: list[Block] | None = None
        self._is_finished = self._is_broken = False

    def step(self, events: ArrayLike) -> csr_array:
        """Takes the next k detectors, as booleans (shots, k) for any k. Returns the errors it commits."""
        self._check_running()
        new = boolean_array("events", events, {"shots": self._shots, "the next detectors": None})
        if new.shape[1] > self._missing:
            raise ValueError(
                f"events has {new.shape[1]} detectors, but only {self._missing} of "
                f"the model's {self._dem.num_detectors} are still to come."
            )
        with self._lock:
            self._is_broken = True  # If it is interrupted, some shots are a window ahead of the others.
            self._trials = None
            self._arrivals.add(new, keep_from=self._taken)
            while (window := self._next_window) is not None and window.bounds.stop <= self._arrivals.stop:
                for block in self._blocks:
                    self._driver.decode_window(block, window)
                self._taken = window.bounds.stop
                self._next_window = next(self._windows, None)
            committed = self._errors_of(self._blocks)
            for block in self._blocks:
                block.num_pairs = block.num_committed = 0
            self._is_broken = False
        return committed

    def finish(self, events: ArrayLike | None = None) -> csr_array:
        """Like `step`, for the last detectors, if any have not been given yet. It ends the stream."""
        self._check_running()
        missing = self._missing
        if events is None and missing:
            raise ValueError(
                f"{missing} of the model's {self._dem.num_detectors} detectors are still to come. Give them "
                "to step or to finish as events, or read `pending` for the best explanation so far."
            )
        last = np.zeros((self._shots, 0), bool) if events is None else events
        shape = {"shots": self._shots, "the detectors that are still to come": missing}
        committed = self.step(boolean_array("events", last, shape))
        self._is_finished = True
        return committed

    @property
    def pending(self) -> csr_array:
        """The best explanation so far of the detection events that the committed errors leave.

        Reading it decodes those events, and commits nothing.
        """
        return self._errors_of(self._tried())

    @property
    def predictions(self) -> np.ndarray:
        """Booleans (shots, observables): those that the committed errors flip."""
        self._check_intact()
        return self._flips_of(self._blocks)

    @property
    def pending_predictions(self) -> np.ndarray:
        """Booleans (shots, observables): those that the `pending` errors flip."""
        return self._flips_of(self._tried())

    @property
    def stuck(self) -> np.ndarray:
        """Booleans (shots,): those with detection events for which no explanation was found."""
        if not self._is_finished:
            raise ValueError("Shots are only known to be stuck after finish().")
        return np.concatenate([np.zeros(0, bool), *(block.stuck for block in self._blocks)])

    @property
    def _missing(self) -> int:
        return self._dem.num_detectors - self._arrivals.stop

    def _tried(self) -> list[Block]:
        self._check_intact()
        if self._trials is None:
            trials = [block.trial() for block in self._blocks]
            if (
                self._next_window is not None
                and (start := self._next_window.bounds.start) < self._arrivals.stop
            ):
                window = self._driver.partial_window(start, self._arrivals.stop)
                with self._lock:
                    for trial in trials:
                        self._driver.decode_window(trial, window)
            self._trials = trials
        return self._trials

    def _flips_of(self, blocks: list[Block]) -> np.ndarray:
        count = self._dem.num_observables
        return np.concatenate([np.zeros((0, count), bool), *(block.flips(count) for block in blocks)])

    def _errors_of(self, blocks: list[Block]) -> csr_array:
        """scipy's constructor would take longer than decoding a round, so this fills in an empty matrix."""
        parts = [block.pairs[: block.num_committed] + (block.first_shot, 0) for block in blocks]
        shots, errors = np.concatenate([Block.pairs, *parts]).T
        order = np.lexsort((errors, shots))
        matrix = copy.copy(self._no_errors)
        matrix.indptr = shots[order].searchsorted(self._rows)
        matrix.indices = indices = errors[order]
        matrix.data = np.ones(len(indices), np.uint8)
        return mod2(matrix) if np.count_nonzero(indices[1:] == indices[:-1]) else matrix

    def _check_intact(self) -> None:
        if self._is_broken:
            raise ValueError("A step of this stream was interrupted. Start another with `stream`.")

    def _check_running(self) -> None:
        self._check_intact()
        if self._is_finished:
            raise ValueError("This stream has finished. Start another with `stream`.")
