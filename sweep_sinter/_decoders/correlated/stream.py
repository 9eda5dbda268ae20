"""bp-sweep-correlated on detection events as they arrive."""

import contextlib
import threading
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from sweep_sinter._decoders.correlated.block import Block, Wanted, errors_of, flips_of, stuck_of
from sweep_sinter._decoders.correlated.engine import CorrelatedEngine
from sweep_sinter._jit.lanes import WIDE, pack_lanes, zero_rows
from sweep_sinter._shots.events import blocks
from sweep_sinter._util.arguments import whole_number
from sweep_sinter._util.matrix_arguments import boolean_array
from sweep_sinter._util.sparse import from_pairs


class _Arrivals:
    """The detection events of one block of shots that no window has taken yet."""

    def __init__(self, shots: slice, lanes: int) -> None:
        self._shots, self._lanes = shots, lanes
        self._first, self._rows = 0, zero_rows(0, lanes)

    def add(self, events: np.ndarray, keep_from: int) -> None:
        new = pack_lanes(events[self._shots].T, self._lanes)
        self._first, self._rows = keep_from, np.concatenate([self._rows[keep_from - self._first :], new])

    def feed(self, start: int, out: np.ndarray) -> None:
        out ^= self._rows[start - self._first :][: len(out)]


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
        self._engine, self._lock, self._dem = engine, lock, engine.dem
        self._shots = whole_number("shots", shots, least=0)
        self._parts: list[tuple[_Arrivals, Block]] = []
        driver = engine.driver
        for own, lanes, key, _ in blocks(0, self._shots, driver.seed, min(driver.lanes, WIDE)):
            arrivals = _Arrivals(own, lanes)
            block = driver.new_block(
                own.stop - own.start, lanes, arrivals.feed, key, Wanted.ERRORS, windows=engine.sliding_windows
            )
            self._parts.append((arrivals, block))
        self._arrived = 0  # The detectors that have been given.
        self._trials: list[Block] | None = None
        self._is_finished = self._is_broken = False

    def step(self, events: ArrayLike) -> csr_array:
        """Takes the next k detectors, as booleans (shots, k) for any k. Returns the errors it commits."""
        self._check_running()
        new = boolean_array("events", events, {"shots": self._shots, "the next detectors": None})
        if self._arrived + new.shape[1] > self._dem.num_detectors:
            raise ValueError(
                f"events has {new.shape[1]} detectors, but only {self._dem.num_detectors - self._arrived} of "
                f"the model's {self._dem.num_detectors} are still to come."
            )
        with self._working():
            self._arrived += new.shape[1]
            self._trials = None
            for arrivals, block in self._parts:
                arrivals.add(new, keep_from=block.window.stop)
                self._engine.driver.advance(block, self._arrived)
            committed = self._errors_of(self._blocks)
            for block in self._blocks:
                block.errors.clear()
        return committed

    def finish(self, events: ArrayLike | None = None) -> csr_array:
        """Like `step`, for the last detectors, if any have not been given yet. It ends the stream."""
        self._check_running()
        missing = self._dem.num_detectors - self._arrived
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
        return flips_of(self._blocks, self._dem.num_observables)

    @property
    def pending_predictions(self) -> np.ndarray:
        """Booleans (shots, observables): those that the `pending` errors flip."""
        return flips_of(self._tried(), self._dem.num_observables)

    @property
    def stuck(self) -> np.ndarray:
        """Booleans (shots,): those with detection events for which no explanation was found."""
        if not self._is_finished:
            raise ValueError("Shots are only known to be stuck after finish().")
        return stuck_of(self._blocks)

    @property
    def _blocks(self) -> list[Block]:
        self._check_intact()
        return [block for _, block in self._parts]

    def _tried(self) -> list[Block]:
        if self._trials is None:
            trials = [block.trial() for block in self._blocks]
            with self._lock:
                for trial in trials:
                    if trial.next_window is not None and (start := trial.next_window.start) < self._arrived:
                        self._engine.driver.try_partial(trial, start, self._arrived)
            self._trials = trials
        return self._trials

    def _errors_of(self, own: list[Block]) -> csr_array:
        return from_pairs(*errors_of(own), (self._shots, self._dem.num_errors))

    @contextlib.contextmanager
    def _working(self) -> Iterator[None]:
        """A step that is interrupted leaves some shots a window ahead of the others."""
        with self._lock:
            try:
                yield
            except BaseException:
                self._is_broken = True
                raise

    def _check_intact(self) -> None:
        if self._is_broken:
            raise ValueError("A step of this stream was interrupted. Start another with `stream`.")

    def _check_running(self) -> None:
        self._check_intact()
        if self._is_finished:
            raise ValueError("This stream has finished. Start another with `stream`.")
