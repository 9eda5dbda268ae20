"""One step of the sweep rule, on every shot of a block at once.

`syndrome` has a row for each check and `flips` a row for each face. Each ends with a row that stays
zero, which stands in for whatever is missing, and `flips` then has one more that nothing reads.
"""

from typing import NamedTuple

import numpy as np

from sweep_sinter._jit.compiler import helper, kernel
from sweep_sinter._jit.lanes import Row, any_set, filled, load, parity_of, store

# A vertex table has these columns, then the future checks, the past checks and the future faces.
SHAPE, LOCATION, FIRST_CASE, LAST_CASE, HEADER = range(5)
# The shapes. TRIANGLE and FAN have their rule wired in; cases add to it, and are all that OTHER has.
OTHER, TRIANGLE, FAN = range(3)
# Columns of the case table: unsatisfied future checks and faces to flip, as bit masks; and the tie mask.
PATTERN, TIE_MASK, FACES = range(3)

DRAWS = 120  # Each vertex and step draws one of this many sets of tie masks.
MAX_OPTIONS = 12


class RuleTable(NamedTuple):
    """In one direction."""

    vertices: np.ndarray  # A row for each vertex that can flip a face.
    num_future: int
    num_past: int
    cases: np.ndarray
    idle_faces: np.ndarray  # Faces that no vertex can flip in this direction.
    owners: np.ndarray  # (checks,): the row of the vertex that has the check in its future, or -1


def tie_mask_number(option: int, options: int) -> int:
    """Tie masks are numbered by how many options there are, and which one the mask's shots take."""
    return options * (options - 1) // 2 + option


_FIRST_OF_TWO = DRAWS * tie_mask_number(0, 2)
_FIRST_OF_THREE = DRAWS * tie_mask_number(0, 3)
_SECOND_OF_THREE = DRAWS * tie_mask_number(1, 3)


@helper
def tie_draw(key: np.uint64, location: int) -> int:
    mixed = (key + np.uint64(location)) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0xBF58476D1CE4E5B9)
    return int(np.int64(((mixed >> np.uint64(32)) * np.uint64(DRAWS)) >> np.uint64(32)))


@helper
def _triangle(a: Row, b: Row, c: Row, ties: np.ndarray, draw: int) -> tuple[Row, Row, Row]:
    """The faces opposite a, b and c."""
    drop_a, drop_b = load(ties, _FIRST_OF_THREE + draw), load(ties, _SECOND_OF_THREE + draw)
    return b & c & (~a | drop_a), a & c & (~b | drop_b), a & b & ~(c & (drop_a | drop_b))


@helper
def _fan(axis: Row, a: Row, b: Row, c: Row, ties: np.ndarray, draw: int) -> tuple[Row, Row, Row]:
    """The faces between the axis and a, b and c: those of unsatisfied sides, less one at odd parity."""
    drop_a, drop_b = load(ties, _FIRST_OF_THREE + draw), load(ties, _SECOND_OF_THREE + draw)
    drop_first = load(ties, _FIRST_OF_TWO + draw)
    even = ~(axis ^ a ^ b ^ c)
    return (
        a & (even | (axis & ~drop_first) | (b & c & ~drop_a)),
        b & (even | (axis & ~(a ^ drop_first)) | (a & c & ~drop_b)),
        c & (even | (axis & drop_first) | (a & b & (drop_a | drop_b))),
    )


@helper
def first_face_column(table: RuleTable) -> np.uint64:
    return np.uint64(HEADER + table.num_future + table.num_past)


@helper
def trailing_shots(table: RuleTable, v: int, syndrome: np.ndarray) -> Row:
    """The shots in which none of the vertex's past checks is unsatisfied."""
    vertices, first = table.vertices, np.uint64(HEADER + table.num_future)
    if table.num_past == 3 or table.num_past == 4:  # The built-in lattices: worth unrolling.
        blocked = load(syndrome, vertices[v, first]) | load(syndrome, vertices[v, first + np.uint64(1)])
        last = first_face_column(table) - np.uint64(1)
        return ~(
            blocked | load(syndrome, vertices[v, first + np.uint64(2)]) | load(syndrome, vertices[v, last])
        )
    blocked = filled(syndrome, 0)
    for column in range(first, first_face_column(table)):
        blocked |= load(syndrome, vertices[v, column])
    return ~blocked


@helper
def wired_rule(
    table: RuleTable, v: int, ties: np.ndarray, draw: int, syndrome: np.ndarray
) -> tuple[Row, Row, Row]:
    a = load(syndrome, table.vertices[v, HEADER])
    b = load(syndrome, table.vertices[v, HEADER + 1])
    c = load(syndrome, table.vertices[v, HEADER + 2])
    if table.vertices[v, SHAPE] == TRIANGLE:
        return _triangle(a, b, c, ties, draw)
    return _fan(load(syndrome, table.vertices[v, HEADER + 3]), a, b, c, ties, draw)


