"""What runs on a worker. Each job gives one record."""

import functools
import pathlib
from collections.abc import Callable

import numpy as np
import sinter

from sweep_sinter._analysis.splitting import light_sets
from sweep_sinter._analysis.splitting.fault_sampler import FaultSampler
from sweep_sinter._analysis.splitting.faults import faults_of
from sweep_sinter._analysis.splitting.oracle import Effects, FailureOracle, OutOfTime
from sweep_sinter._analysis.splitting.population import descend
from sweep_sinter._analysis.splitting.records import Count, Pilot, Population, Record, Search
from sweep_sinter._analysis.splitting.tempering import TemperingSchedule, find_start
from sweep_sinter._collection import clock
from sweep_sinter._collection.jobs import kept, scratch_folder, unpack
from sweep_sinter._shots.noise import Randomness
from sweep_sinter._sinter.compiled import CompiledDecoder
from sweep_sinter._sinter.internals import compile_decoder_with_disk_fallback
from sweep_sinter._sinter.noise_sources import BlockSampler
from sweep_sinter._sinter.sampler import own_shots

Job = functools.partial  # One of the last four functions here, with all but its first two arguments.

FIRST_SHOTS, MOST_FAULTS = 256, 1 << 20  # In one draw.
FEW, MANY = 64, 256  # Shots in the batches that are timed.
RACED = 1024  # Shots that each of the two samplers is timed on.
SHRUNK = 32  # How many sets a job shrinks.
SHRINK_SECONDS = 1  # Even a short search may take so long over that.


class CompiledTask:
    """What a worker keeps from one job of an estimate to the next."""

    def __init__(self, task: sinter.Task, decoder: sinter.Decoder, seed: int) -> None:
        self._seed = seed
        self._folder = scratch_folder()
        self._circuit = task.circuit
        self._told = task.detector_error_model
        faults = faults_of(task.circuit)
        compiled = compile_decoder_with_disk_fallback(decoder, task, pathlib.Path(self._folder.name))
        self.oracle = FailureOracle(faults, compiled)
        self.schedule = functools.cache(functools.partial(TemperingSchedule.to_scale, faults))

    def noise(self, random: np.random.Generator, scale: float = 1, tempering: float = 0) -> FaultSampler:
        """By default it is the circuit's own."""
        faults = self.oracle.faults
        rates = self.schedule(scale).rates(tempering) if tempering else faults.rates
        return FaultSampler(faults, rates, random)

    @functools.cached_property
    def own_shots(self) -> BlockSampler | None:
        """The decoder's own way to draw the circuit's noise, if it has one and discards no shot."""
        decoder = self.oracle.decoder
        if not isinstance(decoder, CompiledDecoder) or decoder._discards_stuck:
            return None
        return own_shots(decoder, self._circuit, self._told, Randomness(self._seed))

    def stim_sampler(self, seed: int) -> Callable[[int], Effects]:
        sampler = self._circuit.compile_detector_sampler(seed=seed)
        return functools.partial(sampler.sample, bit_packed=True, separate_observables=True)

    @functools.cached_property
    def is_stim_quicker(self) -> bool:
        """At sampling the circuit's own noise. Stim pays for each gate, and `noise` for each fault."""
        noise, seconds = self.noise(np.random.default_rng(0)), []
        for sample in lambda shots: self.oracle.faults.effects(noise.draw(shots)), self.stim_sampler(0):
            sample(1)
            start = clock.now()
            sample(RACED)
            seconds.append(clock.now() - start)
        return seconds[1] < seconds[0]


def run(
    prepared: bytes, pool_id: str, job: Callable[..., Record], seconds: float, seed: int
) -> Record | None:
    """None if it could not finish in so many seconds."""
    deadline = clock.now() + seconds
    task = kept(pool_id, 0, lambda: CompiledTask(*unpack(prepared), seed))
    task.oracle.deadline = deadline
    try:
        return job(task, np.random.default_rng(seed))
    except OutOfTime:
        return None


def pilot(task: CompiledTask, random: np.random.Generator) -> Pilot:
    start = clock.now()
    scale, tempering = find_start(task.oracle, random)
    configs = task.noise(random, scale, tempering or 0).draw(MANY)
    few, many = (min(task.oracle.seconds_for(configs[:shots]) for _ in range(2)) for shots in (FEW, MANY))
    overhead = max(0, few * MANY - many * FEW) / max(many - few, many / MANY, 1e-9)
    return Pilot(clock.now() - start, scale, tempering, overhead)


def count(
    task: CompiledTask, random: np.random.Generator, *, scale: float, tempering: float, seconds: float
) -> Count:
    start, shots, failures = clock.now(), 0, 0
    noise = task.noise(random, scale, tempering)
    fails = _quickest_way(task, noise, is_tempered=tempering > 0)
    try:
        while not shots or clock.now() < start + seconds:
            least = min(FIRST_SHOTS, task.oracle.pace.shots)  # A slow decoder loses little at the deadline.
            is_wrong = fails(max(least, min(shots // 8, int(MOST_FAULTS / (8 + noise.mean_faults)))))
            shots, failures = shots + len(is_wrong), failures + int(is_wrong.sum())
    except OutOfTime:
        if not shots:
            raise
    return Count(clock.now() - start, scale, tempering, noise.mean_faults, shots, failures)


def _quickest_way(task: CompiledTask, noise: FaultSampler, is_tempered: bool) -> Callable[[int], np.ndarray]:
    """A function that says which of about so many new shots fail. Tempered noise is not the circuit's."""
    if not is_tempered and (own := task.own_shots) is not None:
        return functools.partial(task.oracle.fails_drawn, own)
    if not is_tempered and task.is_stim_quicker:
        sample = task.stim_sampler(int(noise.random.integers(2**63)))
        return lambda shots: task.oracle.fails_among(shots, lambda first, stop: sample(stop - first))
    return lambda shots: task.oracle.fails(noise.draw(shots))


def search(
    task: CompiledTask, random: np.random.Generator, *, scale: float, tempering: float, seconds: float
) -> Search:
    """It draws shots at this value of the tempering parameter."""
    start, oracle, noise = clock.now(), task.oracle, task.noise(random)
    sets = light_sets.search(oracle, task.noise(random, scale, tempering), seconds)
    shrunk = light_sets.shrink(oracle, noise, sets[:SHRUNK], 3 * sets.shape[1], max(seconds, SHRINK_SECONDS))
    findings = light_sets.findings(oracle, noise, oracle.faults.stack(sets, shrunk))
    return Search(clock.now() - start, findings)


def population(
    task: CompiledTask, random: np.random.Generator, *, scale: float, tempering: float, size: int, moves: int
) -> Population:
    start, oracle, noise = clock.now(), task.oracle, task.noise(random)
    temperings, log_rates, particles = descend(oracle, task.schedule(scale), tempering, size, moves, random)
    chosen, seconds = random.permutation(particles)[:SHRUNK], clock.now() - start
    shrunk = light_sets.shrink(oracle, noise, chosen, 2 * (moves + particles.shape[1]), seconds / 2)
    findings = light_sets.findings(oracle, noise, shrunk)
    return Population(clock.now() - start, scale, size, moves, tuple(temperings), tuple(log_rates), findings)
