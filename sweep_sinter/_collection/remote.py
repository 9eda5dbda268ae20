"""Runs tasks on a Dask cluster."""

import concurrent.futures
import contextlib
import sys
import time
from collections.abc import Generator, Iterator, Mapping, Sequence
from typing import Any

import sinter

from sweep_sinter._collection.feeder import WAITING, Feeder
from sweep_sinter._collection.internals import MuxSampler, RampThrottledSampler
from sweep_sinter._collection.tasks import Decoders

CONNECT_SECONDS = 10


def sampler_named(
    name: str,
    known: Decoders,
    max_batch_size: int | None = None,
    count_observable_error_combos: bool = False,
    count_detection_events: bool = False,
) -> sinter.Sampler:
    """What sinter would give a worker, but holding only the one decoder."""
    sampler = MuxSampler(
        custom_decoders={name: known[name]} if name in known else {},
        tmp_dir=None,
        count_observable_error_combos=count_observable_error_combos,
        count_detection_events=count_detection_events,
    )
    return RampThrottledSampler(sampler, target_batch_seconds=1, max_batch_shots=max_batch_size or 1024)


def run_on_cluster(
    client: Any,
    tasks: Sequence[sinter.Task],
    earlier: Mapping[str, sinter.TaskStats],
    limits: sinter.CollectionOptions,
    *,
    custom_decoders: Decoders,
    custom_error_count_key: str | None,
    **counting: bool,
) -> Generator[sinter.Progress, None, None]:
    samplers = {
        task.decoder: sampler_named(task.decoder, custom_decoders, limits.max_batch_size, **counting)
        for task in tasks
    }
    yield from Feeder(client, tasks, samplers, dict(earlier), custom_error_count_key)


@contextlib.contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise ValueError("A scheduler needs Dask. In the checkout, run: pip install '.[cluster]'") from None
    with contextlib.ExitStack() as stack:
        client = scheduler
        if not isinstance(scheduler, distributed.Client):
            try:
                client = distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError, TypeError, RuntimeError) as error:
                raise ConnectionError(
                    f"Cannot reach a Dask scheduler at {scheduler} ({error}). Check the address, such as "
                    "tcp://HOST:8786, and that `dask scheduler` is running there."
                ) from error
            stack.callback(client.close)
        try:
            yield client
        except (concurrent.futures.CancelledError, distributed.comm.CommClosedError) as error:
            raise ConnectionError(
                f"The scheduler dropped the run ({error}). Run the same command again to resume."
            ) from error


def shown_in_one_line(updates: Iterator[sinter.Progress]) -> Iterator[sinter.Progress]:
    """On a terminal the status rewrites one line. In a log it gets a line every ten seconds."""
    pause, start, end = (0.2, "\r\x1b[K", "") if sys.stderr.isatty() else (10, "", "\n")
    message, shown = "", -float("inf")
    try:
        for progress in updates:
            yield progress
            is_news = (WAITING in message) != (WAITING in progress.status_message)
            message = progress.status_message
            if is_news or time.monotonic() - shown > pause:
                shown = time.monotonic()
                print(start + message, end=end, file=sys.stderr, flush=True)
    finally:
        print(start + message, file=sys.stderr, flush=True)