@helper
def toggle(rows: np.ndarray, row: int, chosen: Row) -> None:
    store(rows, row, load(rows, row) ^ chosen)


@helper
def add_cases(
    table: RuleTable,
    v: int,
    trailing: Row,
    ties: np.ndarray,
    draw: int,
    syndrome: np.ndarray,
    faces: np.ndarray,
) -> None:
    """No shot has two cases, or both a case and a flip of the wired rule."""
    vertices, cases = table.vertices, table.cases
    pattern, matching = -1, trailing
    for case in range(vertices[v, FIRST_CASE], vertices[v, LAST_CASE]):
        if cases[case, PATTERN] != pattern:
            pattern, matching = cases[case, PATTERN], trailing
            for i in range(table.num_future):
                matching &= load(syndrome, vertices[v, HEADER + i]) ^ ((pattern >> i & 1) - 1)
        if not any_set(matching):
            continue
        chosen = matching & load(ties, DRAWS * cases[case, TIE_MASK] + draw)
        mask, slot = cases[case, FACES], first_face_column(table)
        while mask:
            if mask & 1:
                toggle(faces, vertices[v, slot], chosen)
            mask, slot = mask >> 1, slot + np.uint64(1)


@kernel
def apply_rule(
    table: RuleTable, ties: np.ndarray, key: np.uint64, syndrome: np.ndarray, flips: np.ndarray
) -> None:
    """Overwrites the rows of `flips` for the vertices' future faces, and clears the idle ones."""
    vertices, zero, slot = table.vertices, filled(flips, 0), first_face_column(table)
    for face in table.idle_faces:
        store(flips, face, zero)
    for v in range(len(vertices)):
        trailing, draw = trailing_shots(table, v, syndrome), tie_draw(key, vertices[v, LOCATION])
        if vertices[v, SHAPE] == OTHER:
            for column in range(slot, np.uint64(vertices.shape[1])):
                store(flips, vertices[v, column], zero)
        else:
            first, second, third = wired_rule(table, v, ties, draw, syndrome)
            store(flips, vertices[v, slot], first & trailing)
            store(flips, vertices[v, slot + np.uint64(1)], second & trailing)
            store(flips, vertices[v, slot + np.uint64(2)], third & trailing)
        add_cases(table, v, trailing, ties, draw, syndrome, flips)


@kernel
def add_parities(table: np.ndarray, source: np.ndarray, out: np.ndarray) -> None:
    """XORs into `out[i]` the rows of `source` that `table[i]` lists."""
    for i in range(len(table)):
        toggle(out, i, parity_of(table, i, source))


@kernel
def find_unsatisfied(syndrome: np.ndarray, unsatisfied: np.ndarray) -> int:
    """Lists the checks that are unsatisfied in any shot, and returns their number."""
    count = 0
    for check in range(len(syndrome) - 1):
        unsatisfied[count] = check
        count += any_set(load(syndrome, check))
    return count


@kernel
def select_vertices(
    vertices: np.ndarray, owners: np.ndarray, unsatisfied: np.ndarray, marks: np.ndarray, out: np.ndarray
) -> int:
    """Copies to `out` the vertices with an unsatisfied future check. `marks` starts and ends all False."""
    count = 0
    for check in unsatisfied:
        v = owners[check]
        if v >= 0 and not marks[v]:
            marks[v] = True
            for column in range(vertices.shape[1]):
                out[count, column] = vertices[v, column]
            count += 1
    for check in unsatisfied:
        marks[max(owners[check], 0)] = False
    return count


@kernel
def settle_vertices(
    vertices: np.ndarray,
    first_face: int,
    face_checks: np.ndarray,
    face_observables: np.ndarray,
    flips: np.ndarray,
    syndrome: np.ndarray,
    observables: np.ndarray,
    unsatisfied: np.ndarray,
    num_unsatisfied: int,
    marks: np.ndarray,
) -> int:
    """Applies the flips of these vertices alone. Updates the list `unsatisfied`, and returns its length."""
    for i in range(num_unsatisfied):
        marks[unsatisfied[i]] = True
    for v in range(len(vertices)):
        for column in range(first_face, vertices.shape[1]):
            face = vertices[v, column]
            flipped = load(flips, face)
            if face >= len(face_checks) or not any_set(flipped):
                continue
            for i in range(face_checks.shape[1]):
                check = face_checks[face, i]
                if check >= 0:
                    toggle(syndrome, check, flipped)
                    unsatisfied[num_unsatisfied] = check
                    num_unsatisfied += not marks[check]
                    marks[check] = True
            for i in range(face_observables.shape[1]):
                observable = face_observables[face, i]
                if observable < 0:
                    break
                toggle(observables, observable, flipped)
    count = 0
    for i in range(num_unsatisfied):
        check = unsatisfied[i]
        marks[check] = False
        unsatisfied[count] = check
        count += any_set(load(syndrome, check))
    return count
