"""`sinter.collect`, on a Dask cluster if one is named."""

import contextlib
import pathlib
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import sinter

from sweep_sinter._collection.batches import in_full_vectors
from sweep_sinter._collection.internals import ThrottledProgressPrinter
from sweep_sinter._collection.local import (
    default_workers,
    leave_if_starting_worker,
    run_locally,
    usable_cores,
)
from sweep_sinter._collection.remote import connected, run_on_cluster, shown_in_one_line
from sweep_sinter._collection.tasks import check_error_key, each_with_a_decoder, warn_if_unreported
from sweep_sinter._io.paths import Path, expand
from sweep_sinter._io.resume import earlier_rows, mend
from sweep_sinter._sinter.registry import sinter_decoders
from sweep_sinter._util.arguments import whole_number


def collect(
    *,
    tasks: Iterable[sinter.Task],
    decoders: Iterable[str] | None = None,
    scheduler: Any = None,
    num_workers: int | None = None,
    max_shots: int | None = None,
    max_errors: int | None = None,
    max_batch_size: int | None = None,
    max_batch_seconds: float | None = None,
    save_resume_filepath: Path | None = None,
    existing_data_filepaths: Iterable[Path] = (),
    custom_decoders: Mapping[str, sinter.Decoder | sinter.Sampler] | None = None,
    custom_error_count_key: str | None = None,
    count_observable_error_combos: bool = False,
    count_detection_events: bool = False,
    print_progress: bool = False,
    progress_callback: Callable[[sinter.Progress], None] | None = None,
    start_batch_size: int | None = None,
    hint_num_tasks: int | None = None,
    allowed_cpu_affinity_ids: Iterable[int] | None = None,
) -> list[sinter.TaskStats]:
    """Collects statistics as `sinter.collect` does, with the same arguments, files and strong ids.

    This package's decoders are known without `custom_decoders`. A half-written last line of the resume
    file is removed, and a file in another form is rewritten in sinter's, each with a warning.

    Args:
        scheduler: A Dask scheduler's address, or a `distributed.Client`. None runs sinter on this machine.
        num_workers: Processes to start if there is no scheduler. None means one for each usable core.
        max_batch_seconds: About the longest that a worker samples before it reports. None means 120, or 2
            on a cluster.
        allowed_cpu_affinity_ids: The cores that local workers may use, among those that this process has.
        start_batch_size, hint_num_tasks: Accepted, and as in sinter they have no effect.

    Returns:
        The totals for each task, including those already in the files.
    """
    leave_if_starting_worker()
    for name, limit in (
        ("max_shots", max_shots),
        ("max_errors", max_errors),
        ("hint_num_tasks", hint_num_tasks),
    ):
        if limit is not None:
            whole_number(name, limit, least=0, most=10**30)
    limits = sinter.CollectionOptions(
        max_shots=max_shots,
        max_errors=max_errors,
        start_batch_size=start_batch_size,
        max_batch_size=max_batch_size,
        max_batch_seconds=max_batch_seconds,
    )
    cores = usable_cores(allowed_cpu_affinity_ids)
    workers = (
        default_workers(cores) if num_workers is None else whole_number("num_workers", num_workers, least=1)
    )
    known = {**sinter_decoders(), **(custom_decoders or {})}
    jobs = each_with_a_decoder(tasks, decoders, limits, known)
    existing = expand(existing_data_filepaths)
    resume = None if save_resume_filepath is None else pathlib.Path(save_resume_filepath)
    if resume is not None and resume.resolve() in [pathlib.Path(path).resolve() for path in existing]:
        raise ValueError(
            f"{resume} is both the resume file and existing data, and would count twice. Name it once."
        )
    counting = {
        "count_observable_error_combos": count_observable_error_combos,
        "count_detection_events": count_detection_events,
    }
    key = custom_error_count_key
    unproven = set() if key is None else check_error_key(key, jobs, known, counting)
    samplers = known if any(counting.values()) else in_full_vectors(known, max_batch_size)
    options: dict[str, Any] = {"custom_decoders": samplers, "custom_error_count_key": key, **counting}

    totals: dict[str, sinter.TaskStats] = {}

    def add(stats: sinter.TaskStats) -> sinter.TaskStats:
        totals[stats.strong_id] = totals[stats.strong_id] + stats if stats.strong_id in totals else stats
        return totals[stats.strong_id]

    with contextlib.ExitStack() as stack:
        stack.enter_context(ended_by_sigterm())
        client = None if scheduler is None else stack.enter_context(connected(scheduler))
        for stats in [row for path in existing for row in earlier_rows(path)] + (
            mend(resume) if resume else []
        ):
            add(stats)
        file = None if resume is None else stack.enter_context(open(resume, "a", encoding="utf-8"))
        if client is None:
            updates, shown = run_locally(jobs, totals, limits, workers, cores, **options), _shown_as_by_sinter
        else:
            updates, shown = run_on_cluster(client, jobs, totals, limits, **options), shown_in_one_line
        stack.callback(updates.close)
        for progress in shown(updates) if print_progress else updates:
            for stats in progress.new_stats:
                if file is not None:
                    file.write(stats.to_csv_line() + "\n")
                    file.flush()
                total = add(stats)
                is_past_limit = total.decoder in unproven and total.errors > (max_errors or 0)
                if key is not None and is_past_limit and warn_if_unreported(key, total):
                    unproven.remove(total.decoder)
            if progress_callback is not None:
                progress_callback(progress)
    return list(totals.values())


@contextlib.contextmanager
def ended_by_sigterm() -> Iterator[None]:
    """By default SIGTERM ends this process alone. As an exception, it stops the workers on its way out."""
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL
    ):
        yield
        return

    def leave(number: int, _: object) -> None:
        signal.signal(number, signal.SIG_IGN)  # A second one must not interrupt the cleaning up.
        raise SystemExit(128 + number)

    signal.signal(signal.SIGTERM, leave)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _shown_as_by_sinter(updates: Iterator[sinter.Progress]) -> Iterator[sinter.Progress]:
    printer = ThrottledProgressPrinter(outs=[], print_progress=True, min_progress_delay=0.1)
    for progress in updates:
        yield progress
        printer.show_latest_progress(progress.status_message)
    printer.flush()
