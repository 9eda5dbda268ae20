"""Shares out the time: many short searches, then the best few for longer, and then shots of the finalists."""

import dataclasses
import functools
import math
import pickle
import warnings
from collections.abc import Callable

import numpy as np

from sweep_sinter._analysis.intervals import clopper_pearson
from sweep_sinter._analysis.schedules import jobs
from sweep_sinter._analysis.schedules.jobs import Chain
from sweep_sinter._analysis.schedules.score import CircuitNoise
from sweep_sinter._circuits.memory import Memory
from sweep_sinter._circuits.orders import default_schedule
from sweep_sinter._circuits.schedule import CnotSchedule
from sweep_sinter._codes.css import CssCode
from sweep_sinter._collection.local import leave_if_starting_worker
from sweep_sinter._collection.pool import Call, Pool
from sweep_sinter._collection.progress import printer
from sweep_sinter._collection.workers import check_num_workers, open_pool
from sweep_sinter._util.arguments import optional_seed, positive_seconds

STARTING, IMPROVING = 0.25, 0.75  # The shares of the time by which these stages end.
JOBS = 50  # For each worker, in all the time.
LONGEST_JOB = 5  # Seconds. Ctrl-C loses what is under way.
FINALISTS = 4
ENOUGH_FAILURES = 10  # The noise is raised until one job of the first finalist sees so many.
RAISE = 1.5


def find_schedule(
    code: CssCode,
    p: float = 0.001,
    max_seconds: float = 300,
    *,
    q: float | None = None,
    idle: float | None = None,
    seed: int | None = None,
    num_workers: int | None = None,
    print_progress: bool = False,
) -> CnotSchedule:
    """Searches for the order of a code's CNOTs that gives the fewest logical failures in both bases.

    It starts a worker on each core, so a script must call it under `if __name__ == "__main__":`. On Ctrl-C it
    warns, and returns the best so far.

    Args:
        code: From `css_code`.
        p, q, idle: The circuit noise, as for `memory_circuit`. Idle noise favours fewer ticks.
        max_seconds: It takes all of them. The time that kernels take to compile does not count.
        seed: For the random choices. The result still depends on the machine's speed, so keep its file.
        num_workers, print_progress: As for `collect`.

    Returns:
        A schedule for `memory_circuit`. It has a `depth` in ticks, and `to_file(path)` saves it.
    """
    leave_if_starting_worker()
    if not isinstance(code, CssCode):
        raise ValueError(f"code must come from css_code, and not be a {type(code).__name__}.")
    memory = Memory.checked(rounds=1, p=p, q=q, noise="circuit", basis="X", idle=idle)
    if not memory.p:
        raise ValueError(
            "p must be above 0, since without noise on the CNOTs no order is better than another."
        )
    noise = CircuitNoise(memory.p, memory.q, memory.p if memory.idle is None else memory.idle)
    seconds = positive_seconds(max_seconds)
    if seconds == math.inf:
        raise ValueError("max_seconds must be finite, since the search shares it out among its stages.")
    check_num_workers(num_workers)
    search = ScheduleSearch(code, noise, seconds, np.random.default_rng(optional_seed(seed)))
    try:
        with printer(print_progress) as show, open_pool(None, num_workers, seconds) as pool:
            for _ in pool.run(functools.partial(search.next_call, pool)):
                show(f"{min(pool.seconds, seconds):.0f} of {seconds:g} s: {search.status()}")
                if pool.seconds_left < 0:
                    break
    except KeyboardInterrupt:
        warnings.warn("The search was interrupted. The schedule is the best so far.", stacklevel=2)
    return search.best()


@dataclasses.dataclass
class _Finalist:
    schedule: CnotSchedule
    failures: int = 0
    shots: int = 0
    jobs: int = 0

    @property
    def interval(self) -> tuple[float, float, float]:
        """Of the mean rate in the two bases. Two of these that do not meet differ at about the 5% level."""
        return clopper_pearson(self.failures, 2 * self.shots, 0.8)


