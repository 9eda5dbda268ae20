"""Adds a model's noise to a circuit, one tick at a time."""

import dataclasses
import math
import warnings
from typing import TypeVar

import numpy as np
import stim

from sweep_sinter._circuits.gates.circuit import GateCircuit
from sweep_sinter._circuits.lines import Line, lines_of, text_of
from sweep_sinter._circuits.noise.channels import one_qubit_errors, two_qubit_errors
from sweep_sinter._circuits.noise.heralds import NEW_ERASURE, with_heralds
from sweep_sinter._circuits.noise.models import NoiseModel, noise_model
from sweep_sinter._circuits.noise.operations import Action, Operation
from sweep_sinter._circuits.noise.ticks import Tick, TickLoop, aligned, ticks_of
from sweep_sinter._circuits.text import channel, number
from sweep_sinter._io.models import checked_circuit

AnyCircuit = TypeVar("AnyCircuit", stim.Circuit, GateCircuit)

_MEASUREMENTS = Action.MEASURE, Action.MEASURE_AND_RESET
_RESETS = Action.RESET, Action.MEASURE_AND_RESET


def with_noise(
    circuit: AnyCircuit,
    noise: str,
    *,
    p: float,
    q: float | None = None,
    idle: float | None = None,
    bias: float | None = None,
    erasure: float | None = None,
) -> AnyCircuit:
    """Returns a copy of any Stim circuit with noise on its gates, resets, measurements and idle qubits.

    A qubit idles when nothing acts on it between two `TICK`s. An operation with the tag `noiseless`, as in
    `MPP[noiseless] X0*X1`, stays ideal and loses the tag. Noise that the circuit already has is kept,
    with a warning.

    Args:
        circuit: Such as that of a `LogicalCircuit`. In a `GateCircuit`, each qubit of a CCZ gets an error of
            its own, with probability p.
        noise: "circuit", in which every operation fails with probability p; "si1000", the
            superconducting-inspired model of arXiv:2108.10457; or "erasure", which is "circuit" with most
            errors heralded. Each herald gets a detector with the tag `herald`.
        p: The probability of an error after a two-qubit gate.
        q: The probability that a measurement's result is flipped. None means p. Not for "si1000".
        idle: The probability of an error on an idle qubit. None means p. Not for "si1000".
        bias: From 0.5, which is none, to infinity. After gates and idling, each error that is made of Z
            alone is 2 * bias times as likely as each other. Not for "si1000".
        erasure: For "erasure", the share of the errors of gates and idling that are heralded.
            None means 0.98.

    Examples:
        >>> import stim, sweep_sinter
        >>> circuit = stim.Circuit("R 0 1 \\n TICK \\n CX 0 1 \\n TICK \\n M 1")
        >>> print(sweep_sinter.with_noise(circuit, "circuit", p=0.01))
        R 0 1
        X_ERROR(0.01) 0 1
        TICK
        CX 0 1
        DEPOLARIZE2(0.01) 0 1
        TICK
        M(0.01) 1
    """
    model = noise_model(noise, p, q=q, idle=idle, bias=bias, erasure=erasure)
    if isinstance(circuit, GateCircuit):
        return GateCircuit(text_of(noisy_lines(circuit._lines, model)))
    if checked_circuit(circuit) != circuit.without_noise():
        warnings.warn("The circuit has noise already, and this is added to it.", stacklevel=2)
    if model.idle and not circuit.num_ticks:
        warnings.warn(
            "The circuit has no TICK, so its qubits get no noise for idling between gates.", stacklevel=2
        )
    return stim.Circuit(text_of(noisy_lines(lines_of(circuit), model)))


def noisy_lines(lines: list[Line], model: NoiseModel, noisy_qubits: int | None = None) -> list[Line]:
    """`noisy_qubits` is as for `ticks_of`."""
    ticks = ticks_of(lines if model.as_in_stimflow else aligned(lines), noisy_qubits)
    result = _noisy_ticks(ticks, model)
    return with_heralds(result) if model.erasure else result


