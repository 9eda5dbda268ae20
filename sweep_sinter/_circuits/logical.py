"""The public way to build a circuit from blocks of codes and logical steps."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import stim

from sweep_sinter._circuits.assembly import assemble
from sweep_sinter._circuits.blocks import CodeBlock, extraction_round, qubit_coordinates
from sweep_sinter._circuits.detectors.values import LogicalQubit
from sweep_sinter._circuits.gates.circuit import CORRECTIONS, RECOMMENDED, GateCircuit
from sweep_sinter._circuits.gates.steps import GateApplication, Verification
from sweep_sinter._circuits.lines import Line, text_of
from sweep_sinter._circuits.orders import schedule_for
from sweep_sinter._circuits.schedule import CnotSchedule
from sweep_sinter._circuits.steps import CheckRounds, Cnots, Preparation, Readout, Step, joined
from sweep_sinter._circuits.transversal import TransversalCnot, checked_pairs, transversal_cnot
from sweep_sinter._codes.css import CssCode
from sweep_sinter._codes.gates.gate import TransversalGate
from sweep_sinter._io.files import Path
from sweep_sinter._util.arguments import one_of, whole_number


class LogicalCircuit:
    """A circuit on blocks of CSS codes, built step by step. Its detectors and observables are derived.

    Steps run in the order of the calls, while the other blocks idle. Consecutive preparations, CNOTs or
    readouts of different blocks share a tick. A ValueError names the step, counting the calls from 1.

    Examples:
        >>> import sweep_sinter
        >>> code = sweep_sinter.css_code(lattice="cubic", boundary="open", size=3)
        >>> program = sweep_sinter.LogicalCircuit()
        >>> a, b = program.prepare(code, basis="X"), program.prepare(code, basis="Z")
        >>> program.measure_checks(a, b, rounds=2)
        >>> program.cnot(a, b)
        array([[1]], dtype=uint8)
        >>> program.measure(a, b, basis="Z")
        >>> program.observables()  # A Bell pair: only the product of the two results is certain.
        [[(0, 0), (1, 0)]]
        >>> sweep_sinter.with_noise(program.to_stim(), "si1000", p=0.001).num_observables
        1
    """

    def __init__(self) -> None:
        self._steps: list[Step] = []
        self._calls = 0
        self._schedules: dict[CodeBlock, CnotSchedule] = {}
        self._gate: GateApplication | None = None
        self._readouts: dict[CodeBlock, int] = {}  # The step of each block's.
        # These take time, and programs repeat them.
        self._defaults: dict[CssCode, CnotSchedule] = {}
        self._rounds: dict[tuple[tuple[CodeBlock, ...], str], list[str]] = {}
        self._cnots: dict[tuple[CssCode, CssCode, bytes], TransversalCnot] = {}

    def prepare(
        self, code: CssCode, basis: str = "X", schedule: CnotSchedule | Path | None = None
    ) -> CodeBlock:
        """Adds a block, and resets each of its qubits to |+> in basis "X", or to |0> in basis "Z".

        A round of the other basis's checks then makes that the logical state.

        Args:
            code: From `css_code`.
            schedule: The order of the CNOTs in this block's rounds, as for `memory_circuit`.

        Returns:
            The block, for the other steps. It has its `code`, its `number`, and the numbers of its data
            `qubits` in the circuit.
        """
        with self._step("prepare"):
            self._check_no_gate()
            if not isinstance(code, CssCode):
                raise ValueError(f"code must come from css_code, not be a {type(code).__name__}.")
            one_of("basis", basis, ["X", "Z"])
            if schedule is None and code not in self._defaults:
                self._defaults[code] = schedule_for(code, None)
            order = self._defaults[code] if schedule is None else schedule_for(code, schedule)
            first_qubit = next(reversed(self._schedules)).ancillas("Z").stop if self._schedules else 0
            block = CodeBlock(code, len(self._schedules), first_qubit)
            self._schedules[block] = order
            self._add(Preparation({block: basis}))
        return block

    def measure_checks(self, *blocks: CodeBlock, rounds: int = 1, checks: str = "all") -> None:
        """Measures the checks of these blocks at the same time, with ancillas: "all", or only "X" or "Z"."""
        with self._step("measure_checks"):
            self._check_usable(blocks)
            bases = one_of("checks", checks, ["all", "X", "Z"]).replace("all", "XZ")
            if count := whole_number("rounds", rounds, least=0):
                if (blocks, bases) not in self._rounds:
                    schedules = {block: self._schedules[block] for block in blocks}
                    self._rounds[blocks, bases] = extraction_round(schedules, bases)
                self._add(CheckRounds(list(blocks), bases, self._rounds[blocks, bases], count))

    def cnot(self, control: CodeBlock, target: CodeBlock, pairs: Any = None) -> np.ndarray:
        """A transversal CNOT. It is refused unless it is a logical gate.

        Args:
            pairs: For unlike codes, a list of (control qubit, target qubit), each a column of its own code's
                matrices. By default, each qubit controls the one with its number.

        Returns:
            (the control's logical qubits, the target's), with a 1 wherever this is a logical CNOT.
        """
        with self._step("cnot"):
            self._check_no_gate()
            self._check_usable((control, target))
            table = checked_pairs(pairs, control.code, target.code)
            key = control.code, target.code, table.tobytes()
            if key not in self._cnots:
                self._cnots[key] = transversal_cnot(control.code, target.code, table)
            self._add(Cnots({(control, target): self._cnots[key]}))
        return self._cnots[key].action.copy()

    def measure(self, *blocks: CodeBlock, basis: str) -> None:
        """Reads out every data qubit of these blocks, in basis "X" or "Z". They cannot be used again."""
        with self._step("measure"):
            self._check_no_gate()
            self._check_usable(blocks)
            self._add(Readout(dict.fromkeys(blocks, one_of("basis", basis, ["X", "Z"]))))
            self._readouts.update(dict.fromkeys(blocks, self._calls + 1))

    def apply(self, gate: TransversalGate, *blocks: CodeBlock, correction: str = RECOMMENDED) -> None:
        """Corrects the X errors that the Z checks have shown so far, and applies a T or CCZ gate.

        The blocks must be all of the program's, prepared in X, with their Z checks just measured. Only
        `measure_checks` and then `verify` may follow.

        Args:
            gate: From `transversal_gate`. It needs a block for each of its `codes`, in order.
            correction: The decoder before the gate: "bp-sweep-correlated", or "sweep" for one step of the
                sweep rule in each round after the first. With "detect" there is none, and a shot is
                discarded if any detector of the circuit fires.
        """
        with self._step("apply"):
            self._check_no_gate()
            if not isinstance(gate, TransversalGate):
                raise ValueError(f"gate must come from transversal_gate, not be a {type(gate).__name__}.")
            self._check_usable(blocks)
            step = GateApplication(gate, list(blocks), one_of("correction", correction, CORRECTIONS))
            step.check_follows(self._steps)
            self._add(step)
            self._gate = step

    def verify(self) -> None:
        """Ends a program that has a gate, by testing whether its blocks hold the magic state.

        Without noise, it measures the Z checks, corrects, undoes the gate, and reads out in X. So the share
        of shots that fail is one minus the state's fidelity after ideal error correction.
        """
        with self._step("verify"):
            if self._gate is None:
                raise ValueError("There is no gate to test. Call apply first.")
            self._check_usable(tuple(self._gate.blocks))
            self._add(Verification(self._gate))
            self._readouts.update(dict.fromkeys(self._gate.blocks, self._calls + 1))

    def to_gate_circuit(self) -> GateCircuit:
        """As `to_stim`, for a program with a T or CCZ gate."""
        if self._gate is None or not self._readouts:
            raise ValueError("The program must have a gate from apply, and end with verify.")
        return GateCircuit(self._text())

    def to_stim(self) -> stim.Circuit:
        """The circuit, without noise. Pass it to `with_noise`.

        A detector's coordinates are (number, kind, block, round). The kinds are 0 and 1 for X and Z checks,
        2 and 3 for their metachecks, and 4 for any other parity that is certain.
        """
        if self._gate is not None:
            raise ValueError("A stim.Circuit cannot hold a T or CCZ gate. Call to_gate_circuit.")
        return stim.Circuit(self._text())

    def observables(self) -> list[list[LogicalQubit]]:
        """For each observable, the logical qubits whose results it multiplies, as (block, logical qubit).

        They are a basis for the products that would be certain if the blocks were bare qubits.
        """
        return self._assembled()[1]

    def _text(self) -> str:
        coordinates: list[Line] = [
            qubit_coordinates(block, "XZ", f", {block.number}") for block in self._schedules
        ]
        return text_of(coordinates + self._assembled()[0])

    def _assembled(self) -> tuple[list[Line], list[list[LogicalQubit]]]:
        lines, observables = assemble(self._steps)
        for observable in observables:
            if observable.records is None:
                number, qubit = observable.qubits[-1]
                step = self._readouts[list(self._schedules)[number]]
                raise ValueError(
                    f"Step {step}, measure: Logical qubit {qubit} of block {number} has picked up "
                    f"{observable.basis} checks of another block whose values are random. Measure those "
                    "before the CNOT."
                )
        return lines, [observable.qubits for observable in observables]

    @contextlib.contextmanager
    def _step(self, name: str) -> Iterator[None]:
        """A step that is refused leaves the program as it was."""
        try:
            yield
        except ValueError as error:
            raise ValueError(f"Step {self._calls + 1}, {name}: {error}") from None
        self._calls += 1

    def _add(self, step: Step) -> None:
        if self._steps and (both := joined(self._steps[-1], step)):
            self._steps[-1] = both
        else:
            self._steps.append(step)

    def _check_no_gate(self) -> None:
        if self._gate is not None:
            raise ValueError(
                "After a T or CCZ gate, only measure_checks and verify can be simulated exactly."
            )

    def _check_usable(self, blocks: tuple[CodeBlock, ...]) -> None:
        if not blocks:
            raise ValueError("Give one or more blocks.")
        for place, block in enumerate(blocks):
            if not isinstance(block, CodeBlock):
                raise ValueError(
                    f"Expected a block from prepare, not a {type(block).__name__}. Give each block as an "
                    "argument of its own, and name the other arguments."
                )
            if block not in self._schedules:
                raise ValueError(f"Block {block.number} belongs to another LogicalCircuit.")
            if block in self._readouts:
                raise ValueError(f"Block {block.number} was read out in step {self._readouts[block]}.")
            if block in blocks[:place]:
                raise ValueError(f"Block {block.number} is given twice.")
