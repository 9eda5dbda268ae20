"""The order of the CNOTs in a round of syndrome extraction, and its file."""

import dataclasses
import os
import re
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._codes.css import CssCode
from sweep_sinter._io.files import Path, expand_one, read_text
from sweep_sinter._io.output import whole_file
from sweep_sinter._util.sparse import entries_of, from_table, row_lists, row_numbers, transposed

VERSION = 1
_TITLE = "sweep-sinter schedule, version"
_LEGEND = "# Each line is a check, with the qubit that its ancilla meets in each tick. A dot is a tick off."
NO_GATE = -1


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class CnotSchedule:
    """`x` and `z` are (checks, ticks): the qubit that each check's ancilla meets in each tick, or -1."""

    x: np.ndarray
    z: np.ndarray

    @staticmethod
    def from_ticks(code: CssCode, ticks: np.ndarray, depth: int) -> "CnotSchedule":
        """From the tick of each entry of the X checks' matrix, and then of the Z checks'."""
        tables = []
        for checks, own in zip((code.x, code.z), np.split(ticks, [code.x.matrix.nnz])):
            tables.append(np.full((len(checks), depth), NO_GATE))
            tables[-1][row_numbers(checks.matrix), own] = checks.matrix.indices
        return CnotSchedule(*tables)

    @property
    def depth(self) -> int:
        """The number of ticks of CNOTs."""
        return self.x.shape[1]

    def ticks(self) -> np.ndarray:
        """The inverse of `from_ticks`."""
        checks, ticks = np.nonzero((table := np.vstack([self.x, self.z])) != NO_GATE)
        return ticks[np.lexsort([table[checks, ticks], checks])]

    def notes(self) -> list[str]:
        """What is known of the order, in sentences. Its file has them as comments."""
        return []

    def to_file(self, path: Path) -> None:
        with whole_file(path) as file:
            file.write(str(self).encode())

    def __str__(self) -> str:
        width, names = len(str(max(self.x.max(), self.z.max()))), len(str(max(len(self.x), len(self.z)))) + 2
        lines = [f"{_TITLE} {VERSION}", *(f"# {note}" for note in self.notes()), _LEGEND]
        for basis, table in ("X", self.x), ("Z", self.z):
            for check, row in enumerate(table.tolist()):
                cells = (("." if qubit == NO_GATE else str(qubit)).rjust(width) for qubit in row)
                lines.append(f"{basis}{check}:".ljust(names + 1) + " ".join(cells))
        return "\n".join(lines) + "\n"

    def __repr__(self) -> str:
        return f"<schedule of {self.depth} ticks for {len(self.x)} X checks and {len(self.z)} Z checks>"


def checked_schedule(schedule: object, code: CssCode) -> CnotSchedule:
    """From a schedule, its rows or its path. Raises ValueError unless it measures the code's checks."""
    is_file = isinstance(schedule, str | os.PathLike)
    try:
        if isinstance(schedule, str | os.PathLike):
            found = _parsed(read_text(expand_one(schedule)))
        else:
            found = schedule if isinstance(schedule, CnotSchedule) else _from_rows(schedule, code)
        found = _fitted(found, code)
        _check_order(found, code)
    except ValueError as error:
        raise ValueError(f"{schedule if is_file else 'The schedule'} cannot be used: {error}") from None
    return found


def nesting(value: object) -> int:
    """How many lists deep its first entry lies."""
    if isinstance(value, np.ndarray) and value.dtype != object:
        return value.ndim
    if isinstance(value, list | tuple | np.ndarray):
        return 1 + (nesting(value[0]) if len(value) else 0)
    return 0


def _from_rows(given: Any, code: CssCode) -> CnotSchedule:
    """A row for each X check and then each Z check, in one list or two. Short rows end with ticks off."""
    is_pair = nesting(given) == 3 and len(given) == 2 and nesting(given[1]) == 2
    if not is_pair and nesting(given) != 2:
        raise ValueError(
            "It must come from find_schedule, or be the path of a file, or be a list with a row of qubits "
            f"for each check, and not be this {type(given).__name__}."
        )
    rows = [*given[0], *given[1]] if is_pair else list(given)
    x_count = len(given[0]) if is_pair else len(code.x)
    if not is_pair and len(rows) != len(code.x) + len(code.z):
        raise ValueError(
            f"It has {len(rows)} rows, but the code has {len(code.x)} X checks and {len(code.z)} Z checks."
        )
    table = np.full((len(rows), max(len(row) for row in rows if nesting(row))), NO_GATE)
    for number, row in enumerate(rows):
        if nesting(row) != 1 or not all(_is_cell(cell, code.num_qubits) for cell in row):
            name = f"X{number}" if number < x_count else f"Z{number - x_count}"
            raise ValueError(
                f"{name} must be a list of qubits, from 0 to {code.num_qubits - 1}, with None or -1 for a "
                f"tick off, but is {repr(row)[:60]}."
            )
        table[number, : len(row)] = [NO_GATE if cell is None else cell for cell in row]
    return CnotSchedule(table[:x_count], table[x_count:])