def _noisy_ticks(ticks: list[Tick | TickLoop], model: NoiseModel) -> list[Line]:
    lines: list[Line] = []
    for tick in ticks:
        if isinstance(tick, TickLoop):
            lines.append(dataclasses.replace(tick.loop, body=_noisy_ticks(tick.body, model)))
        else:
            lines += _noisy_tick(tick, model)
    return lines


def _noisy_tick(tick: Tick, model: NoiseModel) -> list[str]:
    """The noise comes before the tick's last detectors, so that heralds are in the round of their errors."""
    stop = len(tick.operations)
    while stop and tick.operations[stop - 1].instruction.name in ("DETECTOR", "SHIFT_COORDS"):
        stop -= 1
    lines = []
    for layer in _layers(tick.operations[:stop]):
        lines += [_line(operation, model) for operation in layer]
        for operation in layer:
            lines += _noise_after(operation, model)
    idle = tick.idle[:, None]
    lines += _gate_errors(_lone_paulis(tick.operations)[:, None], model.one_qubit, model)
    lines += _gate_errors(idle, model.idle, model)
    if any(operation.action in (*_MEASUREMENTS, *_RESETS) for operation in tick.operations):
        lines += _gate_errors(idle, model.waiting, model)
    return lines + [str(operation.instruction) for operation in tick.operations[stop:]] + tick.end


def _layers(operations: list[Operation]) -> list[list[Operation]]:
    """Where a tick uses a qubit twice, the first operation's noise must come before the second."""
    layers: list[list[Operation]] = [[]]
    busy: set[int] = set()
    for operation in operations:
        if operation.action is not Action.NONE and not operation.is_pauli:
            qubits = operation.qubits.ravel().tolist()
            if not busy.isdisjoint(qubits):
                layers.append([])
                busy.clear()
            busy.update(qubits)
        layers[-1].append(operation)
    return layers


def _lone_paulis(operations: list[Operation]) -> np.ndarray:
    """The qubits with a Pauli gate. It is free where it can merge with another one-qubit gate of the tick."""
    paulis, others = [np.zeros(0, int)], [np.zeros(0, int)]
    for operation in operations:
        if operation.action is Action.GATE and operation.qubits.shape[1] == 1:
            (paulis if operation.is_pauli else others).append(operation.qubits.ravel())
    return np.setdiff1d(np.concatenate(paulis), np.concatenate(others))


def _line(operation: Operation, model: NoiseModel) -> str:
    instruction = operation.instruction
    if operation.action is Action.IDEAL:
        instruction = dataclasses.replace(instruction, tag="")
    elif operation.action in _MEASUREMENTS and model.result:
        own = float(instruction.arguments or 0)
        instruction = dataclasses.replace(instruction, arguments=number(own + model.result * (1 - 2 * own)))
    return str(instruction)


def _noise_after(operation: Operation, model: NoiseModel) -> list[str]:
    qubits = operation.qubits
    if operation.action is Action.MEASURE or (operation.action in _MEASUREMENTS and model.as_in_stimflow):
        return _gate_errors(qubits, model.after_measurement, model)
    if operation.action in _RESETS:
        flip = "Z_ERROR" if operation.instruction.name.endswith("X") else "X_ERROR"
        return channel(flip, qubits.ravel().tolist(), model.reset)
    if operation.action is Action.GATE and not operation.is_pauli:
        return _gate_errors(qubits, model.one_qubit if qubits.shape[1] == 1 else model.two_qubit, model)
    return []


def _gate_errors(gates: np.ndarray, p: float, model: NoiseModel) -> list[str]:
    """`gates` has a row of qubits for each. One on more than two qubits has errors on each by itself.

    Qubits are erased independently, at the rate that gives each gate a herald with its share of p.
    """
    if not p or not gates.size:
        return []
    qubits, erased = gates.ravel().tolist(), p * model.erasure
    errors = two_qubit_errors if gates.shape[1] == 2 else one_qubit_errors
    each = -math.expm1(math.log1p(-erased) / 2) if gates.shape[1] == 2 else erased
    return errors(qubits, p - erased, model.bias) + channel(NEW_ERASURE, qubits, each)
