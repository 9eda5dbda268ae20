"""The built-in codes, by name and size."""

import dataclasses
import functools
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from sweep_sinter._codes.causal import CausalCode
from sweep_sinter._codes.conditions import broken
from sweep_sinter._codes.css import CssCode
from sweep_sinter._codes.lattices.bcc import periodic_bcc
from sweep_sinter._codes.lattices.colour import periodic_colour, tetrahedral_colour
from sweep_sinter._codes.lattices.cubic import open_cubic, periodic_cubic
from sweep_sinter._codes.lattices.hypercubic import periodic_hypercubic
from sweep_sinter._codes.lattices.rhombic import open_rhombic, periodic_rhombic
from sweep_sinter._codes.lattices.twisted import LATTICES, Rows, check_periods, twisted_code, volume
from sweep_sinter._util.arguments import one_of, whole_number

MAX_SIZE = 64


@dataclasses.dataclass(frozen=True)
class Family:
    build: Callable[[Sequence[int]], CssCode]
    check_counts: Callable[[int], tuple[int, int]]  # X and Z checks at a size, without building it.
    sizes: range = range(3, MAX_SIZE + 1)
    dimension: int = 3
    other_sizes: str = ""  # Why the sizes in between give no code.


def _tetrahedral_counts(d: int) -> tuple[int, int]:
    """The edges and the vertices. There are (d^3 + d) / 2 qubits."""
    vertices = (d - 1) * (d + 1) * (d + 3) // 12
    return (d**3 + d) // 2 + vertices - 1, vertices


FAMILIES = {
    ("cubic", "periodic"): Family(periodic_cubic, lambda n: (3 * n**3, n**3)),
    ("cubic", "open"): Family(open_cubic, lambda n: ((n - 1) * (3 * n * n - 2 * n + 1), n * n * (n - 1))),
    ("rhombic", "periodic"): Family(
        periodic_rhombic,
        lambda n: (4 * n**3, n**3 // 2),
        range(4, MAX_SIZE + 1, 2),
        other_sizes="Its cubes alternate along each axis",
    ),
    ("rhombic", "open"): Family(open_rhombic, lambda n: (4 * n * (n - 1) ** 2, (n**3 - n) // 2)),
    ("color", "open"): Family(
        tetrahedral_colour,
        _tetrahedral_counts,
        range(3, MAX_SIZE, 2),
        other_sizes="Its size is its distance, and each step adds two qubits to an edge",
    ),
    ("color", "periodic"): Family(
        periodic_colour,
        lambda n: (14 * n**3, 2 * n**3),
        range(2, 33, 2),
        other_sizes="Its vertices alternate in colour along each axis",
    ),
    ("bcc", "periodic"): Family(periodic_bcc, lambda n: (14 * n**3, 12 * n**3), range(3, 33)),
    ("hypercubic", "periodic"): Family(periodic_hypercubic, lambda n: (4 * n**4, 4 * n**4), range(3, 17), 4),
}


@dataclasses.dataclass(frozen=True)
class Choice:
    """A code that can be generated. It has a size, or else periods."""

    lattice: str
    boundary: str
    size: int | None
    periods: Rows | None = None

    def code(self) -> CssCode:
        if self.periods is None:
            return _build(self.lattice, self.boundary, self.size)
        side = abs(self.periods[0][0])
        is_built_in = side in FAMILIES[self.lattice, self.boundary].sizes
        if is_built_in and np.array_equal(self.periods, side * np.eye(len(self.periods))):
            return _build(self.lattice, self.boundary, side)
        return twisted_code(self.periods)

    def label(self) -> str:
        """For file names. With periods, L is the side of a cube of the same volume."""
        start = f"lattice={self.lattice},boundary={self.boundary}"
        if self.periods is None:
            return f"{start},L={self.size}"
        rows = "_".join("x".join(map(str, row)) for row in self.periods)
        return f"{start},periods={rows},L={volume(self.periods) ** (1 / len(self.periods)):.4g}"


def check_choice(
    lattice: str | None, boundary: str | None, size: int | None, periods: object = None
) -> Choice:
    """Fills in the defaults. Raises ValueError unless the arguments name a code."""
    if periods is not None:
        rows = check_periods(periods)
        if size is not None:
            raise ValueError("Give either size or periods, not both.")
        if lattice not in (None, LATTICES[len(rows)]):
            raise ValueError(
                f"A {len(rows)} x {len(rows)} matrix is for the {LATTICES[len(rows)]} lattice, not "
                f"{lattice!r}. Only the cubic and hypercubic lattices take periods."
            )
        if boundary not in (None, "periodic"):
            raise ValueError(f"periods makes a torus, so boundary must be 'periodic', not {boundary!r}.")
        return Choice(LATTICES[len(rows)], "periodic", None, rows)
    lattices = dict.fromkeys(name for name, _ in FAMILIES)
    lattice = one_of("lattice", "rhombic" if lattice is None else lattice, lattices)
    boundaries = sorted(edge for name, edge in FAMILIES if name == lattice)
    boundary = one_of("boundary", boundaries[0] if boundary is None else boundary, boundaries)
    sizes = FAMILIES[lattice, boundary].sizes
    size = whole_number("size", size, least=sizes[0], most=sizes[-1])
    if size not in sizes:
        raise ValueError(
            f"The {boundary} {lattice} lattice needs an {'even' if size % 2 else 'odd'} size, not {size}. "
            f"{FAMILIES[lattice, boundary].other_sizes}. Try {size - 1} or {size + 1}."
        )
    return Choice(lattice, boundary, size)


def built_in_code(lattice: str | None, boundary: str | None, size: int | None) -> CssCode:
    return check_choice(lattice, boundary, size).code()


def causal_code(
    *,
    lattice: str | None = None,
    boundary: str | None = None,
    size: int | None = None,
    basis: str = "X",
    periods: ArrayLike | None = None,
) -> CausalCode:
    """A built-in lattice as a `CausalCode`, with qubits and checks in the order of its `memory_circuit`.

    The arguments are those of `memory_circuit`. Only the hypercubic lattice is causal in the Z basis.
    """
    code = check_choice(lattice, boundary, size, periods).code()
    if code.lattice == "color":
        raise ValueError(
            "A colour code is not a causal code. The decoders recognise it, so give them no code."
        )
    if one_of("basis", basis, ["X", "Z"]) == "X":
        return CausalCode._of(code)
    if code.z.causal is None:
        raise broken(
            5,
            f"In 3D a bit flip shows at a point, such as {tuple(code.z.coords[0].tolist())}, whose causal "
            "diamond holds no qubit. Decode bit flips with sweep-match.",
        )
    return CausalCode._of(code.dual())


@functools.lru_cache(maxsize=2)
def _build(lattice: str, boundary: str, size: int) -> CssCode:
    family = FAMILIES[lattice, boundary]
    return family.build((size,) * family.dimension)
