"""What a row of the table is, and how its two sides are measured."""

import dataclasses
import math
import resource
import statistics
import time
import tracemalloc
from collections.abc import Callable, Iterator

from studies.tools.pages import rounded

ROW_SECONDS = 0.6  # The two sides take turns until they have had this long.
TURN_SECONDS = 0.04  # A quicker call is repeated within its turn.

Meter = Callable[[Callable[[], object]], float]  # Makes a call, and returns what it cost.


def processor_seconds(call: Callable[[], object]) -> float:
    """With those of the processes that it starts and waits for."""

    def clock() -> float:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    start = clock()
    call()
    return clock() - start


def wall_seconds(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def reported_seconds(call: Callable[[], float]) -> float:
    return call()


def peak_bytes(call: Callable[[], object]) -> float:
    """Of Python's objects and NumPy's arrays."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@dataclasses.dataclass(frozen=True)
class Work:
    """A call, and how many of its row's units it gets through."""

    call: Callable[[], object]
    units: float = 1
    meter: Meter = processor_seconds

    def cost(self) -> float:
        """For one unit."""
        costs, end = [], time.perf_counter() + TURN_SECONDS
        while not costs or time.perf_counter() < end:
            costs.append(self.meter(self.call))
        return statistics.mean(costs) / self.units


@dataclasses.dataclass(frozen=True)
class Row:
    """`warms_up` gives each side a first call that does not count. It loads kernels and builds tables."""

    input: str
    ours: Work
    baseline: str
    theirs: Work
    unit: str = "call"
    warms_up: bool = True

    def measure(self) -> tuple[float, float]:
        """Our cost and the baseline's, from the turn with the median ratio."""
        if self.warms_up:
            self.ours.call()
            self.theirs.call()
        turns, end = [], time.perf_counter() + ROW_SECONDS
        while not turns or time.perf_counter() < end:
            turns.append((self.ours.cost(), self.theirs.cost()))
        return sorted(turns, key=lambda turn: turn[0] / turn[1])[len(turns) // 2]

    def shown(self, cost: float) -> str:
        if self.ours.meter is peak_bytes:
            return f"{rounded(cost / 1e6)} MB"
        thousands = min(3, max(0, -math.floor(math.log10(float(f"{cost:.1e}")) / 3)))
        return f"{rounded(cost * 1000**thousands)} {('s', 'ms', 'µs', 'ns')[thousands]}"


@dataclasses.dataclass(frozen=True)
class Job:
    """`covers` has the public names, decoders and commands that its rows call."""

    name: str
    covers: frozenset[str]
    rows: Callable[[], Iterator[Row]]


class Jobs(list[Job]):
    def add(self, name: str, *also_covers: str) -> Callable:
        """Decorates a generator of rows. It runs in an empty folder, and may write files there."""

        def register(rows: Callable[[], Iterator[Row]]) -> Callable:
            self.append(Job(name, frozenset([name, *also_covers]), rows))
            return rows

        return register
