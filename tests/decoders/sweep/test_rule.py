"""The kernels against the plain statement of the rule."""

import collections

import numpy as np
import pytest

from helpers import (
    LATTICES,
    assert_rate,
    circuit,
    decode,
    kernel_ties,
    pack,
    plain_lattice,
    single_faults,
    smallest,
)
from plain_rule import SIGNS, PlainDecoder
from sweep_sinter._codes.lattices.families import built_in_code
from sweep_sinter._decoders.sweep.automaton import Automaton, SweepRule
from sweep_sinter._decoders.sweep.schedule import Schedule, SweepOptions
from sweep_sinter._jit.lanes import pack_lanes, unpack_lanes
from sweep_sinter._shots.keys import mix


def automaton(code, lanes, **options):
    return Automaton(SweepRule(code, np.zeros(code.num_qubits, np.uint64), 0, SweepOptions(**options)), lanes)


def ones(bits):
    return set(np.flatnonzero(bits).tolist())


@pytest.mark.parametrize("lattice, boundary", LATTICES)
@pytest.mark.parametrize("greedy", [False, True])
@pytest.mark.parametrize("lanes", [64, 512])
def test_one_step_equals_the_plain_rule_on_any_syndrome(lattice, boundary, greedy, lanes):
    code, plain = built_in_code(lattice, boundary, 4), plain_lattice(lattice, boundary, 4)
    rng = np.random.default_rng(0)
    machine = automaton(code, lanes, schedule=SIGNS, period=1, greedy=greedy)
    machine.reset(mix(mix(7, 0), 0))
    for step, direction in enumerate(SIGNS):
        syndromes = rng.random((len(code.x), lanes)) < rng.uniform(0.05, 0.7, lanes)
        machine.syndrome[:-1] = pack_lanes(syndromes, lanes)
        machine.noisy_round()
        flips, after = unpack_lanes(machine.flips[:-2], lanes), unpack_lanes(machine.syndrome[:-1], lanes)
        for shot in rng.choice(lanes, 12, replace=False).tolist():
            ties = kernel_ties(lattice, boundary, 4, 7, shot)
            expected = plain.sweep(ones(syndromes[:, shot]), direction, lambda v, n: ties(step, v, n), greedy)  # noqa: B023
            assert ones(flips[:, shot]) == expected
            assert ones(after[:, shot]) == ones(syndromes[:, shot]) ^ plain.boundary(expected)


@pytest.mark.slow
@pytest.mark.parametrize("lattice, boundary", LATTICES)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"schedule": "rotating", "rate": 3},
        {"schedule": "constant", "greedy": True, "max_sweeps": 9},
        {
            "schedule": [(1, -1, 1), (-1, -1, 1), (1, 1, -1)],
            "period": 4,
            "readout_period": 2,
            "max_sweeps": 20,
        },
        {"max_sweeps": 0},
    ],
)
def test_decoding_events_equals_applying_corrections_as_they_are_found(lattice, boundary, options):
    code, plain = built_in_code(lattice, boundary, 4), plain_lattice(lattice, boundary, 4)
    rounds, shots, p = 7, 530, 0.04
    rng = np.random.default_rng(1)
    errors = rng.random((shots, rounds + 1, code.num_qubits)) < p
    wrong_results = rng.random((shots, rounds + 1, len(code.x))) < p
    wrong_results[:, -1] = False
    events = (errors.astype(np.float32) @ code.x.matrix.toarray().T % 2).astype(bool) ^ wrong_results
    events[:, 1:] ^= wrong_results[:, :-1]
    source = circuit(lattice, boundary, 4, rounds, p)
    predicted = decode(source, pack(events.reshape(shots, -1)), seed=5, on_stuck="discard", **options)

    for shot in [*range(0, 512, 61), 511, 512, 529]:
        decoder = PlainDecoder(plain, kernel_ties(lattice, boundary, 4, 5, shot), **options)
        on_qubits, correction = set(), set()
        for t in range(rounds + 1):
            on_qubits ^= ones(errors[shot, t])
            measured = plain.boundary(on_qubits) ^ ones(wrong_results[shot, t])
            flips = decoder.noisy_round(measured) if t < rounds else decoder.read_out(measured)
            on_qubits ^= flips
            correction ^= flips
        parities = [len(correction & ones(row)) % 2 for row in code.x.logicals.toarray()]
        assert predicted[shot].tolist() == [pack([parities])[0, 0], bool(plain.boundary(on_qubits))]


@pytest.mark.slow
@pytest.mark.parametrize("lattice, boundary", LATTICES)
@pytest.mark.parametrize("noise", ["phase_flip", "correlated"])
@pytest.mark.parametrize("least", [5, 7])
def test_every_single_fault_is_corrected(lattice, boundary, noise, least):
    size = smallest(lattice, boundary, least)
    dem = circuit(lattice, boundary, size, 17 if least == 5 else 1, 0.01, noise=noise).detector_error_model()
    events, flips = single_faults(dem)
    predicted = decode(dem, events, on_stuck="discard", seed=0)
    assert np.array_equal(predicted[:, :-1], flips)
    assert not predicted[:, -1].any()


def test_ties_are_uniform_and_independent_between_shots_and_between_steps():
    code, plain = built_in_code("cubic", "periodic", 4), plain_lattice("cubic", "periodic", 4)
    machine = automaton(code, 512, schedule=[(1, 1, 1)])
    unsatisfied = [plain.edges[edge] for edge in [(2, 0, 0), (0, 2, 0), (0, 0, 2)]]
    faces = [plain.faces[face] for face in [(2, 2, 0), (2, 0, 2), (0, 2, 2)]]
    choices = []
    for _ in range(600):
        machine.syndrome[unsatisfied] = 2**64 - 1
        machine.choose(machine.next_table(1))
        chosen = unpack_lanes(machine.flips[faces], 512)
        assert (chosen.sum(axis=0) == 1).all()
        choices.append(chosen.argmax(axis=0))
    choices = np.array(choices)
    for face in range(3):
        assert_rate(np.sum(choices[0] == face), 512, 1 / 3)
        assert_rate(np.sum(choices[:, 0] == face), 600, 1 / 3)
    assert_rate(np.sum(choices[0, ::2] == choices[0, 1::2]), 256, 1 / 3)
    assert_rate(np.sum(choices[::2, 0] == choices[1::2, 0]), 300, 1 / 3)


def test_random_schedule_is_uniform_over_the_eight_directions():
    schedule = Schedule(SweepOptions(schedule="random"), built_in_code("cubic", "open", 3).x.causal)
    counts = collections.Counter(
        schedule.directions[k]
        for turn in range(4)
        for key in range(2)
        for k in schedule.random_choices(turn, key)[:500]
    )
    for direction in SIGNS:
        assert_rate(counts[direction], 4000, 1 / 8)
