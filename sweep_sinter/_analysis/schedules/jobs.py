"""What runs on a worker: a new order, more of an order's score, or some shots of a finalist."""

import dataclasses
import functools
import pickle
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import stim

from sweep_sinter._analysis.schedules.proposals import Proposer
from sweep_sinter._analysis.schedules.score import erasure_models, scores
from sweep_sinter._circuits.memory import Memory
from sweep_sinter._circuits.ordering.hooks import survey
from sweep_sinter._circuits.schedule import CnotSchedule
from sweep_sinter._codes.css import CssCode
from sweep_sinter._collection import clock
from sweep_sinter._io.models import model_of_circuit
from sweep_sinter._sinter.correlated import BpSweepCorrelatedDecoder

FEWEST_SHOTS, MOST_SHOTS = 64, 2048  # In a batch.
PROBE_SHOTS, PROBE_FAILURES = 256, 4  # The noise is raised until so many shots of each basis fail so often,
MOST_RAISED = 0.1  # or p has passed this.
SURVEYS = 4  # Of each basis, for its lightest logical error.


class ScheduleProblem(NamedTuple):
    """Jobs take it pickled, so that a worker can keep what it has built for it."""

    code: CssCode
    memory: Memory  # Its rounds and its noise.
    known: list[CnotSchedule]  # The default, and the user's.


@functools.lru_cache(maxsize=1)
def _problem(packed: bytes) -> ScheduleProblem:
    return pickle.loads(packed)


@functools.lru_cache(maxsize=1)
def _proposer(packed: bytes) -> Proposer:
    return Proposer(_problem(packed).code, _problem(packed).known)


def forget() -> None:
    """For a worker that outlives the search, as this process does."""
    for cached in _problem, _proposer, _decoders:
        cached.cache_clear()


def propose(packed: bytes, parent: CnotSchedule, seed: int) -> CnotSchedule | None:
    return _proposer(packed).propose(parent, np.random.RandomState(seed))


def score(packed: bytes, schedule: CnotSchedule, batches: int, seconds: float, seed: int) -> list[float]:
    """The values of so many batches, or of as many as the time allows, which is at least one."""
    code, memory, _ = _problem(packed)
    deadline, values = clock.now() + seconds, []
    for value in scores(erasure_models(code, memory, schedule), np.random.RandomState(seed)):
        values.append(value)
        if len(values) == batches or clock.now() > deadline:
            break
    return values


def lightest_errors(packed: bytes, schedule: CnotSchedule, seed: int) -> dict[str, int | None]:
    """The fewest faults found to fail a memory in each basis. Its hooks are those of the other's checks."""
    code, random = _problem(packed).code, np.random.RandomState(seed)
    sizes = {
        basis: [survey(code, schedule, other, random).lightest for _ in range(SURVEYS)]
        for basis, other in ("XZ", "ZX")
    }
    return {basis: min(filter(None, own), default=None) for basis, own in sizes.items()}


def countable_noise(packed: bytes, schedule: CnotSchedule, seconds: float, seed: int) -> Memory:
    """The given noise, or as much more as it takes for failures to be counted, or as the time allows."""
    memory, deadline = _problem(packed).memory, clock.now() + seconds
    while memory.p < MOST_RAISED:
        failures, shots = count_failures(packed, schedule, memory, deadline - clock.now(), seed, PROBE_SHOTS)
        if failures * PROBE_SHOTS >= PROBE_FAILURES * shots or clock.now() > deadline:
            break
        memory = _raised(memory, 1.15 if failures else 1.4)
    return memory


def _raised(memory: Memory, factor: float) -> Memory:
    def raised(probability: float) -> float:
        return max(probability, float(f"{min(0.5, factor * probability):.2g}"))

    idle = None if memory.idle is None else raised(memory.idle)
    return dataclasses.replace(memory, p=raised(memory.p), q=raised(memory.q), idle=idle)


def count_failures(
    packed: bytes, schedule: CnotSchedule, memory: Memory, seconds: float, seed: int, most: int = 1 << 62
) -> tuple[int, int]:
    """Failures in both bases together, and the shots of each. There are always some."""
    decoders = _decoders(packed, pickle.dumps(schedule), memory)
    deadline, failures, shots = clock.now() + seconds, 0, 0
    samplers = [circuit.compile_detector_sampler(seed=seed + k) for k, (circuit, _) in enumerate(decoders)]
    while not shots or (shots < most and clock.now() < deadline):
        batch = min(MOST_SHOTS, max(FEWEST_SHOTS, shots // 2))
        for sampler, (_, decode) in zip(samplers, decoders):
            events, actual = sampler.sample(batch, separate_observables=True, bit_packed=True)
            failures += int((decode(bit_packed_detection_event_data=events) != actual).any(axis=1).sum())
        shots += batch
    return failures, shots


@functools.lru_cache(maxsize=8)
def _decoders(
    packed: bytes, schedule: bytes, memory: Memory
) -> list[tuple[stim.Circuit, Callable[..., np.ndarray]]]:
    decoders = []
    for basis in "XZ":
        text = dataclasses.replace(memory, basis=basis).text(_problem(packed).code, pickle.loads(schedule))
        circuit = stim.Circuit(text)
        compiled = BpSweepCorrelatedDecoder().compile_decoder_for_dem(dem=model_of_circuit(circuit))
        decoders.append((circuit, compiled.decode_shots_bit_packed))
    return decoders
