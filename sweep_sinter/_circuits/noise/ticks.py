"""Cuts a circuit into ticks, and finds the qubits that idle in each."""

import dataclasses

import numpy as np

from sweep_sinter._circuits.lines import Instruction, Line, Repeat, repeated, without_loops
from sweep_sinter._circuits.noise.operations import Action, Operation, operations_of


@dataclasses.dataclass(eq=False)
class Tick:
    operations: list[Operation]
    end: list[str]  # Its TICK, or nothing where a loop or the circuit ends it.
    idle: np.ndarray = dataclasses.field(default_factory=lambda: np.zeros(0, int))


@dataclasses.dataclass(frozen=True, eq=False)
class TickLoop:
    loop: Repeat
    body: "list[Tick | TickLoop]"


def ticks_of(lines: list[Line], noisy_qubits: int | None) -> list[Tick | TickLoop]:
    """The first `noisy_qubits` can idle. With None, those can that any noisy operation acts on."""
    ticks = _cut(lines)
    operations = _operations(ticks)
    size = 1 + max((int(operation.qubits.max(initial=0)) for operation in operations), default=0)
    can_idle = np.arange(size) < (noisy_qubits or 0)
    for operation in operations if noisy_qubits is None else []:
        if operation.action not in (Action.NONE, Action.IDEAL):
            can_idle[operation.qubits] = True
    _find_idle(ticks, can_idle, np.zeros(size, bool))
    return ticks


def aligned(lines: list[Line]) -> list[Line]:
    """The same circuit, in which each loop's body begins and ends with a tick, if it has a TICK at all."""
    result: list[Line] = []
    for line in lines:
        if not isinstance(line, Repeat):
            result.append(line)
            continue
        body = aligned(line.body)
        ends = [place + 1 for place in range(len(body)) if _ends_tick(body[place])]
        starts_tick = not result or _ends_tick(result[-1])
        if not ends or (starts_tick and ends[-1] == len(body)):
            result.append(dataclasses.replace(line, body=body))
        else:
            head, tail = body[: ends[-1]], body[ends[-1] :]
            result += [*head, *repeated(line.count - 1, aligned(tail + head), line.tag), *tail]
    return result


def _ends_tick(line: Line) -> bool:
    return any(Instruction.of(last).name == "TICK" for last in list(without_loops([line]))[-1:])


def _cut(lines: list[Line]) -> list[Tick | TickLoop]:
    ticks: list[Tick | TickLoop] = []
    operations: list[Operation] = []
    for line in lines:
        if isinstance(line, Repeat):
            ticks += [Tick(operations, [])] if operations else []
            ticks.append(TickLoop(line, _cut(line.body)))
            operations = []
        elif line.startswith("TICK"):
            ticks.append(Tick(operations, [line]))
            operations = []
        else:
            operations += operations_of(line)
    return [*ticks, Tick(operations, [])] if operations else ticks


def _operations(ticks: list[Tick | TickLoop]) -> list[Operation]:
    """Those that name any qubit."""
    found = []
    for tick in ticks:
        if isinstance(tick, TickLoop):
            found += _operations(tick.body)
        else:
            found += [operation for operation in tick.operations if operation.qubits.size]
    return found


def _find_idle(ticks: list[Tick | TickLoop], can_idle: np.ndarray, is_needed: np.ndarray) -> None:
    """Goes backwards, updating which qubits are used again before they are reset. Only those need noise."""
    for tick in reversed(ticks):
        if isinstance(tick, TickLoop):
            later = is_needed.copy()
            _step_back(_operations(tick.body), is_needed)
            _find_idle(tick.body, can_idle, later | is_needed)
            continue
        is_idle, operations = can_idle & is_needed, _operations([tick])
        for operation in operations:
            if operation.action is not Action.NONE:
                is_idle[operation.qubits] = False
        actions = {operation.action for operation in tick.operations} - {Action.NONE}
        if actions != {Action.IDEAL}:
            tick.idle = np.flatnonzero(is_idle)
        _step_back(operations, is_needed)


def _step_back(operations: list[Operation], is_needed: np.ndarray) -> None:
    for operation in reversed(operations):
        is_needed[operation.qubits] = operation.action is not Action.RESET
