"""Codes with no lattice are refused before any search for one, and lattices with no metachecks are not."""

import numpy as np
import pytest

import sweep_sinter
from sweep_sinter._recognition.experiment import read_experiment
from sweep_sinter._recognition.refusal import Refusal
from sweep_sinter._util.gf2 import Subspace, vector
from sweep_sinter._util.sparse import row_lists


def shift(size, steps):
    return np.roll(np.eye(size, dtype=int), steps, axis=1)


def bicycle():
    x = [np.kron(shift(6, k), shift(6, 0)) for k in range(4)]
    y = [np.kron(shift(6, 0), shift(6, k)) for k in range(4)]
    a, b = x[3] + y[1] + y[2], y[3] + x[1] + x[2]
    return np.hstack([a, b]), np.hstack([b.T, a.T])


def product():
    h, one = shift(7, 0) + shift(7, 1) + shift(7, 3), shift(7, 0)
    return np.hstack([np.kron(h, one), np.kron(one, h.T)]), np.hstack([np.kron(one, h), np.kron(h.T, one)])


def experiment_of(hx, hz, noise):
    circuit = sweep_sinter.memory_circuit(code=sweep_sinter.css_code(hx, hz), rounds=3, p=0.001, noise=noise)
    return read_experiment(circuit.detector_error_model())


@pytest.mark.parametrize("checks", [bicycle, product])
@pytest.mark.parametrize("noise", ["phase_flip", "circuit"])
def test_a_code_whose_syndromes_are_not_loops_is_refused_for_that(checks, noise):
    with pytest.raises(Refusal, match="are not loops"):
        experiment_of(*checks(), noise)


@pytest.mark.parametrize("lattice, size", [("cubic", 4), ("rhombic", 4), ("hypercubic", 3)])
def test_a_torus_with_only_independent_checks_is_still_found(lattice, size):
    code = sweep_sinter.css_code(lattice=lattice, boundary="periodic", size=size)
    rows, known = row_lists(code.hx), Subspace()
    kept = [k for k in np.random.default_rng(0).permutation(len(rows)) if known.add(vector(rows[k]))]
    loops = experiment_of(code.hx[np.sort(kept)], code.hz, "phase_flip").loops
    assert (loops.code.lattice, loops.code.num_qubits) == (lattice, code.num_qubits)
