"""A transversal T or CCZ gate on some codes, checked to be a logical gate."""

import collections
import dataclasses
import numbers
from collections.abc import Iterable, Sequence
from typing import Any

from sweep_sinter._codes.css import CssCode
from sweep_sinter._codes.gates.phases import PhaseLayer, logical_terms
from sweep_sinter._codes.gates.placement import placed_ccz, placed_t
from sweep_sinter._io.dialect import GATE_WIDTHS
from sweep_sinter._util.arguments import one_of
from sweep_sinter._util.sparse import block_diagonal

BUILT_IN = {"ccz": placed_ccz, "t": placed_t}
# By the number of qubits, and then the eighths of a turn.
_NAMES = {
    1: {1: "T", 2: "S", 3: "T^3", 4: "Z", 5: "T^5", 6: "S_DAG", 7: "T_DAG"},
    2: {2: "CS", 4: "CZ", 6: "CS_DAG"},
    3: {4: "CCZ"},
}


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class TransversalGate:
    """Its `layers` take a tick each. They number the data qubits on from one block to the next."""

    codes: tuple[CssCode, ...]
    layers: tuple[PhaseLayer, ...]
    action: list[tuple[Any, ...]]

    def __repr__(self) -> str:
        counts = collections.Counter(name for name, *_ in self.action)
        logical = ", ".join(f"{count} {name}" for name, count in counts.items())
        blocks = ", ".join(f"[[{code.num_qubits},{code.x.logicals.shape[0]}]]" for code in self.codes)
        return f"<gate of depth {len(self.layers)} on {blocks}, whose logical action is {logical}>"


def transversal_gate(gate: str | Iterable[Sequence[Any]], *codes: CssCode) -> TransversalGate:
    """A transversal non-Clifford gate, for `LogicalCircuit.apply`. It is refused unless it is a logical gate.

    Args:
        gate: "ccz" or "t", with one code. Or your own list, such as [("T", 0), ("T_DAG", 1),
            ("CCZ", 2, 9, 16)], in which the qubits are numbered on from one code to the next.
        codes: For "ccz", a tricycle code of three binomials, the cubic torus, or the rhombic torus, which is
            joined by a second and by a cubic one. For "t", a colour code. A built-in lattice is replaced by
            its dual, which is the one with the gate. Any other code gets the gate qubit by qubit.

    Returns:
        An object with the `codes` of its blocks, and its logical `action`: a list of gates, each a name and
        then its logical qubits as (block, logical qubit).

    Examples:
        >>> import sweep_sinter
        >>> sweep_sinter.transversal_gate("t", sweep_sinter.css_code(lattice="color", size=5)).action
        [('T', (0, 0))]
        >>> torus = sweep_sinter.css_code(lattice="cubic", boundary="periodic", size=3)
        >>> sweep_sinter.transversal_gate("ccz", torus)
        <gate of depth 2 on [[81,3]], [[81,3]], [[81,3]], whose logical action is 6 CCZ>
    """
    if not codes or not all(isinstance(code, CssCode) for code in codes):
        raise ValueError("After the gate, give each code from css_code as an argument of its own.")
    if isinstance(gate, str):
        place = BUILT_IN[one_of("gate", gate.lower(), BUILT_IN)]
        if len(codes) > 1:
            raise ValueError(f"Give {gate!r} one code. For unlike codes, give your own list of gates.")
        blocks, layers = place(codes[0])
    else:
        blocks, layers = list(codes), _own_layers(gate, sum(code.num_qubits for code in codes))
    hx = block_diagonal([code.x.matrix for code in blocks])
    lx = block_diagonal([code.x.logicals for code in blocks])
    terms = logical_terms(PhaseLayer.joined(layers), hx, lx)
    if not terms:
        raise ValueError("The gates keep the code space, but do nothing to the logical qubits.")
    qubits = [(block, k) for block, code in enumerate(blocks) for k in range(code.x.logicals.shape[0])]
    action = [(_NAMES[len(rows)][eighths], *(qubits[row] for row in rows)) for eighths, rows in terms]
    return TransversalGate(tuple(blocks), tuple(layers), action)


def _own_layers(gates: Any, count: int) -> list[PhaseLayer]:
    """Each gate goes in the tick after the last one that used any of its qubits."""
    if not isinstance(gates, Iterable):
        raise ValueError(f"gate must be 'ccz', 't' or a list of gates, not a {type(gates).__name__}.")
    layers: dict[int, dict[str, list[int]]] = collections.defaultdict(lambda: collections.defaultdict(list))
    depths = [0] * count
    for gate in gates:
        name, qubits = _checked(gate, count)
        depth = max(depths[qubit] for qubit in qubits)
        layers[depth][name.lower()] += qubits
        for qubit in qubits:
            depths[qubit] = depth + 1
    return [PhaseLayer.of(**layer) for layer in layers.values()]


def _checked(gate: Any, count: int) -> tuple[str, list[int]]:
    parts: Sequence[Any] = gate if isinstance(gate, tuple | list) and gate else [""]
    name, *qubits = parts
    are_whole = all(isinstance(qubit, numbers.Integral) for qubit in qubits)
    if not are_whole or GATE_WIDTHS.get(str(name).upper()) != len(qubits) or len(set(qubits)) < len(qubits):
        raise ValueError(
            f"Each gate must be like ('T', 0), ('T_DAG', 0) or ('CCZ', 0, 1, 2), not {str(gate)[:60]}."
        )
    if not all(0 <= qubit < count for qubit in qubits):
        raise ValueError(f"The codes' qubits are 0 to {count - 1}, but there is a gate {gate}.")
    return name, qubits
