"""Fragments of Stim's circuit language."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._util.sparse import row_lists

NOISELESS = "noiseless"  # The tag of an operation that `with_noise` leaves ideal.
MOST_LOOKBACK = 2**24 - 1  # Stim's limit on the number in rec[-1].
NEXT_ROUND = "SHIFT_COORDS(0, 0, 0, 1)"  # A detector's fourth coordinate is its round.


def number(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value)).removesuffix(".0")


def arguments(values: Iterable[float]) -> str:
    return ", ".join(map(number, values))


def gate(name: str, targets: Iterable[object], *values: float) -> str:
    parameters = f"({arguments(values)})" if values else ""
    return " ".join([name + parameters, *map(str, targets)])


def noisy(name: str, targets: Iterable[object], p: float) -> str:
    """A measurement whose result is flipped with probability p."""
    return gate(name, targets, p) if p else gate(name, targets)


def channel(name: str, targets: Iterable[object], *probabilities: float) -> list[str]:
    """A noise channel, or nothing where it would do nothing."""
    targets = list(targets) if any(probabilities) else []
    return [gate(name, targets, *probabilities)] if targets else []


def products(pauli: str, matrix: csr_array) -> list[str]:
    return ["*".join(f"{pauli}{qubit}" for qubit in support) for support in row_lists(matrix)]


def records(numbers: Iterable[int], count: int) -> str:
    """Measurement records, in a circuit that has `count` so far."""
    return " ".join(f"rec[{number - count}]" for number in numbers)


def observable_line(observable: int, numbers: Iterable[int], count: int) -> str:
    return f"OBSERVABLE_INCLUDE({observable}) {records(numbers, count)}"


def coordinate_lists(coords: np.ndarray) -> list[str]:
    values, place = np.unique(coords, return_inverse=True)
    words = np.array([number(value) for value in values], object)
    return [", ".join(row) for row in words[place.reshape(coords.shape)].tolist()]
