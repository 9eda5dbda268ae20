"""A memory experiment for a code given as matrices."""

from typing import Any

import numpy as np
import stim

from sweep_sinter._circuits.memory import Memory
from sweep_sinter._codes.css import Checks, CssCode
from sweep_sinter._util.matrix_arguments import binary_matrix
from sweep_sinter._util.sparse import row_weights


def circuit_from_checks(
    checks: Any, logicals: Any, *, rounds: int, p: float, q: float | None = None
) -> stim.Circuit:
    """Builds a phase-flip memory experiment from X checks and logical X operators.

    Any matrices give a circuit. The decoders take it if the checks are those of a cubic, rhombic or 4D
    toric code of any shape, with rows and columns in any order.

    Args:
        checks: (checks, qubits), dense or scipy.sparse, of zeros and ones.
        logicals: (logical operators, qubits), likewise.
        rounds, p, q: As for `memory_circuit`.

    Returns:
        A circuit in which row k of `checks` has the detectors (k, 0, 0, round).

    Examples:
        >>> import sweep_sinter
        >>> code = sweep_sinter.causal_code(lattice="cubic", size=3)
        >>> sweep_sinter.circuit_from_checks(code.check_matrix, code.logicals, rounds=1, p=0.01).num_detectors
        88
    """
    memory = Memory.checked(rounds=rounds, p=p, q=q, noise="phase_flip", basis="X")
    matrix = binary_matrix("checks", checks)
    operators = binary_matrix("logicals", logicals, (None, matrix.shape[1]))
    for name, rows in ("checks", matrix), ("logicals", operators):
        if not row_weights(rows).all():
            raise ValueError(f"Row {row_weights(rows).argmin()} of {name} is all zeros. Leave it out.")
    count, qubits = matrix.shape
    x = Checks(matrix, np.arange(count)[:, None], operators)
    z = Checks(matrix[:0], np.zeros((0, 1)), operators[:0])
    return stim.Circuit(memory.text(CssCode("custom", np.arange(qubits)[:, None], x, z)))
