"""The Clifford circuit that is left without the gates and the corrections, and what it shows of the code.

X errors never depend on Z errors in it. So it can be sampled first, and the gates' Z errors added later.
"""

import itertools

import numpy as np
import stim
from scipy.sparse import csr_array

from sweep_sinter._circuits.gates.circuit import GateCircuit, rewritten
from sweep_sinter._circuits.gates.sections import MEASUREMENTS, Marks, Sections, refusal
from sweep_sinter._circuits.lines import Instruction, Line, lines_of, text_of
from sweep_sinter._circuits.noise.operations import qubit_words
from sweep_sinter._circuits.text import gate
from sweep_sinter._codes.gates.phases import PhaseLayer, logical_terms
from sweep_sinter._codes.logicals import logical_operators
from sweep_sinter._io.dialect import MARK
from sweep_sinter._io.models import model_of_circuit
from sweep_sinter._util.sparse import (
    from_packed,
    identity,
    merge_equal,
    row_codes,
    row_lists,
    row_numbers,
    row_weights,
    stacked,
    transposed,
)

QUBITS_AT_ONCE = 2048
MOST_DETECTORS = 10**6  # The decoders hold the whole circuit, with its loops written out.


class Skeleton:
    """Raises ValueError, with the reason, for a circuit that cannot be simulated exactly.

    Matrices have a column for each data qubit, and the layers number those from 0.

    Attributes:
        circuit: The Clifford circuit. After the user's detectors it has *probes*, which are detectors that
            show what no experiment could. The next four are slices of its detectors.
        first_errors, last_errors: Whether each Z check differs from its records, at each list of marks.
        gate_flips: The X errors since the first marks, at each layer and then after the last one's noise.
        later_flips: The logical X errors from there to the last marks.
        effects: (qubits, the user's detectors and then observables): what a Z error at the gate flips.
        is_x_type: For each of the user's detectors, whether it sees Z errors.
        num_early: How many detectors come before the gate.
    """

    def __init__(self, circuit: GateCircuit) -> None:
        if circuit.num_detectors > MOST_DETECTORS:
            raise ValueError(
                f"A circuit with {MARK} may have {MOST_DETECTORS:,} detectors, but this has "
                f"{circuit.num_detectors:,}. Use fewer rounds, or smaller codes."
            )
        self._sections = parts = Sections.of(circuit)
        self._data = parts.data_qubits()
        self.num_detectors, self.num_observables = circuit.num_detectors, circuit.num_observables
        numbers = np.zeros(circuit.num_qubits, np.int64)
        numbers[self._data] = np.arange(len(self._data))
        self.layers = [layer.renumbered(numbers) for layer in parts.layers]
        self.inverse = parts.inverse.renumbered(numbers)
        self.hz = parts.first_marks.checks[:, self._data]

        during = [line for noise in parts.noises for line in noise]
        self._before, self._between, self._after = (
            _circuit(lines).without_noise() for lines in (parts.before, during + parts.between, parts.after)
        )
        self.num_early = self._before.num_detectors
        model_of_circuit(self._before + self._between + self._after)
        self.effects = self._effects(circuit.num_qubits)
        checks = transposed(self.effects[:, : self.num_detectors])
        checks = checks[row_weights(checks) > 0]
        self.hx = checks[merge_equal(row_codes(checks))[0]]
        self.lx, self.lz = logical_operators(self.hx, self.hz)
        self._check_class()
        self.is_x_type = self._x_type_detectors()

        self._first_probe = self._next_probe = circuit.num_qubits
        self.first_errors, self.last_errors = self._probes(self.hz.shape[0]), self._probes(self.hz.shape[0])
        self.gate_flips = [self._probes(len(self._data)) for _ in parts.noises]
        self.later_flips = self._probes(self.lz.shape[0])
        self.circuit = self._probed()

    def _effects(self, num_qubits: int) -> csr_array:
        blocks = []
        for start in range(0, len(self._data), QUBITS_AT_ONCE):
            qubits = self._data[start : start + QUBITS_AT_ONCE].tolist()
            frames = stim.FlipSimulator(
                batch_size=len(qubits), num_qubits=num_qubits, disable_stabilizer_randomization=True
            )
            frames.do(self._before)
            for shot, qubit in enumerate(qubits):
                frames.set_pauli_flip("Z", qubit_index=qubit, instance_index=shot)
            frames.do(self._between + self._after)
            flips = frames.get_detector_flips(bit_packed=True), frames.get_observable_flips(bit_packed=True)
            blocks.append(transposed(from_packed(np.concatenate(flips), len(qubits))))
        return stacked(blocks)

    def _check_class(self) -> None:
        """Stim finds whether each operator that must be certain is so."""
        parts, tested = self._sections, transposed(self.effects)[self.num_detectors :]
        if not tested.shape[0] or not row_weights(tested).all():
            raise refusal("It must have observables, each a logical X of the qubits that the gate acts on.")
        words = self._including("X", stacked([self.hx, self.lx]))
        before, between = (str(_without_observables(own)) for own in (self._before, self._between))
        first, last = (
            self._including("Z", self.hz, marks) for marks in (parts.first_marks, parts.last_marks)
        )
        all_z = self._including("Z", stacked([self.lz, self.hz]))
        for texts, reason in [
            ([before, first], f"The records of each {MARK} must give the value of its check."),
            ([before, words], "Before the gate, every X check and logical X must be +1, as after RX."),
            ([before, between, last], f"The records of each last {MARK} must give the value of its check."),
            ([before, between, words], "After the gate it may only measure checks, but it disturbs an X."),
            (
                [before, all_z, between, all_z],
                "After the gate it may only measure checks, but it disturbs a Z.",
            ),
        ]:
            try:
                stim.Circuit("\n".join(texts)).detector_error_model()
            except ValueError:
                raise refusal(reason) from None
        try:
            logical_terms(PhaseLayer.joined(self.layers), self.hx, self.lx)
        except ValueError as error:
            raise refusal(str(error)) from None

    def _including(self, pauli: str, operators: csr_array, marks: Marks | None = None) -> str:
        """Multiplies an observable of its own by each operator, and by its records if there are marks."""
        names = [f"{pauli}{qubit}" for qubit in self._data.tolist()]
        records = itertools.repeat([]) if marks is None else marks.records
        return "\n".join(
            gate("OBSERVABLE_INCLUDE", [*(names[qubit] for qubit in row), *own], k)
            for k, (row, own) in enumerate(zip(row_lists(operators), records))
        )

    def _x_type_detectors(self) -> np.ndarray:
        def with_z_errors(line: str) -> list[str]:
            instruction = Instruction.of(line)
            if instruction.name not in MEASUREMENTS:
                return [line]
            return [gate("Z_ERROR", qubit_words(instruction.targets), 0.5), line]

        lines = lines_of(self._before + self._between + self._after)
        shots = _circuit(rewritten(lines, with_z_errors)).compile_detector_sampler(seed=0).sample(128)
        return shots.any(axis=0)  # Each that can fire does so in half of the shots.

    def _probes(self, count: int) -> slice:
        start = self.num_detectors + self._next_probe - self._first_probe
        self._next_probe += count
        return slice(start, start + count)

    def _probed(self) -> stim.Circuit:
        """Each probe has a qubit of its own, which is measured last so that no record is renumbered."""
        parts, qubits = self._sections, identity(len(self._data))
        lines = [*parts.before, *self._copying(self.hz, self.first_errors, parts.first_marks)]
        for probes in self.gate_flips:
            lines += self._copying(qubits, probes)
        for noise, probes in zip(parts.noises, self.gate_flips):
            lines += [*noise, *self._copying(qubits, probes)]
        later = self._copying(self.lz, self.later_flips)
        lines += [*later, *parts.between, *later, *self._copying(self.hz, self.last_errors, parts.last_marks)]
        every = range(self._first_probe, self._next_probe)
        lines += [*parts.after, gate("M", every), *(f"DETECTOR rec[{k - every.stop}]" for k in every)]
        return _circuit(lines)

    def _copying(self, operators: csr_array, probes: slice, marks: Marks | None = None) -> list[str]:
        """Adds the value of each Z operator to its probe, and that of its records if there are marks."""
        first = self._first_probe + probes.start - self.num_detectors
        pairs = np.column_stack([self._data[operators.indices], first + row_numbers(operators)])
        records = [
            f"{word} {first + k}" for k, own in enumerate(marks.records if marks else []) for word in own
        ]
        return [gate("CX", [*pairs.ravel().tolist(), *records])]


def _circuit(lines: list[Line]) -> stim.Circuit:
    return stim.Circuit(text_of(lines))


def _without_observables(circuit: stim.Circuit) -> stim.Circuit:
    return _circuit(rewritten(lines_of(circuit), lambda line: [] if line.startswith("OBS") else [line]))
