import functools
import pathlib
import subprocess
import sys
import time

import numpy as np
import scipy.stats
import sinter
import stim

import sweep_sinter
from plain_rule import PlainLattice, quarters
from studies.tools.identical_shots import chance_of_so_many
from sweep_sinter._circuits.memory import Memory
from sweep_sinter._codes.lattices.families import built_in_code
from sweep_sinter._decoders.sweep.automaton import SweepRule
from sweep_sinter._decoders.sweep.automaton_kernel import DRAWS
from sweep_sinter._decoders.sweep.fused import FusedEngine
from sweep_sinter._decoders.sweep.schedule import SweepOptions
from sweep_sinter._decoders.sweep.ties import tie_numbers
from sweep_sinter._recognition.experiment import read_loop_sector
from sweep_sinter._shots.keys import mix
from sweep_sinter._shots.noise import Randomness
from sweep_sinter._sinter.noise_sources import DrawnShots

SUPPORT = pathlib.Path(__file__).parent
ROOT = SUPPORT.parent.parent
LATTICES = [("cubic", "periodic"), ("cubic", "open"), ("rhombic", "periodic"), ("rhombic", "open")]
PLUGIN = ["--custom_decoders_module_function", "sweep_sinter:sinter_decoders"]

# Every statistical check rejects correct code with at most this probability, so the few hundred in
# the suite do so together less than once in a thousand runs.
FALSE_ALARM = 1e-6


def assert_same_rate(count, shots, other_count, other_shots):
    """Fisher's exact test, two-sided."""
    table = [[count, shots - count], [other_count, other_shots - other_count]]
    assert scipy.stats.fisher_exact(table).pvalue > FALSE_ALARM, table


def assert_lower_rate(count, shots, other_count, other_shots):
    """Passes only on evidence that equal rates would give with probability under FALSE_ALARM."""
    table = [[count, shots - count], [other_count, other_shots - other_count]]
    assert scipy.stats.fisher_exact(table, alternative="less").pvalue < FALSE_ALARM, table


def assert_rate(count, shots, probability):
    """The exact binomial test, two-sided."""
    tail = min(
        scipy.stats.binom.cdf(count, shots, probability), scipy.stats.binom.sf(count - 1, shots, probability)
    )
    assert 2 * tail > FALSE_ALARM, (count, shots * probability)


def circuit(lattice="rhombic", boundary="open", size=4, rounds=4, p=0.02, detectors="basis", **more):
    return sweep_sinter.memory_circuit(
        lattice=lattice, boundary=boundary, size=size, rounds=rounds, p=p, detectors=detectors, **more
    )


def one_round(code, schedule=None, p=0, q=0):
    """Of a memory under circuit noise, without its detectors. The schedule is not checked."""
    memory = stim.Circuit(Memory(1, p, q, "circuit", "X").text(code, schedule))
    (loop,) = (step for step in memory if step.name == "REPEAT")
    kept = (str(step) for step in loop.body_copy() if step.name not in ("DETECTOR", "SHIFT_COORDS"))
    return stim.Circuit("\n".join(kept))


def smallest(lattice, boundary, least):
    return least + least % 2 if (lattice, boundary) == ("rhombic", "periodic") else least


def sample(source, shots, seed=0):
    return source.compile_detector_sampler(seed=seed).sample(
        shots, bit_packed=True, separate_observables=True
    )


def as_model(source):
    return source.detector_error_model() if isinstance(source, stim.Circuit) else source


def decode(source, events, decoder=None, **options):
    dem = as_model(source)
    compiled = (decoder or sweep_sinter.SweepDecoder(**options)).compile_decoder_for_dem(dem=dem)
    return compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)


def wrong_and_stuck(source, shots, decoder=None, **options):
    """The decoder must discard stuck shots."""
    events, actual = sample(source, shots)
    predicted = decode(source, events, decoder, **{"seed": 0, "on_stuck": "discard", **options})
    stuck = predicted[:, -1] != 0
    return int(((predicted[:, :-1] != actual).any(axis=1) & ~stuck).sum()), int(stuck.sum())


def pack(bits):
    return np.packbits(bits, axis=1, bitorder="little")


