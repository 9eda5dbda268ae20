"""Decomposes each error into components, one in each sector, as a Y error is an X error and a Z error.

BP and the solvers work on the distinct components. Those are far fewer than the errors, and lack the
4-cycles that Y errors make. In a sector that is matched, an error that is not graphlike has one component for
each of its edges. The `^` separators of the model play no part, so they cannot change an answer.
"""

import dataclasses
import functools

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from sweep_sinter._decoders.correlated.problem.normalise import NormalisedModel
from sweep_sinter._dem.flat import Components, Fold, Model
from sweep_sinter._recognition.coloured_points import ColouredPoints
from sweep_sinter._recognition.experiment import Experiment
from sweep_sinter._recognition.loops import LoopSector
from sweep_sinter._recognition.sectors import View, joined_along_edges, observables_by_sector, sector_labels
from sweep_sinter._util.sparse import distinct_values, from_rows, row_codes, row_numbers, row_weights


@dataclasses.dataclass(frozen=True, eq=False)
class Decomposition:
    """
    Attributes:
        components: Those of one error sum to its observables, and to its detectors less the copies.
        is_copy: For each detector, whether it is left out because the same errors flip an earlier one.
        colours: For each detector of a colour code's points its colour, and for the others -1.
        loops: The checks of a known lattice, if there are any.
        has_observables: Without any, two sets of errors are never taken to be equivalent.
    """

    model: NormalisedModel
    components: Components
    is_copy: np.ndarray
    colours: np.ndarray
    loops: LoopSector | None
    has_observables: bool = True

    @functools.cached_property
    def has_compound_errors(self) -> bool:
        return bool(np.bincount(self.components.mechanisms).max(initial=0) > 1)


def decompose(
    model: NormalisedModel, experiment: Experiment | None, has_observables: bool = True
) -> Decomposition:
    """`experiment` is None if no code was recognised."""
    loops, points = (None, None) if experiment is None else (experiment.loops, experiment.points)
    sectors, colours = np.full((2, model.num_detectors), -1)
    edges = model.whole.where(np.zeros(len(model.flips), bool))
    is_copy = model.is_copy & all(_repeats(model.is_copy, fold, model.reach) for fold in model.folds)
    is_unsplit = ~is_copy
    if loops is not None:
        sectors[loops.timeline.detectors] = loops.timeline.detectors[0, 0]
    if isinstance(points, ColouredPoints):
        sectors[points.detectors], colours = points.detectors[0], points.colours
    elif points is not None and len(points.detectors):
        sectors[points.detectors] = points.detectors[0]
        if not points.splits_common_faults():
            edges, is_unsplit[points.detectors] = points.edges.seen_by(~is_copy), False
    if len(rest := np.flatnonzero((sectors < 0) & is_unsplit)):
        sectors[rest] = rest[_sectors_of(View.of(model).only(rest))]
    parts = _by_sector(model, is_unsplit, is_copy, np.maximum(sectors, 0))
    return Decomposition(
        model, _with_exact_flips(model, parts, edges), is_copy, colours, loops, has_observables
    )


def unsplit(decomposition: Decomposition) -> Decomposition:
    """With each error as its own one component."""
    model, no_colours = decomposition.model, np.full_like(decomposition.colours, -1)
    whole = model.whole.seen_by(~decomposition.is_copy)
    return dataclasses.replace(decomposition, components=whole, colours=no_colours, loops=None)


def _repeats(is_chosen: np.ndarray, fold: Fold, reach: int) -> bool:
    """Whether a choice of detectors is the same in each iteration of a fold, as far as its errors reach."""
    later = is_chosen[fold.start + fold.stride : fold.start + fold.stride + reach]
    return np.array_equal(later, is_chosen[fold.start : fold.start + len(later)])


def _sectors_of(view: View) -> np.ndarray:
    """For each of the view's detectors, one that stands for its sector."""
    labels = joined_along_edges(view, sector_labels(view, peel=False), np.zeros(len(view.detectors), bool))
    first, place = distinct_values(labels)
    return first[place]


def _by_sector(model: Model, is_kept: np.ndarray, is_copy: np.ndarray, sectors: np.ndarray) -> Components:
    """What each sector sees of each error, with a first guess at the observables that this flips."""
    seen = model.whole.seen_by(is_kept)
    detectors = seen.symptoms.indices
    keys = row_numbers(seen.symptoms).astype(np.int64) * len(sectors) + sectors[detectors]
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    row, sector = np.divmod(keys[order[starts]], len(sectors))
    symptoms = from_rows(detectors[order], np.diff(starts, append=len(keys)), len(sectors))
    mechanisms = seen.mechanisms[row]
    is_whole = row_weights(symptoms) == (model.symptoms @ (~is_copy).astype(np.int64))[mechanisms]
    if is_whole.all():
        return Components(mechanisms, symptoms, seen.flips[row])

    # A component flips what the likeliest error with just its detectors does, if there is such an error.
    owned = np.zeros(len(sectors), model.flips.dtype)
    for label, mask in observables_by_sector(model, sectors).items():
        owned[label] = mask
    ranked = np.lexsort([-model.probabilities[mechanisms], ~is_whole])
    first, place = distinct_values(row_codes(symptoms)[ranked])
    example = ranked[first][place][np.argsort(ranked)]
    flips = np.where(is_whole[example], seen.flips[row[example]], seen.flips[row] & owned[sector])
    return Components(mechanisms, symptoms, flips)


def _with_exact_flips(model: Model, parts: Components, edges: Components) -> Components:
    """Where an error's components do not sum to its observables, the first takes the difference."""
    mechanisms, flips = np.append(parts.mechanisms, edges.mechanisms), np.append(parts.flips, edges.flips)
    missing = model.flips.copy()
    np.bitwise_xor.at(missing, mechanisms, flips)
    first = distinct_values(mechanisms)[0]
    flips[first] ^= missing[mechanisms[first]]
    return Components(
        mechanisms, csr_array(sparse.vstack([parts.symptoms, edges.symptoms], format="csr")), flips
    )
