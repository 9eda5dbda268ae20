"""Runs an estimate: hands out its jobs, and takes in their records."""

import dataclasses
import re
import secrets
import sys
from collections.abc import Iterable
from typing import Any

import sinter
import stim

from sweep_sinter._analysis.labels import label
from sweep_sinter._analysis.splitting import jobs
from sweep_sinter._analysis.splitting.evidence import Evidence
from sweep_sinter._analysis.splitting.faults import faults_of
from sweep_sinter._analysis.splitting.planner import JobPlanner, is_direct
from sweep_sinter._analysis.splitting.records import Record
from sweep_sinter._analysis.splitting.result import RateEstimate, result_of
from sweep_sinter._analysis.splitting.resume import ESTIMATE, ResumeFile, resume_file
from sweep_sinter._collection.jobs import pack, prepare
from sweep_sinter._collection.local import leave_if_starting_worker
from sweep_sinter._collection.pool import Call, Pool
from sweep_sinter._collection.samplers import Decoders, is_decoder, known_decoders
from sweep_sinter._collection.workers import Settings, open_pool
from sweep_sinter._io.files import Path
from sweep_sinter._io.models import checked_circuit
from sweep_sinter._util.arguments import one_of

PROGRESS_SECONDS = 5
LONGEST_SECONDS = 1e9  # The planner needs a finite budget.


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
        decoder: A name from this package, sinter or `custom_decoders`; or any decoder that sinter takes.
        max_seconds: The budget for this call. The time that kernels take to compile does not count.
        precision: It stops once half the interval's width is this share of the rate.
        json_metadata: As for a `sinter.Task`.
        save_resume_filepath: A file of JSON lines, which is counted and then appended to. It knows a decoder
            only by its name, so it needs one.
        custom_decoders, scheduler, num_workers, print_progress: As for `collect`.
    """
    leave_if_starting_worker()
    settings = Settings(max_seconds, precision, scheduler, num_workers, print_progress)
    if not isinstance(decoder, str):
        if save_resume_filepath is not None:
            raise ValueError("With a resume file, give the decoder's name, and put it in `custom_decoders`.")
        custom_decoders, decoder = {type(decoder).__name__: decoder}, type(decoder).__name__
    (request,) = Request.checked(circuit, [decoder], json_metadata, custom_decoders)
    return estimate(request, settings, resume_file(save_resume_filepath))


@dataclasses.dataclass(frozen=True)
class Request:
    """What is to be estimated, which is checked before any work."""

    task: sinter.Task
    decoder: sinter.Decoder
    mean_faults: float

    @staticmethod
    def checked(
        circuit: stim.Circuit, names: Iterable[str], metadata: Any, custom: Decoders | None
    ) -> "list[Request]":
        """One for each decoder."""
        checked_circuit(circuit)
        known = known_decoders(custom)
        decoders = {name: known[name] for name in (one_of("decoder", name, known) for name in names)}
        for name, decoder in decoders.items():
            if not is_decoder(decoder):
                kind = (
                    "a sampler, which draws its own shots"
                    if isinstance(decoder, sinter.Sampler)
                    else "no decoder"
                )
                plain = re.sub("-(fused|confidence)$", "", name)
                raise ValueError(
                    f"{name} is {kind}. Splitting needs compile_decoder_for_dem or decode_via_files."
                    + f" Use {plain}." * (plain != name and plain in known)
                )
        mean_faults = float(faults_of(circuit).probabilities.sum())
        return [
            Request(sinter.Task(circuit=circuit, decoder=name, json_metadata=metadata), decoder, mean_faults)
            for name, decoder in decoders.items()
        ]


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
        self._planner.start(self._pool.seconds_left * self._pool.slots)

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
        if not is_direct(job):
            seconds = self._planner.seconds_for_splitting(seconds, pool.slots)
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
