"""Takes the shots that a search asks for, and keeps count of them, in memory and in sinter's CSV."""

import collections
import concurrent.futures
import dataclasses
import math
import queue
import time
import uuid
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import sinter
import stim

from sweep_sinter._collection import worker
from sweep_sinter._files.limits import check_loops
from sweep_sinter._fits.curves import Points, points_of
from sweep_sinter._search.workers import Submit

BATCH_SECONDS = 1

Place = tuple[float, float]  # A size and a value of p.


class OutOfBudget(Exception):
    """Names the limit that was reached."""


class NoCircuit(Exception):
    """The user's function refused a value of p."""


@dataclasses.dataclass(frozen=True)
class Budget:
    deadline: float  # By time.monotonic.
    shots: float  # Including those in the resume file.


@dataclasses.dataclass(frozen=True, eq=False)
class Experiment:
    """One decoder on one family of circuits."""

    circuit: Callable[[Any, float], stim.Circuit]
    metadata: Callable[[Any, float], dict[str, Any]]
    decoder: str
    sampler: sinter.Sampler
    count: str


class Ledger:
    def __init__(
        self,
        experiment: Experiment,
        earlier: Iterable[sinter.TaskStats],
        budget: Budget,
        submit: Submit,
        num_workers: Callable[[], int],
        record: Callable[[sinter.TaskStats], None],
    ) -> None:
        self._experiment, self._budget, self._record = experiment, budget, record
        self._submit, self._num_workers = submit, num_workers
        self._earlier = [row for row in earlier if row.decoder == experiment.decoder]
        self._prepared: dict[Place, tuple[str, bytes]] = {}
        self.totals: dict[Place, sinter.TaskStats] = {}
        self._run = uuid.uuid4().hex

    @property
    def shots(self) -> int:
        return sum(total.shots for total in self.totals.values())

    def points(self, places: Iterable[Place] | None = None) -> Points:
        rows = [self.totals[place] for place in (self.totals if places is None else places)]
        return points_of(rows, self._experiment.count, "L", "p")

    def seconds_a_shot(self, size: float) -> float:
        rows = [total for (own, _), total in self.totals.items() if own == size]
        return max(1e-9, sum(row.seconds for row in rows) / max(1, sum(row.shots for row in rows)))

    def resume(self, sizes: Iterable[float]) -> None:
        """Takes in the earlier rows that this search would have written itself."""
        rates = {row.json_metadata.get("p") for row in self._earlier if isinstance(row.json_metadata, dict)}
        places = [(size, p) for size in sizes for p in sorted(p for p in rates if isinstance(p, float))]
        known = [row.json_metadata for row in self._earlier]
        self._prepare([place for place in places if self._experiment.metadata(*place) in known])

    def _prepare(self, places: list[Place]) -> None:
        experiment, futures = self._experiment, {}
        for place in (place for place in places if place not in self._prepared):
            try:
                circuit = experiment.circuit(*place)
            except ValueError as error:
                raise NoCircuit(str(error)) from error
            if not isinstance(circuit, stim.Circuit):
                raise ValueError(
                    f"The circuit function must return a stim.Circuit, not a {type(circuit).__name__}."
                )
            check_loops(str(circuit))
            task = sinter.Task(
                circuit=circuit, decoder=experiment.decoder, json_metadata=experiment.metadata(*place)
            )
            futures[place] = self._submit(worker.prepare, worker.packed(task, experiment.sampler))
        for place, future in futures.items():
            strong_id, _ = self._prepared[place] = future.result()
            nothing = sinter.TaskStats(strong_id, experiment.decoder, experiment.metadata(*place))
            self.totals[place] = sum((row for row in self._earlier if row.strong_id == strong_id), nothing)

    def fill(self, targets: Mapping[Place, float]) -> None:
        """Brings each place up to this many shots. Raises OutOfBudget, having kept what it took."""
        self._check_budget(0)
        self._prepare(list(targets))
        wanted = {place: math.ceil(shots) - self.totals[place].shots for place, shots in targets.items()}
        wanted = {place: shots for place, shots in wanted.items() if shots > 0}
        share = min(1, (self._budget.shots - self.shots) / max(1, sum(wanted.values())))
        waiting = collections.deque(
            (place, int(share * shots)) for place, shots in sorted(wanted.items(), reverse=True)
        )
        under_way: dict[Any, tuple[Place, int]] = {}
        done: queue.SimpleQueue[concurrent.futures.Future[Any]] = queue.SimpleQueue()
        while waiting or under_way:
            while waiting and len(under_way) < max(1, self._num_workers()):
                place, shots = waiting.popleft()
                if shots and time.monotonic() < self._budget.deadline:
                    # No batch is much longer than its time, so that many workers can share one place.
                    seen = self.totals[place]
                    fitting = max(512, int(BATCH_SECONDS * seen.shots / max(seen.seconds, 1e-6)))
                    if shots > fitting:
                        waiting.append((place, shots - fitting))
                    shots = min(shots, fitting)
                    limits = shots, shots + 1, None, 2 * BATCH_SECONDS
                    future = self._submit(worker.run_batch, self._prepared[place], self._run, *limits)
                    under_way[future] = place, shots
                    future.add_done_callback(done.put)
            if under_way:
                future = self._next(done)
                place, shots = under_way.pop(future)
                taken = self._add(place, future.result())
                waiting.append((place, max(0, shots - taken)))
        self._check_budget(sum(wanted.values()) * (share < 1))

    def _next(self, done: "queue.SimpleQueue[Any]") -> Any:
        while True:
            try:
                return done.get(timeout=1)
            except queue.Empty:
                if not self._num_workers():
                    self._check_budget(0)

    def _add(self, place: Place, stats: sinter.AnonTaskStats) -> int:
        total = self.totals[place]
        row = sinter.TaskStats(total.strong_id, total.decoder, total.json_metadata, **vars(stats))
        self.totals[place] = total + row
        self._record(row)
        return int(row.shots)

    def _check_budget(self, more_shots: int) -> None:
        if time.monotonic() >= self._budget.deadline:
            raise OutOfBudget("max_seconds")
        if self.shots + more_shots > self._budget.shots:
            raise OutOfBudget("max_shots")


def rounded(p: float | np.floating, digits: int = 3) -> float:
    """Stim keeps six digits, and fewer make a search that is resumed return to the same places."""
    return float(f"{p:.{digits}g}")
