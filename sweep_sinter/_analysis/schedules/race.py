"""Shares out a search's time: first among many orders' scores, and then among the shots of a few."""

import collections
import functools
import pickle
from collections.abc import Callable
from typing import Any

import numpy as np

from sweep_sinter._analysis.schedules import jobs
from sweep_sinter._analysis.schedules.candidates import OrderCandidate, contenders, winner
from sweep_sinter._circuits.memory import Memory
from sweep_sinter._circuits.schedule import CnotSchedule
from sweep_sinter._collection.pool import Call

PROPOSING, SCORING = 0.6, 0.75  # The shares of the time by which these stages end. Shots get the rest.
STEP = 3  # The best one in so many of each rung goes up to the next, and gets so many times the batches.
RUNGS = 5
PARENTS = 8
NEW_FINALISTS = 3  # Besides the known orders.
JOBS = 50  # No job is given more than one in so many of the seconds.
LONGEST_JOB = 2  # Seconds. A request to stop may wait for one.


class ScheduleRace:
    """Scores are noisy and most orders are poor, so they go through asynchronous successive halving."""

    def __init__(
        self, problem: jobs.ScheduleProblem, names: list[str], seconds: float, seed: int | None
    ) -> None:
        self.packed, self._random = pickle.dumps(problem), np.random.default_rng(seed)
        self._seconds, self._job_seconds = seconds, min(LONGEST_JOB, seconds / JOBS)
        self._share = 0.0  # Of the seconds, that is spent.
        self._orders: dict[bytes, OrderCandidate] = {}
        for schedule, name in zip(problem.known, names):
            self._orders[_key(schedule)] = OrderCandidate(schedule, name)
        self.known = list(self._orders.values())
        self.finalists: list[OrderCandidate] = []
        self.sampled: Memory | None = None  # The noise of the finalists' shots.
        # Each rung has the orders that have reached it, and each one's score when it did.
        self._rungs: list[dict[OrderCandidate, float]] = [{} for _ in range(RUNGS)]
        self._promoted: list[set[OrderCandidate]] = [set() for _ in range(RUNGS)]
        self._waiting: collections.deque[Call] = collections.deque()
        for own in self.known:
            self._enter(own, 0)

    @property
    def tried(self) -> int:
        """How many new orders have a score."""
        return sum(own.name is None for own in self._rungs[0])

    @property
    def has_scored_the_known(self) -> bool:
        return all(own.batches for own in self.known)

    def _call(self, job: Callable[..., Any], on_result: Callable[[Any], None], *args: object) -> Call:
        return Call(job, (self.packed, *args, int(self._random.integers(2**32 - 1))), on_result)

    def next_call(self, spent: float) -> Call | None:
        """Whatever the time, every known order is scored, and every finalist is sampled."""
        self._share = spent / self._seconds
        if not self._waiting and not self.finalists:
            self._plan()
        if self._waiting:
            return self._waiting.popleft()
        if self.sampled is None or self._share >= 1:
            return None
        return self._shots_of(min(contenders(self.finalists), key=lambda own: own.jobs))

    def _plan(self) -> None:
        if not self.has_scored_the_known:
            return
        if self._share >= SCORING:
            self._begin_final()
        elif self._share >= PROPOSING:
            leaders = self._leaders()
            self._waiting.append(self._scoring(min(leaders, key=lambda own: own.batches), None))
        elif not self._promote():
            parents = self._ranked()[:PARENTS]
            parent = parents[min(self._random.integers(len(parents), size=2))]
            self._waiting.append(self._call(jobs.propose, self._on_proposal, parent.schedule))

    def _on_proposal(self, schedule: CnotSchedule | None) -> None:
        if schedule is not None and self._share < PROPOSING and _key(schedule) not in self._orders:
            self._orders[_key(schedule)] = own = OrderCandidate(schedule)
            self._enter(own, 0)

    def _enter(self, own: OrderCandidate, rung: int) -> None:
        self._waiting.append(self._scoring(own, rung))

    def _scoring(self, own: OrderCandidate, rung: int | None) -> Call:
        """For a rung, or with None, to double a leader's batches."""

        def add(scores: list[float]) -> None:
            own.add_scores(scores)
            if rung is not None:
                self._rungs[rung][own] = own.score

        batches = own.batches if rung is None else STEP**rung
        return self._call(jobs.score, add, own.schedule, batches, self._job_seconds)

    def _promote(self) -> bool:
        for rung in reversed(range(RUNGS - 1)):
            reached = self._rungs[rung]
            for own in sorted(reached, key=reached.__getitem__)[: len(reached) // STEP]:
                if own not in self._promoted[rung]:
                    self._promoted[rung].add(own)
                    self._enter(own, rung + 1)
                    return True
        return False

    def _ranked(self) -> list[OrderCandidate]:
        """By a cautious score, since the best of many with few batches is mostly luck."""
        return sorted(self._rungs[0], key=lambda own: own.score * (1 + own.batches**-0.5))

    def _leaders(self) -> list[OrderCandidate]:
        new = [own for own in self._ranked() if own.name is None]
        return [*self.known, *new[:NEW_FINALISTS]]

    def _begin_final(self) -> None:
        self.finalists = self._leaders()

        def on_noise(memory: Memory) -> None:
            self.sampled = memory
            self._waiting.extend(self._shots_of(own) for own in self.finalists)

        for own in self.finalists:
            keep = functools.partial(setattr, own, "lightest")
            self._waiting.append(self._call(jobs.lightest_errors, keep, own.schedule))
        seconds = (1 - self._share) * self._seconds / 2
        best = min(self.finalists, key=lambda own: own.score)
        self._waiting.appendleft(self._call(jobs.countable_noise, on_noise, best.schedule, seconds))

    def _shots_of(self, own: OrderCandidate) -> Call:
        def add(counts: tuple[int, int]) -> None:
            own.failures += counts[0]
            own.shots += counts[1]

        own.jobs += 1
        seconds = min(self._job_seconds, (1 - self._share) * self._seconds / 2)
        return self._call(jobs.count_failures, add, own.schedule, self.sampled, seconds)

    def best(self) -> OrderCandidate:
        return winner(self.finalists or self._leaders())

    def status(self) -> str:
        best = self.best()
        if not self.has_scored_the_known:
            return "scoring the known orders"
        if self.sampled is None:
            known = ", ".join(f"{own.score:.2g} for {own.name}" for own in self.known)
            found = f"the best of {len(self._rungs[0])} orders has {best.schedule.depth} ticks"
            return f"{found} and scores {best.score:.2g}, beside {known} (lower is better)"
        counts = []
        for own in self.finalists:
            labels = ", ".join(filter(None, [own.name, "chosen" if own is best else None]))
            counts.append(f"{own.failures} of {2 * own.shots}" + (f" ({labels})" if labels else ""))
        setting = f"over {self.sampled.rounds} rounds at p = {self.sampled.p:g}"
        return f"{setting}, the finalists fail in {', '.join(counts)}"


def _key(schedule: CnotSchedule) -> bytes:
    return np.append(schedule.ticks(), schedule.depth).tobytes()
