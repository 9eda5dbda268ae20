"""Small codes whose failure rates under PyMatching are known exactly, however low."""

import numpy as np
import pymatching
import stim

Chances = list[float]


def repetition_codes(*codes: Chances) -> stim.Circuit:
    """Side by side, each with an observable of its own. A code is its qubits' chances of flipping."""
    circuit = stim.Circuit()
    for number, chances in enumerate(codes):
        qubits = range(circuit.num_qubits, circuit.num_qubits + len(chances))
        for qubit, chance in zip(qubits, chances):
            circuit.append("X_ERROR", qubit, chance)
        circuit.append("M", qubits)
        for back in range(1, len(chances)):
            circuit.append("DETECTOR", [stim.target_rec(-back), stim.target_rec(-back - 1)])
        circuit.append("OBSERVABLE_INCLUDE", stim.target_rec(-1), number)
    return circuit


def exact_rate(*codes: Chances) -> float:
    return float(-np.expm1(sum(np.log1p(-_rate_of_one(chances)) for chances in codes)))


def _rate_of_one(chances: Chances) -> float:
    """Decodes every set of flips, or with equal chances one set of each size."""
    size = len(chances)
    if len(set(chances)) == 1 and size % 2:
        flips, ways = np.tri(size + 1, size, -1, dtype=np.uint8), np.poly(-np.ones(size))
    else:
        flips, ways = (np.arange(2**size)[:, None] >> np.arange(size) & 1).astype(np.uint8), 1
    matching = pymatching.Matching(repetition_codes(chances).detector_error_model())
    predicted = matching.decode_batch(np.ascontiguousarray((flips[:, 1:] ^ flips[:, :-1])[:, ::-1]))
    weights = ways * np.where(flips, chances, 1 - np.array(chances)).prod(axis=1)
    return float(weights[predicted[:, 0] != flips[:, -1]].sum())


def _six_digits(chances: np.ndarray) -> Chances:
    """Stim's text keeps no more."""
    return [float(f"{chance:.5e}") for chance in chances]


CASES: dict[str, list[Chances]] = {
    "equal, d = 15": [[0.01] * 15],
    "equal, d = 31": [[0.036] * 31],
    "unequal, d = 15": [_six_digits(np.geomspace(2e-4, 0.09, 15)[np.arange(15) * 4 % 15])],
    # Under ten times the noise, the first code fails 30,000 times as often as the second.
    "two ways, the rare one wins": [[0.02] * 21, [1e-5] * 3],
    "two ways, the rare one loses": [[0.02] * 21, [1e-9] * 3],
}
