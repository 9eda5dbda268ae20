"""The noise is the circuit's, exactly, and the moves keep it so."""

import collections
import functools

import numpy as np
import pytest
import stim

from helpers import assert_rate, assert_same_rate
from sweep_sinter._analysis.splitting.fault_sampler import FaultSampler
from sweep_sinter._analysis.splitting.faults import faults_of

SHOTS = 40_000
READ_PAIR = "MXX 0 2 1 3\nMZZ 0 2 1 3\n" + "".join(f"DETECTOR rec[-{k}]\n" for k in range(1, 5))
READ_HALF = "MZZ 0 2 1 3\nDETECTOR rec[-1]\nDETECTOR rec[-2]\n"
CHANNELS = {
    "independent": "DEPOLARIZE2(0.3) 0 1\nX_ERROR(0.7) 0\nZ_ERROR(1) 1\nPAULI_CHANNEL_1(0.1, 0.1, 0.2) 1",
    "one qubit": "PAULI_CHANNEL_1(0.4, 0, 0.5) 0 1",
    "two qubits": "PAULI_CHANNEL_2(0.2, 0, 0, 0.3, 0.1, 0, 0, 0.05, 0, 0, 0, 0.15, 0, 0, 0.1) 0 1 1 0",
    "a chain": "E(0.3) X0\nELSE_CORRELATED_ERROR(0.5) X1\nELSE_CORRELATED_ERROR(0.4) Y0\nE[own](0.2) Z1 X0",
    "erasure": "HERALDED_ERASE(0.4) 0 1\nDETECTOR rec[-1]",
    "heralded": "REPEAT 2 {\nHERALDED_PAULI_CHANNEL_1(0.1, 0.3, 0, 0.2) 0\nDETECTOR rec[-1]\n}",
}


@pytest.mark.parametrize("readout", [READ_PAIR, READ_HALF], ids=["all Paulis", "some merged"])
@pytest.mark.parametrize("name", CHANNELS)
def test_every_pattern_of_events_is_as_likely_as_in_stim(name, readout):
    circuit = stim.Circuit(f"H 0 1\nCX 0 2 1 3\n{CHANNELS[name]}\n{readout}OBSERVABLE_INCLUDE(0) rec[-2]")
    faults = faults_of(circuit)
    events, flips = faults.effects(FaultSampler(faults, faults.rates, np.random.default_rng(0)).draw(SHOTS))
    stims, actual = circuit.compile_detector_sampler(seed=0).sample(
        SHOTS, bit_packed=True, separate_observables=True
    )
    ours = collections.Counter(zip(events[:, 0].tolist(), flips[:, 0].tolist()))
    theirs = collections.Counter(zip(stims[:, 0].tolist(), actual[:, 0].tolist()))
    assert len(theirs) > 2
    for pattern in {*ours, *theirs}:
        assert_same_rate(ours[pattern], SHOTS, theirs[pattern], SHOTS)


@pytest.mark.parametrize("change", [functools.partial(FaultSampler.redraw, share=0.4), FaultSampler.step])
def test_a_change_is_as_likely_as_its_reverse(change):
    circuit = stim.Circuit(
        "E(0.3) X0\nE(0.1) X0 X1\nE(0.05) X0 X1 X2\nE(0.2) X2\nM 0 1 2\n"
        "DETECTOR rec[-1]\nDETECTOR rec[-2]\nDETECTOR rec[-3]\nOBSERVABLE_INCLUDE(0) rec[-1]"
    )
    faults = faults_of(circuit)
    noise = FaultSampler(faults, faults.rates * [1, 3, 0.5, 2, 1], np.random.default_rng(0))
    before = noise.draw(SHOTS)
    both = faults.stack(before, change(noise, before)).tolist()
    pairs = collections.Counter(zip(map(tuple, both[:SHOTS]), map(tuple, both[SHOTS:])))
    changes = [(old, new) for (old, new), count in pairs.items() if old != new and count > 50]
    assert len(changes) > 10
    for old, new in changes:
        assert_rate(pairs[old, new], pairs[old, new] + pairs[new, old], 0.5)
