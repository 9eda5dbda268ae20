"""Places the detectors by the error mechanisms alone."""

import dataclasses
import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._codes.colours import edges_by_kind
from sweep_sinter._codes.css import Checks, CssCode, side_by_side
from sweep_sinter._codes.lattices.patch import patch_code
from sweep_sinter._codes.lattices.tiling import FACE_EDGES
from sweep_sinter._recognition.coloured_points import colours_of
from sweep_sinter._recognition.faces import syndromes
from sweep_sinter._recognition.lattice import Lattice, find_lattice
from sweep_sinter._recognition.placement import Placement
from sweep_sinter._recognition.points import is_graphlike, undecomposable_rows
from sweep_sinter._recognition.refusal import RecognitionStage, Refusal, too_far_apart
from sweep_sinter._recognition.rounds import MOST_DELAY, no_rounds, round_tables
from sweep_sinter._recognition.sectors import View, joined_along_edges, observables_by_sector
from sweep_sinter._util.sparse import block_diagonal, row_codes, transposed

DAMAGE = 0.02  # A sector in which fewer rows than this are not made of edges is meant to have points.
# With the right rounds, a fault has the same syndrome in each. So an arrangement that gives this many times
# as many distinct syndromes as another has paired off the wrong detectors.
MOST_EXCESS = 2


@dataclasses.dataclass(frozen=True, eq=False)
class _Found:
    """One code: a patch of a lattice, or a colour code's loops. Otherwise its syndromes are points."""

    detectors: np.ndarray  # (rounds, checks)
    lattice: Lattice | None = None
    colour_checks: csr_array | None = None  # (checks, qubits)

    @property
    def kind(self) -> str | None:
        if self.lattice is None:
            return None if self.colour_checks is None else "colour"
        return self.lattice.patch.tiling.name


def by_mechanisms(whole: View, labels: np.ndarray) -> Placement:
    """Places the sectors that the observables need. `labels` gives each detector's sector."""
    labels, with_loops = _points_joined(whole, labels)
    labels, with_loops = _coloured_points_joined(whole, labels, with_loops)
    observables = observables_by_sector(whole.model, labels)
    if not observables:  # Nothing needs predicting, so the largest sector stands for the code.
        observables = {int(np.bincount(labels).argmax()): 0}
    points = [np.flatnonzero(np.isin(labels, list(observables.keys() - with_loops.keys())))]
    others = [(with_loops[label], mask) for label, mask in observables.items() if label in with_loops]

    codes = [_recognise(whole, views) for views in _successions(others)]
    points += [found.detectors.ravel() for found in codes if found.kind is None]
    loops = [found for found in codes if found.kind is not None]
    if not loops:
        return Placement(None, np.zeros((0, 0), np.int64), np.concatenate(points), sectors=labels)
    _check_alike(whole, loops)
    detectors = np.hstack([found.detectors for found in loops])
    if loops[0].kind == "colour":
        return Placement(_colour_code(loops), detectors, np.concatenate(points), sectors=labels)

    lattices = [found.lattice for found in loops if found.lattice is not None]
    patches = [lattice.patch for lattice in lattices]
    left_out = block_diagonal([lattice.left_out for lattice in lattices])
    code = side_by_side(
        [patch_code(patch) for patch in patches], [found.detectors.shape[1] for found in loops]
    )
    factors = left_out if left_out.shape[0] else None
    return Placement(code, detectors, np.concatenate(points), factors, patches, labels)


def _colour_code(loops: list[_Found]) -> CssCode:
    """Just its checks, with no places, logicals or other stabilizers."""
    matrix = block_diagonal([found.colour_checks for found in loops])
    nothing = matrix[:0]
    x, z = (Checks(checks, np.zeros((checks.shape[0], 0)), nothing) for checks in (matrix, nothing))
    return CssCode("color", np.zeros((matrix.shape[1], 0)), x, z)


def _coloured_points_joined(
    whole: View, labels: np.ndarray, with_loops: dict[int, View]
) -> tuple[np.ndarray, dict[int, View]]:
    """A colour code's points are not edges, and yet no loops. A small code's may have come apart."""
    for label, view in list(with_loops.items()):
        if colours_of(whole.model, view.detectors) is not None:
            del with_loops[label]
    rest = np.flatnonzero(~np.isin(labels, list(with_loops)))
    if len(np.unique(labels[rest])) > 1 and colours_of(whole.model, rest) is not None:
        labels = np.where(np.isin(labels, list(with_loops)), labels, labels[rest[0]])
    return labels, with_loops


def _points_joined(whole: View, labels: np.ndarray) -> tuple[np.ndarray, dict[int, View]]:
    """New labels, and by label the sectors that matching could not decode."""
    first, last = labels[whole.lowest], labels[whole.highest]
    with_loops = {}
    for label in np.unique(first[(first == last) & (whole.weights > 2)]).tolist():
        view = whole.only(np.flatnonzero(labels == label))
        if not is_graphlike(view):
            with_loops[label] = view
    joined = joined_along_edges(whole, labels, np.isin(labels, list(with_loops)))
    return joined, {int(joined[view.detectors[0]]): view for view in with_loops.values()}


