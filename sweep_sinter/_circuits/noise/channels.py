"""Pauli channels with a bias towards Z. An error made of Z alone is 2 * bias times as likely as any other."""

import math
from collections.abc import Iterable

from sweep_sinter._circuits.text import channel

UNBIASED = 0.5
TWO_QUBIT_PAULIS = [first + second for first in "IXYZ" for second in "IXYZ"][1:]  # In Stim's order.


def one_qubit_errors(qubits: Iterable[int], p: float, bias: float) -> list[str]:
    """An error with probability p. It is Z `bias` times as often as X and Y together."""
    if bias == UNBIASED:
        return channel("DEPOLARIZE1", qubits, p)
    if bias == math.inf:
        return channel("Z_ERROR", qubits, p)
    each = p / (2 * (bias + 1))
    return channel("PAULI_CHANNEL_1", qubits, each, each, p * bias / (bias + 1))


def two_qubit_errors(pairs: Iterable[int], p: float, bias: float) -> list[str]:
    """An error with probability p on each pair in turn."""
    if bias == UNBIASED:
        return channel("DEPOLARIZE2", pairs, p)
    weights = [1 if set(error) <= {"I", "Z"} else UNBIASED / bias for error in TWO_QUBIT_PAULIS]
    return channel("PAULI_CHANNEL_2", pairs, *(p * weight / sum(weights) for weight in weights))
