"""What a line of a circuit does to which qubits, as far as noise cares."""

import dataclasses
import enum
import re
from collections.abc import Iterator

import numpy as np
import stim

from sweep_sinter._circuits.lines import BULK, Instruction
from sweep_sinter._circuits.text import NOISELESS
from sweep_sinter._io.dialect import ADDED_NAMES, GATE_WIDTHS, MARK

_CLASSICAL = re.compile(r"rec\[-\d+\]|sweep\[\d+\]")
_PAULIS_TO_SPACES = str.maketrans("XYZ!*", "     ")
_VIRTUAL = "noiseless-virtual"  # stimflow's tag for an operation that is done in software.


class Action(enum.Enum):
    GATE = enum.auto()
    RESET = enum.auto()
    MEASURE = enum.auto()
    MEASURE_AND_RESET = enum.auto()
    IDEAL = enum.auto()  # It has the tag `noiseless`.
    NONE = enum.auto()  # Annotations, noise, and Paulis that a classical bit controls. They take no time.


@dataclasses.dataclass(frozen=True, eq=False)
class Operation:
    instruction: Instruction
    action: Action
    qubits: np.ndarray  # (gates, the qubits of each). If it is to get noise, no qubit comes twice.

    @property
    def is_pauli(self) -> bool:
        return self.action is Action.GATE and self.instruction.name in ("I", "X", "Y", "Z")


def operations_of(line: str) -> Iterator[Operation]:
    """Stim joins neighbouring lines of one gate. This parts them where they need noise of their own."""
    instruction = Instruction.of(line)
    action, targets = _action(instruction), instruction.targets
    if instruction.name in (*BULK, "MPAD", MARK):
        yield Operation(instruction, action, np.zeros((0, 1), int))
    elif action in (Action.NONE, Action.IDEAL):
        yield Operation(instruction, action, np.array(qubit_words(targets), int).reshape(-1, 1))
    elif not re.search(r"[^\d ]", targets) and len(set(words := targets.split())) == len(words):
        yield Operation(instruction, action, np.array(words, int).reshape(-1, width(instruction.name)))
    else:
        yield from _runs(instruction, action)


def width(name: str) -> int:
    """How many words of the targets make one gate."""
    return GATE_WIDTHS.get(name) or (2 if stim.gate_data(name).is_two_qubit_gate else 1)


def qubit_words(targets: str) -> list[str]:
    return _CLASSICAL.sub("", targets).translate(_PAULIS_TO_SPACES).split()


def _action(instruction: Instruction) -> Action:
    if instruction.name in GATE_WIDTHS:
        return Action.IDEAL if instruction.tag == NOISELESS else Action.GATE
    if instruction.name in ADDED_NAMES:
        return Action.NONE
    data = stim.gate_data(instruction.name)
    measures = data.produces_measurements and instruction.name.startswith("M") and instruction.name != "MPAD"
    if not (measures or data.is_reset or data.is_unitary) or instruction.tag == _VIRTUAL:
        return Action.NONE
    if instruction.tag == NOISELESS:
        return Action.IDEAL
    if measures:
        return Action.MEASURE_AND_RESET if data.is_reset else Action.MEASURE
    return Action.RESET if data.is_reset else Action.GATE


def _runs(instruction: Instruction, action: Action) -> Iterator[Operation]:
    """The longest runs of gates that are alike, and that share no qubit."""
    words, step = instruction.targets.split(), width(instruction.name)
    runs: list[tuple[tuple[Action, int], list[str], list[list[int]]]] = []
    busy: set[int] = set()
    for start in range(0, len(words), step):
        targets = " ".join(words[start : start + step])
        qubits = list(dict.fromkeys(map(int, qubit_words(targets))))
        kind = Action.NONE if "[" in targets else action, len(qubits)
        if not runs or kind != runs[-1][0] or not busy.isdisjoint(qubits):
            runs.append((kind, [], []))
            busy.clear()
        runs[-1][1].append(targets)
        runs[-1][2].append(qubits)
        busy.update(qubits)
    for (own_action, _), texts, gates in runs:
        part = dataclasses.replace(instruction, targets=" ".join(texts))
        yield Operation(part, own_action, np.array(gates, int))
