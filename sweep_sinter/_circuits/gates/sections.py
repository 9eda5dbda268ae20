"""Cuts a circuit with CORRECT_X into its sections, and refuses one of any other form."""

import dataclasses
import itertools
import re

import numpy as np
import stim
from scipy.sparse import csr_array

from sweep_sinter._circuits.gates.circuit import GateCircuit
from sweep_sinter._circuits.lines import Instruction, Line, Repeat, without_loops
from sweep_sinter._codes.gates.phases import PhaseLayer, phase_polynomial
from sweep_sinter._io.dialect import GATE_WIDTHS, MARK
from sweep_sinter._util.sparse import are_equal, from_lists, identity

MEASUREMENTS = "M", "MX", "MR", "MRX", "MPP"
_ANNOTATIONS = "TICK", "DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS"
_NOISES = {name for name, data in stim.gate_data().items() if data.is_noisy_gate and not name.startswith("M")}
# A letter for each kind of line: marks, gates, noise, annotations, X readouts, and other Cliffords or loops.
_KINDS = {
    MARK: "m",
    **dict.fromkeys(GATE_WIDTHS, "g"),
    **dict.fromkeys(_NOISES, "n"),
    **dict.fromkeys(_ANNOTATIONS, "a"),
    **dict.fromkeys(["R", "RX", "CX", *MEASUREMENTS], "c"),
    "MX": "x",
}
_FORM = re.compile(r"([naxc]*)(m+)([na]*g[gna]*)([naxc]*)(m+)(a*g[ga]*)([nax]*)")


def refusal(reason: str) -> ValueError:
    return ValueError(f"The circuit cannot be simulated exactly. {reason}")


@dataclasses.dataclass(frozen=True, eq=False)
class Marks:
    checks: csr_array  # (checks, all the circuit's qubits)
    records: list[list[str]]  # For each check, those whose parity is its value.

    @staticmethod
    def of(lines: list[Line], qubits: int) -> "Marks":
        words = [Instruction.of(line).targets.split() for line in without_loops(lines)]
        supports = [[int(word[1:]) for word in own if word[0] == "Z"] for own in words]
        return Marks(
            from_lists(supports, qubits), [[word for word in own if word[0] == "r"] for own in words]
        )


@dataclasses.dataclass(frozen=True, eq=False)
class Sections:
    """In the circuit's order. Each layer comes after the noise with its number, and more noise follows."""

    before: list[Line]
    first_marks: Marks
    noises: list[list[Line]]
    layers: list[PhaseLayer]
    between: list[Line]
    last_marks: Marks
    inverse: PhaseLayer
    after: list[Line]

    @staticmethod
    def of(circuit: GateCircuit) -> "Sections":
        lines = circuit._lines
        form = _FORM.fullmatch("".join(map(_kind, lines)))
        if form is None:
            raise refusal(
                f"It must have, in order: Clifford gates; {MARK}; T and CCZ gates with their noise; Clifford "
                f"gates; {MARK}; the inverse of the T and CCZ gates, without noise; and MX."
            )
        before, first, gate, between, last, inverse, after = (
            lines[slice(*form.span(k))] for k in range(1, 8)
        )
        noises: list[list[Line]] = [[]]
        layers = []
        for are_gates, own in itertools.groupby(gate, _is_gate):
            if are_gates:
                layers.append(_layer(list(own)))
                noises.append([])
            else:
                noises[-1] += own
        marks = Marks.of(first, circuit.num_qubits), Marks.of(last, circuit.num_qubits)
        if not are_equal(marks[0].checks, marks[1].checks):
            raise refusal(f"Both lists of {MARK} must have the same checks, in the same order.")
        undoing = _layer(list(filter(_is_gate, inverse)))
        if phase_polynomial(PhaseLayer.joined([*layers, undoing]), identity(circuit.num_qubits)):
            raise refusal(f"The gates after the second {MARK} must undo those after the first.")
        after = [*itertools.filterfalse(_is_gate, inverse), *after]
        return Sections(before, marks[0], noises, layers, between, marks[1], undoing, after)

    def data_qubits(self) -> np.ndarray:
        return np.union1d(self.first_marks.checks.indices, PhaseLayer.joined(self.layers).qubits())


def _kind(line: Line) -> str:
    if isinstance(line, Repeat):
        if {"m", "g"} & set(map(_kind, line.body)):
            raise refusal(f"It has T, CCZ or {MARK} in a REPEAT block.")
        return "c"
    instruction = Instruction.of(line)
    name, targets = instruction.name, instruction.targets
    if name not in _KINDS:
        raise refusal(f"With {MARK}, it may have only R, RX, CX, M, MX, MPP and Stim's noise, not {name}.")
    unwanted = {"CX": r"\[", "OBSERVABLE_INCLUDE": "[XYZ]", MARK: "[XY!]"}.get(name, "")
    if name in MEASUREMENTS:
        unwanted = r"[Y!]|X\d+\*Z|Z\d+\*X"
    if unwanted and re.search(unwanted, targets):
        raise refusal(f"It has feedback, a sign, or a mixture of X and Z, in {line[:60]!r}.")
    return _KINDS[name]


def _is_gate(line: Line) -> bool:
    return _kind(line) == "g"


def _layer(lines: list[Line]) -> PhaseLayer:
    instructions = map(Instruction.of, without_loops(lines))
    return PhaseLayer.joined(
        [PhaseLayer.of(**{own.name.lower(): own.targets.split()}) for own in instructions]
    )
