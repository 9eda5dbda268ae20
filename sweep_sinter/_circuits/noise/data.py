"""The layer of errors that the data qubits suffer in each round."""

import math

import numpy as np
from scipy import sparse

from sweep_sinter._circuits.noise.channels import TWO_QUBIT_PAULIS, one_qubit_errors
from sweep_sinter._circuits.text import channel, gate, number
from sweep_sinter._codes.css import CssCode
from sweep_sinter._util.sparse import from_table

DATA_NOISES = "phase_flip", "correlated", "depolarizing"


def flips(code: CssCode, pauli: str, p: float) -> list[str]:
    return channel(f"{pauli}_ERROR", range(code.num_qubits), p)


def correlated_flips(code: CssCode, pauli: str, p: float) -> list[str]:
    """Each pair of faces with a common edge suffers PI, IP or PP, each with probability p/3.

    An edge counts even where a boundary has taken its check away.

    Up to p = 3/4 this is exactly three independent errors of probability r, where r(1 - r) = p/3.
    Written that way, Stim's error model of it needs no approximation.
    """
    if not p:
        return []
    causal = code.x.causal or code.z.geometry
    edges = from_table(causal.qubit_checks[: code.num_qubits], len(causal.check_locations))
    pairs = np.stack(sparse.triu(edges @ edges.T, k=1).tocsr().sorted_indices().nonzero(), axis=1)
    if p > 0.75:
        weights = [p / 3 if set(error) <= {"I", pauli} else 0 for error in TWO_QUBIT_PAULIS]
        return [gate("PAULI_CHANNEL_2", pairs.ravel().tolist(), *weights)]
    r = 2 * p / 3 / (1 + math.sqrt(1 - 4 * p / 3))
    neighbours = np.bincount(pairs.ravel(), minlength=code.num_qubits)
    lines = []
    for count in np.unique(neighbours).tolist():
        odd_number_of_flips = 0.5 if p == 0.75 else -math.expm1(count * math.log1p(-2 * r)) / 2
        lines += channel(f"{pauli}_ERROR", np.flatnonzero(neighbours == count).tolist(), odd_number_of_flips)
    both = f"E({number(r)})"
    return lines + [f"{both} {pauli}{a} {pauli}{b}" for a, b in pairs.tolist()]


def data_errors(code: CssCode, noise: str, bases: str, p: float, bias: float) -> list[str]:
    """Flips are of the kind that the checks of each basis see. Under circuit noise they are the readout's."""
    if noise == "depolarizing":
        return one_qubit_errors(range(code.num_qubits), p, bias)
    layer = correlated_flips if noise == "correlated" else flips
    return [line for basis in bases for line in layer(code, "Z" if basis == "X" else "X", p)]
