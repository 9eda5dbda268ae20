"""The public function, and the loop that hands out jobs."""

import dataclasses
import numbers
import queue
import secrets
import sys
import time
import uuid
from collections.abc import Callable
from typing import Any

import sinter
import stim

from sweep_sinter._arguments.scalars import one_of, probability, whole_number
from sweep_sinter._collection import worker
from sweep_sinter._collection.collect import ended_by_sigterm
from sweep_sinter._collection.local import default_workers, leave_if_starting_worker, usable_cores
from sweep_sinter._collection.tasks import Decoders
from sweep_sinter._files.limits import check_loops
from sweep_sinter._files.paths import Path
from sweep_sinter._plugin.registry import sinter_decoders
from sweep_sinter._rare import jobs
from sweep_sinter._rare.evidence import Evidence
from sweep_sinter._rare.faults import faults_of
from sweep_sinter._rare.result import RateEstimate, result_of, task_label
from sweep_sinter._rare.resume import ESTIMATE, ResumeFile, resume_file
from sweep_sinter._rare.schedule import Schedule
from sweep_sinter._search.workers import Submit, workers

GRACE_SECONDS = 1  # Past the deadline, for jobs to hand in what they have.
PROGRESS_SECONDS = 5


def estimate_failure_rate(
    circuit: stim.Circuit,
    decoder: str | sinter.Decoder = "bp-sweep-correlated",
    max_seconds: float = 600,
    *,
    precision: float = 0.1,
    json_metadata: Any = None,
    save_resume_filepath: Path | None = None,
    custom_decoders: Decoders | None = None,
    scheduler: Any = None,
    num_workers: int | None = None,
    print_progress: bool = False,
) -> RateEstimate:
    """How often a decoder fails on a circuit, even where that is far too rare to sample.

    It samples directly if that is cheaper, and otherwise splits. If its tests of convergence do not pass, the
    result has no rate, and its `note` says why.

    Args:
        decoder: A name from this package, from sinter or from `custom_decoders`; or a `sinter.Decoder`.
        max_seconds: The budget for this call.
        precision: It stops once half the interval's width is this share of the rate.
        json_metadata: As for a `sinter.Task`.
        save_resume_filepath: A file of JSON lines, which is counted and then appended to. It knows a decoder
            only by its name, so it needs one.
        custom_decoders, scheduler, num_workers, print_progress: As for `collect`.
    """
    leave_if_starting_worker()
    settings = Settings(max_seconds, precision, scheduler, num_workers, print_progress)
    if isinstance(decoder, sinter.Decoder):
        if save_resume_filepath is not None:
            raise ValueError("With a resume file, give the decoder's name, and put it in `custom_decoders`.")
        custom_decoders, decoder = {type(decoder).__name__: decoder}, type(decoder).__name__
    request = Request.checked(circuit, decoder, json_metadata, custom_decoders or {})
    with ended_by_sigterm(), resume_file(save_resume_filepath) as file:
        return estimate(request, settings, file)


@dataclasses.dataclass(frozen=True)
class Settings:
    max_seconds: float
    precision: float
    scheduler: Any = None
    num_workers: int | None = None
    print_progress: bool = False

    def __post_init__(self) -> None:
        if not (isinstance(self.max_seconds, numbers.Real) and self.max_seconds > 0):
            raise ValueError(f"max_seconds must be above 0, not {self.max_seconds!r}.")
        if not 0 < probability("precision", self.precision) < 1:
            raise ValueError(f"precision must be above 0 and below 1 (10% is 0.1), not {self.precision!r}.")
        if self.num_workers is not None:
            whole_number("num_workers", self.num_workers, least=1)


@dataclasses.dataclass(frozen=True)
class Request:
    task: sinter.Task
    decoder: sinter.Decoder
    mean_faults: float

    @staticmethod
    def checked(circuit: stim.Circuit, name: str, metadata: Any, custom: Decoders) -> "Request":
        if not isinstance(circuit, stim.Circuit):
            raise ValueError(f"Expected a stim.Circuit, not a {type(circuit).__name__}.")
        check_loops(str(circuit))
        known = {**sinter.BUILT_IN_SAMPLERS, **sinter_decoders(), **custom}
        decoder = known[one_of("decoder", name, known)]
        if not isinstance(decoder, sinter.Decoder):
            raise ValueError(
                f"{name} is a sampler, which draws its own shots. Splitting needs a decoder that takes given "
                "ones: use the name without -fused."
            )
        task = sinter.Task(circuit=circuit, decoder=name, json_metadata=metadata)
        return Request(task, decoder, float(faults_of(circuit).probabilities.sum()))


def estimate(request: Request, settings: Settings, file: ResumeFile) -> RateEstimate:
    run = Run(request, settings, file)
    with workers(settings.scheduler, settings.num_workers or default_workers(usable_cores(None))) as pool:
        run.work(*pool)
    return run.result()


class Run:
    def __init__(self, request: Request, settings: Settings, file: ResumeFile) -> None:
        self._request, self._settings, self._file = request, settings, file
        self._evidence = Evidence()
        self._schedule = Schedule(self._evidence, settings.precision)
        self._start = self._shown = time.monotonic()
        self._strong_id: str | None = None
        self._workers = 1
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()

    @property
    def _seconds_left(self) -> float:
        return min(self._settings.max_seconds, 1e9) - (time.monotonic() - self._start)

    def work(self, submit: Submit, num_workers: Callable[[], int]) -> None:
        """Until the precision is reached, or no job would end in time."""
        packed = worker.packed(self._request.task, self._request.decoder)
        submit(worker.prepare, packed).add_done_callback(self._done.put)
        if (future := self._next()) is None:
            return
        prepared, run_id = future.result(), uuid.uuid4().hex
        self._strong_id = prepared[0]
        self._evidence.add(self._file.earlier[prepared[0]])

        running: dict[Any, jobs.Job] = {}
        try:
            while not self._is_precise():
                self._workers = max(1, num_workers())
                while len(running) < self._workers and (job := self._next_job(list(running.values()))):
                    future = submit(
                        jobs.run, prepared, run_id, job, self._seconds_left, secrets.randbits(128)
                    )
                    running[future] = job
                    future.add_done_callback(self._done.put)
                if not running or (future := self._next()) is None:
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

    def _is_precise(self) -> bool:
        interval = self._evidence.verdict().interval
        is_searched = bool(self._evidence.searches)  # Sampling alone would give no failing sets.
        return interval is not None and interval.precision <= self._settings.precision and is_searched

    def _next_job(self, running: list[jobs.Job]) -> jobs.Job | None:
        seconds = self._seconds_left
        return self._schedule.next_job(running, seconds, self._workers) if seconds > 0 else None

    def _next(self) -> Any:
        """The next future to finish, or None once the time is up."""
        while self._seconds_left > -GRACE_SECONDS:
            self._show()
            try:
                return self._done.get(timeout=0.1)
            except queue.Empty:
                pass
        return None

    def _show(self) -> None:
        if not self._settings.print_progress or time.monotonic() < self._shown + PROGRESS_SECONDS:
            return
        self._shown, task = time.monotonic(), self._request.task
        found, method, doubt = self._evidence.verdict()
        news = f"{found.rate:.1e} ({found.low:.1e} to {found.high:.1e}), by {method}" if found else doubt
        print(
            f"{task_label(task.decoder, task.json_metadata)}, {self._shown - self._start:.0f} s, "
            f"{len(self._evidence.populations)} populations: {news}",
            file=sys.stderr,
        )
