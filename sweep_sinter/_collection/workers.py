"""Starts the workers of a run, and sees to it that they stop."""

import contextlib
import math
import signal
import threading
from collections.abc import Iterator
from typing import Any

from sweep_sinter._collection.cluster import dask_pool
from sweep_sinter._collection.local import local_pool
from sweep_sinter._collection.pool import Pool


@contextlib.contextmanager
def open_pool(
    scheduler: Any, num_workers: int | None, max_seconds: float = math.inf, cores: set[int] | None = None
) -> Iterator[Pool]:
    """On Dask if there is a scheduler, and otherwise on this machine. Closing it gives up what still runs."""
    opened = (
        local_pool(num_workers, cores, max_seconds)
        if scheduler is None
        else dask_pool(scheduler, max_seconds)
    )
    with _ended_by_sigterm(), opened as pool:
        yield pool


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
