"""Lemma 1 of the paper, on random errors in a small region of a torus."""

import numpy as np
import pytest
from scipy.sparse import csgraph, csr_array

from plain_rule import SIGNS
from sweep_sinter import causal_code
from sweep_sinter._decoders.sweep.automaton import Automaton, SweepRule
from sweep_sinter._decoders.sweep.schedule import SweepOptions
from sweep_sinter._jit.lanes import pack_lanes, unpack_lanes


def causal_order(causal, direction):
    """The longest chain from each location to each other, or -inf, ignoring edges that wrap round."""
    ends = causal.check_locations
    steps = causal.positions[ends[:, 1]] - causal.positions[ends[:, 0]]
    ends, steps = (a[np.abs(steps).max(axis=1) <= 1] for a in (ends, steps))
    ends = np.where((steps @ direction > 0)[:, None], ends, ends[:, ::-1])
    count = len(causal.positions)
    later = csr_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), (count, count))
    chains = np.full((count, count), -np.inf, np.float32)
    for location in np.argsort(-(causal.positions @ direction)):
        after = later.indices[later.indptr[location] : later.indptr[location + 1]]
        chains[location] = chains[after].max(axis=0, initial=-np.inf) + 1
        chains[location, location] = 0
    return chains


def least(candidates, precedes):
    (bound,) = candidates[precedes[np.ix_(candidates, candidates)].all(axis=1)]
    return bound


CASES = [
    *[
        (*case, direction)
        for case in [("cubic", 8, 1.5, "X"), ("rhombic", 12, 1, "X"), ("bcc", 12, 0.7, "X")]
        for direction in SIGNS
    ],
    *[
        ("hypercubic", 7, 1, basis, direction)
        for basis in "XZ"
        for direction in [(1, 1, 1, 1), (-1, 1, -1, -1)]
    ],
]


@pytest.mark.slow
@pytest.mark.parametrize("lattice, size, radius, basis, direction", CASES)
def test_support_propagation_and_removal(lattice, size, radius, basis, direction):
    code = causal_code(lattice=lattice, boundary="periodic", size=size, basis=basis)._css
    causal, checks = code.x.causal, code.x.matrix.astype(int)
    rng = np.random.default_rng(0)
    near = (np.abs(code.qubit_coords - size // 2) <= radius).all(axis=1)
    errors = near[:, None] & (rng.random((code.num_qubits, 24)) < rng.uniform(0.05, 0.5, 24))
    history = [checks @ errors % 2 == 1]
    options = SweepOptions(schedule=[direction])
    machine = Automaton(SweepRule(code, np.zeros(code.num_qubits, np.uint64), 0, options), 64)
    machine.syndrome[:-1] = pack_lanes(history[0], 64)
    for _ in range(40):
        machine.noisy_round()
        history.append(unpack_lanes(machine.syndrome[:-1], 24))

    chains = causal_order(causal, np.array(direction))
    precedes = chains >= 0
    neighbours = checks @ checks.T
    shots = np.flatnonzero(history[0].any(axis=0))
    assert len(shots) > 12
    for shot in shots:
        start = np.flatnonzero(history[0][:, shot])
        locations = np.unique(causal.check_locations[start])
        supremum = least(np.flatnonzero(precedes[locations].all(axis=0)), precedes)
        infimum = least(np.flatnonzero(precedes[:, locations].all(axis=1)), precedes.T)
        diamond = precedes[infimum] & precedes[:, supremum]
        distance = csgraph.dijkstra(neighbours, indices=start, unweighted=True, min_only=True)
        longest = chains[locations, supremum].max()
        assert longest < len(history)
        for steps, syndromes in enumerate(history):
            flipped = np.flatnonzero(syndromes[:, shot])
            assert diamond[causal.check_locations[flipped]].all(), "support"
            assert (distance[flipped] <= steps).all(), "propagation"
            assert steps < longest or not len(flipped), "removal"


@pytest.mark.parametrize("lattice", ["cubic", "rhombic"])
def test_at_boundaries_the_eight_directions_remove_any_local_error(lattice):
    """The paper's version of the lemma for open lattices, on errors at corners, edges and sides."""
    size, shots = 10, 512
    code = causal_code(lattice=lattice, size=size)._css
    checks, rng = code.x.matrix.astype(int), np.random.default_rng(0)
    centres = rng.choice([0.5, size / 2, size - 0.5], (shots, 3))
    near = (np.abs(code.qubit_coords[:, None] - centres) <= 1).all(axis=2)
    errors = near & (rng.random(near.shape) < 0.3)
    machine = Automaton(
        SweepRule(code, np.zeros(code.num_qubits, np.uint64), 0, SweepOptions(period=2 * size)), shots
    )
    machine.reset(0, keep_correction=True)
    reach = checks @ errors % 2 == 1
    machine.syndrome[:-1] = pack_lanes(reach, shots)
    for step in range(16 * size):
        machine.noisy_round()
        if step < 4:
            reach = checks @ (checks.T @ reach) > 0
            assert not (unpack_lanes(machine.syndrome[:-1], shots) & ~reach).any(), "propagation"
    assert not machine.syndrome.any(), "removal"
    assert not (code.x.logicals @ (errors ^ unpack_lanes(machine.correction, shots)).astype(int) % 2).any()
