"""Runs sinter's workers on this machine, and stops with a reason if one of them dies."""

import contextlib
import multiprocessing
import multiprocessing.connection
import os
import threading
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from typing import Any

import sinter

from sweep_sinter._collection.internals import CollectionManager
from sweep_sinter._util.arguments import whole_number

FLUSH_SECONDS = 120  # As in sinter.
NO_MAIN_GUARD = 86  # The exit status of a worker that found itself asked to collect.


def leave_if_starting_worker() -> None:
    """A worker starts by importing the user's script. If that collects, the parent reports it."""
    if getattr(multiprocessing.current_process(), "_inheriting", False):
        os._exit(NO_MAIN_GUARD)


def usable_cores(allowed: Iterable[int] | None) -> set[int]:
    """The cores that this process was given, as by taskset or SLURM, within those `allowed`."""
    given = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set(range(os.cpu_count() or 1))
    wanted = {whole_number("allowed_cpu_affinity_ids", core, least=0) for core in allowed or ()}
    if wanted and not wanted & given:
        raise ValueError(
            f"allowed_cpu_affinity_ids names the cores {sorted(wanted)}, but this process may only use "
            f"{sorted(given)}."
        )
    return wanted & given or given


def default_workers(cores: set[int]) -> int:
    """SLURM may grant a number of cores without tying the job to particular ones."""
    granted = os.environ.get("SLURM_CPUS_PER_TASK", "")
    return min(len(cores), int(granted)) if granted.isdecimal() and int(granted) else len(cores)


def run_locally(
    tasks: Sequence[sinter.Task],
    earlier: Mapping[str, sinter.TaskStats],
    limits: sinter.CollectionOptions,
    workers: int,
    cores: set[int],
    **options: Any,
) -> Generator[sinter.Progress, None, None]:
    """`options` go to sinter's manager."""
    arrived: list[sinter.TaskStats | None] = []
    with CollectionManager(
        tasks=tasks,
        existing_data=dict(earlier),
        collection_options=limits,
        num_workers=workers,
        worker_flush_period=limits.max_batch_seconds or FLUSH_SECONDS,
        progress_callback=arrived.append,
        allowed_cpu_affinity_ids=[],  # sinter would pin the first worker of every run to one core.
        **options,
    ) as manager:
        yield sinter.Progress(new_stats=(), status_message=f"Starting {workers} workers...")
        try:
            with _confined_to(cores):
                manager.start_workers()
        finally:  # If that was interrupted, sinter must not wait for workers that never started.
            manager.worker_states = [w for w in manager.worker_states if w.process and w.process.pid]
        with _watched(manager), _plain_errors():
            manager.start_distributing_work()
            while manager.task_states:
                manager.process_message()
                for stats in filter(None, arrived):
                    yield sinter.Progress(new_stats=(stats,), status_message=manager.status_message())
                arrived.clear()


@contextlib.contextmanager
def _confined_to(cores: set[int]) -> Iterator[None]:
    """Processes that start meanwhile stay on these cores, and the system spreads them among those."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, cores)
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)


@contextlib.contextmanager
def _watched(manager: Any) -> Iterator[None]:
    """sinter would wait for ever for a dead worker's answer. This answers for it, with an error."""
    processes = {state.process.sentinel: state.process for state in manager.worker_states}
    answers = manager.shared_worker_output_queue
    finished = threading.Event()

    def watch() -> None:
        while not finished.is_set():
            for sentinel in multiprocessing.connection.wait(list(processes), timeout=0.2):
                processes[sentinel].join()
                error = ValueError(obituary(processes[sentinel].exitcode))
                answers.put(("stopped_due_to_exception", 0, (None, 0, None, "", error)))
                return

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join(timeout=1)


def obituary(status: int | None) -> str:
    if status == NO_MAIN_GUARD:
        return (
            'Workers import your script, so put the call that starts them under `if __name__ == "__main__":`.'
        )
    return (
        f"A worker died with status {status}, as happens when memory runs out or it cannot import your "
        "script. The rows so far are kept."
    )


@contextlib.contextmanager
def _plain_errors() -> Iterator[None]:
    """sinter wraps a worker's error, with its traceback, in one of its own."""
    try:
        yield
    except (RuntimeError, ValueError) as error:
        if isinstance(error.__cause__, ValueError):
            raise ValueError(str(error.__cause__)) from None
        if str(error).startswith("Same task given twice"):
            raise ValueError("A task was given twice, once with its error model and once without.") from None
        raise
