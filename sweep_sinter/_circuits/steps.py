"""The steps of a logical circuit. Each tells a recorder what it does, and returns its noiseless lines."""

import dataclasses
from typing import Protocol

import numpy as np

from sweep_sinter._circuits.blocks import MEASUREMENTS, RESETS, CodeBlock
from sweep_sinter._circuits.detectors.recorder import Recorder
from sweep_sinter._circuits.text import NEXT_ROUND, gate
from sweep_sinter._circuits.transversal import TransversalCnot


@dataclasses.dataclass(eq=False)
class Stretch:
    """Some ticks, which run `count` times. What is derived last goes between its `lines` and its `end`."""

    lines: list[str]
    end: list[str]
    records: int  # The number that the circuit has, after the last time.
    count: int = 1
    derived: list[str] = dataclasses.field(default_factory=list)  # For the last time alone.


class Step(Protocol):
    @property
    def blocks(self) -> list[CodeBlock]: ...

    def write(self, recorder: Recorder) -> list[Stretch]: ...


@dataclasses.dataclass(frozen=True)
class Preparation:
    bases: dict[CodeBlock, str]

    @property
    def blocks(self) -> list[CodeBlock]:
        return list(self.bases)

    def write(self, recorder: Recorder) -> list[Stretch]:
        for block, basis in self.bases.items():
            recorder.prepare(block, basis)
        lines = [gate(RESETS[basis], block.qubits) for block, basis in self.bases.items()]
        return [Stretch(lines, ["TICK"], recorder.count)]


@dataclasses.dataclass(frozen=True)
class CheckRounds:
    blocks: list[CodeBlock]
    bases: str
    gates: list[str]
    count: int

    def write(self, recorder: Recorder) -> list[Stretch]:
        """The first round is compared with whatever came before, and each other with the one before it."""
        stretches = []
        for count in [1, self.count - 1] if self.count > 1 else [1]:
            lines = self.gates + recorder.measure_checks(self.blocks, self.bases, count)
            stretches.append(Stretch(lines, [NEXT_ROUND, "TICK"], recorder.count, count))
        return stretches


@dataclasses.dataclass(frozen=True)
class Cnots:
    gates: dict[tuple[CodeBlock, CodeBlock], TransversalCnot]  # By control and target.

    @property
    def blocks(self) -> list[CodeBlock]:
        return [block for pair in self.gates for block in pair]

    def write(self, recorder: Recorder) -> list[Stretch]:
        lines = []
        for (control, target), cnot in self.gates.items():
            recorder.cnot(control, target, cnot)
            lines.append(
                gate(
                    "CX", (cnot.pairs + np.array([control.first_qubit, target.first_qubit])).ravel().tolist()
                )
            )
        return [Stretch(lines, ["TICK"], recorder.count)]


@dataclasses.dataclass(frozen=True)
class Readout:
    bases: dict[CodeBlock, str]

    @property
    def blocks(self) -> list[CodeBlock]:
        return list(self.bases)

    def write(self, recorder: Recorder) -> list[Stretch]:
        lines = [gate(MEASUREMENTS[basis], block.qubits) for block, basis in self.bases.items()]
        lines += recorder.read_out(self.bases)
        return [Stretch(lines, ["TICK"], recorder.count)]


def joined(first: Step, second: Step) -> Step | None:
    """One step for both, if they are rounds of the same checks, or are of one kind and can share a tick."""
    if isinstance(first, CheckRounds) and isinstance(second, CheckRounds):
        is_same = (first.blocks, first.bases) == (second.blocks, second.bases)
        return dataclasses.replace(first, count=first.count + second.count) if is_same else None
    if set(first.blocks) & set(second.blocks):
        return None
    if isinstance(first, Preparation) and isinstance(second, Preparation):
        return Preparation(first.bases | second.bases)
    if isinstance(first, Cnots) and isinstance(second, Cnots):
        return Cnots(first.gates | second.gates)
    if isinstance(first, Readout) and isinstance(second, Readout):
        return Readout(first.bases | second.bases)
    return None
