"""Workers on this machine. They end with the run, and the run stops with a reason if one of them dies."""

import concurrent.futures
import contextlib
import multiprocessing
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator
from typing import Any

from sweep_sinter._collection import clock, jobs
from sweep_sinter._collection.pool import Call, Pool
from sweep_sinter._util.arguments import whole_number

NO_MAIN_GUARD = 86  # The exit status of a worker that found itself asked to collect.
REPORT_SECONDS = 0.05  # Between a worker's reports of its compile time.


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


class LocalPool(Pool):
    _executor: Any  # Before Python 3.14, only its private attributes can stop a busy worker.

    def __init__(self, count: int, cores: set[int], folder: str, max_seconds: float) -> None:
        context = multiprocessing.get_context("spawn")
        compile_seconds = context.RawValue("d")
        start = _start_worker, (compile_seconds, folder)
        super().__init__(concurrent.futures.ProcessPoolExecutor(count, context, *start), count, max_seconds)
        self._cores, self._compile_seconds = cores, compile_seconds
        self._processes = self._executor._processes

    def _submit(self, call: Call) -> concurrent.futures.Future:
        with _confined_to(self._cores):  # A worker starts when it is first needed.
            return super()._submit(call)

    def _check_workers(self) -> None:
        if self.exit_statuses():  # The executor misses a worker that dies halfway through its answer.
            raise concurrent.futures.BrokenExecutor

    def exit_statuses(self) -> list[int]:
        return [process.exitcode for process in self._processes.values() if process.exitcode is not None]

    def close(self) -> None:
        for process in self._processes.values():
            process.kill()
        self._executor._result_queue._writer.close()  # Or it would wait for the rest of a cut-off answer.
        self._executor.shutdown(cancel_futures=True)


@contextlib.contextmanager
def local_pool(num_workers: int | None, cores: set[int] | None, max_seconds: float) -> Iterator[Pool]:
    cores = cores or usable_cores(None)
    with tempfile.TemporaryDirectory() as folder:
        pool = LocalPool(num_workers or default_workers(cores), cores, folder, max_seconds)
        try:
            with contextlib.closing(pool):
                yield pool
        except concurrent.futures.BrokenExecutor:
            raise ValueError(_cause_of_death(pool.exit_statuses())) from None


def _start_worker(compile_seconds: Any, folder: str) -> None:
    """Runs in each new worker. `compile_seconds` is in memory that they all share with their parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent hears Ctrl-C too, and stops the workers.
    jobs.scratch_root = folder
    parent = multiprocessing.parent_process()
    assert parent is not None

    def watch() -> None:
        while parent.is_alive():
            compile_seconds.value = max(compile_seconds.value, clock.watch_compile_seconds())
            parent.join(REPORT_SECONDS)
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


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


def _cause_of_death(statuses: list[int]) -> str:
    if NO_MAIN_GUARD in statuses:
        return (
            'Workers import your script, so put the call that starts them under `if __name__ == "__main__":`.'
        )
    # Once one has died, the others are stopped with SIGTERM or SIGKILL.
    status = min(statuses, key=lambda status: (status in (-15, -9), -status), default=None)
    return (
        f"A worker died with status {status}, as happens when memory runs out or it cannot import your "
        "script. The rows so far are kept."
    )
