"""The fused sampler, for sinter."""

import abc
import collections
import dataclasses
import time
from collections.abc import Sequence

import sinter

from sweep_sinter._codes.causal import CausalCode
from sweep_sinter._decoders.sweep.engine import SweepEngine
from sweep_sinter._decoders.sweep.fused import FusedEngine
from sweep_sinter._decoders.sweep.schedule import SweepOptions
from sweep_sinter._jit.lanes import WIDE
from sweep_sinter._recognition.experiment import read_loop_sector
from sweep_sinter._shots.noise import Randomness
from sweep_sinter._sinter.noise_sources import BlockSampler, TaskNoise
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


class SweepSampler(FusedSampler):
    """Draws the noise of a task's circuit and decodes it with the sweep rule, round by round.

    `errors` counts wrong predictions, as with `SweepDecoder(on_stuck="guess")`. The custom count
    `stuck` is the shots whose syndrome was never cleared, and `failed` those that are wrong or stuck.

    The options are those of `SweepDecoder`. Whatever the `seed`, the noise and the random choices come
    from fresh entropy, so that no two workers or resumed runs share shots. If the task has an error model,
    that only configures the decoder.

    Examples:
        >>> import sinter, sweep_sinter
        >>> task = sinter.Task(circuit=sweep_sinter.memory_circuit(size=5, rounds=100, p=0.01))
        >>> sweep_sinter.SweepSampler().compiled_sampler_for_task(task).sample(500).shots
        500
    """

    def __init__(
        self,
        *,
        schedule: str | Sequence[Sequence[float]] = "alternating",
        period: int | None = None,
        readout_period: int | None = None,
        max_sweeps: int | None = None,
        rate: int = 1,
        greedy: bool = False,
        seed: int | None = None,
        code: CausalCode | None = None,
    ) -> None:
        self._options = SweepOptions(
            schedule=schedule,
            period=period,
            readout_period=readout_period,
            max_sweeps=max_sweeps,
            rate=rate,
            greedy=greedy,
            seed=seed,
            code=code,
        )

    def compiled_sampler_for_task(self, task: sinter.Task) -> CompiledSampler:
        noise = TaskNoise(task)
        sector = read_loop_sector(noise.told, self._options.code)
        if noise.is_as_told:  # Then errors can be drawn as faces, which is quicker than as events.
            return CompiledSampler(FusedEngine(sector, self._options, Randomness()))
        return CompiledSampler(
            noise.sampler(SweepEngine(sector, dataclasses.replace(self._options, seed=None)))
        )
