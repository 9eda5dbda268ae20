"""Takes the shots that a search asks for, and keeps count of them, in memory and in sinter's CSV."""

import dataclasses
import math
import time
import uuid
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import sinter
import stim

from sweep_sinter._analysis.search.workers import Workers
from sweep_sinter._analysis.thresholds.curves import Points, points_of
from sweep_sinter._collection import worker
from sweep_sinter._collection.budget import Budget as ShotBudget
from sweep_sinter._io.limits import check_loops

BATCH_SECONDS = 1
GRACE_SECONDS = 0.5  # For the batches that end at the deadline to come in.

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
        workers: Workers,
        record: Callable[[sinter.TaskStats], None],
    ) -> None:
        self._experiment, self._budget, self._record = experiment, budget, record
        self._workers = workers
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
        """Makes every circuit before any goes to a worker, so that a refused p leaves nothing under way."""
        experiment, tasks = self._experiment, {}
        for place in (place for place in places if place not in self._prepared):
            if time.monotonic() >= self._budget.deadline:
                raise OutOfBudget("max_seconds")
            try:
                circuit = experiment.circuit(*place)
            except ValueError as error:
                raise NoCircuit(str(error)) from error
            if not isinstance(circuit, stim.Circuit):
                raise ValueError(
                    f"The circuit function must return a stim.Circuit, not a {type(circuit).__name__}."
                )
            check_loops(str(circuit))
            tasks[place] = sinter.Task(
                circuit=circuit, decoder=experiment.decoder, json_metadata=experiment.metadata(*place)
            )
        futures = {
            self._workers.start(worker.prepare, worker.packed(task, experiment.sampler)): place
            for place, task in tasks.items()
        }
        while futures:
            future = self._next()
            place = futures.pop(future)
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
        limits = {place: int(share * shots) for place, shots in sorted(wanted.items(), reverse=True)}
        budgets = {
            place: ShotBudget(
                sinter.CollectionOptions(max_shots=self.totals[place].shots + shots),
                None,
                self.totals[place].to_anon_stats(),
            )
            for place, shots in limits.items()
        }
        under_way: dict[Any, tuple[Place, int]] = {}
        while not all(budget.finished for budget in budgets.values()):
            slots = self._workers.count
            seconds = min(BATCH_SECONDS, self._budget.deadline - time.monotonic())
            for place, budget in budgets.items():
                while seconds > 0 and len(under_way) < slots and (shots := budget.reserve(1)):
                    call = worker.run_batch, self._prepared[place], self._run, shots, shots + 1, None, seconds
                    under_way[self._workers.start(*call)] = place, shots
            if not under_way:
                break
            future = self._next()
            place, shots = under_way.pop(future)
            budgets[place].settle(shots, future.result(), BATCH_SECONDS)
            self._add(place, future.result())
        self._check_budget(sum(wanted.values()) * (share < 1))

    def try_out(self, place: Place) -> None:
        """Raises whatever the decoder would. The shot is not counted."""
        self._prepare([place])
        self._workers.start(worker.run_batch, self._prepared[place], self._run, 1, 1, None, 0)
        self._next().result()

    def _next(self) -> Any:
        """The next future to finish. Past the deadline, work that is still under way is given up."""
        if (future := self._workers.next_finished(self._budget.deadline + GRACE_SECONDS)) is None:
            raise OutOfBudget("max_seconds")
        return future

    def _add(self, place: Place, stats: sinter.AnonTaskStats) -> None:
        total = self.totals[place]
        row = sinter.TaskStats(total.strong_id, total.decoder, total.json_metadata, **vars(stats))
        self.totals[place] = total + row
        self._record(row)

    def _check_budget(self, more_shots: int) -> None:
        if time.monotonic() >= self._budget.deadline:
            raise OutOfBudget("max_seconds")
        if self.shots + more_shots > self._budget.shots:
            raise OutOfBudget("max_shots")


def rounded(p: float | np.floating, digits: int = 3) -> float:
    """Stim keeps six digits, and fewer make a search that is resumed return to the same places."""
    return float(f"{p:.{digits}g}")
