"""Keeps a Dask cluster supplied with batches until every task has reached its limits."""

import collections
import dataclasses
import queue
import threading
import time
import uuid
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import sinter

from sweep_sinter._collection import worker
from sweep_sinter._collection.budget import Budget

BATCH_SECONDS = 2
BATCHES_PER_THREAD = 2  # One runs while the next is on its way.
WAITING = "waiting for one to join"


@dataclasses.dataclass(eq=False)
class _Job:
    task: sinter.Task
    prepared: Any  # A future. Dask computes it again if the workers that hold it die.
    strong_id: str = ""
    budget: Budget | None = None

    @property
    def seconds(self) -> float:
        return self.task.collection_options.max_batch_seconds or BATCH_SECONDS


class Feeder:
    """Each task names its decoder and carries its limits."""

    def __init__(
        self,
        client: Any,
        tasks: Sequence[sinter.Task],
        sampler_for: Mapping[str, sinter.Sampler],
        earlier: Mapping[str, sinter.TaskStats],
        error_key: str | None,
    ) -> None:
        self._client, self._sampler_for, self._earlier, self._error_key = (
            client,
            sampler_for,
            earlier,
            error_key,
        )
        self._waiting = collections.deque(tasks)
        self._count = len(tasks)
        self._open: list[_Job] = []
        self._seen: set[str] = set()
        self._under_way: dict[Any, tuple[_Job, int]] = {}  # With the shots reserved, or 0 for a strong id.
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._fetched: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._run = uuid.uuid4().hex
        self._shots = 0

    def __iter__(self) -> Iterator[sinter.Progress]:
        """Yields about once a second or more. A batch is reported once, whatever Dask did to get it."""
        threads: dict[str, int] = {}
        asked = -1.0
        threading.Thread(target=self._fetch, daemon=True).start()
        try:
            while self._waiting or self._open:
                if self._client.status != "running":
                    raise ConnectionError(
                        "The connection to the scheduler was lost. Run the same command again to resume."
                    )
                if time.monotonic() - asked > 1:
                    threads, asked = self._client.nthreads(), time.monotonic()
                self._submit(BATCHES_PER_THREAD * max(1, sum(threads.values())))
                for stats in self._arrivals():
                    yield sinter.Progress(new_stats=stats, status_message=self._status(len(threads)))
        finally:
            self._done.put(None)
            for future in [*self._under_way, *(job.prepared for job in self._open)]:
                future.release()

    def _status(self, workers: int) -> str:
        finished = self._count - len(self._waiting) - len(self._open)
        waiting = "" if workers else f" ({WAITING})"
        return (
            f"{finished} of {self._count} tasks done, {self._shots:,} new shots, {workers} workers{waiting}"
        )

    def _submit(self, slots: int) -> None:
        shares = 1 if self._waiting else slots  # Only the last tasks can leave a worker idle.
        for job in self._open:
            while (
                len(self._under_way) < slots
                and job.budget is not None
                and (shots := job.budget.reserve(shares))
            ):
                limits = shots, job.budget.errors_left, self._error_key, job.seconds
                self._watch(job, shots, worker.run_batch, self._run, *limits)
        while len(self._under_way) < slots and self._waiting:
            task = self._waiting.popleft()
            with warnings.catch_warnings():  # Dask would advise scatter, whose data dies with its worker.
                warnings.filterwarnings("ignore", "Sending large graph")
                prepared = self._client.submit(
                    worker.prepare, worker.packed(task, self._sampler_for[task.decoder]), pure=False
                )
            self._open.append(_Job(task, prepared))
            self._watch(self._open[-1], 0, worker.strong_id)

    def _watch(self, job: _Job, shots: int, function: Any, *args: object) -> None:
        future = self._client.submit(function, job.prepared, *args, pure=False)
        self._under_way[future] = job, shots
        future.add_done_callback(self._done.put)

    def _fetch(self) -> None:
        """On a thread of its own: if a worker dies holding a result, this blocks until another redoes it."""
        while True:
            futures = [self._done.get(), *(self._done.get() for _ in range(self._done.qsize()))]
            if any(future is None for future in futures):
                return
            good = [future for future in futures if future.status != "error"]
            try:
                self._fetched.put((futures, good, self._client.gather(good)))
            except BaseException as error:  # Raised again by the main thread.
                self._fetched.put(error)

    def _arrivals(self) -> Iterator[tuple[sinter.TaskStats, ...]]:
        try:
            fetched = self._fetched.get(timeout=1)
        except queue.Empty:
            yield ()
            return
        if isinstance(fetched, BaseException):
            raise fetched
        futures, good, results = fetched
        for future, result in zip(good, results):
            yield self._record(*self._under_way.pop(future), result)
        for future in set(futures) - set(good):
            task, error = self._under_way[future][0].task, future.exception()
            raise ValueError(
                f"The task {task.json_metadata} with decoder {task.decoder!r} failed. "
                f"{type(error).__name__}: {error}"
            ) from error

    def _record(self, job: _Job, shots: int, result: Any) -> tuple[sinter.TaskStats, ...]:
        rows: tuple[sinter.TaskStats, ...] = ()
        if job.budget is None:
            if result in self._seen:
                raise ValueError(
                    f"The task {job.task.json_metadata} with decoder {job.task.decoder!r} was given twice."
                )
            self._seen.add(result)
            earlier = (
                self._earlier[result].to_anon_stats() if result in self._earlier else sinter.AnonTaskStats()
            )
            job.strong_id, job.budget = result, Budget(job.task.collection_options, self._error_key, earlier)
        else:
            job.budget.settle(shots, result, job.seconds)
            self._shots += result.shots
            identity = {
                "strong_id": job.strong_id,
                "decoder": job.task.decoder,
                "json_metadata": job.task.json_metadata,
            }
            rows = (sinter.TaskStats(**identity, **vars(result)),)
        if job.budget.finished:
            self._open.remove(job)
            job.prepared.release()
        return rows
