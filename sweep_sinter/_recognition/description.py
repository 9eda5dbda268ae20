"""What was recognised, in words and numbers."""

import contextlib
from typing import Any

import numpy as np

from sweep_sinter._algebra.sparse import distinct_rows, row_weights
from sweep_sinter._lattices.grid import UNIT
from sweep_sinter._lattices.piece import Piece
from sweep_sinter._recognition.experiment import Experiment
from sweep_sinter._recognition.faces import syndromes
from sweep_sinter._recognition.lattice import find_lattice
from sweep_sinter._recognition.refusal import Refusal
from sweep_sinter._recognition.rounds import round_tables
from sweep_sinter._recognition.sectors import View, sector_labels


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
    if loops is None:
        found |= _time_and_noise_of_points(experiment)
    else:
        faults = loops.faults
        faces, misreads = row_weights(faults.faces), row_weights(faults.misread)
        found["rounds"] = len(loops.timeline) - 1
        found["noise"] = _noise(found["rounds"], split=(faces * misreads).any(), several=(faces > 1).any())
        found["noise"] += ", with ancillas that are not reset" * bool(faults.misread_next.nnz)

    if placement.boundary is not None:
        return found | _built_in(experiment)
    # A 4D code with both bases is two pieces on the same qubits.
    pieces = placement.pieces or _unused_piece(experiment)
    if pieces:
        sizes = [len(piece.faces) for piece in pieces]
        is_one_code = len(pieces) == 2 and pieces[0].tiling.dimension == 4 and sizes[0] == sizes[1]
        found |= {
            "lattice": pieces[0].tiling.name,
            "shape": " and ".join(map(_shape, pieces[: 1 if is_one_code else None])),
            "periods": (pieces[0].periods.basis // UNIT).tolist(),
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


def _shape(piece: Piece) -> str:
    basis, dimension = piece.periods.basis // UNIT, piece.tiling.dimension
    is_straight = np.count_nonzero(basis) == len(basis)
    if len(basis) == dimension:
        return f"torus, {_sides(basis.diagonal())}" if is_straight else "twisted torus"
    if len(basis):
        return f"periodic in {len(basis)} of {dimension} directions" + ", twisted" * (not is_straight)
    return f"{_outline(piece)}, within {_sides(np.floor(piece.open_extents()) + 1)}"


def _outline(piece: Piece) -> str:
    """Looks along each axis at the rows of like checks: a hollow leaves gaps, and a slant uneven lengths."""
    outline = "open"
    residues = piece.tiling.residue(piece.edges)
    for axis, along in enumerate(piece.edges.T):
        first, row = distinct_rows(np.column_stack([residues, np.delete(piece.edges, axis, axis=1)]))
        low, high = along[first], along[first]
        np.minimum.at(low, row, along)
        np.maximum.at(high, row, along)
        if ((high - low) // (2 * UNIT) + 1 > np.bincount(row)).any():
            return "open and hollow"
        if len(distinct_rows(np.column_stack([residues[first], low, high]))[0]) > len(np.unique(residues)):
            outline = "open and rotated, or otherwise not a box"
    return outline


def _time_and_noise_of_points(experiment: Experiment) -> dict[str, Any]:
    assert experiment.points is not None
    model = experiment.model
    view = View.of(model).only(experiment.points.detectors)
    table = next(round_tables(view))
    if model.folds and len(table) == 1:
        return {}
    layer, check = np.divmod(np.arange(table.size), table.shape[1])
    view = view.only(table.ravel())
    diagonal = (layer[view.lowest] != layer[view.highest]) & (check[view.lowest] != check[view.highest])
    rounds = len(model.unfold(view.detectors)[0]) // table.shape[1] - 1
    return {"rounds": rounds, "noise": _noise(rounds, split=diagonal.any(), several=view.weights.max() > 2)}


def _unused_piece(experiment: Experiment) -> list[Piece]:
    """The lattice that the loop checks show, where no observable needs them."""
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
            return [find_lattice(syndromes(view.through(inner, view.detectors), table)).piece]
    return []
