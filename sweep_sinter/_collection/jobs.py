"""What runs on a worker. Everything it needs arrives as bytes: there is no shared file system."""

import dataclasses
import gc
import pathlib
import pickle
import tempfile
import threading
import zlib
from collections.abc import Callable, Container
from typing import Any, NamedTuple

import sinter

from sweep_sinter._circuits.gates.circuit import GateCircuit
from sweep_sinter._collection import clock
from sweep_sinter._sinter.gates.tasks import gate_strong_id
from sweep_sinter._sinter.internals import fill_in_task

KEPT_SAMPLERS = 12  # A search comes back to about so many tasks.

LOOKING_SHARE = 0.1  # The most of a worker's time that goes to the garbage collector.
scratch_root: str | None = None  # On this machine, a folder that the parent removes at the end.
# By thread, pool and task, the latest last. A sampler reuses its buffers, so each thread has its own.
_kept: dict[tuple[int, str, int], Any] = {}
_next_look = 0.0  # When the garbage collector may run again.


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
    if isinstance(task.circuit, GateCircuit):
        return gate_strong_id(task), packed
    task = fill_in_task(task)
    return task.strong_id(), pack(task, decoder)


def scratch_folder() -> tempfile.TemporaryDirectory:
    """For a decoder that only works on files. The folder lasts as long as this object."""
    return tempfile.TemporaryDirectory(dir=scratch_root)


def kept(pool_id: str, number: int, make: Callable[[], Any]) -> Any:
    """What this thread has made for a pool's task. It keeps only so many."""
    key = threading.get_ident(), pool_id, number
    found = _kept[key] = _kept.pop(key, None) or make()
    for old in [other for other in list(_kept) if other[0] == key[0]][:-KEPT_SAMPLERS]:
        _kept.pop(old, None)
    return found


def release(pool_id: str | None = None, still_needed: Container[int] = ()) -> None:
    """Frees what any thread keeps for a pool's other tasks, or for every pool's."""
    freed = [key for key in list(_kept) if pool_id in (None, key[1]) and key[2] not in still_needed]
    for key in freed:
        _kept.pop(key, None)
    if freed:
        _free_cycles()


def _free_cycles() -> None:
    """A decoder's parts refer to each other, and Python seldom looks for such old cycles.

    Looking takes longer than a small task does. So those, which hold little memory, are freed in groups.
    """
    global _next_look
    if (start := clock.now()) >= _next_look:
        gc.collect()
        _next_look = start + (clock.now() - start) / LOOKING_SHARE


def errors_in(stats: sinter.AnonTaskStats, key: str | None) -> int:
    return stats.errors if key is None else stats.custom_counts[key]


def run_batch(
    prepared: bytes, pool_id: str, number: int, still_needed: Container[int], limits: BatchLimits
) -> sinter.AnonTaskStats:
    """Samples the pool's task with this number, until any limit is reached. Its seconds omit compiling."""

    def compile_sampler() -> tuple[sinter.CompiledSampler, tempfile.TemporaryDirectory]:
        (task, recipe), folder = unpack(prepared), scratch_folder()
        return recipe.compile(task, pathlib.Path(folder.name)), folder

    release(pool_id, still_needed)
    sampler, _folder = kept(pool_id, number, compile_sampler)
    total = sinter.AnonTaskStats()
    deadline, compiled_before = clock.now() + limits.seconds, clock.compile_seconds()
    while not total.shots or (
        total.shots < limits.shots
        and errors_in(total, limits.error_key) < limits.errors
        and clock.now() < deadline
    ):
        stats = sampler.sample(limits.shots - total.shots)
        if not stats.shots:
            raise ValueError("The sampler returned no shots.")
        total += stats
    compiling = clock.compile_seconds() - compiled_before
    return dataclasses.replace(total, seconds=max(0.0, total.seconds - compiling))
