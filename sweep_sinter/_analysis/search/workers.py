"""Workers that last for a whole search, on this machine or on Dask, so that they keep what they compile."""

import concurrent.futures
import contextlib
import multiprocessing
import queue
import time
from collections.abc import Callable, Iterator
from typing import Any

from sweep_sinter._collection.local import default_workers, obituary, usable_cores
from sweep_sinter._collection.remote import connected
from sweep_sinter._util.arguments import whole_number


class Workers:
    """Calls functions somewhere, and hands back their futures as they finish."""

    def __init__(self, submit: Callable[..., Any], count: Callable[[], int]) -> None:
        self._submit, self._count = submit, count
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()

    @property
    def count(self) -> int:
        """At least 1, so that work waits for a cluster's first worker."""
        return max(1, self._count())

    def start(self, *call: Any) -> Any:
        future = self._submit(*call)
        future.add_done_callback(self._done.put)
        return future

    def next_finished(self, deadline: float, meanwhile: Callable[[], None] = lambda: None) -> Any:
        """None if there is none by the deadline, which is by `time.monotonic`."""
        while True:
            meanwhile()
            try:
                return self._done.get(timeout=0.1)
            except queue.Empty:
                if time.monotonic() > deadline:
                    return None


def worker_count(num_workers: int | None) -> int:
    """For this machine."""
    if num_workers is None:
        return default_workers(usable_cores(None))
    return whole_number("num_workers", num_workers, least=1)


@contextlib.contextmanager
def workers(scheduler: Any, count: int) -> Iterator[Workers]:
    if scheduler is not None:
        with connected(scheduler) as client:
            yield Workers(
                lambda *call: client.submit(*call, pure=False), lambda: sum(client.nthreads().values())
            )
        return
    pool = concurrent.futures.ProcessPoolExecutor(count, multiprocessing.get_context("spawn"))
    try:
        yield Workers(pool.submit, lambda: count)
    except concurrent.futures.BrokenExecutor:
        processes = list(pool._processes.values())
        pool.shutdown()
        raise ValueError(obituary(max(process.exitcode or 0 for process in processes))) from None
    finally:
        for process in list((pool._processes or {}).values()):
            process.kill()
        pool.shutdown(cancel_futures=True)
