"""Memory circuits of bivariate bicycle codes, with seven ticks of CNOTs a round."""

import numpy as np
import stim

from studies.tools.other_codes import logicals

# The torus's periods, and the powers of x and y in each term of the polynomials A and B.
BICYCLES = {
    "[[18,4,4]]": ((3, 3), [(1, 0), (0, 0), (0, 2)], [(0, 1), (0, 0), (2, 0)]),
    "[[72,12,6]]": ((6, 6), [(3, 0), (0, 1), (0, 2)], [(0, 3), (1, 0), (2, 0)]),
    "[[144,12,12]]": ((12, 6), [(3, 0), (0, 1), (0, 2)], [(0, 3), (1, 0), (2, 0)]),
}
# Which of its six qubits an X check and a Z check reach in each tick. The order is IBM's (arXiv:2308.07915).
TICKS = [(None, 3), (1, 5), (4, 0), (3, 1), (5, 2), (0, 4), (2, None)]


def _supports(code: str) -> tuple[np.ndarray, np.ndarray]:
    """(6, checks): the qubits of the X checks, and of the Z checks."""
    periods, *polynomials = BICYCLES[code]
    half = periods[0] * periods[1]
    sites = np.arange(half).reshape(periods)
    a, b = (
        [np.roll(sites, np.negative(powers), (0, 1)).ravel() for powers in terms] for terms in polynomials
    )
    of_x = np.array([*a, *(half + term for term in b)])
    return of_x, np.array([*map(np.argsort, b), *(half + np.argsort(term) for term in a)])


def bicycle_checks(code: str) -> list[np.ndarray]:
    return [np.eye(2 * qubits.shape[1], dtype=np.uint8)[qubits].sum(axis=0) for qubits in _supports(code)]


def published_rows(code: str) -> list[list[list[int | None]]]:
    """IBM's order, as `schedule=` takes it."""
    return [
        [
            [None if tick[basis] is None else qubits[tick[basis]] for tick in TICKS]
            for qubits in table.T.tolist()
        ]
        for basis, table in enumerate(_supports(code))
    ]


def bicycle_memory(code: str, rounds: int, p: float) -> stim.Circuit:
    """In basis Z, with both bases' detectors. Each CNOT, reset and measurement fails with probability p."""
    (of_x, of_z), (hx, hz) = _supports(code), bicycle_checks(code)
    half = len(hx)
    data, x_checks, z_checks = range(2 * half), range(2 * half, 3 * half), range(3 * half, 4 * half)

    circuit = stim.Circuit()
    circuit.append("R", data)
    circuit.append("X_ERROR", data, p)
    for t in range(rounds):
        for reset, flip, checks in ("RX", "Z_ERROR", x_checks), ("R", "X_ERROR", z_checks):
            circuit.append(reset, checks)
            circuit.append(flip, checks, p)
        for x, z in TICKS:
            pairs = [] if x is None else list(zip(x_checks, of_x[x]))
            pairs += [] if z is None else list(zip(of_z[z], z_checks))
            circuit.append("CX", np.ravel(pairs))
            circuit.append("DEPOLARIZE2", np.ravel(pairs), p)
        circuit.append("MX", x_checks, p)
        circuit.append("M", z_checks, p)
        for check in range(-2 * half if t else -half, 0):
            records = [check, check - 2 * half] if t else [check]
            circuit.append("DETECTOR", [stim.target_rec(k) for k in records], (check % (2 * half), 0, t))
    circuit.append("M", data, p)
    for check, row in enumerate(hz):
        records = [*(np.flatnonzero(row) - 2 * half), check - 3 * half]
        circuit.append("DETECTOR", [stim.target_rec(k) for k in records], (half + check, 0, rounds))
    for number, row in enumerate(logicals(hz, hx)):
        circuit.append(
            "OBSERVABLE_INCLUDE", [stim.target_rec(k - 2 * half) for k in np.flatnonzero(row)], number
        )
    return circuit
