"""The orders of the CNOTs on the cubic, rhombic and 4D lattices.

Each word of a schedule is one kind of CNOT: the axis of the face, then the signs of the step from the
check's centre to the face's. (A cubic face's axis is its normal; a rhombic face's, its short diagonal.)

The schedules have the least possible depth, the weight of a Z check, with the X checks interleaved. An
X check and a Z check that share two faces reach both in the same order, so that they commute. Two
choices keep hook errors mild. A Z check covers its cell as a growing cap, so the faces that an ancilla
fault flips have a short loop as boundary. A cubic X check starts with two faces of one cell, so its
hook is one diagonal step, which matching can decode and which shortens no logical string.
"""

import numpy as np

from sweep_sinter._circuits.schedule import CnotSchedule
from sweep_sinter._codes.css import CssCode
from sweep_sinter._codes.lattices.grid import UNIT
from sweep_sinter._util.sparse import distinct_rows, find_rows

# For each tick: the CNOTs of X checks, and of Z checks.
SCHEDULES = {
    "cubic": [
        ("y-00 z-00", "x-00"),
        ("x0-0 z0-0", "y0-0"),
        ("x0+0 y00-", "z00-"),
        ("x00- y00+", "z00+"),
        ("x00+ z0+0", "y0+0"),
        ("y+00 z+00", "x+00"),
    ],
    "rhombic": [
        ("x--- y+-+ z--+", "x0--"),
        ("x+-- x+-+ z++-", "y-0-"),
        ("x-++ x++- y-+- y++- z---", "z--0"),
        ("y--- y-++ z+-+", "x0+-"),
        ("z-++", "z-+0"),
        ("x--+", "y+0-"),
        ("y--+ z+--", "y-0+"),
        ("y+-- y+++ z-+-", "x0-+"),
        ("x-+- x+++", "z+-0"),
        ("z+++", "z++0"),
        ("", "x0++"),
        ("", "y+0+"),
    ],
}
# In 4D, every ancilla meets its neighbour along -w, -z, -y, -x, +x, +y, +z and +w in turn, where it has one.
# The order is that of Aasen and others (arXiv:2506.15130).
DEPTHS = {"hypercubic": 8, **{lattice: len(ticks) for lattice, ticks in SCHEDULES.items()}}
FINE = 24  # Grid points to a spacing, so that the centres of triangles and tetrahedra fall on them too.


def lattice_schedule(code: CssCode) -> CnotSchedule:
    ticks = [gate_ticks(code.lattice, *_faces_and_steps(code, basis), basis) for basis in "XZ"]
    return CnotSchedule.from_ticks(code, np.concatenate(ticks), DEPTHS[code.lattice])


def lattice_kinds(code: CssCode) -> np.ndarray:
    """For each CNOT, a number that its translates share. The numbers do not depend on the size of a torus."""
    return distinct_rows(gate_shapes(code))[1]


def gate_shapes(code: CssCode) -> np.ndarray:
    """A row of integers for each CNOT: its basis, its qubit's place in the unit cell, and its step there."""
    rows = []
    for basis in "XZ":
        faces, steps = _faces_and_steps(code, basis)
        places, steps = np.round(FINE * faces) % FINE, np.round(FINE * steps)
        rows.append(np.column_stack([np.full(len(faces), basis == "Z"), places, steps]))
    return np.concatenate(rows).astype(np.int64)


def _faces_and_steps(code: CssCode, basis: str) -> tuple[np.ndarray, np.ndarray]:
    """For each CNOT of these checks: the centre of its face, and the step there from the check's."""
    checks = code.x if basis == "X" else code.z
    check, face = checks.matrix.nonzero()
    return code.qubit_coords[face], _shortest(code, code.qubit_coords[face] - checks.coords[check])


def _shortest(code: CssCode, steps: np.ndarray) -> np.ndarray:
    """From checks to their faces. On a twisted torus, each is half a spacing along an axis."""
    if code.lattice not in DEPTHS:  # A bcc or colour torus, whose coordinates fill a box from the origin.
        period = np.floor(code.qubit_coords.max(axis=0)) + 1
        return steps - period * np.round(steps / period)
    if code.periods is None:
        return code.x.geometry.shortest(steps)
    halves = np.concatenate([np.eye(steps.shape[1]), -np.eye(steps.shape[1])]) / 2
    known, wanted = (code.periods.reduce(np.round(UNIT * rows)) for rows in (halves, steps))
    return halves[find_rows(known, wanted)]


def gate_ticks(lattice: str, faces: np.ndarray, steps: np.ndarray, basis: str) -> np.ndarray:
    """The tick of each CNOT, from the coordinates of its face and the step there from its check."""
    if lattice == "hypercubic":
        axes = np.abs(steps).argmax(axis=1)
        return np.where(steps.sum(axis=1) < 0, 3 - axes, 4 + axes)
    halves = faces % 1 != 0
    axes = (halves == (halves.sum(axis=1, keepdims=True) == 1)).argmax(axis=1)
    letters = np.column_stack(
        [np.array(list("xyz"))[axes], np.array(list("0+-"))[np.sign(steps).astype(int)]]
    )
    tick_of = {
        word: tick for tick, words in enumerate(SCHEDULES[lattice]) for word in words[basis == "Z"].split()
    }
    words, place = np.unique(np.ascontiguousarray(letters).view("U4").ravel(), return_inverse=True)
    return np.array([tick_of[word] for word in words])[place]
