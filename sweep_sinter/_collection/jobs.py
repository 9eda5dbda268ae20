"""What runs on a worker. Everything it needs arrives as bytes: there is no shared file system."""

import collections
import dataclasses
import pathlib
import pickle
import tempfile
import threading
import zlib
from collections.abc import Container
from typing import Any, NamedTuple

import sinter

from sweep_sinter._collection import clock
from sweep_sinter._collection.internals import fill_in_task

KEPT_SAMPLERS = 12  # A search comes back to about so many tasks.

scratch_root: str | None = None  # On this machine, a folder that the parent removes at the end.
_thread = threading.local()  # A compiled sampler reuses its buffers, so each thread has its own.


class BatchLimits(NamedTuple):
    shots: int
    errors: int
    error_key: str | None
    seconds: float


def pack(task: sinter.Task, decoder: object) -> bytes:
    return zlib.compress(pickle.dumps((task, decoder)), 1)


def unpack(packed: bytes) -> tuple[sinter.Task, Any]:
    return pickle.loads(zlib.decompress(packed))


def prepare(packed: bytes) -> tuple[str, bytes]:
    """Adds the task's error model, once for all the workers. Returns its strong id, and packs it again."""
    task, decoder = unpack(packed)
    task = fill_in_task(task)
    return task.strong_id(), pack(task, decoder)


def scratch_folder() -> tempfile.TemporaryDirectory:
    """For a decoder that only works on files. The folder lasts as long as this object."""
    return tempfile.TemporaryDirectory(dir=scratch_root)


def errors_in(stats: sinter.AnonTaskStats, key: str | None) -> int:
    return stats.errors if key is None else stats.custom_counts[key]


def run_batch(
    prepared: bytes, pool_id: str, number: int, still_needed: Container[int], limits: BatchLimits
) -> sinter.AnonTaskStats:
    """Samples the pool's task with this number, until any limit is reached. Its seconds omit compiling."""
    samplers = vars(_thread).setdefault("samplers", collections.OrderedDict())
    for key in [key for key in samplers if key[0] == pool_id and key[1] not in still_needed]:
        del samplers[key]
    key = pool_id, number
    if key not in samplers:
        (task, recipe), folder = unpack(prepared), scratch_folder()
        samplers[key] = recipe.compile(task, pathlib.Path(folder.name)), folder
        if len(samplers) > KEPT_SAMPLERS:
            samplers.popitem(last=False)
    samplers.move_to_end(key)

    total = sinter.AnonTaskStats()
    deadline, compiled_before = clock.now() + limits.seconds, clock.compile_seconds()
    while not total.shots or (
        total.shots < limits.shots
        and errors_in(total, limits.error_key) < limits.errors
        and clock.now() < deadline
    ):
        stats = samplers[key][0].sample(limits.shots - total.shots)
        if not stats.shots:
            raise ValueError("The sampler returned no shots.")
        total += stats
    compiling = clock.compile_seconds() - compiled_before
    return dataclasses.replace(total, seconds=max(0.0, total.seconds - compiling))
