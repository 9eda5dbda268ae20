"""The steps of a logical circuit that apply a T or CCZ gate, and that test the state which it made."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from sweep_sinter._circuits.blocks import CodeBlock
from sweep_sinter._circuits.detectors.recorder import Recorder
from sweep_sinter._circuits.gates.circuit import SWEEP
from sweep_sinter._circuits.steps import CheckRounds, Cnots, Preparation, Step, Stretch
from sweep_sinter._circuits.text import NOISELESS, gate, records
from sweep_sinter._codes.css import DUAL
from sweep_sinter._codes.gates.gate import TransversalGate
from sweep_sinter._codes.gates.phases import PhaseLayer
from sweep_sinter._io.dialect import MARK, MARK_VERSION
from sweep_sinter._util.sparse import are_equal, row_lists

IDEAL = f"[{NOISELESS}]"
SWEPT_LATTICES = "cubic", "rhombic"
SWEEP_NEEDS = (
    "The sweep rule before a gate needs the built-in cubic or rhombic torus, no CNOT, and the same number of "
    "rounds on each block, at least two."
)


@dataclasses.dataclass(frozen=True)
class GateApplication:
    """The recorder is not told of it. The gate commutes with every check, and `Verification` undoes it."""

    gate: TransversalGate
    blocks: list[CodeBlock]
    correction: str

    def check_follows(self, steps: Sequence[Step]) -> None:
        """Raises ValueError unless these steps leave the gate's codes in the logical state |+>."""
        if len(self.blocks) != len(self.gate.codes):
            raise ValueError(f"The gate acts on {len(self.gate.codes)} blocks, not {len(self.blocks)}.")
        for place, (block, code) in enumerate(zip(self.blocks, self.gate.codes)):
            if not all(are_equal(block.code.checks(own).matrix, code.checks(own).matrix) for own in "XZ"):
                raise ValueError(
                    f"Block {block.number} has another code. Prepare it with gate.codes[{place}]."
                )
            last = [step for step in steps if block in step.blocks][-1]
            if not isinstance(last, CheckRounds) or "Z" not in last.bases:
                raise ValueError(f"Measure the Z checks of block {block.number} just before the gate.")
        for step in steps:
            for block, basis in step.bases.items() if isinstance(step, Preparation) else ():
                if basis != "X" or block not in self.blocks:
                    raise ValueError(
                        "The gate is simulated exactly only if it acts on every block, and each was prepared "
                        f"in X. That is not so for block {block.number}."
                    )
        if self.correction == SWEEP and not self._can_be_swept(steps):
            raise ValueError(SWEEP_NEEDS)

    def _can_be_swept(self, steps: Sequence[Step]) -> bool:
        rounds = [step for step in steps if isinstance(step, CheckRounds) and "Z" in step.bases]
        counts = {sum(step.count for step in rounds if block in step.blocks) for block in self.blocks}
        are_tori = all(code.lattice.removeprefix(DUAL) in SWEPT_LATTICES for code in self.gate.codes)
        has_cnots = any(isinstance(step, Cnots) for step in steps)
        return are_tori and not has_cnots and len(counts) == 1 and min(counts) > 1

    def write(self, recorder: Recorder) -> list[Stretch]:
        lines = self.marks(recorder)
        for layer in self.gate.layers:
            lines += [*self.gates(layer), "TICK"]
        return [Stretch(lines, [], recorder.count)]

    def marks(self, recorder: Recorder) -> list[str]:
        head = f"{MARK}[{MARK_VERSION}:{self.correction}]"
        values = [value for block in self.blocks for value in recorder.check_values(block, "Z")]
        return [
            gate(head, [*check, records(value, recorder.count)])
            for check, value in zip(self.z_checks(), values)
        ]

    def z_checks(self) -> list[list[str]]:
        return [
            [f"Z{block.first_qubit + qubit}" for qubit in check]
            for block in self.blocks
            for check in row_lists(block.code.z.matrix)
        ]

    def gates(self, layer: PhaseLayer, tag: str = "") -> list[str]:
        placed = layer.renumbered(np.concatenate([block.qubits for block in self.blocks]))
        return [gate(name + tag, own.ravel().tolist()) for name, own in placed.by_name().items() if own.size]


@dataclasses.dataclass(frozen=True)
class Verification:
    applied: GateApplication

    @property
    def blocks(self) -> list[CodeBlock]:
        return self.applied.blocks

    def write(self, recorder: Recorder) -> list[Stretch]:
        lines = [gate("MPP" + IDEAL, map("*".join, self.applied.z_checks()))]
        lines += [*recorder.measure_checks(self.blocks, "Z"), *self.applied.marks(recorder)]
        lines += self.applied.gates(PhaseLayer.joined(self.applied.gate.layers).inverse(), IDEAL)
        lines += [gate("MX" + IDEAL, block.qubits) for block in self.blocks]
        lines += recorder.read_out(dict.fromkeys(self.blocks, "X"))
        return [Stretch(lines, [], recorder.count)]
