"""The public function."""

import contextlib
import math
import pathlib
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import sinter
import stim

from sweep_sinter._analysis.search.bracket import FIRST_P
from sweep_sinter._analysis.search.ledger import Budget, Experiment, Ledger, NoCircuit, OutOfBudget
from sweep_sinter._analysis.search.refine import refine
from sweep_sinter._analysis.search.workers import worker_count, workers
from sweep_sinter._analysis.thresholds.drift import NoFit
from sweep_sinter._analysis.thresholds.estimate import FEWEST_SIZES
from sweep_sinter._analysis.thresholds.fit import COUNTS, ThresholdFit, fit_thresholds
from sweep_sinter._collection.batches import in_full_vectors
from sweep_sinter._collection.collect import ended_by_sigterm
from sweep_sinter._collection.local import leave_if_starting_worker
from sweep_sinter._collection.remote import sampler_named
from sweep_sinter._io.paths import Path
from sweep_sinter._io.resume import mend
from sweep_sinter._sinter.registry import sinter_decoders
from sweep_sinter._util.arguments import (
    checked_precision,
    checked_seconds,
    one_of,
    whole_number,
)

Metadata = Mapping[str, Any] | Callable[[int, float], Mapping[str, Any]]


class SearchFailed(ValueError):
    """It holds the `fits` of the decoders that came before."""

    def __init__(self, message: str, fits: list[ThresholdFit]) -> None:
        super().__init__(message)
        self.fits = fits


def search_thresholds(
    circuit: Callable[[int, float], stim.Circuit],
    *,
    sizes: Iterable[int],
    decoders: Iterable[str],
    count: str = "errors",
    precision: float = 0.01,
    max_seconds: float | None = None,
    max_shots: int | None = None,
    metadata: Metadata | None = None,
    save_resume_filepath: Path | None = None,
    custom_decoders: Mapping[str, sinter.Decoder | sinter.Sampler] | None = None,
    scheduler: Any = None,
    num_workers: int | None = None,
    print_progress: bool = False,
) -> list[ThresholdFit]:
    """Finds each decoder's threshold: brackets the crossing, and then samples where that narrows it most.

    Args:
        circuit: Makes the circuit for a size and a value of p. It is called in this process.
        sizes: At least three.
        decoders: Names from this package, from sinter, or from `custom_decoders`.
        count: As for `fit_thresholds`.
        precision: The search stops once half the interval's width is this share of the threshold.
        max_seconds, max_shots: Budgets for each decoder. Shots in the resume file count.
        metadata: More keys for each row, beside "L" and "p"; or a function of size and p that gives them.
        save_resume_filepath, custom_decoders, scheduler, num_workers, print_progress: As for `collect`.

    Returns:
        A fit for each decoder. If the search stopped short of the precision, or the sizes cannot support it,
        its `note` says why.
    """
    leave_if_starting_worker()
    chosen = sorted({whole_number("sizes", size, least=1) for size in sizes})
    if len(chosen) < FEWEST_SIZES:
        raise ValueError(f"A search takes at least {FEWEST_SIZES} sizes, to see how the crossing drifts.")
    checked_precision(precision)
    most_seconds = math.inf if max_seconds is None else checked_seconds(max_seconds)
    most_shots = math.inf if max_shots is None else whole_number("max_shots", max_shots, least=1, most=10**30)
    known = in_full_vectors({**sinter_decoders(), **(custom_decoders or {})})
    names = dict.fromkeys([decoders] if isinstance(decoders, str) else decoders)
    one_of("count", count, COUNTS)
    for name in names:
        one_of("decoder", name, [*known, *sinter.BUILT_IN_SAMPLERS])
    processes = worker_count(num_workers)

    def row_metadata(size: int, p: float) -> dict[str, Any]:
        return {**((metadata(size, p) if callable(metadata) else metadata) or {}), "L": size, "p": p}

    def ledger_for(name: str, seconds: float, stack: contextlib.ExitStack) -> Ledger:
        """Each has workers of its own, since another's may still be busy with what it gave up."""
        experiment = Experiment(circuit, row_metadata, name, sampler_named(name, known), count)
        budget = Budget(time.monotonic() + seconds, most_shots)
        return Ledger(experiment, earlier, budget, stack.enter_context(workers(scheduler, processes)), record)

    fits: list[ThresholdFit] = []
    seconds_left = dict.fromkeys(names, most_seconds)
    with ended_by_sigterm(), _resume_file(save_resume_filepath) as (earlier, record):
        for name in list(names)[1:]:  # The first is tried at once in any case.
            start = time.monotonic()
            with contextlib.ExitStack() as stack, contextlib.suppress(OutOfBudget, NoCircuit):
                ledger_for(name, seconds_left[name] / 2, stack).try_out((chosen[0], FIRST_P))
            seconds_left[name] -= time.monotonic() - start
        for name in names:
            try:
                with contextlib.ExitStack() as stack:
                    ledger = ledger_for(name, seconds_left[name], stack)
                    fits += _search(ledger, name, count, chosen, precision, print_progress)
            except ValueError as error:
                if fits:
                    raise SearchFailed(f"In the search for {name}: {error}", fits) from error
                raise
    return fits


@contextlib.contextmanager
def _resume_file(
    path: Path | None,
) -> Iterator[tuple[list[sinter.TaskStats], Callable[[sinter.TaskStats], None]]]:
    """Gives its rows, and a way to add one."""
    if path is None:
        yield [], lambda row: None
        return
    earlier = mend(pathlib.Path(path))
    with open(path, "a", encoding="utf-8", buffering=1) as file:
        yield earlier, lambda row: print(row.to_csv_line() + "\n", end="", file=file)


def _search(
    ledger: Ledger, decoder: str, count: str, sizes: list[int], precision: float, print_progress: bool
) -> list[ThresholdFit]:
    start = time.monotonic()

    def show(news: str) -> None:
        if print_progress:
            print(
                f"{decoder}, {time.monotonic() - start:.0f} s, {ledger.shots:,} shots: {news}",
                file=sys.stderr,
            )

    try:
        ledger.resume(sizes)
        show("bracketing the crossing")
        shortfall = refine(ledger, sizes, precision, show)
    except OutOfBudget as limit:
        shortfall = f"The search stopped at its {limit}, before reaching a precision of {precision:.2%}."
    except NoFit as reason:
        shortfall = f"The search stopped. {reason}"
    except NoCircuit as error:
        raise ValueError(str(error)) from error.__cause__
    rows = [row for row in ledger.totals.values() if row.shots]
    if not rows:
        raise ValueError(
            f"{shortfall} It had taken no shots of {decoder}: give it more, or use smaller circuits."
        )
    fits = fit_thresholds(rows, count=count)
    for fit in fits:
        fit.note = _without_advice_on_p(shortfall if fit.note in shortfall else f"{fit.note} {shortfall}")
    return fits


def _without_advice_on_p(note: str) -> str:
    """A fit's note may tell how to choose values of p, which here the search does."""
    sentences = re.split(r"(?<=\.) ", note.strip())
    return " ".join(
        part for part in sentences if not re.match(r"Widen that|Take .*values of p|Collect|These rows", part)
    )
