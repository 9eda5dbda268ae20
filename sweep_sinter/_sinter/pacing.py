"""How many shots a decoder gets in one call. sinter's own rule stays at one shot if that takes 0.3 s."""

import math
import time
from collections.abc import Callable

import sinter

from sweep_sinter._jit.compiler import compile_seconds
from sweep_sinter._util.arguments import whole_number

CALL_SECONDS = 0.5
OVERHEADS = 4  # A call may always take this many times as long as the quickest, which may be all overhead.
MOST_GROWTH = 16  # From one call to the next.
# So that a limit on errors is overshot by little, a call should add no more than this share to the failures,
FAILURE_SHARE = 1 / 4
FEW_FAILURES = 32  # or so many.


class Pace:
    """Sizes calls to take about so many `seconds`.

    Args:
        unit: So many shots take about as long as one. It is the size of the first call.
        most: The most shots in one call.

    Attributes:
        shots: The size of the next call.
    """

    def __init__(self, unit: int, most: int, seconds: float = CALL_SECONDS) -> None:
        self._unit = min(unit, most)
        self._most = most
        self._seconds = seconds
        self._quickest = math.inf
        self.shots = self._unit

    def record(self, shots: int, seconds: float, limit: float = math.inf) -> None:
        """Takes note of a call. `limit` is a further one on the shots of the next."""
        seconds = max(seconds, 1e-6)
        self._quickest = min(self._quickest, seconds)
        allowed = max(self._seconds, OVERHEADS * self._quickest)
        fitting = shots * allowed / seconds
        if seconds <= allowed:  # A call that was cut short is no reason for a smaller one.
            fitting = max(fitting, self.shots)
        wanted = min(fitting, limit, MOST_GROWTH * self.shots, self._most)
        self.shots = self._unit * max(1, int(wanted) // self._unit)


class PacedSampler(sinter.CompiledSampler):
    """`count` takes at most so many new shots. `unit` and `most` are as for `Pace`."""

    def __init__(self, count: Callable[[int], sinter.AnonTaskStats], unit: int, most: int) -> None:
        self._count = count
        self._pace = Pace(unit, most)
        self._shots = 0
        self._failures = 0

    def handles_throttling(self) -> bool:
        return True

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        """Never takes more shots than suggested."""
        shots = min(whole_number("suggested_shots", suggested_shots, least=1, most=2**1000), self._pace.shots)
        start = time.monotonic() - compile_seconds()
        stats = self._count(shots)
        seconds = time.monotonic() - compile_seconds() - start

        self._shots += stats.shots
        self._failures += max(stats.errors, stats.custom_counts["failed"])
        more_failures = max(FEW_FAILURES, FAILURE_SHARE * self._failures)
        self._pace.record(stats.shots, seconds, more_failures * self._shots / (self._failures + 1))
        return stats
