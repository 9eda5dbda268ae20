"""A colour code that was recognised, in words and numbers. `description` has the keys."""

import contextlib
from typing import Any

import numpy as np

from sweep_sinter._codes.colours import edges_by_kind
from sweep_sinter._dem.flat import Model
from sweep_sinter._recognition.coloured_points import ColouredPoints
from sweep_sinter._recognition.loops import LoopSector
from sweep_sinter._recognition.placement import Placement
from sweep_sinter._recognition.refusal import Refusal
from sweep_sinter._recognition.sectors import View
from sweep_sinter._util.sparse import (
    connected_components,
    from_table,
    mod2,
    row_weights,
    to_table,
    transposed,
)


def of_colour_code(placement: Placement, loops: LoopSector | None) -> dict[str, Any]:
    """One that was known by its coordinates, or by its loops."""
    code = placement.code
    assert code is not None
    found = {"lattice": "color", "qubits": code.num_qubits}
    if placement.boundary == "open":
        return found | {"shape": f"tetrahedral, d = {code.x.logicals.nnz}", "periods": []}
    if placement.boundary == "periodic":
        size = round((code.num_qubits / 12) ** (1 / 3))
        periods = size * np.eye(3, dtype=int)
        return found | {"shape": f"torus, {size} x {size} x {size}", "periods": periods.tolist()}
    assert loops is not None
    with contextlib.suppress(Refusal):
        loops.for_sweeping()
        return found | {"shape": "bcc torus"}
    edges = edges_by_kind(transposed(code.x.matrix))
    assert edges is not None
    return found | {"shape": _shape((edges >= 0).sum(axis=1), whole=6, corner=3)}


def of_coloured_points(model: Model, points: ColouredPoints) -> dict[str, Any]:
    """Rounds that no measurement error links look like separate codes, and then only the name is given."""
    view = View.of(model).only(points.detectors)
    colours = points.colours[view.detectors]
    is_timelike = (view.weights == 2) & (colours[view.lowest] == colours[view.highest])
    check = connected_components(np.column_stack([view.lowest, view.highest])[is_timelike], len(colours))
    summed = view.symptoms @ from_table(check[:, None], check.max() + 1)
    qubits = view.through(mod2(summed), np.arange(check.max() + 1)).symptoms
    if connected_components(to_table(qubits), qubits.shape[1]).any():
        return {"lattice": "color"}
    rounds = model.true_count(view.detectors) // qubits.shape[1] - 1
    return {
        "lattice": "color",
        "shape": _shape(row_weights(qubits), whole=4, corner=1),
        "qubits": qubits.shape[0],
        "rounds": rounds,
        "noise": "phenomenological" if rounds else "code capacity",
    }


def _shape(checks: np.ndarray, *, whole: int, corner: int) -> str:
    """From how many checks each qubit has."""
    if checks.min() == whole:
        return "closed"
    return "tetrahedral" if np.count_nonzero(checks == corner) == 4 else "with boundaries"