def _is_cell(cell: object, qubits: int) -> bool:
    is_whole = isinstance(cell, int | np.integer) and not isinstance(cell, bool)
    return cell is None or (is_whole and cell in range(NO_GATE, qubits))


def _parsed(text: str) -> CnotSchedule:
    stripped = (line.split("#")[0].strip() for line in text.splitlines())
    lines = [(number, line) for number, line in enumerate(stripped, 1) if line]
    if not lines or not (title := re.fullmatch(rf"{_TITLE} (\d+)", " ".join(lines[0][1].split()))):
        raise ValueError(f"It must start with the line '{_TITLE} {VERSION}'.")
    if int(title[1]) != VERSION:
        raise ValueError(
            f"It has version {title[1]}, and this release reads {VERSION}. Upgrade sweep-sinter."
        )
    rows: dict[str, dict[int, list[int]]] = {"X": {}, "Z": {}}
    depth = 0
    for number, line in lines[1:]:
        if not (found := re.fullmatch(r"([XZ])(\d+)\s*:((?:\s*(?:\d{1,9}|\.)(?!\S))+)", line)):
            raise ValueError(f"Line {number} must be like 'X0: 4 . 7', but is {line[:60]!r}.")
        row = [NO_GATE if cell == "." else int(cell) for cell in found[3].split()]
        if len(row) != (depth := depth or len(row)):
            raise ValueError(f"Line {number} has {len(row)} ticks, but the lines before it have {depth}.")
        if rows[found[1]].setdefault(int(found[2]), row) is not row:
            raise ValueError(f"Line {number} gives {found[1]}{found[2]} a second time.")
    for basis, own in rows.items():
        if missing := set(range(max(1, len(own)))) - set(own):
            raise ValueError(f"It has no line for {basis}{min(missing)}.")
    return CnotSchedule(*(np.array([own[check] for check in sorted(own)]) for own in rows.values()))


def _fitted(schedule: CnotSchedule, code: CssCode) -> CnotSchedule:
    """With its rows in the order of the code's checks, which papers and programs list in their own ways."""
    tables = []
    for basis, table, checks in ("X", schedule.x, code.x), ("Z", schedule.z, code.z):
        if len(table) != len(checks):
            raise ValueError(f"It has {len(table)} {basis} checks, but the code has {len(checks)}.")
        supports = row_lists(checks.matrix)
        places: dict[tuple[int, ...], list[int]] = {}
        for check, support in enumerate(supports):
            places.setdefault(tuple(support), []).append(check)
        tables.append(np.empty_like(table))
        for check, row in enumerate(table):
            met = sorted(row[row != NO_GATE].tolist())
            if not places.get(tuple(met)):
                cause = "so does an earlier one" if met in supports else f"that check is on {supports[check]}"
                raise ValueError(f"{basis}{check} meets the qubits {met}, but {cause}.")
            tables[-1][places[tuple(met)].pop(0)] = row
    return CnotSchedule(*tables)


def _check_order(schedule: CnotSchedule, code: CssCode) -> None:
    for tick, column in enumerate(np.vstack([schedule.x, schedule.z]).T):
        if (counts := np.bincount(column[column != NO_GATE], minlength=1)).max() > 1:
            raise ValueError(f"Qubit {counts.argmax()} has two gates in tick {tick}, counting from 0.")
    x_gates, z_gates, pairs = shared_qubits(code)
    ticks = schedule.ticks()
    is_odd = np.bincount(pairs, ticks[x_gates] < ticks[z_gates]) % 2 == 1
    if is_odd.any():
        checks, place = gates_of(code)[0], np.argmax(pairs == is_odd.argmax())
        raise ValueError(
            f"X{checks[x_gates[place]]} and Z{checks[z_gates[place]] - len(code.x)} disturb each other. "
            "The X check must come first on an even number of the qubits that they share."
        )


def gates_of(code: CssCode) -> tuple[np.ndarray, np.ndarray]:
    """The check and the qubit of each CNOT, in the order of `from_ticks`. The X checks come first."""
    x, z = code.x.matrix, code.z.matrix
    return np.append(row_numbers(x), len(code.x) + row_numbers(z)), np.append(x.indices, z.indices)


def shared_qubits(code: CssCode) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Wherever an X and a Z check share a qubit: their two gates there, and a number for that pair."""
    (checks, qubits), count = gates_of(code), code.x.matrix.nnz
    z_gates_of: csr_array = transposed(from_table(qubits[count:, None], code.num_qubits))
    x_gates, z_gates = entries_of(z_gates_of, qubits[:count])
    keys = checks[x_gates].astype(np.int64) * len(checks) + checks[count + z_gates]
    return x_gates, count + z_gates, np.unique(keys, return_inverse=True)[1]
