"""The pool of workers that `collect`, `search` and `estimate` use, and the loop that feeds it."""

import concurrent.futures
import contextlib
import math
import queue
import signal
import threading
import uuid
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from sweep_sinter._collection import clock
from sweep_sinter._collection.cluster import dask_workers
from sweep_sinter._collection.local import local_workers
from sweep_sinter._collection.workers import Workers

TICK_SECONDS = 0.5
GRACE_SECONDS = 1  # Past max_seconds, for the calls that end then to hand in their results.


class Call(NamedTuple):
    function: Callable[..., Any]  # Runs on a worker.
    args: tuple[Any, ...]
    on_result: Callable[[Any], None]  # Runs in this process.
    subject: str | None = None  # If given, an error of the function becomes a ValueError that names this.


class Pool:
    def __init__(self, workers: Workers, max_seconds: float = math.inf) -> None:
        self.workers = workers
        self.id = uuid.uuid4().hex  # A cluster outlives a run, so workers file what they keep under this.
        self.size = workers.count()
        self._max_seconds, self._start = max_seconds, clock.now()
        self._running: dict[concurrent.futures.Future, Call] = {}
        self._done: queue.SimpleQueue[concurrent.futures.Future] = queue.SimpleQueue()

    @property
    def seconds(self) -> float:
        """Since the pool opened, less the time that this process and the workers spent compiling."""
        return max(0, clock.now() - self._start - self.workers.compile_seconds())

    @property
    def seconds_left(self) -> float:
        return self._max_seconds - self.seconds

    @property
    def slots(self) -> int:
        """How many calls may be under way. Some wait for a cluster's first worker."""
        return max(1, self.size) * self.workers.calls_each

    def run(self, next_call: Callable[[], Call | None]) -> Iterator[None]:
        """Fills each free slot from `next_call`, until it has no more and none runs, or the time is up.

        It yields after each result, and at each tick without one, so that the caller can report or stop.
        """
        while True:
            self.size = self.workers.count()
            while len(self._running) < self.slots and (call := next_call()):
                future = self.workers.submit(call.function, *call.args)
                self._running[future] = call
                future.add_done_callback(self._done.put)
            if not self._running:
                return
            try:
                future = self._done.get(timeout=TICK_SECONDS)
            except queue.Empty:
                if self.seconds_left < -GRACE_SECONDS:
                    return
            else:
                call = self._running.pop(future)
                call.on_result(_result(future, call.subject))
            yield


def _result(future: concurrent.futures.Future, subject: str | None) -> Any:
    error = future.exception()
    if subject and error and not isinstance(error, concurrent.futures.BrokenExecutor):
        raise ValueError(f"{subject} failed. {type(error).__name__}: {error}") from error
    return future.result()


@contextlib.contextmanager
def open_pool(
    scheduler: Any, num_workers: int | None, max_seconds: float = math.inf, cores: set[int] | None = None
) -> Iterator[Pool]:
    """On Dask if there is a scheduler, and otherwise on this machine. Closing it gives up what still runs."""
    if scheduler is None:
        opened = local_workers(num_workers, cores)
    else:
        opened = dask_workers(scheduler, is_timed=max_seconds < math.inf)
    with _ended_by_sigterm(), opened as workers:
        yield Pool(workers, max_seconds)


@contextlib.contextmanager
def _ended_by_sigterm() -> Iterator[None]:
    """By default SIGTERM ends this process alone. As an exception, it stops the workers on its way out."""
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL
    ):
        yield
        return

    def leave(number: int, _: object) -> None:
        signal.signal(number, signal.SIG_IGN)  # A second one must not interrupt the cleaning up.
        raise SystemExit(128 + number)

    signal.signal(signal.SIGTERM, leave)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
