"""The Z errors that are drawn give X measurements just the distribution that a state vector gives them."""

import itertools

import numpy as np
import pytest
from scipy.linalg import hadamard
from scipy.sparse import csr_array

from gate_codes import cube_gate, eighths, smallest_tori, tetrahedral_gate
from sweep_sinter._codes.echelon import Echelon
from sweep_sinter._shots.twirl import GateTwirl
from sweep_sinter._util.sparse import block_diagonal, stacked


class EveryToss:
    """Stands in for the random numbers. Of equal shots, number k gets the bits of k."""

    def __init__(self, shots):
        self._shots = shots

    def integers(self, _, size, dtype):
        places = np.minimum(np.arange(size // self._shots), 62)
        return (np.arange(self._shots)[:, None] >> places & 1).astype(dtype).ravel()


class StateVector:
    """The amplitudes of the code words. All others are zero, once the X error has been taken off again."""

    def __init__(self, gate):
        self.layers = [*gate.layers, *(layer.inverse() for layer in gate.layers)]
        rows = stacked(
            [block_diagonal([getattr(code, name) for code in gate.codes]) for name in ("hx", "lx")]
        )
        self.generators = rows[Echelon(rows).independent]
        self.powers = 1 << np.arange(self.generators.shape[0])
        self.words = (
            (np.arange(2 * self.powers[-1])[:, None] & self.powers > 0) @ self.generators.toarray() % 2
        )
        self.hadamard = hadamard(len(self.words), dtype=np.float32)

    def probabilities(self, errors):
        """Of each outcome of the X operators on the generators, when each layer meets its own error."""
        phases = sum(eighths(layer, self.words ^ error) for layer, error in zip(self.layers, errors))
        parts = np.float32([np.cos(np.pi / 4 * phases), np.sin(np.pi / 4 * phases)]) @ self.hadamard
        return (parts**2).sum(axis=0) / len(self.words) ** 2

    def assert_is_matched(self, twirl, errors):
        shots = 1 << min(self.words.shape[1], 4 * int(np.sum(errors)))
        repeated = [csr_array(error[None])[np.zeros(shots, int)] for error in errors]
        drawn = twirl.z_errors(repeated, EveryToss(shots))
        outcomes = (self.generators @ drawn.T % 2).T @ self.powers
        shares = np.bincount(outcomes, minlength=len(self.words)) / shots
        assert np.allclose(shares, self.probabilities(errors), atol=1e-6)


@pytest.mark.parametrize("gate", [cube_gate, tetrahedral_gate])
def test_every_error_of_up_to_three_qubits(gate):
    state = StateVector(gate())
    twirl, count = GateTwirl(state.layers, state.generators), state.words.shape[1]
    for weight in range(4):
        for qubits in itertools.combinations(range(count), weight):
            error = np.isin(np.arange(count), qubits).astype(np.uint8)
            state.assert_is_matched(twirl, [error, 0 * error])


@pytest.mark.parametrize("gate", [cube_gate, tetrahedral_gate, smallest_tori])
def test_heavy_errors_that_differ_between_layers(gate):
    state, random = StateVector(gate()), np.random.default_rng(0)
    twirl, count = GateTwirl(state.layers, state.generators), state.words.shape[1]
    for density in np.linspace(0.05, 0.6, 12):
        errors = (random.random((len(state.layers), count)) < density).astype(np.uint8)
        drawn = twirl.z_errors([csr_array(np.tile(error, (200, 1))) for error in errors], random)
        outcomes = (state.generators @ drawn.T % 2).T @ state.powers
        # The outcomes fill an affine space. So many shots fail to span it with probability under 1e-50.
        exact = state.probabilities(errors) > 1e-6
        assert exact[outcomes].all()
        differences = csr_array((outcomes ^ outcomes[0])[:, None] & state.powers > 0)
        assert 2 ** len(Echelon(differences).independent) == exact.sum()
