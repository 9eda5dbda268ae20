"""The code, the rounds and the noise that were recognised, as the report of `inspect` gives them."""

import contextlib
from typing import Any

import numpy as np
from scipy import sparse

from sweep_sinter._codes.colours import edges_by_kind
from sweep_sinter._codes.css import CssCode
from sweep_sinter._codes.lattices.grid import UNIT
from sweep_sinter._codes.lattices.patch import Patch
from sweep_sinter._dem.flat import Model
from sweep_sinter._recognition.coloured_points import ColouredPoints
from sweep_sinter._recognition.experiment import Experiment
from sweep_sinter._recognition.faces import syndromes
from sweep_sinter._recognition.lattice import find_lattice
from sweep_sinter._recognition.loops import LoopSector
from sweep_sinter._recognition.points import is_graphlike
from sweep_sinter._recognition.refusal import Refusal
from sweep_sinter._recognition.rounds import linked_rounds, round_tables
from sweep_sinter._recognition.sectors import View, sector_labels
from sweep_sinter._util.sparse import (
    connected_components,
    distinct_rows,
    from_table,
    mod2,
    row_codes,
    row_weights,
    to_table,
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
        return found | _of_coloured_points(experiment.model, points)
    else:
        patches, stride = _unused_loops(experiment)
        found |= _of_other_points(experiment, stride)

    if placement.code is not None and placement.boundary is not None:
        return found | _built_in(placement.code, placement.boundary)
    if loops is not None and loops.code.lattice == "color":
        return found | {"lattice": "color", "qubits": loops.code.num_qubits, "shape": _of_colour_loops(loops)}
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


def _built_in(code: CssCode, boundary: str) -> dict[str, Any]:
    is_colour = code.lattice == "color"
    found = {"lattice": code.lattice, "qubits": len(distinct_rows(code.qubit_coords)[0])}
    if boundary == "open":
        shape = (
            f"tetrahedral, d = {code.x.logicals.nnz}"
            if is_colour
            else f"open, L = {code.x.geometry.span - 1}"
        )
        return found | {"shape": shape, "periods": []}
    size = round((code.num_qubits / 12) ** (1 / 3)) if is_colour else code.x.geometry.span
    periods = size * np.eye(code.qubit_coords.shape[1], dtype=int)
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
            if _shows_its_lattice(patch) and not is_graphlike(view):
                return [patch], int(starts[1] - starts[0]) if len(starts) > 1 else None
    return [], None


def _of_colour_loops(loops: LoopSector) -> str:
    """The shape of a colour code that was known by its loops."""
    with contextlib.suppress(Refusal):
        loops.for_sweeping()
        return "bcc torus"
    edges = edges_by_kind(transposed(loops.code.x.matrix))
    assert edges is not None
    return _colour_shape((edges >= 0).sum(axis=1), whole=6, corner=3)


def _of_coloured_points(model: Model, points: ColouredPoints) -> dict[str, Any]:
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
        "shape": _colour_shape(row_weights(qubits), whole=4, corner=1),
        "qubits": qubits.shape[0],
        "rounds": rounds,
        "noise": "phenomenological" if rounds else "code capacity",
    }


def _colour_shape(checks: np.ndarray, *, whole: int, corner: int) -> str:
    """From how many checks each qubit has."""
    if checks.min() == whole:
        return "closed"
    return "tetrahedral" if np.count_nonzero(checks == corner) == 4 else "with boundaries"
