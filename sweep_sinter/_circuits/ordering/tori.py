"""The default order of the bcc and colour tori. It is the same at every size, as a threshold needs."""

import functools

import numpy as np

from sweep_sinter._circuits.lattice_orders import gate_shapes
from sweep_sinter._circuits.ordering.default import best_annealed
from sweep_sinter._circuits.schedule import CnotSchedule
from sweep_sinter._codes.css import CssCode
from sweep_sinter._codes.lattices.families import FAMILIES
from sweep_sinter._util.sparse import distinct_rows, find_rows

SIZE = 4  # Of the torus on which the order is annealed.


def torus_schedule(code: CssCode) -> CnotSchedule | None:
    """None unless the code's gates are translates of those of such a torus."""
    if (code.lattice, "periodic") not in FAMILIES:
        return None
    kinds = find_rows(_shapes(code.lattice)[0], gate_shapes(code))
    if kinds.min() < 0:
        return None
    ticks = _ticks(code.lattice)
    return CnotSchedule.from_ticks(code, ticks[kinds], int(ticks.max()) + 1)


def _torus(lattice: str) -> CssCode:
    return FAMILIES[lattice, "periodic"].build([SIZE] * 3)


@functools.cache
def _shapes(lattice: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The shape of each kind, one gate of each, and the kind of every gate."""
    shapes = gate_shapes(_torus(lattice))
    first, kinds = distinct_rows(shapes)
    return shapes[first], first, kinds


@functools.cache
def _ticks(lattice: str) -> np.ndarray:
    _, first, kinds = _shapes(lattice)
    return best_annealed(_torus(lattice), [kinds], None, np.random.RandomState(0)).ticks()[first]
