"""The fused sampler, for sinter."""

import collections
import dataclasses
import time
from collections.abc import Sequence

import sinter

from sweep_sinter._arguments.scalars import whole_number
from sweep_sinter._codes.causal import CausalCode
from sweep_sinter._kernels.lanes import WIDE
from sweep_sinter._plugin.noise_sources import BlockSampler, TaskNoise
from sweep_sinter._recognition.experiment import read_loop_sector
from sweep_sinter._shots.noise import Randomness
from sweep_sinter._sweep.engine import SweepEngine
from sweep_sinter._sweep.fused import FusedEngine
from sweep_sinter._sweep.schedule import SweepOptions

ANSWER_SECONDS = 0.5
COUNT_KEYS = "failed", "stuck"


class FusedSampler(sinter.Sampler):
    """The samplers of this package, which report the custom counts COUNT_KEYS."""


class CompiledSampler(sinter.CompiledSampler):
    def __init__(self, engine: BlockSampler) -> None:
        self._engine = engine
        self._shots_so_far = 0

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
        start = time.monotonic()
        shots = errors = 0
        counts = collections.Counter(stuck=0, failed=0)
        while not shots or (shots < most and time.monotonic() - start < ANSWER_SECONDS):
            wrong, stuck = self._engine.sample_block(min(WIDE, most - shots))
            shots += len(wrong)
            errors += int(wrong.sum())
            counts.update(stuck=int(stuck.sum()), failed=int((wrong | stuck).sum()))
        self._shots_so_far += shots
        return sinter.AnonTaskStats(
            shots=shots, errors=errors, seconds=time.monotonic() - start, custom_counts=counts
        )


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
