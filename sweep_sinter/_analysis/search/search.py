"""The public function."""

import contextlib
import math
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import sinter
import stim

from sweep_sinter._analysis.search.accumulated import AccumulatedStats, NoCircuit, OutOfBudget, SearchProblem
from sweep_sinter._analysis.search.bracket import FIRST_P
from sweep_sinter._analysis.search.refine import refine
from sweep_sinter._analysis.thresholds.estimate import FEWEST_SIZES
from sweep_sinter._analysis.thresholds.fit import COUNTS, ThresholdFit, fit_thresholds
from sweep_sinter._analysis.thresholds.refusal import NoFit
from sweep_sinter._circuits.gates.circuit import GateCircuit
from sweep_sinter._collection.collector import resume_csv
from sweep_sinter._collection.local import leave_if_starting_worker
from sweep_sinter._collection.samplers import SamplerRecipe, known_decoders
from sweep_sinter._collection.workers import Settings, open_pool
from sweep_sinter._io.files import Path
from sweep_sinter._util.arguments import one_of, whole_number

Metadata = Mapping[str, Any] | Callable[[int, float], Mapping[str, Any]]


class SearchFailed(ValueError):
    """It holds the `fits` of the decoders that came before."""

    def __init__(self, message: str, fits: list[ThresholdFit]) -> None:
        super().__init__(message)
        self.fits = fits


def search_thresholds(
    circuit: Callable[[int, float], stim.Circuit | GateCircuit],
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
        circuit: Makes the circuit, which may be a `GateCircuit`, for a size and a value of p. It is called
            in this process.
        sizes: At least three.
        decoders: Names from this package, from sinter, or from `custom_decoders`.
        count: As for `fit_thresholds`.
        precision: The search stops once half the interval's width is this share of the threshold.
        max_seconds, max_shots: Budgets for each decoder. Shots in the resume file count, and the time
            that kernels take to compile does not.
        metadata: More keys for each row, beside "L" and "p"; or a function of size and p that gives them.
        save_resume_filepath, custom_decoders, scheduler, num_workers, print_progress: As for `collect`.

    Returns:
        A fit for each decoder. If the search stopped short of the precision, its `note` says why.
    """
    leave_if_starting_worker()
    chosen = sorted({whole_number("sizes", size, least=1) for size in sizes})
    if len(chosen) < FEWEST_SIZES:
        raise ValueError(f"A search takes at least {FEWEST_SIZES} sizes, to see how the crossing drifts.")
    most_seconds = math.inf if max_seconds is None else max_seconds
    settings = Settings(most_seconds, precision, scheduler, num_workers, print_progress)
    most_shots = math.inf if max_shots is None else whole_number("max_shots", max_shots, least=1, most=10**30)
    known = known_decoders(custom_decoders)
    names = dict.fromkeys([decoders] if isinstance(decoders, str) else decoders)
    one_of("count", count, COUNTS)
    recipes = {name: SamplerRecipe(known[one_of("decoder", name, known)]) for name in names}

    def row_metadata(size: int, p: float) -> dict[str, Any]:
        return {**((metadata(size, p) if callable(metadata) else metadata) or {}), "L": size, "p": p}

    def problem(name: str) -> SearchProblem:
        return SearchProblem(circuit, row_metadata, name, recipes[name], count, most_shots)

    # Each decoder has a pool of its own, since another's workers may still be busy with what it gave up.
    fits: list[ThresholdFit] = []
    seconds_left = dict.fromkeys(names, most_seconds)
    earlier, record = resume_csv(save_resume_filepath)
    for name in list(names)[1:]:  # One shot, not counted, shows a later decoder's error at once.
        with open_pool(scheduler, num_workers, most_seconds / 2) as pool:
            with contextlib.suppress(OutOfBudget, NoCircuit):
                AccumulatedStats(problem(name), pool).fill({(chosen[0], FIRST_P): 1})
            seconds_left[name] -= pool.seconds
    for name in names:
        try:
            with open_pool(scheduler, num_workers, seconds_left[name]) as pool:
                fits += _search(AccumulatedStats(problem(name), pool, earlier, record), chosen, settings)
        except ValueError as error:
            if fits:
                raise SearchFailed(f"In the search for {name}: {error}", fits) from error
            raise
    return fits


def _search(stats: AccumulatedStats, sizes: list[int], settings: Settings) -> list[ThresholdFit]:
    decoder, precision = stats.problem.decoder, settings.precision

    def show(news: str) -> None:
        if settings.print_progress:
            print(f"{decoder}, {stats.pool.seconds:.0f} s, {stats.shots:,} shots: {news}", file=sys.stderr)

    try:
        stats.resume(sizes)
        show("bracketing the crossing")
        shortfall = refine(stats, sizes, precision, show)
    except OutOfBudget as limit:
        shortfall = f"The search stopped at its {limit}, before reaching a precision of {precision:.2%}."
    except NoFit as reason:
        shortfall = f"The search stopped. {reason}"
    except NoCircuit as error:
        raise ValueError(str(error)) from error.__cause__
    rows = [row for row in stats.totals.values() if row.shots]
    if not rows:
        raise ValueError(
            f"{shortfall} It had taken no shots of {decoder}: give it more, or use smaller circuits."
        )
    fits = fit_thresholds(rows, count=stats.problem.count)
    for fit in fits:
        fit.note = _without_advice_on_p(shortfall if fit.note in shortfall else f"{fit.note} {shortfall}")
    return fits


def _without_advice_on_p(note: str) -> str:
    """A fit's note may tell how to choose values of p, which here the search does."""
    sentences = re.split(r"(?<=\.) ", note.strip())
    return " ".join(
        part for part in sentences if not re.match(r"Widen that|Take .*values of p|Collect|These rows", part)
    )
