"""How many more shots a task needs, counting those that are under way."""

import math

import sinter

from sweep_sinter._collection.worker import errors_in
from sweep_sinter._jit.lanes import WIDE

SMALLEST_BATCH = WIDE  # One block of the fused sampler.


class Budget:
    def __init__(
        self, limits: sinter.CollectionOptions, error_key: str | None, earlier: sinter.AnonTaskStats
    ) -> None:
        self._limits, self._error_key = limits, error_key
        self.total = earlier
        self._reserved = 0
        self._batch = SMALLEST_BATCH

    @property
    def shots_left(self) -> int:
        return self._limits.max_shots - self.total.shots

    @property
    def errors_left(self) -> int:
        most = self._limits.max_shots if self._limits.max_errors is None else self._limits.max_errors
        return most - errors_in(self.total, self._error_key)

    @property
    def finished(self) -> bool:
        return not self._reserved and min(self.shots_left, self.errors_left) <= 0

    def reserve(self, shares: int) -> int:
        """The shots for one more batch, or 0 if the batches under way should be enough.

        A batch takes at most one of `shares` parts of what is left, so that workers can finish together.
        """
        if self.errors_left <= 0:
            return 0
        wanted = self.shots_left
        if self._limits.max_errors is not None:
            rate = (errors_in(self.total, self._error_key) + 1) / (self.total.shots + 1)
            wanted = min(wanted, SMALLEST_BATCH * math.ceil(self.errors_left / rate / SMALLEST_BATCH))
        free = max(0, wanted - self._reserved)
        shots = min(self._batch, free, SMALLEST_BATCH * math.ceil(free / shares / SMALLEST_BATCH))
        self._reserved += shots
        return shots

    def settle(self, reserved: int, stats: sinter.AnonTaskStats, seconds: float) -> None:
        """Records a batch, and sizes the next to take about `seconds`."""
        self._reserved -= reserved
        self.total += stats
        fitting = stats.shots * seconds / max(stats.seconds, 1e-3)
        self._batch = max(
            SMALLEST_BATCH, int(min(fitting, 16 * self._batch)) // SMALLEST_BATCH * SMALLEST_BATCH
        )
