"""How many more shots a task needs, counting those that are under way."""

import math

import sinter

from sweep_sinter._collection.jobs import errors_in
from sweep_sinter._jit.lanes import WIDE


class ShotBudget:
    def __init__(
        self, limits: sinter.CollectionOptions, error_key: str | None, earlier: sinter.AnonTaskStats
    ) -> None:
        self.limits, self._error_key = limits, error_key
        self.total = earlier
        self._reserved = 0
        self._unit = WIDE  # Batches are multiples of this: a block of the fused sampler, or less if slow.
        self._batch = WIDE

    @property
    def shots_left(self) -> int:
        return self.limits.max_shots - self.total.shots

    @property
    def errors_left(self) -> int:
        most = self.limits.max_shots if self.limits.max_errors is None else self.limits.max_errors
        return most - errors_in(self.total, self._error_key)

    @property
    def shots_expected(self) -> int:
        """Until either limit is reached, at the error rate so far."""
        if self.limits.max_errors is None and self.errors_left > 0:
            return self.shots_left
        rate = (errors_in(self.total, self._error_key) + 1) / (self.total.shots + 1)
        return min(self.shots_left, self._in_units(self.errors_left / rate))

    @property
    def finished(self) -> bool:
        return not self._reserved and self.shots_expected <= 0

    def reserve(self, shares: int) -> int:
        """The shots for one more batch, or 0 if the batches under way should be enough.

        A batch takes at most one of `shares` parts of what is left, so that workers can finish together.
        """
        free = max(0, self.shots_expected - self._reserved)
        shots = min(self._batch, free, self._in_units(free / shares))
        self._reserved += shots
        return shots

    def settle(self, reserved: int, stats: sinter.AnonTaskStats, seconds: float) -> None:
        """Records a batch that was given `seconds`, and sizes the next to take about so long."""
        self._reserved -= reserved
        self.total += stats
        if stats.shots < reserved and stats.seconds > seconds / 2:
            self._unit = min(WIDE, stats.shots)
        fitting = min(stats.shots * seconds / max(stats.seconds, 1e-3), 16 * self._batch)
        # The time may have been all overhead. The worker stops at its deadline, so a larger offer is safe.
        offer = max(int(fitting), 2 * stats.shots)
        self._batch = self._unit * max(1, offer // self._unit)

    def _in_units(self, shots: float) -> int:
        return self._unit * math.ceil(shots / self._unit)
