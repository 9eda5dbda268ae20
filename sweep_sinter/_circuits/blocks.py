"""A block of a code among a circuit's qubits, and the noiseless gates that measure its checks."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from sweep_sinter._circuits.schedule import NO_GATE, CnotSchedule
from sweep_sinter._circuits.text import coordinate_lists, gate
from sweep_sinter._codes.css import CssCode

RESETS = {"X": "RX", "Z": "R"}
MEASUREMENTS = {"X": "MX", "Z": "M"}


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class CodeBlock:
    """Its data qubits come first, then an ancilla for each X check, and then one for each Z check."""

    code: CssCode
    number: int = 0
    first_qubit: int = 0

    @property
    def qubits(self) -> range:
        """The data qubits, as the circuit numbers them."""
        return range(self.first_qubit, self.first_qubit + self.code.num_qubits)

    def ancillas(self, basis: str) -> range:
        start = self.qubits.stop + (len(self.code.x) if basis == "Z" else 0)
        return range(start, start + len(self.code.checks(basis)))

    def __repr__(self) -> str:
        return f"<block {self.number}, of {self.code}>"


def qubit_coordinates(block: CodeBlock, bases: str, suffix: str = "") -> str:
    """Those of the data qubits, and of the ancillas of these bases, which must be all or none."""
    places = np.concatenate([block.code.qubit_coords, *(block.code.checks(basis).coords for basis in bases)])
    numbered = enumerate(coordinate_lists(places), block.first_qubit)
    return "\n".join(f"QUBIT_COORDS({place}{suffix}) {qubit}" for qubit, place in numbered)


def extraction_round(schedules: dict[CodeBlock, CnotSchedule], bases: Sequence[str]) -> list[str]:
    """Measures these bases' checks in all the blocks at once. The results go by block, then by basis."""
    layers = [_layers(block, schedule, bases) for block, schedule in schedules.items()]
    lines = [gate(RESETS[basis], block.ancillas(basis)) for block in schedules for basis in bases]
    for tick in range(max(map(len, layers))):
        pairs = np.concatenate([own[tick] for own in layers if tick < len(own)])
        lines += ["TICK", gate("CX", pairs.ravel().tolist())]
    lines.append("TICK")
    return lines + [
        gate(MEASUREMENTS[basis], block.ancillas(basis)) for block in schedules for basis in bases
    ]


def _layers(block: CodeBlock, schedule: CnotSchedule, bases: Sequence[str]) -> list[np.ndarray]:
    """The control and the target of each CNOT, tick by tick."""
    tables, layers = {"X": schedule.x, "Z": schedule.z}, []
    if len(bases) == 1:
        tables[bases[0]] = _closed_up(tables[bases[0]], block.code.num_qubits)
    for tick in range(tables[bases[0]].shape[1]):
        parts = []
        for basis in bases:
            checks = np.flatnonzero(tables[basis][:, tick] != NO_GATE)
            ancillas, data = (
                block.ancillas(basis).start + checks,
                block.first_qubit + tables[basis][checks, tick],
            )
            parts.append(np.column_stack([ancillas, data] if basis == "X" else [data, ancillas]))
        layers.append(np.concatenate(parts))
    return layers


def _closed_up(table: np.ndarray, num_qubits: int) -> np.ndarray:
    """Checks of one kind need not wait for the other's. Each keeps its order, and so its hook errors."""
    result = np.full_like(table, NO_GATE)
    is_busy = np.zeros((num_qubits, table.shape[1]), bool)
    earliest = np.zeros(len(table), int)
    for column in table.T:
        checks = np.flatnonzero(column != NO_GATE)
        qubits = column[checks]
        ticks = np.argmax(~is_busy[qubits] & (np.arange(table.shape[1]) >= earliest[checks, None]), axis=1)
        result[checks, ticks] = qubits
        is_busy[qubits, ticks] = True
        earliest[checks] = ticks + 1
    return result[:, : earliest.max()]