class ScheduleSearch:
    def __init__(
        self, code: CssCode, noise: CircuitNoise, seconds: float, random: np.random.Generator
    ) -> None:
        self._code, self._noise, self._seconds, self._random = code, noise, seconds, random
        self._packed, self._default = pickle.dumps((code, noise)), default_schedule(code)
        self._job_seconds = min(LONGEST_JOB, seconds / JOBS)
        self._chains: list[Chain] = []  # The best first.
        self._finalists: list[_Finalist] = []  # Likewise, by their scores. One is the default.
        self._default_score, self._is_default_begun = math.inf, False
        self._factor, self._turn = 1.0, 0

    def next_call(self, pool: Pool) -> Call | None:
        if pool.seconds_left <= 0:
            return None
        share, seed = pool.seconds / self._seconds, int(self._random.integers(2**63))
        if self._chains and not self._is_default_begun:
            self._is_default_begun = True
            return Call(jobs.score_of, (self._packed, self._default, seed), self._on_default_score)
        if share >= IMPROVING and self._chains:
            return self._sampling_call(min(self._job_seconds, pool.seconds_left / 2), seed)
        chain = None
        if share >= STARTING and self._chains:  # The field narrows steadily, to the finalists.
            left = max(0, IMPROVING - share) / (IMPROVING - STARTING)
            field = self._chains[: FINALISTS + int(left * len(self._chains) / 2)]
            chain, self._turn = field[self._turn % len(field)], self._turn + 1
        return Call(jobs.improve, (self._packed, chain, self._job_seconds, seed), self._on_chain(chain))

    def _on_default_score(self, score: float) -> None:
        self._default_score = score

    def _ranked(self) -> list[CnotSchedule]:
        """The best few and the default, by their scores. In a short search, the default may come first."""
        scored = [(chain.score, chain.schedule(self._code)) for chain in self._chains[:FINALISTS]]
        scored.append((self._default_score, self._default))
        return [schedule for _, schedule in sorted(scored, key=lambda pair: pair[0])]

    def _on_chain(self, parent: Chain | None) -> Callable[[Chain], None]:
        def add(chain: Chain) -> None:
            if parent is None or chain.score < parent.score:
                others = [other for other in self._chains if other is not parent]
                self._chains = sorted([*others, chain], key=lambda chain: chain.score)

        return add

    def _sampling_call(self, seconds: float, seed: int) -> Call:
        if not self._finalists:
            self._finalists = [_Finalist(own) for own in {str(own): own for own in self._ranked()}.values()]
        first, factor = self._finalists[0], self._factor
        finalist = min(self._contenders(), key=lambda own: own.jobs) if first.shots else first
        finalist.jobs += 1

        def add(counts: tuple[int, int]) -> None:
            if factor != self._factor:
                return
            if not first.shots and counts[0] < ENOUGH_FAILURES and factor * self._noise.p < 0.1:
                self._factor, first.jobs = factor * RAISE ** (1 if counts[0] else 2), 0
            else:
                finalist.failures, finalist.shots = finalist.failures + counts[0], finalist.shots + counts[1]

        return Call(jobs.count_failures, (self._packed, finalist.schedule, factor, seconds, seed), add)

    def _contenders(self) -> list[_Finalist]:
        """Those that are not known to fail more often than another."""
        least = min(own.interval[2] for own in self._finalists)
        return [own for own in self._finalists if own.interval[1] <= least]

    def best(self) -> CnotSchedule:
        """Of the contenders, the one with the best score, which speaks for lower noise than the shots do."""
        return self._contenders()[0].schedule if self._finalists else self._ranked()[0]

    def status(self) -> str:
        if not self._chains:
            return "no order has been scored yet, so the default stands"
        if not self._finalists or not self._finalists[0].shots:
            count, best = len(self._chains), self._chains[0]
            ticks = best.schedule(self._code).depth
            found = f"the best of {count} searches has {ticks} ticks and scores {best.score:.2f}"
            default = f", and the default order {self._default_score:.2f} (lower is better)"
            return found + default * math.isfinite(self._default_score)
        counts = (
            f"{own.failures} of {2 * own.shots}"
            + " (the default)" * (own.schedule is self._default)
            + " (chosen)" * (own.schedule is self.best())
            for own in self._finalists
        )
        setting = f"over {jobs.ROUNDS} rounds at p = {self._factor * self._noise.p:.3g}"
        return f"{setting}, the finalists fail in {', '.join(counts)}"
