"""Hands out the jobs of one estimate, and takes in their records."""

import secrets
import sys
import time
import uuid
from typing import Any

from sweep_sinter._analysis.labels import label
from sweep_sinter._analysis.search.workers import Workers, worker_count, workers
from sweep_sinter._analysis.splitting import jobs
from sweep_sinter._analysis.splitting.evidence import Evidence
from sweep_sinter._analysis.splitting.request import Request, Settings
from sweep_sinter._analysis.splitting.result import RateEstimate, result_of
from sweep_sinter._analysis.splitting.resume import ESTIMATE, ResumeFile
from sweep_sinter._analysis.splitting.schedule import Schedule
from sweep_sinter._collection import worker

GRACE_SECONDS = 1  # Past the deadline, for jobs to hand in what they have.
PROGRESS_SECONDS = 5


def estimate(request: Request, settings: Settings, file: ResumeFile) -> RateEstimate:
    run = Run(request, settings, file)
    with workers(settings.scheduler, worker_count(settings.num_workers)) as pool:
        run.work(pool)
    return run.result()


class Run:
    def __init__(self, request: Request, settings: Settings, file: ResumeFile) -> None:
        self._request, self._settings, self._file = request, settings, file
        self._evidence = Evidence()
        self._schedule = Schedule(self._evidence, settings.precision)
        self._start = self._shown = time.monotonic()
        self._strong_id: str | None = None
        self._workers = 1

    @property
    def _seconds_left(self) -> float:
        return min(self._settings.max_seconds, 1e9) - (time.monotonic() - self._start)

    def work(self, pool: Workers) -> None:
        """Until the precision is reached, or no job would end in time."""
        packed = worker.packed(self._request.task, self._request.decoder)
        pool.start(worker.prepare, packed)
        if (future := self._next(pool)) is None:
            return
        prepared, run_id = future.result(), uuid.uuid4().hex
        self._strong_id = prepared[0]
        self._evidence.add(self._file.earlier[prepared[0]])

        running: dict[Any, jobs.Job] = {}
        try:
            while not self._evidence.is_enough(self._settings.precision):
                self._workers = pool.count
                while len(running) < self._workers and (job := self._next_job(list(running.values()))):
                    seed = secrets.randbits(128)
                    running[pool.start(jobs.run, prepared, run_id, job, self._seconds_left, seed)] = job
                if not running or (future := self._next(pool)) is None:
                    return
                del running[future]
                if (record := future.result()) is not None:
                    self._evidence.add([record])
                    self._file.add(prepared[0], record)
        finally:
            for future in running:
                future.cancel()

    def result(self) -> RateEstimate:
        task = self._request.task
        found = result_of(
            self._evidence,
            task.circuit,
            self._settings.precision,
            self._schedule.seconds_for_next(self._workers),
            decoder=task.decoder,
            metadata=task.json_metadata,
            strong_id=self._strong_id,
            mean_faults=self._request.mean_faults,
        )
        if self._strong_id is not None:
            self._file.write(self._strong_id, ESTIMATE, found.to_dict())
        return found

    def _next_job(self, running: list[jobs.Job]) -> jobs.Job | None:
        seconds = self._seconds_left
        return self._schedule.next_job(running, seconds, self._workers) if seconds > 0 else None

    def _next(self, pool: Workers) -> Any:
        """The next future to finish, or None once the time is up."""
        return pool.next_finished(time.monotonic() + self._seconds_left + GRACE_SECONDS, self._show)

    def _show(self) -> None:
        if not self._settings.print_progress or time.monotonic() < self._shown + PROGRESS_SECONDS:
            return
        self._shown, task = time.monotonic(), self._request.task
        found, method, doubt = self._evidence.verdict()
        news = f"{found.rate:.1e} ({found.low:.1e} to {found.high:.1e}), by {method}" if found else doubt
        print(
            f"{label(task.decoder, task.json_metadata)}, {self._shown - self._start:.0f} s, "
            f"{len(self._evidence.populations)} populations: {news}",
            file=sys.stderr,
        )
