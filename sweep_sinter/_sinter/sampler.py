"""What every sampler of this package gives sinter."""

import abc
import collections
import dataclasses
import time

import sinter

from sweep_sinter._jit.lanes import WIDE
from sweep_sinter._sinter.noise_sources import BlockSampler
from sweep_sinter._util.arguments import whole_number

ANSWER_SECONDS = 0.5
COUNT_KEYS = "failed", "stuck"


class FusedSampler(sinter.Sampler):
    """The samplers of this package, which report the custom counts COUNT_KEYS."""


@dataclasses.dataclass
class Tally:
    shots: int = 0
    errors: int = 0
    discards: int = 0
    custom_counts: collections.Counter[str] = dataclasses.field(default_factory=collections.Counter)


class BlockwiseSampler(sinter.CompiledSampler):
    """Takes full blocks of shots, where sinter would start from one."""

    def __init__(self) -> None:
        self._shots_so_far = 0

    @abc.abstractmethod
    def _add_block(self, shots: int, total: Tally) -> None:
        """Counts at most so many new shots."""

    def handles_throttling(self) -> bool:
        return True

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        """Never takes more shots than suggested.

        Each call at most doubles the shots taken so far, so that a limit on errors is not overshot by much.
        """
        most = min(
            whole_number("suggested_shots", suggested_shots, least=1, most=2**1000),
            max(WIDE, self._shots_so_far),
        )
        start, total = time.monotonic(), Tally()
        while not total.shots or (total.shots < most and time.monotonic() - start < ANSWER_SECONDS):
            self._add_block(min(WIDE, most - total.shots), total)
        self._shots_so_far += total.shots
        return sinter.AnonTaskStats(**vars(total), seconds=time.monotonic() - start)


class CompiledSampler(BlockwiseSampler):
    def __init__(self, engine: BlockSampler) -> None:
        super().__init__()
        self._engine = engine

    def _add_block(self, shots: int, total: Tally) -> None:
        wrong, stuck = self._engine.sample_block(shots)
        total.shots += len(wrong)
        total.errors += int(wrong.sum())
        total.custom_counts.update(stuck=int(stuck.sum()), failed=int((wrong | stuck).sum()))
