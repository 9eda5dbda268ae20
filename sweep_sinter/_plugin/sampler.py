"""The fused sampler, for sinter."""

import collections
import time
from collections.abc import Sequence
from typing import Protocol

import numpy as np
import sinter
import stim

from sweep_sinter._arguments import whole_number
from sweep_sinter._engines.fused import FusedEngine
from sweep_sinter._engines.noise import Randomness
from sweep_sinter._kernels.lanes import WIDE
from sweep_sinter._lattices.causal import CausalCode
from sweep_sinter._recognition.experiment import read_loop_sector
from sweep_sinter._rule.schedule import SweepOptions

ANSWER_SECONDS = 0.5


class BlockSampler(Protocol):
    def sample_block(self, shots: int) -> tuple[np.ndarray, np.ndarray]:
        """Booleans for up to 512 new shots: which are wrong, and which are stuck."""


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


def model_of(task: sinter.Task) -> stim.DetectorErrorModel:
    """The task's error model. Raises ValueError for a task that a fused sampler cannot honour."""
    for name in "postselection_mask", "postselected_observables_mask":
        if getattr(task, name) is not None and np.any(getattr(task, name)):
            raise ValueError(
                f"A fused sampler keeps no detection events, and cannot honour postselection ({name}). "
                "Use the decoder's name without -fused."
            )
    if task.detector_error_model is not None:
        return task.detector_error_model
    circuit = stim.Circuit.from_file(str(task.circuit_path)) if task.circuit is None else task.circuit
    return circuit.detector_error_model(approximate_disjoint_errors=True)


class SweepSampler(sinter.Sampler):
    """Draws the noise of a task's error model and decodes it with the sweep rule, without Stim.

    `errors` counts wrong predictions, as with `SweepDecoder(on_stuck="guess")`. The custom count
    `stuck` is the shots whose syndrome was never cleared, and `failed` those that are wrong or stuck.

    The options are those of `SweepDecoder`. `seed` fixes only the tie-breaks and the "random" schedule:
    the noise always comes from fresh entropy, so that no two workers or resumed runs share shots.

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
        return CompiledSampler(
            FusedEngine(read_loop_sector(model_of(task), self._options.code), self._options, Randomness())
        )
