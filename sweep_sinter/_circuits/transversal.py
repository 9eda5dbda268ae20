"""A transversal CNOT between two codes: whether it is a logical gate, and what it does to their operators."""

import dataclasses
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._codes.css import Checks, CssCode
from sweep_sinter._codes.relations import combinations
from sweep_sinter._util.sparse import first_entry, from_pairs, mod2, stacked, transposed, widened


@dataclasses.dataclass(frozen=True, eq=False)
class Spread:
    """In one basis, each operator of one block after a gate is itself before it, times some of the other's.

    For Z the first block is the target. For X it is the control.
    """

    qubits: csr_array  # (its qubits, the other's)
    operators: csr_array  # (its checks and then its logical operators, the other's)


@dataclasses.dataclass(frozen=True, eq=False)
class TransversalCnot:
    pairs: np.ndarray  # (gates, 2): a qubit of the control's code, and one of the target's.
    action: np.ndarray  # (the control's logical qubits, the target's): 1 where there is a logical CNOT.
    x: Spread
    z: Spread


def checked_pairs(pairs: Any, control: CssCode, target: CssCode) -> np.ndarray:
    if pairs is None:
        if control.num_qubits != target.num_qubits:
            raise ValueError(
                f"The control has {control.num_qubits} qubits and the target has {target.num_qubits}. For "
                "unlike codes, give pairs=[(control qubit, target qubit), ...]."
            )
        return np.repeat(np.arange(control.num_qubits)[:, None], 2, axis=1)
    try:
        table = np.array(list(pairs.items() if isinstance(pairs, dict) else pairs))
    except (TypeError, ValueError):
        table = np.zeros(0)
    if table.ndim != 2 or table.shape[1] != 2 or table.dtype.kind not in "iu":
        raise ValueError("pairs must list one or more (control qubit, target qubit), as whole numbers.")
    for name, code, qubits in ("control", control, table[:, 0]), ("target", target, table[:, 1]):
        if len(outside := qubits[(qubits < 0) | (qubits >= code.num_qubits)]):
            raise ValueError(
                f"The {name}'s qubits are 0 to {code.num_qubits - 1}, but pairs has {outside[0]}."
            )
        if (counts := np.bincount(qubits.astype(int))).max() > 1:
            raise ValueError(
                f"Qubit {counts.argmax()} of the {name} is in two pairs, which is not transversal."
            )
    return table.astype(int)


def transversal_cnot(control: CssCode, target: CssCode, pairs: np.ndarray) -> TransversalCnot:
    """Raises ValueError unless these CNOTs keep the code space, and act on it."""
    joined = from_pairs(pairs[:, 0], pairs[:, 1], (control.num_qubits, target.num_qubits))
    if fault := _fault(control, target, joined):
        if not _fault(target, control, transposed(joined)):
            fault += " With the control and the target exchanged, it would keep the code space."
        else:
            fault += " If the codes number their qubits differently, say which go together with pairs=."
        raise ValueError(f"This CNOT is not a logical gate, since it {fault}")
    action = mod2(control.x.logicals @ joined @ transposed(target.z.logicals)).toarray()
    if not action.any():
        raise ValueError("This CNOT keeps the code space, but does nothing to the logical qubits.")
    x, z = _spread(control.x, target.x, joined), _spread(target.z, control.z, transposed(joined))
    return TransversalCnot(pairs, action, x, z)


def _fault(control: CssCode, target: CssCode, joined: csr_array) -> str | None:
    """A product of checks is what commutes with all the checks and logical operators of the other kind."""
    if clash := first_entry(mod2(control.x.matrix @ joined @ transposed(_operators(target.z)))):
        return f"copies X check {clash[0]} of the control onto an operator outside the target's stabilizers."
    if clash := first_entry(mod2(target.z.matrix @ transposed(control.x.logicals @ joined))):
        return f"copies Z check {clash[0]} of the target onto an operator outside the control's stabilizers."
    return None


def _spread(own: Checks, other: Checks, qubits: csr_array) -> Spread:
    operators = _operators(other)
    relations = widened(other.metachecks, operators.shape[0])
    found = combinations(operators, mod2(_operators(own) @ qubits), relations)
    assert found is not None
    return Spread(qubits, found)


def _operators(checks: Checks) -> csr_array:
    return stacked([checks.matrix, checks.logicals])
