"""The rows of the sweep rule and the other named decoders, and of the samplers."""

import functools
from collections.abc import Iterator

import numpy as np
import sinter

import sweep_sinter
from studies.benchmarks.table.general import packed
from studies.benchmarks.table.inputs import Experiment, torus, whole_torus
from studies.benchmarks.table.rows import Jobs, Row, Work, peak_bytes
from studies.tools.common import take
from studies.tools.tallies import PRESETS, SEED

JOBS = Jobs()
STIM = "Stim sampling alone"
STIM_ROUNDS = 4  # Stim slows down for each round as a circuit grows, so a short one is in its favour.
SWEEPS = ["sweep", "sweep-greedy", "sweep-x2", "sweep-x3"]


def stim_sampling(experiment: Experiment, rounds: int | None = None) -> Work:
    """For a shot, which may be scaled to more `rounds`."""
    sample = functools.partial(experiment.circuit.compile_detector_sampler().sample, 256, bit_packed=True)
    return Work(sample, 256 * experiment.rounds / (rounds or experiment.rounds))


def tori(lattice: str, p: float, *sizes_and_rounds: tuple[int, int]) -> Iterator[tuple[Experiment, Work]]:
    for size, rounds in sizes_and_rounds:
        yield torus(lattice, size, rounds, p), stim_sampling(torus(lattice, size, STIM_ROUNDS, p), rounds)


def experiments_for(name: str) -> Iterator[tuple[Experiment, Work, int]]:
    """A small and a large one, each with Stim's sampling of it, and a number of shots."""
    if name.removesuffix("-fused") in SWEEPS:
        for experiment, stim_alone in tori("rhombic", 0.015, (4, 4), (12, 64)):
            yield experiment, stim_alone, 1024
    elif name.removesuffix("-fused") in ("bp-sweep", "match-repair"):
        for experiment, stim_alone in tori("cubic", 0.02, (4, 4), (8, 16)):
            yield experiment, stim_alone, 256
    else:
        for experiment, shots in (whole_torus(3, 0.001), 1024), (whole_torus(5, 0.001), 256):
            yield experiment, stim_sampling(experiment), shots


def sampled(name: str, experiment: Experiment, shots: int) -> Work:
    task = sinter.Task(circuit=experiment.circuit)
    sampler = sweep_sinter.sinter_decoders()[name].compiled_sampler_for_task(task)
    take(sampler, shots)  # Its batches start small.
    return Work(functools.partial(take, sampler, shots), shots)


def decoding(name: str) -> Iterator[Row]:
    for experiment, stim_alone, shots in experiments_for(name):
        compiled = sweep_sinter.plain_sinter_decoders()[name].compile_decoder_for_dem(dem=experiment.dem())
        events = experiment.dem().compile_sampler(seed=SEED).sample(shots, bit_packed=True)[0]
        yield Row(experiment.name, packed(compiled.decode_shots_bit_packed, events), STIM, stim_alone, "shot")


def sampling(name: str) -> Iterator[Row]:
    for experiment, stim_alone, shots in experiments_for(name):
        yield Row(experiment.name, sampled(name, experiment, shots), STIM, stim_alone, "shot")


# The public names that are called along with a decoder's.
ALSO_COVERED = {
    "sweep": ["SweepDecoder", "plain_sinter_decoders"],
    "bp-sweep": ["BpSweepDecoder"],
    "sweep-fused": ["SweepSampler", "sinter_decoders"],
    "bp-sweep-fused": ["BpSweepSampler"],
    "bp-sweep-correlated-fused": ["BpSweepCorrelatedSampler"],
}
for name, decoder in sweep_sinter.sinter_decoders().items():
    if name not in PRESETS:  # Those are timed beside peers.
        rows = decoding if isinstance(decoder, sinter.Decoder) else sampling
        JOBS.add(name, *ALSO_COVERED.get(name, []))(functools.partial(rows, name))


@JOBS.add("predict_corrections")
def corrections() -> Iterator[Row]:
    for experiment in torus("rhombic", 4, 4, 0.015), torus("rhombic", 8, 32, 0.015):
        compiled = sweep_sinter.SweepDecoder().compile_decoder_for_dem(dem=experiment.dem())
        events = experiment.packed(512)
        ours, plain = compiled.predict_corrections, compiled.decode_shots_bit_packed
        yield Row(experiment.name, packed(ours, events), "plain decoding", packed(plain, events), "shot")


@JOBS.add("SweepStream")
def sweep_streams() -> Iterator[Row]:
    """The rule's work does not depend on the syndrome, so random bits serve."""
    for size in 4, 12:
        code = sweep_sinter.causal_code(lattice="rhombic", boundary="periodic", size=size)
        syndrome = np.random.default_rng(SEED).random((512, code.check_matrix.shape[0])) < 0.05
        step = sweep_sinter.SweepDecoder().stream(code, shots=512).step
        stim_alone = stim_sampling(torus("rhombic", size, STIM_ROUNDS, 0.015), 1)
        ours = Work(functools.partial(step, syndrome), 512)
        yield Row(f"rhombic, L = {size}, 512 shots", ours, STIM, stim_alone, "shot's round")


@JOBS.add("memory of a sampler")
def memory() -> Iterator[Row]:
    for name in "sweep-fused", "bp-sweep-fused":
        long, short = (torus("cubic", 6, rounds, 0.015) for rounds in (1000, 100))
        ours, theirs = (
            Work(functools.partial(sampled, name, own, 64), meter=peak_bytes) for own in (long, short)
        )
        yield Row(f"`{name}`: {long.name}", ours, "a tenth of the rounds", theirs)
