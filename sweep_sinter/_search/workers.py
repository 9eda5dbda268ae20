"""Workers that last for a whole search, on this machine or on Dask, so that they keep what they compile."""

import concurrent.futures
import contextlib
import multiprocessing
from collections.abc import Callable, Iterator
from typing import Any

from sweep_sinter._collection.local import obituary
from sweep_sinter._collection.remote import connected

Submit = Callable[..., Any]  # Calls a function somewhere, and returns a future.


@contextlib.contextmanager
def workers(scheduler: Any, count: int) -> Iterator[tuple[Submit, Callable[[], int]]]:
    """Gives a way to submit work, and a way to ask how many workers there are."""
    if scheduler is not None:
        with connected(scheduler) as client:
            yield lambda *call: client.submit(*call, pure=False), lambda: sum(client.nthreads().values())
        return
    pool = concurrent.futures.ProcessPoolExecutor(count, multiprocessing.get_context("spawn"))
    try:
        yield pool.submit, lambda: count
    except concurrent.futures.BrokenExecutor:
        processes = list(pool._processes.values())
        pool.shutdown()
        raise ValueError(obituary(max(process.exitcode or 0 for process in processes))) from None
    finally:
        for process in list((pool._processes or {}).values()):
            process.kill()
        pool.shutdown(cancel_futures=True)
