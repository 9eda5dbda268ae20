"""`find_schedule`: its arguments, its workers, and what it says of its result."""

import contextlib
import math
import os
import warnings
from collections.abc import Iterator
from typing import Any

from sweep_sinter._analysis.distance.distance import CircuitDistance
from sweep_sinter._analysis.schedules import jobs
from sweep_sinter._analysis.schedules.race import ScheduleRace
from sweep_sinter._analysis.schedules.result import SearchedSchedule, code_distances, noise_in_words
from sweep_sinter._circuits.memory import Memory
from sweep_sinter._circuits.noise.models import CIRCUIT_NOISES
from sweep_sinter._circuits.orders import default_schedule, schedule_for
from sweep_sinter._circuits.schedule import CnotSchedule, nesting
from sweep_sinter._codes.css import CssCode
from sweep_sinter._collection import clock
from sweep_sinter._collection.inline import InlinePool
from sweep_sinter._collection.local import default_workers, leave_if_starting_worker, usable_cores
from sweep_sinter._collection.progress import printer
from sweep_sinter._collection.stopping import StopRequest, stop_requests
from sweep_sinter._collection.workers import check_num_workers, open_pool
from sweep_sinter._util.arguments import one_of, optional_seed, positive_seconds

ROUNDS = 3  # Of the memories that are scored and sampled. Hooks of one round can cancel those of the next.
DEFAULT = "the default"
CODE_DISTANCE_SECONDS, CODE_DISTANCE_SHARE = 0.5, 0.005  # It gets both.


def find_schedule(
    code: CssCode,
    p: float = 0.001,
    max_seconds: float = 300,
    *,
    noise: str = "circuit",
    q: float | None = None,
    idle: float | None = None,
    bias: float | None = None,
    erasure: float | None = None,
    start: Any = None,
    seed: int | None = None,
    num_workers: int | None = None,
    print_progress: bool = False,
) -> SearchedSchedule:
    """Searches for the order of a code's CNOTs that gives the fewest logical failures in both bases.

    It starts a worker on each core, so a script must call it under `if __name__ == "__main__":`, unless there
    is only one. On Ctrl-C or SIGTERM it warns, and returns the best so far. It also warns if it has found
    nothing better than the default order and the starts.

    Args:
        code: From `css_code`.
        noise: "circuit", "si1000" or "erasure".
        p, q, idle, bias, erasure: As for `memory_circuit`. Idle noise favours fewer ticks.
        max_seconds: It takes all of them. The time that kernels take to compile does not count. However few
            they are, it makes the default order, and scores and samples that and the starts.
        start: A known order, or a list of them, to improve on. Each is a schedule, the path of its file, or a
            list with a row for each X check and then for each Z check. A row has the qubit that the check
            meets in each tick, or None. The rows may also come as a pair of lists, one for each basis.
        seed: For the random choices. The result still depends on the machine's speed, so keep its file.
        num_workers, print_progress: As for `collect`.

    Returns:
        A schedule for `memory_circuit`. It has a `depth` in ticks, the `lightest_errors` that were found in
        each basis, and the `failures` that were counted in some `shots`. `notes()` has all that in sentences,
        and `to_file(path)` saves it.
    """
    leave_if_starting_worker()
    if not isinstance(code, CssCode):
        raise ValueError(f"code must come from css_code, and not be a {type(code).__name__}.")
    one_of("noise", noise, CIRCUIT_NOISES)
    memory = Memory.checked(
        rounds=ROUNDS, p=p, q=q, noise=noise, basis="X", idle=idle, bias=bias, erasure=erasure
    )
    if not memory.p:
        raise ValueError(
            "p must be above 0, since without noise on the CNOTs no order is better than another."
        )
    seconds = positive_seconds(max_seconds)
    if seconds == math.inf:
        raise ValueError("max_seconds must be finite, since the search shares it out among its stages.")
    check_num_workers(num_workers)
    seed, starts = optional_seed(seed), _named_starts(start, code)

    with stop_requests() as stop, contextlib.ExitStack() as cleaning:
        cleaning.callback(jobs.forget)
        began = clock.now()
        known = [*starts, (DEFAULT, default_schedule(code))]
        distances = code_distances(code, CODE_DISTANCE_SECONDS + CODE_DISTANCE_SHARE * seconds)
        problem = jobs.ScheduleProblem(code, memory, [schedule for _, schedule in known])
        race = ScheduleRace(problem, [name for name, _ in known], seconds, seed)
        try:
            _run(race, clock.now() - began, seconds, num_workers, print_progress, stop)
        except KeyboardInterrupt:
            stop.is_made = True
        except ValueError:  # A job scheduler's SIGTERM also reaches the workers, which die of it.
            if not stop.is_made:
                raise
        result = _result(race, memory, distances)
    if stop.is_made:
        warnings.warn("The search was interrupted. The schedule is the best so far.", stacklevel=2)
    if name := race.best().name:
        cause = f"None of the {race.tried} other orders that it tried was clearly better."
        if not race.tried:
            cause = "It had no time to try another order."
        warnings.warn(f"The search did not improve on {name}, and returns that. {cause}", stacklevel=2)
    return result


def _named_starts(start: Any, code: CssCode) -> list[tuple[str, CnotSchedule]]:
    named = []
    for number, own in enumerate(_listed(start, code), 1):
        if isinstance(own, str | os.PathLike):
            named.append((" ".join(os.fspath(own).splitlines()), schedule_for(code, own)))
            continue
        try:
            named.append((f"start number {number}", schedule_for(code, own)))
        except ValueError as error:
            raise ValueError(f"Start number {number}: {error}") from None
    return named


def _listed(start: Any, code: CssCode) -> list[Any]:
    """One order's rows are two lists deep. Two tables are one order if they are too short to be two."""
    if start is None:
        return []
    if isinstance(start, Iterator):
        return list(start)
    if nesting(start) in (0, 2):
        return [start]
    is_pair = nesting(start) == 3 and len(start) == 2 and len(start[0]) < len(code.x) + len(code.z)
    return [start] if is_pair else list(start)


def _run(
    race: ScheduleRace,
    spent: float,
    seconds: float,
    num_workers: int | None,
    is_shown: bool,
    stop: StopRequest,
) -> None:
    is_alone = (num_workers or default_workers(usable_cores(None))) == 1
    opened = contextlib.nullcontext(InlinePool()) if is_alone else open_pool(None, num_workers)
    with printer(is_shown) as show, opened as pool:
        shown = -math.inf
        for _ in pool.run(lambda: race.next_call(spent + pool.seconds)):
            if stop.is_made and race.has_scored_the_known:
                break
            if is_shown and pool.seconds > shown + 1:
                shown = pool.seconds
                show(f"{min(spent + shown, seconds):.0f} of {seconds:g} s: {race.status()}")
        show(race.status())


def _result(race: ScheduleRace, memory: Memory, distances: dict[str, CircuitDistance]) -> SearchedSchedule:
    best = race.best()
    origin = f"the best of {race.tried + len(race.known)} that were tried"
    sampled = (
        None if race.sampled is None else f"{race.sampled.rounds} rounds of {noise_in_words(race.sampled)}"
    )
    return SearchedSchedule(
        best.schedule.x,
        best.schedule.z,
        lightest_errors=best.lightest or jobs.lightest_errors(race.packed, best.schedule, 0),
        code_distances=distances,
        failures=best.failures,
        shots=2 * best.shots,
        noise=noise_in_words(memory),
        sampled_noise=sampled,
        origin=f"{best.name}, which was {origin}" if best.name else origin,
    )
