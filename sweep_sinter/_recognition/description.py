"""What was recognised, in words and numbers."""

import contextlib
from typing import Any

import numpy as np
from scipy import sparse

from sweep_sinter._codes.lattices.grid import UNIT
from sweep_sinter._codes.lattices.patch import Patch
from sweep_sinter._dem.flat import Model
from sweep_sinter._recognition.colour_description import of_colour_code, of_coloured_points
from sweep_sinter._recognition.coloured_points import ColouredPoints
from sweep_sinter._recognition.experiment import Experiment
from sweep_sinter._recognition.faces import syndromes
from sweep_sinter._recognition.lattice import find_lattice
from sweep_sinter._recognition.points import rows_not_made_of_edges
from sweep_sinter._recognition.refusal import Refusal
from sweep_sinter._recognition.rounds import linked_rounds, round_tables
from sweep_sinter._recognition.sectors import View, sector_labels
from sweep_sinter._util.sparse import (
    distinct_rows,
    from_table,
    row_codes,
    row_weights,
    transposed,
)


def describe(experiment: Experiment, num_observables: int) -> dict[str, Any]:
    """Values that the model does not show are None."""
    loops, points, placement = experiment.loops, experiment.points, experiment.placement
    by_points = 0 if points is None else points.observables
    found: dict[str, Any] = {
        "found_from": "mechanisms" if placement.boundary is None else "coordinates",
        **dict.fromkeys(["lattice", "shape", "periods", "qubits", "rounds", "noise"]),
        "left_out_checks": 0 if placement.left_out is None else placement.left_out.shape[0],
        "thin_walls": loops is not None and loops.has_walls,
        "observables": {
            f"L{k}": "points" if loops is None or by_points >> k & 1 else "loops"
            for k in range(num_observables)
        },
    }
    if not len(experiment.model.flips):
        return found
    patches = placement.patches
    if loops is not None:
        faults = loops.faults
        faces, results = row_weights(faults.faces), row_weights(faults.measurement_errors)
        codes = loops.code_of_face  # A Y error in 4D is in two.
        in_one_code = faults.faces.astype(int) @ from_table(codes[:, None], len(codes))
        found["rounds"] = len(loops.timeline) - 1
        found["noise"] = _noise(found["rounds"], split=(faces * results).any(), several=in_one_code.max() > 1)
        found["noise"] += ", with ancillas that are not reset" * bool(faults.next_measurement_errors.nnz)
    elif placement.boundary is not None:
        found |= _of_built_in_points(experiment)
    elif isinstance(points, ColouredPoints):
        return found | of_coloured_points(experiment.model, points)
    else:
        patches, stride = _unused_loops(experiment)
        found |= _of_other_points(experiment, stride)

    if placement.code is not None and placement.code.lattice == "color":
        return found | of_colour_code(placement, loops)
    if placement.boundary is not None:
        return found | _built_in(experiment)
    if not all(map(_shows_its_lattice, patches)):
        return found | {"noise": None}  # Its qubits cannot be told from errors on several.
    if patches:  # A 4D code with both bases is two patches on the same qubits.
        sizes = [len(patch.faces) for patch in patches]
        is_one_code = len(patches) == 2 and patches[0].tiling.dimension == 4 and sizes[0] == sizes[1]
        found |= {
            "lattice": patches[0].tiling.name,
            "shape": " and ".join(map(_shape, patches[: 1 if is_one_code else None])),
            "periods": (patches[0].periods.basis // UNIT).tolist(),
            "qubits": sizes[0] if is_one_code else sum(sizes),
        }
    return found


def _noise(rounds: int, *, split: object, several: object) -> str:
    """`split`: a fault both flips qubits and spoils a measurement. `several`: one flips several qubits."""
    if split:
        return "circuit-level"
    return ("phenomenological" if rounds else "code capacity") + ", correlated" * bool(several)


def _built_in(experiment: Experiment) -> dict[str, Any]:
    code = experiment.placement.code
    assert code is not None
    geometry = code.x.geometry
    dimension = len(geometry.period)
    found = {"lattice": code.lattice, "qubits": len(distinct_rows(code.qubit_coords)[0])}
    if experiment.placement.boundary == "open":
        return found | {"shape": f"open, L = {geometry.span - 1}", "periods": []}
    periods = geometry.span * np.eye(dimension, dtype=int)
    return found | {"shape": f"torus, {_sides(periods.diagonal())}", "periods": periods.tolist()}


def _sides(lengths: np.ndarray) -> str:
    return " x ".join(f"{length:g}" for length in lengths)


def _shape(patch: Patch) -> str:
    basis, dimension = patch.periods.basis // UNIT, patch.tiling.dimension
    is_straight = np.count_nonzero(basis) == len(basis)
    if len(basis) == dimension:
        return f"torus, {_sides(basis.diagonal())}" if is_straight else "twisted torus"
    if len(basis):
        return f"periodic in {len(basis)} of {dimension} directions" + ", twisted" * (not is_straight)
    return f"{_outline(patch)}, within {_sides(np.floor(patch.open_extents()) + 1)}"


def _outline(patch: Patch) -> str:
    """Looks along each axis at the rows of like checks: a hollow leaves gaps, and a slant uneven lengths."""
    outline = "open"
    residues = patch.tiling.residue(patch.edges)
    for axis, along in enumerate(patch.edges.T):
        first, row = distinct_rows(np.column_stack([residues, np.delete(patch.edges, axis, axis=1)]))
        low, high = along[first], along[first]
        np.minimum.at(low, row, along)
        np.maximum.at(high, row, along)
        if ((high - low) // (2 * UNIT) + 1 > np.bincount(row)).any():
            return "open and hollow"
        if len(distinct_rows(np.column_stack([residues[first], low, high]))[0]) > len(np.unique(residues)):
            outline = "open and rotated, or otherwise not a box"
    return outline


def _shows_its_lattice(patch: Patch) -> bool:
    """Any code that is small enough fits some lattice. To show it takes a whole face and a whole check."""
    checks = patch.face_checks(patch.faces)
    return bool(
        (checks >= 0).all(axis=1).any() and np.bincount(checks[checks >= 0]).max() == patch.tiling.edge_faces
    )


def _rounds_and_splits(model: Model, table: np.ndarray) -> tuple[int, bool]:
    """The noisy rounds of (rounds, checks) of points, and whether a fault joins two checks across rounds."""
    view = View.of(model).only(table.ravel())
    layer, check = np.divmod(np.arange(table.size), table.shape[1])
    is_split = (layer[view.lowest] != layer[view.highest]) & (check[view.lowest] != check[view.highest])
    return model.true_count(table.ravel()) // table.shape[1] - 1, bool(is_split.any())


def _of_built_in_points(experiment: Experiment) -> dict[str, Any]:
    code = experiment.placement.code
    assert code is not None
    table = experiment.placement.points.reshape(-1, len(code.z))
    rounds, split = _rounds_and_splits(experiment.model, table)
    flipped = syndromes(View.of(experiment.model), table).found.symptoms
    several = not np.isin(row_codes(flipped), row_codes(transposed(code.z.matrix))).all()
    # Where checks form triangles, an error on two qubits can look like one on a third.
    neighbours = sparse.triu(code.z.matrix.astype(int) @ code.z.matrix.T, 1)
    is_shown = (
        code.lattice == "color" or split or several or not (neighbours @ neighbours).multiply(neighbours).nnz
    )
    return {"rounds": rounds, "noise": _noise(rounds, split=split, several=several) if is_shown else None}


def _of_other_points(experiment: Experiment, loop_stride: int | None) -> dict[str, Any]:
    """Points in rounds have the graph of a code with one more dimension and no rounds.

    So something else must show that the rounds are time: a loop of the model, or the rounds of the loop
    checks. With no lattice for the points, an error on one qubit looks like one on two.
    """
    assert experiment.points is not None
    model = experiment.model
    view = View.of(model).only(experiment.points.detectors)
    if (table := linked_rounds(view)) is None:
        return {}
    table = view.detectors[table]
    strides = np.diff(table.min(axis=1)).tolist()
    if loop_stride not in strides and not any(fold.stride % s == 0 for fold in model.folds for s in strides):
        return {}
    rounds, split = _rounds_and_splits(model, table)
    return {"rounds": rounds, "noise": "circuit-level" if split else None}


def _unused_loops(experiment: Experiment) -> tuple[list[Patch], int | None]:
    """The lattice that the loop checks show, where no observable needs them, and the detectors in a round."""
    assert experiment.points is not None
    whole = View.of(experiment.model)
    labels = sector_labels(whole, peel=False)
    counts = np.bincount(np.delete(labels, experiment.points.detectors), minlength=1)
    if counts.any():
        view = whole.only(np.flatnonzero(labels == counts.argmax()))
        table = next(round_tables(view))
        # Their first and last syndromes may be missing, so mechanisms that touch either end are cut short.
        at_end = np.zeros(len(view.detectors), np.uint8)
        at_end[table[[0, -1]]] = len(table) > 2
        inner = view.symptoms.multiply((view.symptoms @ at_end == 0)[:, None]).tocsr()
        inner.eliminate_zeros()
        with contextlib.suppress(Refusal):
            patch = find_lattice(syndromes(view.through(inner, view.detectors), table)).patch
            starts = view.detectors[table].min(axis=1)
            if _shows_its_lattice(patch) and next(rows_not_made_of_edges(view), None) is not None:
                return [patch], int(starts[1] - starts[0]) if len(starts) > 1 else None
    return [], None
