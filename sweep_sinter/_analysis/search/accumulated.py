"""Takes the shots that a search asks for, and accumulates their statistics."""

import contextlib
import dataclasses
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import sinter
import stim

from sweep_sinter._analysis.labels import p_of
from sweep_sinter._analysis.thresholds.curves import Points, points_of
from sweep_sinter._circuits.gates.circuit import GateCircuit
from sweep_sinter._collection.collector import Collector, TaskState
from sweep_sinter._collection.pool import Pool
from sweep_sinter._collection.samplers import SamplerRecipe
from sweep_sinter._io.limits import check_loops

BATCH_SECONDS = 1

Place = tuple[float, float]  # A size and a value of p.


class OutOfBudget(Exception):
    """Names the limit that was reached."""


class NoCircuit(Exception):
    """The user's function refused a value of p."""


@dataclasses.dataclass(frozen=True, eq=False)
class SearchProblem:
    """One decoder on one family of circuits."""

    circuit: Callable[[Any, float], stim.Circuit | GateCircuit]
    metadata: Callable[[Any, float], dict[str, Any]]
    decoder: str
    recipe: SamplerRecipe
    count: str
    max_shots: float  # Including those in the resume file.


class AccumulatedStats:
    """`record` gets each new row."""

    def __init__(
        self,
        problem: SearchProblem,
        pool: Pool,
        earlier: Iterable[sinter.TaskStats] = (),
        record: Callable[[sinter.TaskStats], object] = lambda row: None,
    ) -> None:
        self.problem, self.pool, self._record = problem, pool, record
        self._earlier = [row for row in earlier if row.decoder == problem.decoder]
        self._collector = Collector(pool, self._earlier, BATCH_SECONDS, revisits=True)
        self._states: dict[Place, TaskState] = {}

    @property
    def totals(self) -> dict[Place, sinter.TaskStats]:
        return {place: state.row(state.budget.total) for place, state in self._states.items() if state.budget}

    @property
    def shots(self) -> int:
        return sum(total.shots for total in self.totals.values())

    def points(self, places: Iterable[Place] | None = None) -> Points:
        totals = self.totals
        rows = [totals[place] for place in (totals if places is None else places)]
        return points_of(rows, self.problem.count, "L", "p")

    def seconds_a_shot(self, size: float) -> float:
        rows = [total for (own, _), total in self.totals.items() if own == size]
        return max(1e-9, sum(row.seconds for row in rows) / max(1, sum(row.shots for row in rows)))

    def resume(self, sizes: Iterable[float]) -> None:
        """Takes in the earlier rows that this search would have written itself."""
        rates = {p_of(row.json_metadata, "p") or 0 for row in self._earlier}
        places = [(size, p) for size in sizes for p in sorted(rates) if 0 < p < 1]
        known = [row.json_metadata for row in self._earlier]
        for place in places:
            with contextlib.suppress(
                ValueError, NoCircuit
            ):  # Someone else's p may suit none of our circuits.
                if self.problem.metadata(*place) in known:
                    self._states[place] = self._new_state(place)
        self._run(list(self._states))

    def fill(self, targets: Mapping[Place, float]) -> None:
        """Brings each place up to this many shots. Raises OutOfBudget, having kept what it took."""
        self._check_budget()
        self._prepare(targets)
        totals = self.totals
        wanted = {place: max(0, math.ceil(shots) - totals[place].shots) for place, shots in targets.items()}
        share = min(1, (self.problem.max_shots - self.shots) / max(1, sum(wanted.values())))
        for place, shots in wanted.items():
            limit = totals[place].shots + int(share * shots)
            self._states[place].limits = sinter.CollectionOptions(max_shots=limit)
        self._run(sorted(wanted, reverse=True))
        self._check_budget(sum(wanted.values()) * (share < 1))

    def _prepare(self, places: Iterable[Place]) -> None:
        """Makes every circuit before any goes to a worker, so that a refused p leaves nothing under way."""
        new = {place: self._new_state(place) for place in places if place not in self._states}
        self._states |= new
        self._run(new)

    def _new_state(self, place: Place) -> TaskState:
        self._check_budget()
        problem = self.problem
        try:
            circuit = problem.circuit(*place)
        except ValueError as error:
            raise NoCircuit(str(error)) from error
        if not isinstance(circuit, stim.Circuit | GateCircuit):
            raise ValueError(
                f"The circuit function must return a stim.Circuit, not a {type(circuit).__name__}."
            )
        check_loops(str(circuit))
        task = sinter.Task(circuit=circuit, decoder=problem.decoder, json_metadata=problem.metadata(*place))
        return TaskState(task, problem.recipe, sinter.CollectionOptions(max_shots=0))

    def _run(self, places: Iterable[Place]) -> None:
        for rows in self._collector.run(self._states[place] for place in places):
            for row in rows:
                self._record(row)
        if self._collector.open or self._collector.waiting:
            raise OutOfBudget("max_seconds")

    def _check_budget(self, more_shots: int = 0) -> None:
        if self.pool.seconds_left <= 0:
            raise OutOfBudget("max_seconds")
        if self.shots + more_shots > self.problem.max_shots:
            raise OutOfBudget("max_shots")


def rounded(p: float | np.floating, digits: int = 3) -> float:
    """Stim keeps six digits, and fewer make a search that is resumed return to the same places."""
    return float(f"{p:.{digits}g}")
