"""Gives erasures their detectors, and renumbers the measurement records that their heralds come between."""

import re

import stim

from sweep_sinter._circuits.lines import Instruction, Line, Repeat, repeated, without_loops
from sweep_sinter._circuits.noise.operations import width
from sweep_sinter._circuits.text import MOST_LOOKBACK
from sweep_sinter._io.dialect import ADDED_NAMES

HERALD = -1  # A herald's detector has the coordinates (qubit, HERALD, 0, 0), before any SHIFT_COORDS.
NEW_ERASURE = "NEW_ERASURE"  # Stands for a HERALDED_ERASE whose results the circuit does not count yet.
_RECORD = re.compile(r"(?<=rec\[-)\d+")


def with_heralds(lines: list[Line]) -> list[Line]:
    return _Renumbering(_lookback(lines)).run(lines)


def _lookback(lines: list[Line]) -> int:
    return max((max(map(int, _RECORD.findall(line)), default=0) for line in without_loops(lines)), default=0)


class _Renumbering:
    def __init__(self, lookback: int) -> None:
        self._lookback = lookback
        self._old_count = 0
        self._new_count = 0
        self._places: list[int] = []  # The new number of each old record. Only the last `lookback` are right.

    def run(self, lines: list[Line]) -> list[Line]:
        result: list[Line] = []
        for line in lines:
            result += self._loop(line) if isinstance(line, Repeat) else self._line(line)
        return result

    def _line(self, line: str) -> list[str]:
        instruction = Instruction.of(line)
        if instruction.name == NEW_ERASURE:
            qubits = instruction.targets.split()
            self._new_count += len(qubits)
            detectors = (
                f"DETECTOR[herald]({qubit}, {HERALD}, 0, 0) rec[{k - len(qubits)}]"
                for k, qubit in enumerate(qubits)
            )
            return [line.replace(NEW_ERASURE, "HERALDED_ERASE"), "\n".join(detectors)]
        if instruction.name not in ADDED_NAMES and stim.gate_data(instruction.name).produces_measurements:
            count = len(instruction.targets.split()) // width(instruction.name)
            self._places += range(self._new_count, self._new_count + count)
            self._old_count += count
            self._new_count += count
        return [_RECORD.sub(self._moved, line)]

    def _moved(self, found: re.Match[str]) -> str:
        if not 0 < (back := int(found[0])) <= self._old_count:
            raise ValueError(f"The circuit has rec[-{back}] after only {self._old_count} measurements.")
        if (moved := self._new_count - self._places[-back]) > MOST_LOOKBACK:
            raise ValueError(
                f"With the heralds between, rec[-{back}] would look back further than Stim allows, which is "
                f"{MOST_LOOKBACK:,} results. Use fewer rounds, or idle=0."
            )
        return str(moved)

    def _loop(self, loop: Repeat) -> list[Line]:
        """The first iterations look back to before the loop, so they may differ from the rest."""
        lookback, first_old = _lookback(loop.body), self._old_count
        bodies: list[list[Line]] = []
        while len(bodies) < loop.count:
            old_start, new_start = self._old_count, self._new_count
            bodies.append(self.run(loop.body))
            if old_start - first_old >= lookback or self._new_count == new_start:
                break
        count = loop.count - len(bodies)
        self._skip(count, self._old_count - old_start, self._new_count - new_start)
        steady = bodies[-1]
        while bodies and bodies[-1] == steady:
            bodies.pop()
            count += 1
        return [line for body in bodies for line in body] + repeated(count, steady, loop.tag)

    def _skip(self, count: int, old: int, new: int) -> None:
        """Passes over more iterations like the last, which had so many old and new records."""
        if old:
            last = self._places[-min(old, max(1, self._lookback)) :]
            for iteration in range(max(1, count - self._lookback // old), count + 1):
                self._places += [place + iteration * new for place in last]
        self._old_count += count * old
        self._new_count += count * new