def _successions(sectors: list[tuple[View, int]]) -> list[list[View]]:
    """Where no measurement error links two rounds, one code comes apart into successive sectors."""
    groups: list[tuple[list[View], int]] = []
    for view, mask in sorted(sectors, key=lambda sector: sector[0].detectors.mean()):
        for views, known in groups:
            follows = view.detectors.min() > views[-1].detectors.max() or no_rounds(view) is None
            if mask & known and follows:
                views.append(view)
                break
        else:
            groups.append(([view], mask))
    return [views for views, _ in groups]


def _recognise(whole: View, views: list[View]) -> _Found:
    """Tries each way to arrange the detectors in rounds. The last ways have only one."""
    refusals = []
    counts: list[int] = []
    for tables in zip(*map(round_tables, views)):
        unread_rounds = no_rounds(views[0]) if len(views) == len(tables[0]) == 1 else None
        # A 3D code and its rounds also make a 4D lattice, with time as the fourth axis. So where
        # links join most checks, and some have more mechanisms than 3D allows, one round is no reading.
        if unread_rounds and np.bincount(views[0].symptoms.indices).max() > FACE_EDGES:
            refusals.append(unread_rounds)
            break
        try:
            return _from_tables(whole, views, tables, counts)
        except Refusal as refusal:
            refusals.append(unread_rounds or refusal)
    if all(map(_is_nearly_graphlike, views)):
        return _Found(np.concatenate([view.detectors for view in views])[None])
    raise refusals[0]


def _is_nearly_graphlike(view: View) -> bool:
    too_many = math.ceil(DAMAGE * len(view.weights))
    return len(list(itertools.islice(undecomposable_rows(view), too_many))) < too_many


def _from_tables(whole: View, views: list[View], tables: tuple[np.ndarray, ...], counts: list[int]) -> _Found:
    """`counts` has the number of distinct syndromes under each arrangement so far, and gets this one's."""
    if len(views) == 1:
        (view,), (table,) = views, tables
    else:
        view, table = whole, _stacked(whole, [view.detectors[table] for view, table in zip(views, tables)])
    if len(views) == 1 and table.size < len(view.detectors) and is_graphlike(view.only(table.ravel())):
        return _Found(view.detectors[table])
    view = view.only(table.ravel())
    table = np.arange(table.size).reshape(len(table), -1)
    _check_ends(view, table)
    _check_reach(view, len(table[0]))
    summed = syndromes(view, table)
    if edges_by_kind(summed.found.symptoms) is not None:
        return _Found(view.detectors[table], colour_checks=transposed(summed.found.symptoms))
    counts.append(len(summed.found.weights))
    if len(table) > 1 and counts[-1] > MOST_EXCESS * min(counts):
        raise Refusal(RecognitionStage.ROUNDS, "An earlier arrangement in rounds fits the errors far better.")
    return _Found(view.detectors[table], find_lattice(summed))


def _stacked(whole: View, tables: list[np.ndarray]) -> np.ndarray:
    """Joins rounds that no measurement error links, pairing off their checks so that their faces agree."""
    if len({table.shape[1] for table in tables}) == 1:
        for keys in _pairings(whole):
            paired = [table[:, np.lexsort(keys[table[0]].T[::-1])] for table in tables]
            each = [row_codes(syndromes(whole, table).found.symptoms) for table in paired]
            if len(np.unique(np.concatenate(each))) == max(map(len, each)):
                return np.vstack(paired)
    name = whole.detector(int(tables[1].min()))
    raise Refusal(
        RecognitionStage.ROUNDS,
        f"No measurement error links the round of {name} to the one before, and neither coordinates nor "
        "order pair off their checks. List the checks in one order in every round.",
        name,
    )


def _pairings(whole: View) -> Iterator[np.ndarray]:
    yield whole.detectors[:, None]
    if whole.model.coords.shape[1]:
        # Within a round the time is constant, so this sorts by place.
        yield np.nan_to_num(whole.model.coords)


def _check_reach(view: View, checks: int) -> None:
    delays = view.highest // checks - view.lowest // checks
    if delays.max() > MOST_DELAY:
        raise too_far_apart(view.mechanism(int(delays.argmax())), int(delays.max()))


def _check_ends(view: View, table: np.ndarray) -> None:
    """Refuses an experiment at one end of which most measurement errors flip only one detector."""
    singles = np.flatnonzero(view.weights == 1)
    alone = np.isin(table, view.lowest[singles])
    for end, name, need in (-1, "last", "to be perfect"), (0, "first", "to be compared with a known one"):
        if alone[end].mean() > 0.9:
            mechanism = view.mechanism(int(singles[np.isin(view.lowest[singles], table[end])][0]))
            raise Refusal(
                RecognitionStage.ROUNDS,
                f"In what was taken for the {name} round, errors such as {mechanism} flip just one of the "
                f"detectors that were taken for loops. This decoder needs the {name} syndrome {need}. "
                "Use bp-sweep-correlated, which does not.",
                mechanism,
            )


def _check_alike(whole: View, loops: list[_Found]) -> None:
    kinds = [f"{found.kind} code with {len(found.detectors)} syndromes" for found in loops]
    for kind, found in zip(kinds, loops):
        if kind != kinds[0]:
            name = whole.detector(int(found.detectors.min()))
            raise Refusal(
                RecognitionStage.LATTICE,
                f"The observables belong to unlike codes: a {kinds[0]}, and from {name} a {kind}. "
                "Give each a circuit of its own.",
                name,
            )
