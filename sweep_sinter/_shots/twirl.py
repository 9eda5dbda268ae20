"""What T and CCZ gates make of X errors, exactly.

Let the state be the even sum of the words of C, the kernel of the Z checks. An X error that passes the gates
leaves a diagonal Clifford, with the phase i^q(x) on the word x. Here q(x + v) = q(x) + q(v) + 2 x.Bv, for a
symmetric matrix B. So the X operator on a word v has the expectation i^q(v) if Bv is orthogonal to C, and
otherwise 0. The Pauli error Z^(z + Bw) gives just the same expectations, with w uniform in C, and with
z.v = q(v) / 2 on the words of the first kind. They fix the joint distribution of all X measurements.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._codes.gates.phases import PhaseLayer
from sweep_sinter._shots.twirl_kernel import draw_z_errors
from sweep_sinter._util.sparse import in_ranges, row_numbers, transposed


class GateTwirl:
    def __init__(self, layers: Sequence[PhaseLayer], words: csr_array) -> None:
        """The rows of `words` span C."""
        self._dimension, self._qubits = words.shape
        columns = transposed(words)
        self._columns = columns.indptr.astype(np.int64), columns.indices.astype(np.int64)
        self._layers = [_LayerTerms(layer, self._qubits) for layer in layers]

    def z_errors(self, x_errors: Sequence[csr_array], random: np.random.Generator) -> np.ndarray:
        """From the X errors that each layer meets. Both are (shots, qubits)."""
        found = np.concatenate([layer.terms(own) for layer, own in zip(self._layers, x_errors)])
        found = found[np.argsort(found[:, 0], kind="stable")]
        errors = np.zeros(x_errors[0].shape, np.uint8)
        starts = np.searchsorted(found[:, 0], np.arange(len(errors) + 1))
        coins = random.integers(2, size=2 * len(found), dtype=np.uint8)
        terms = np.ascontiguousarray(found[:, 1:])
        draw_z_errors(starts, terms, *self._columns, self._dimension, coins, errors)
        return errors


class _LayerTerms:
    def __init__(self, layer: PhaseLayer, qubits: int) -> None:
        self._qubits = qubits
        self._powers = np.bincount(layer.t, minlength=qubits) - np.bincount(layer.t_dag, minlength=qubits)
        turned = np.concatenate([np.roll(layer.ccz, shift, axis=1) for shift in range(3)])
        self._gates = turned[np.argsort(turned[:, 0], kind="stable")]  # Each CCZ, under each of its qubits.
        self._starts = np.searchsorted(self._gates[:, 0], np.arange(qubits + 1))

    def terms(self, errors: csr_array) -> np.ndarray:
        """Rows (shot, a, b, quarter turns) of q.

        An error on a T gate leaves an inverse S. One on a CCZ leaves a CZ on its other two qubits, and each
        pair of them leaves a Z on the third as well.
        """
        shots, qubits = row_numbers(errors).astype(np.int64), errors.indices.astype(np.int64)
        phases = np.column_stack([shots, qubits, qubits, -self._powers[qubits] % 4])
        sources, gates = in_ranges(self._starts[qubits], self._starts[qubits + 1])
        own, (_, second, third) = shots[sources], self._gates[gates].T
        half_turns = np.full(len(own), 2)
        is_pair = np.isin(own * self._qubits + second, shots * self._qubits + qubits)
        return np.concatenate(
            [
                phases[phases[:, 3] > 0],
                np.column_stack([own, second, third, half_turns]),
                np.column_stack([own, third, third, half_turns])[is_pair],
            ]
        )
