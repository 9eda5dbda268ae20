"""Hands out the jobs of one estimate, and takes in their records."""

import secrets
import sys

from sweep_sinter._analysis.labels import label
from sweep_sinter._analysis.splitting import jobs
from sweep_sinter._analysis.splitting.evidence import Evidence
from sweep_sinter._analysis.splitting.planner import JobPlanner
from sweep_sinter._analysis.splitting.records import Record
from sweep_sinter._analysis.splitting.request import Request
from sweep_sinter._analysis.splitting.result import RateEstimate, result_of
from sweep_sinter._analysis.splitting.resume import ESTIMATE, ResumeFile
from sweep_sinter._collection.jobs import pack, prepare
from sweep_sinter._collection.pool import Call, Pool
from sweep_sinter._collection.settings import Settings
from sweep_sinter._collection.workers import open_pool

PROGRESS_SECONDS = 5
LONGEST_SECONDS = 1e9  # The planner needs a finite budget.


def estimate(request: Request, settings: Settings, file: ResumeFile) -> RateEstimate:
    seconds = min(settings.max_seconds, LONGEST_SECONDS)
    with open_pool(settings.scheduler, settings.num_workers, seconds) as pool:
        estimator = RateEstimator(request, settings, file, pool)
        estimator.run()
    return estimator.result()


class RateEstimator:
    def __init__(self, request: Request, settings: Settings, file: ResumeFile, pool: Pool) -> None:
        self._request, self._settings, self._file, self._pool = request, settings, file, pool
        self._evidence = Evidence()
        self._planner = JobPlanner(self._evidence, settings.precision)
        self._preparation = [Call(prepare, (pack(request.task, request.decoder),), self._on_prepared)]
        self._strong_id: str | None = None
        self._running: list[jobs.Job] = []

    def run(self) -> None:
        """Until the precision is reached, or no job would end in time."""
        shown_at = 0.0
        for _ in self._pool.run(self._next_call):
            if self._evidence.is_enough(self._settings.precision):
                return
            if self._settings.print_progress and self._pool.seconds > shown_at + PROGRESS_SECONDS:
                shown_at = self._pool.seconds
                self._show()

    def result(self) -> RateEstimate:
        task = self._request.task
        found = result_of(
            self._evidence,
            task.circuit,
            self._settings.precision,
            self._planner.seconds_for_next(self._pool.slots),
            decoder=task.decoder,
            metadata=task.json_metadata,
            strong_id=self._strong_id,
            mean_faults=self._request.mean_faults,
        )
        if self._strong_id is not None:
            self._file.write(self._strong_id, ESTIMATE, found.to_dict())
        return found

    def _on_prepared(self, result: tuple[str, bytes]) -> None:
        self._strong_id, self._prepared = result[0], self._pool.shared(result[1])
        self._evidence.add(self._file.earlier[result[0]])

    def _next_call(self) -> Call | None:
        strong_id, pool, seconds = self._strong_id, self._pool, self._pool.seconds_left
        if strong_id is None:
            return self._preparation.pop() if self._preparation else None
        if seconds <= 0 or (job := self._planner.next_job(self._running, seconds, pool.slots)) is None:
            return None

        def on_result(record: Record | None) -> None:
            self._running.remove(job)
            if record is not None:
                self._evidence.add([record])
                self._file.add(strong_id, record)

        self._running.append(job)
        return Call(jobs.run, (self._prepared, pool.id, job, seconds, secrets.randbits(128)), on_result)

    def _show(self) -> None:
        task = self._request.task
        found, method, doubt = self._evidence.verdict()
        news = f"{found.rate:.1e} ({found.low:.1e} to {found.high:.1e}), by {method}" if found else doubt
        print(
            f"{label(task.decoder, task.json_metadata)}, {self._pool.seconds:.0f} s, "
            f"{len(self._evidence.populations)} populations: {news}",
            file=sys.stderr,
        )
