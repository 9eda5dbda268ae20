"""What each detector stands for: a claim, which `faults` and `points` then test on every mechanism."""

import dataclasses
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._codes.css import CssCode
from sweep_sinter._codes.lattices.patch import Patch


@dataclasses.dataclass(frozen=True, eq=False)
class Placement:
    """The loop checks are X checks in 3D, and those of either basis in 4D. The point checks are Z checks."""

    code: CssCode | None  # None if no observable needs the loop checks, and coordinates do not name it.
    loops: np.ndarray  # (rounds, measured checks): their detectors. There may be no rounds.
    points: np.ndarray  # The detectors of the point checks, in any order.
    left_out: csr_array | None = None  # (the code's other checks, measured checks): the factors of each
    patches: Sequence[Patch] = ()  # What the code is made of, where it was recovered from the mechanisms.
    sectors: np.ndarray | None = None  # A label for each detector, likewise.
    boundary: str | None = None  # That of the built-in code, where it was known by its coordinates.
