"""What runs on a worker. Each job gives one record."""

import functools
import pathlib
import pickle
import tempfile
import threading
import time
import zlib
from collections.abc import Callable

import numpy as np

from sweep_sinter._analysis.splitting import light_sets
from sweep_sinter._analysis.splitting.faults import faults_of
from sweep_sinter._analysis.splitting.judge import Judge, OutOfTime
from sweep_sinter._analysis.splitting.ladder import Ladder, find_start
from sweep_sinter._analysis.splitting.noise import Noise
from sweep_sinter._analysis.splitting.population import descend
from sweep_sinter._analysis.splitting.records import Count, Population, Record, Search, Survey
from sweep_sinter._collection.internals import compile_decoder_with_disk_fallback

Job = functools.partial  # One of the last four functions here, with all but its first two arguments.

FIRST_SHOTS, MOST_HITS = 256, 1 << 20  # In one draw.
FEW, MANY = 64, 256  # Shots in the batches that are timed.
SHRUNK = 32  # How many sets a job shrinks.
SHRINK_SECONDS = 1  # Even a short search may take so long over that.

_thread = threading.local()


def run(
    prepared: tuple[str, bytes], run_id: str, job: Callable[..., Record], seconds: float, seed: int
) -> Record | None:
    """None if it could not finish in so many seconds."""
    deadline = time.monotonic() + seconds
    if getattr(_thread, "run_id", None) != run_id:
        task, decoder = pickle.loads(zlib.decompress(prepared[1]))
        _thread.folder = tempfile.TemporaryDirectory()
        faults = faults_of(task.circuit)
        compiled = compile_decoder_with_disk_fallback(decoder, task, pathlib.Path(_thread.folder.name))
        _thread.judge, _thread.run_id = Judge(faults, compiled, task.circuit.num_observables), run_id
    _thread.judge.deadline = deadline
    try:
        return job(_thread.judge, np.random.default_rng(seed))
    except OutOfTime:
        return None


def survey(judge: Judge, random: np.random.Generator) -> Survey:
    start = time.monotonic()
    scale, heat = find_start(judge, random)
    hits = Noise(judge.faults, Ladder.to_scale(judge.faults, scale).rates(heat or 0), random).draw(MANY)
    few, many = (min(judge.seconds_for(hits[:shots]) for _ in range(2)) for shots in (FEW, MANY))
    overhead = max(0, few * MANY - many * FEW) / max(many - few, many / MANY, 1e-9)
    return Survey(time.monotonic() - start, scale, heat, overhead)


def count(judge: Judge, random: np.random.Generator, *, scale: float, heat: float, seconds: float) -> Count:
    start, shots, failures = time.monotonic(), 0, 0
    noise = Noise(judge.faults, Ladder.to_scale(judge.faults, scale).rates(heat), random)
    try:
        while not shots or time.monotonic() < start + seconds:
            batch = max(FIRST_SHOTS, min(shots // 8, int(MOST_HITS / (8 + noise.mean_hits))))
            failures += int(judge.fails(noise.draw(batch)).sum())
            shots += batch
    except OutOfTime:
        if not shots:
            raise
    return Count(time.monotonic() - start, scale, heat, noise.mean_hits, shots, failures)


def search(judge: Judge, random: np.random.Generator, *, scale: float, heat: float, seconds: float) -> Search:
    """It draws shots at this heat."""
    start, noise = time.monotonic(), Noise(judge.faults, judge.faults.rates, random)
    raised = Noise(judge.faults, Ladder.to_scale(judge.faults, scale).rates(heat), random)
    sets = light_sets.search(judge, raised, seconds, random)
    shrunk = light_sets.shrink(judge, noise, sets[:SHRUNK], 3 * sets.shape[1], max(seconds, SHRINK_SECONDS))
    findings = light_sets.findings(judge, noise, judge.faults.stack(sets, shrunk), random)
    return Search(time.monotonic() - start, findings)


def population(
    judge: Judge, random: np.random.Generator, *, scale: float, heat: float, size: int, moves: int
) -> Population:
    start, noise = time.monotonic(), Noise(judge.faults, judge.faults.rates, random)
    heats, log_rates, members = descend(
        judge, Ladder.to_scale(judge.faults, scale), heat, size, moves, random
    )
    chosen, seconds = random.permutation(members)[:SHRUNK], time.monotonic() - start
    shrunk = light_sets.shrink(judge, noise, chosen, 2 * (moves + members.shape[1]), seconds / 2)
    findings = light_sets.findings(judge, noise, shrunk, random)
    return Population(time.monotonic() - start, scale, size, moves, tuple(heats), tuple(log_rates), findings)
