"""The experiment that `generate --gate` writes: a magic state is made with a transversal gate, and tested."""

import dataclasses

from sweep_sinter._circuits.gates.circuit import CORRECTIONS
from sweep_sinter._circuits.lines import text_of
from sweep_sinter._circuits.logical import LogicalCircuit
from sweep_sinter._circuits.memory import Memory
from sweep_sinter._circuits.noise.insertion import noisy_lines
from sweep_sinter._circuits.noise.models import CIRCUIT_NOISES
from sweep_sinter._circuits.schedule import CnotSchedule
from sweep_sinter._codes.css import CssCode
from sweep_sinter._codes.gates.gate import BUILT_IN, transversal_gate
from sweep_sinter._util.arguments import one_of, whole_number


@dataclasses.dataclass(frozen=True)
class MagicState:
    """Everything about the experiment but its code. `memory` has the noise and the rounds before the gate."""

    memory: Memory
    gate: str
    rounds_after: int
    correction: str

    def __post_init__(self) -> None:
        one_of("gate", self.gate, BUILT_IN)
        one_of("correction", self.correction, CORRECTIONS)
        one_of("With a gate, noise", self.memory.noise, CIRCUIT_NOISES)
        whole_number("With a gate, rounds", self.memory.rounds, least=1)
        whole_number("rounds_after", self.rounds_after, least=0)
        if (self.memory.basis, self.memory.detectors) != ("X", "all"):
            raise ValueError("With a gate, the basis is X and all detectors are written.")

    def file_name(self, label: str) -> str:
        own = f"gate={self.gate},correction={self.correction},after={self.rounds_after}"
        return self.memory.file_name(f"{label},{own}").replace(",basis=X,detectors=all.stim", ".stim")

    def text(self, code: CssCode, schedule: CnotSchedule | None = None) -> str:
        """The `schedule` is for this code. It also serves the blocks that have its dual."""
        gate, program = transversal_gate(self.gate, code), LogicalCircuit()
        orders = {}
        if schedule is not None:
            orders = {code.x: schedule, code.z: CnotSchedule(x=schedule.z, z=schedule.x)}
        blocks = [program.prepare(own, "X", orders.get(own.x)) for own in gate.codes]
        program.measure_checks(*blocks, rounds=self.memory.rounds, checks="Z")
        program.apply(gate, *blocks, correction=self.correction)
        program.measure_checks(*blocks, rounds=self.rounds_after)
        program.verify()
        model = self.memory.circuit_noise()
        assert model is not None
        return text_of(noisy_lines(program.to_gate_circuit()._lines, model))