def single_faults(dem):
    """One shot for each mechanism: packed events and observable flips."""
    errors = [error for error in dem.flattened() if error.type == "error"]
    events = np.zeros((len(errors), -(-dem.num_detectors // 8)), np.uint8)
    flips = np.zeros((len(errors), -(-dem.num_observables // 8)), np.uint8)
    for row, error in enumerate(errors):
        for target in error.targets_copy():
            if not target.is_separator():
                bits = events if target.is_relative_detector_id() else flips
                bits[row, target.val // 8] ^= 1 << target.val % 8
    return events, flips


def rank(matrix):
    """Over GF(2)."""
    pivots = {}
    for row in np.asarray(matrix, np.uint8):
        value = int.from_bytes(np.packbits(row).tobytes(), "big")
        while value and value.bit_length() in pivots:
            value ^= pivots[value.bit_length()]
        if value:
            pivots[value.bit_length()] = value
    return len(pivots)


@functools.cache
def plain_lattice(lattice, boundary, size):
    code = built_in_code(lattice, boundary, size)
    return PlainLattice(lattice, boundary, size, quarters(code.x.coords), quarters(code.qubit_coords))


@functools.cache
def _location_numbers(lattice, boundary, size):
    return {
        point: k
        for k, point in enumerate(quarters(built_in_code(lattice, boundary, size).x.causal.positions))
    }


def kernel_ties(lattice, boundary, size, seed, shot):
    """The tie-breaks that the kernel gives one shot of a batch."""
    locations = _location_numbers(lattice, boundary, size)

    def pick(step, vertex, options):
        value = (mix(mix(mix(seed, 0), shot // 512), step) + locations[vertex]) * 0x9E3779B97F4A7C15 % 2**64
        value = (value ^ value >> 32) * 0xBF58476D1CE4E5B9 % 2**64
        return int(tie_numbers()[(value >> 32) * DRAWS >> 32, shot % 512]) * options // DRAWS

    return pick


def run(program, *args, check=True, **options):
    """Runs an installed command."""
    command = [str(pathlib.Path(sys.executable).parent / program), *map(str, args)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=400, **options)
    assert not check or result.returncode == 0, result.stderr
    return result


def total_of(sampler, task, shots):
    compiled, total = sampler.compiled_sampler_for_task(task), sinter.AnonTaskStats()
    while total.shots < shots:
        total += compiled.sample(shots - total.shots)
    assert total.shots == shots
    return total


def fused_counts(source, shots, **options):
    """Which shots are wrong and which are stuck, from the fused engine with its noise seeded."""
    sector = read_loop_sector(as_model(source))
    engine = FusedEngine(sector, SweepRule.of(sector, SweepOptions(**options)), Randomness(0))
    return np.concatenate(
        [engine.sample_block(min(512, shots - done)) for done in range(0, shots, 512)], axis=1
    )


def drawn_counts(source, shots, decoder):
    """The same for any decoder that has a fused form, with the noise drawn as detection events."""
    dem = as_model(source)
    sampler = DrawnShots(dem, decoder.compile_decoder_for_dem(dem=dem)._engine, Randomness(0))
    blocks = [sampler.sample_block(shots)]
    blocks += [sampler.sample_block(shots) for _ in range((shots - 1) // len(blocks[0][0]))]
    return np.concatenate(blocks, axis=1)[:, :shots]


def wait_until(condition):
    for _ in range(2400):
        if condition():
            return
        time.sleep(0.05)
    raise TimeoutError


def wrong_shots(decoder, source, shots):
    """Booleans. A circuit's shots are the same for every decoder."""
    events, actual = sample(source, shots)
    dem = source.detector_error_model(approximate_disjoint_errors=True)
    return (decode(dem, events, decoder) != actual).any(axis=1)


def _chance_of_so_many(wrong, other):
    return chance_of_so_many({*np.flatnonzero(wrong)}, {*np.flatnonzero(other)})


def assert_no_worse(wrong, other):
    assert _chance_of_so_many(wrong, other) > FALSE_ALARM, (wrong.sum(), other.sum())


def assert_better(wrong, other):
    assert _chance_of_so_many(other, wrong) < FALSE_ALARM, (wrong.sum(), other.sum())
