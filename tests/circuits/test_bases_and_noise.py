"""Circuits in the Z basis and in both, and under depolarizing and circuit-level noise."""

import collections

import numpy as np
import pytest
import stim

from helpers import LATTICES, circuit, one_round
from sweep_sinter._circuits.noise.data import DATA_NOISES
from sweep_sinter._codes.lattices.families import built_in_code


@pytest.mark.parametrize("lattice, boundary", LATTICES)
@pytest.mark.parametrize("basis", ["X", "Z", "both"])
@pytest.mark.parametrize("noise", [*DATA_NOISES, "circuit", "si1000"])
@pytest.mark.parametrize("rounds", [0, 3])
def test_detectors_and_observables_are_deterministic(lattice, boundary, basis, noise, rounds):
    code = built_in_code(lattice, boundary, 4)
    dem = circuit(
        lattice, boundary, 4, rounds, 0.01, basis=basis, noise=noise
    ).detector_error_model()  # Else raises.
    checks = len(code.x) * (basis != "Z") + len(code.z) * (basis != "X")
    assert dem.num_detectors == checks * (rounds + 1)
    assert dem.num_observables == (3 if boundary == "periodic" else 1) * (2 if basis == "both" else 1)
    events, flips, _ = dem.compile_sampler(seed=0).sample(4000)
    assert events.any(axis=0).all() and flips.any(axis=0).all()


@pytest.mark.parametrize("lattice, boundary", LATTICES)
def test_a_round_is_parallel_has_noise_everywhere_and_measures_the_checks(lattice, boundary):
    code = built_in_code(lattice, boundary, 4)
    qubits = code.num_qubits + len(code.x) + len(code.z)
    source = one_round(code, p=0.01, q=0.02)
    gates, noise = collections.defaultdict(list), collections.defaultdict(list)
    tick = 0
    for instruction in source:
        tick += instruction.name == "TICK"
        targets = [target.value for target in instruction.targets_copy()]
        if instruction.name in ("R", "RX", "CX", "M", "MX"):
            gates[tick] += targets
        if instruction.gate_args_copy():
            assert instruction.gate_args_copy() == [0.02 if instruction.name[0] == "M" else 0.01]
            noise[tick] += targets
    assert len(gates) == {"cubic": 6, "rhombic": 12}[lattice] + 2
    assert all(len(set(targets)) == len(targets) for targets in gates.values())
    assert all(sorted(noise[tick]) == list(range(qubits)) for tick in gates)

    flows = []
    for pauli, checks, first in ("X", code.x, 0), ("Z", code.z, len(code.x)):
        for k, row in enumerate(checks.matrix.toarray()):
            stabilizer = stim.PauliString("".join(np.where(row, pauli, "_")))
            flows.append(stim.Flow(input=stabilizer, measurements=[first + k]))
    assert source.without_noise().has_all_flows(flows, unsigned=True)


@pytest.mark.slow
@pytest.mark.parametrize("lattice, boundary", LATTICES)
def test_hooks_do_not_shorten_the_distance_to_bit_flips(lattice, boundary):
    dem = circuit(lattice, boundary, 6, 3, 0.001, basis="Z", noise="circuit").detector_error_model()
    assert len(dem.shortest_graphlike_error(ignore_ungraphlike_errors=False)) == 6


def test_more_than_full_depolarization_is_refused():
    with pytest.raises(ValueError, match="at most 0.75"):
        circuit(p=0.8, noise="depolarizing")
