"""What runs on a Dask worker. Everything it needs arrives as bytes: there is no shared file system."""

import collections
import pickle
import threading
import time
import zlib

import sinter

from sweep_sinter._collection.internals import fill_in_task

KEPT_SAMPLERS = 12  # A collection seldom returns to an older task, and a search to more than these.

_thread = threading.local()  # A compiled sampler reuses its buffers, so each thread has its own.


def packed(task: sinter.Task, sampler: sinter.Sampler | sinter.Decoder) -> bytes:
    return zlib.compress(pickle.dumps((task, sampler)), 1)


def prepare(job: bytes) -> tuple[str, bytes]:
    """Works out the task's error model, once for the whole cluster. Returns its strong id and the new job."""
    task, sampler = pickle.loads(zlib.decompress(job))
    task = fill_in_task(task)
    return task.strong_id(), packed(task, sampler)


def strong_id(prepared: tuple[str, bytes]) -> str:
    return prepared[0]


def errors_in(stats: sinter.AnonTaskStats, key: str | None) -> int:
    return stats.errors if key is None else stats.custom_counts[key]


def run_batch(
    prepared: tuple[str, bytes], run: str, shots: int, errors: int, error_key: str | None, seconds: float
) -> sinter.AnonTaskStats:
    """Samples until any of the three limits is reached."""
    samplers = vars(_thread).setdefault("samplers", collections.OrderedDict())
    key = run, prepared[0]  # Another run may give the same decoder name other options.
    if key not in samplers:
        task, sampler = pickle.loads(zlib.decompress(prepared[1]))
        samplers[key] = sampler.compiled_sampler_for_task(task)
        if len(samplers) > KEPT_SAMPLERS:
            samplers.popitem(last=False)
    samplers.move_to_end(key)

    total = sinter.AnonTaskStats()
    deadline = time.monotonic() + seconds
    while not total.shots or (
        total.shots < shots and errors_in(total, error_key) < errors and time.monotonic() < deadline
    ):
        stats = samplers[key].sample(shots - total.shots)
        if not stats.shots:
            raise ValueError("The sampler returned no shots.")
        total += stats
    return total
