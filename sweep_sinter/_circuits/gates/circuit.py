"""A circuit with T or CCZ gates, which a `stim.Circuit` cannot hold."""

import dataclasses
import re
from collections.abc import Callable
from typing import Any, NoReturn

import stim

from sweep_sinter._circuits.lines import Instruction, Line, Repeat, lines_of, text_of, without_loops
from sweep_sinter._io.dialect import ADDED_HEAD, GATE_WIDTHS, MARK, MARK_VERSION, ONLY_COLLECTED
from sweep_sinter._io.files import Path
from sweep_sinter._io.limits import check_loops
from sweep_sinter._io.models import brief, checked_text, circuit_from_text
from sweep_sinter._io.output import whole_file
from sweep_sinter._util.arguments import one_of

RECOMMENDED, SWEEP, DETECT = CORRECTIONS = "bp-sweep-correlated", "sweep", "detect"

_STAND_IN = re.compile(r"^\w+\[sweep_sinter:(\w+):([^\]]*)\](?:\(0\))?")


class GateCircuit:
    """A circuit in Stim's language, with `T`, `T_DAG` or `CCZ` gates as well.

    It goes in a `sinter.Task` for `sweep_sinter.collect`, and `with_noise` takes it. Whatever would need a
    `stim.Circuit` refuses it, so its gates are never left out.

    Attributes:
        num_qubits, num_detectors, num_observables: As in Stim.
        correction: What corrects X errors before the gate: "bp-sweep-correlated", "sweep" or "detect". None
            if the circuit has no CORRECT_X, and then xtim samples it.

    Examples:
        >>> import sweep_sinter
        >>> circuit = sweep_sinter.GateCircuit("RX 0 1 2 \\n TICK \\n ccz 0 1 2")
        >>> print(sweep_sinter.with_noise(circuit, "circuit", p=0.01))
        RX 0 1 2
        Z_ERROR(0.01) 0 1 2
        TICK
        CCZ 0 1 2
        DEPOLARIZE1(0.01) 0 1 2
    """

    def __init__(self, text: str) -> None:
        if not isinstance(text, str):
            raise ValueError(f"Expected the text of a circuit, not a {type(text).__name__}.")
        check_loops(text)
        try:
            parsed = _with_stand_ins(text)
        except (ValueError, IndexError) as error:
            reason = brief(error).replace("I_ERROR", "T, T_DAG or CCZ")
            raise ValueError(
                f"The circuit is not Stim's language with T, T_DAG and CCZ: {reason}."
            ) from error
        self._lines = rewritten(lines_of(parsed), lambda line: [_STAND_IN.sub(_original_head, line)])
        self._text = text_of(self._lines).rstrip("\n")
        self.num_qubits = parsed.num_qubits
        self.num_detectors = parsed.num_detectors
        self.num_observables = parsed.num_observables
        instructions = [Instruction.of(line) for line in without_loops(self._lines)]
        for instruction in instructions:
            _check_gate(instruction)
        self.correction = _correction_of({each.tag for each in instructions if each.name == MARK})

    @staticmethod
    def from_file(path: Path) -> "GateCircuit":
        return _of_file(checked_text(path), path)

    def to_file(self, path: Path) -> None:
        with whole_file(path) as file:
            file.write(f"{self}\n".encode())

    def get_detector_coordinates(self) -> dict[int, list[float]]:
        return _with_stand_ins(self._text).get_detector_coordinates()

    def detector_error_model(self, **_: Any) -> NoReturn:
        """Raises ValueError. It is here for sinter, whose own `collect` asks for a model."""
        raise ValueError(f"The circuit {ONLY_COLLECTED}")

    compile_detector_sampler = detector_error_model

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        return f"sweep_sinter.GateCircuit({self._text!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, GateCircuit) and self._text == other._text


def read_any_circuit(path: Path) -> stim.Circuit | GateCircuit:
    text = checked_text(path)
    return _of_file(text, path) if ADDED_HEAD.search(text) else circuit_from_text(text, path)


def rewritten(lines: list[Line], rewrite: Callable[[str], list[str]]) -> list[Line]:
    """With what the function gives in place of each line, in loops too."""
    result: list[Line] = []
    for line in lines:
        if isinstance(line, Repeat):
            result.append(dataclasses.replace(line, body=rewritten(line.body, rewrite)))
        else:
            result += rewrite(line)
    return result


def _of_file(text: str, path: Path) -> GateCircuit:
    try:
        return GateCircuit(text)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def _with_stand_ins(text: str) -> stim.Circuit:
    """So that Stim reads the text. Each added instruction becomes one of its own with the same targets."""

    def stand_in(head: re.Match[str]) -> str:
        name = head[1].upper()
        tag = f"[sweep_sinter:{name}:{head[2] or ''}]"
        return f"OBSERVABLE_INCLUDE{tag}(0)" if name == MARK else f"I_ERROR{tag}"

    return stim.Circuit(ADDED_HEAD.sub(stand_in, text) + "\n")


def _original_head(head: re.Match[str]) -> str:
    return str(Instruction(head[1], head[2], "", ""))


def _check_gate(instruction: Instruction) -> None:
    if width := GATE_WIDTHS.get(instruction.name):
        qubits = instruction.targets.split()
        gates = (set(qubits[start : start + width]) for start in range(0, len(qubits), width))
        if instruction.arguments or any(len(gate) < width for gate in gates):
            raise ValueError(
                "T, T_DAG and CCZ take no arguments, and each CCZ takes three different qubits. See the line "
                f"that starts {str(instruction)[:40]!r}."
            )


def _correction_of(tags: set[str]) -> str | None:
    if not tags:
        return None
    version, _, correction = min(tags).partition(":")
    if len(tags) > 1 or version != MARK_VERSION:
        raise ValueError(
            f"Every {MARK} must have the same tag, such as [{MARK_VERSION}:{RECOMMENDED}], but there is "
            f"[{'] and ['.join(sorted(tags)[:2])}]. A later version needs a later release of sweep_sinter."
        )
    return one_of(f"The correction in {MARK}", correction, CORRECTIONS)
