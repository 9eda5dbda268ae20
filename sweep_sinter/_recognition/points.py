"""The checks whose syndromes are points, as a graph in space and time."""

import dataclasses
import functools
from collections.abc import Callable, Iterator, Mapping

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from sweep_sinter._dem.flat import Components, Model
from sweep_sinter._recognition.refusal import RecognitionStage, Refusal
from sweep_sinter._recognition.sectors import View
from sweep_sinter._util.masks import union
from sweep_sinter._util.sparse import distinct_rows, from_table, row_lists, row_weights, to_table

BOUNDARY = -1
MOST_STEPS = 10_000  # In decomposing one error. Those of circuit noise take far fewer.

Edge = tuple[int, int]
# From a first end to each second end, BOUNDARY last, with its flips.
KnownEdges = Callable[[int], list[tuple[int, int]]]


@dataclasses.dataclass(frozen=True, eq=False)
class PointSector:
    """An edge for each mechanism, or for each component of one. Its ends are detectors of the flat model."""

    model: Model
    detectors: np.ndarray  # Rising.
    observables: int  # Those that it predicts, as a bit mask.
    ends: np.ndarray  # (edges, 2). The first is the lower, unless the second is BOUNDARY.
    mechanisms: np.ndarray  # (edges,)
    flips: np.ndarray  # (edges,): the observables flipped, as a bit mask

    @property
    def edges(self) -> Components:
        return Components(self.mechanisms, from_table(self.ends, self.model.num_detectors), self.flips)

    def splits_common_faults(self) -> bool:
        """Whether a fault that is as likely as any on its edges is a sum of edges with either answer.

        So it is in a small colour code, whose qubits are no edges at all. A hook is rarer than its edges.
        """
        probabilities, components = self.model.probabilities[self.mechanisms], np.bincount(self.mechanisms)
        edge = distinct_rows(self.ends)[1]
        likeliest = np.zeros(len(edge))
        np.maximum.at(likeliest, edge, probabilities)
        is_common = (components[self.mechanisms] > 1) & (probabilities >= likeliest[edge])
        if not is_common.any():
            return False
        known, used = _known_edges(self.ends, self.flips), union(self.flips)
        seen = self.model.whole.seen_by(np.isin(np.arange(self.model.num_detectors), self.detectors), used)
        common = seen.where(np.isin(seen.mechanisms, self.mechanisms[is_common]))
        return any(
            other != flips and len(edges) <= components[mechanism]
            for nodes, flips, mechanism in zip(
                row_lists(common.symptoms.sorted_indices()), common.flips.tolist(), common.mechanisms
            )
            for edges, other in _splits(nodes, known)
        )

    def true_detectors(self) -> np.ndarray:
        detector, shift = self.model.unfold(self.detectors)
        return np.sort(self.detectors[detector] + shift)


def is_graphlike(view: View) -> bool:
    """Whether every row is an edge, or can be decomposed into edges that other rows give."""
    return next(undecomposable_rows(view), None) is None


def undecomposable_rows(view: View) -> Iterator[int]:
    """The hyperedges that are no sum of edges, and so cannot be matched."""
    hyperedges = np.flatnonzero(view.weights > 2)
    if len(hyperedges):
        edges = to_table(view.symptoms[np.flatnonzero(view.weights <= 2)], width=2)
        known = _known_edges(edges, np.zeros(len(edges), int))
        indices, bounds = view.symptoms.indices, view.symptoms.indptr
        for row in hyperedges[np.argsort(view.weights[hyperedges], kind="stable")].tolist():
            if _split(indices[bounds[row] : bounds[row + 1]].tolist(), 0, known) is None:
                yield row


def _components(
    model: Model, is_point: np.ndarray, observables: int, labels: np.ndarray | None
) -> Components:
    """What the point checks see of the mechanisms, in the components that Stim gave, if it gave any.

    Two checks of one sector are an edge, even where Stim leads each to the boundary. Two of different sectors
    are a Y error, and so two edges, even where it gave no components.
    """
    whole = model.whole.seen_by(is_point, observables)
    weights = row_weights(whole.symptoms)
    ends = np.full((len(weights), 2), BOUNDARY)
    ends[weights <= 2] = to_table(whole.where(weights <= 2).symptoms, width=2)
    crosses = (weights == 2) & (labels is not None and labels[ends[:, 0]] != labels[ends[:, 1]])
    if model.decomposed is None:
        known = _known_edges(ends[weights == 1], whole.flips[weights == 1])
        rows = np.flatnonzero(crosses).tolist()
        splits = {row: _split(ends[row].tolist(), int(whole.flips[row]), known) for row in rows}
        return _replaced(whole, {row: edges for row, edges in splits.items() if edges})

    components = model.decomposed.seen_by(is_point, observables)
    lost = model.flips & observables  # Stim may put an observable on a component that is not seen.
    np.bitwise_xor.at(lost, components.mechanisms, components.flips)
    is_split = np.zeros(len(lost), bool)
    is_split[whole.mechanisms] = (crosses | (weights > 2)) & (lost[whole.mechanisms] == 0)
    return _stacked(
        [whole.where(~is_split[whole.mechanisms]), components.where(is_split[components.mechanisms])]
    )


def _known_edges(ends: np.ndarray, flips: np.ndarray) -> KnownEdges:
    """A node's edges are listed when they are first asked for, since many searches end after a few."""
    order = np.lexsort((ends[:, 1], ends[:, 1] == BOUNDARY, ends[:, 0]))
    firsts = ends[order, 0].astype(np.int64)

    @functools.cache
    def known(first: int) -> list[tuple[int, int]]:
        own = order[firsts.searchsorted(first) : firsts.searchsorted(first, side="right")]
        return list(dict.fromkeys(zip(ends[own, 1].tolist(), flips[own].tolist())))

    return known


def _replaced(components: Components, splits: Mapping[int, list[tuple[Edge, int]]]) -> Components:
    rows = np.array([row for row, edges in splits.items() for _ in edges], np.int64)
    ends = np.array([edge for edges in splits.values() for edge, _ in edges], np.int64).reshape(-1, 2)
    flips = np.array([mask for edges in splits.values() for _, mask in edges], components.flips.dtype)
    parts = Components(components.mechanisms[rows], from_table(ends, components.symptoms.shape[1]), flips)
    return _stacked([components.where(np.bincount(rows, minlength=len(components.flips)) == 0), parts])


def _stacked(all_components: list[Components]) -> Components:
    return Components(
        np.concatenate([components.mechanisms for components in all_components]),
        csr_array(sparse.vstack([components.symptoms for components in all_components], format="csr")),
        np.concatenate([components.flips for components in all_components]),
    )


def point_sector(
    model: Model, detectors: np.ndarray, observables: int, labels: np.ndarray | None
) -> PointSector:
    """`labels` gives each detector's sector, if these detectors may be of several."""
    is_point = np.isin(np.arange(model.num_detectors), detectors)
    components = _components(model, is_point, observables, labels)

    # Correlated errors flip more points. Like Stim, decompose them into edges that other mechanisms give.
    is_edge = row_weights(components.symptoms) <= 2
    hyperedges = np.flatnonzero(~is_edge)
    edges = components.where(is_edge & (len(hyperedges) > 0))
    known = _known_edges(to_table(edges.symptoms, width=2), edges.flips)
    split = functools.cache(lambda nodes, mask: _split(list(nodes), mask, known))
    splits = {}
    for row, nodes in zip(hyperedges.tolist(), row_lists(components.symptoms[hyperedges].sorted_indices())):
        if (found := split(tuple(nodes), int(components.flips[row]))) is None:
            mechanism = model.describe(int(components.mechanisms[row]))
            raise Refusal(
                RecognitionStage.MECHANISMS,
                f"The mechanism {mechanism} flips more than two point checks, and no sum of simpler "
                "mechanisms was found for it, so matching cannot decode it. Use bp-sweep-correlated.",
                mechanism,
            )
        splits[row] = found
    edges = _replaced(components, splits)
    ends = to_table(edges.symptoms, pad=BOUNDARY, width=2).astype(np.int64)
    return PointSector(model, np.sort(detectors), observables, ends, edges.mechanisms, edges.flips)


def _split(nodes: list[int], flips: int, known: KnownEdges) -> list[tuple[Edge, int]] | None:
    """Known edges, each with one of its known flips, that sum to these nodes and flips."""
    return next((edges for edges, found in _splits(nodes, known) if found == flips), None)


def _splits(nodes: list[int], known: KnownEdges) -> Iterator[tuple[list[tuple[Edge, int]], int]]:
    """Ways to pair off the rising nodes by known edges: the first for each sum of flips and number of edges.

    The search is depth first, and gives up after MOST_STEPS partial decompositions.
    """
    place = {node: k for k, node in enumerate(nodes)}
    path: list[tuple[Edge, int]] = []
    # The nodes that are left as a bit mask, the flips and number of the edges so far, and the last of them.
    stack: list[tuple[int, int, int, list[tuple[Edge, int]]]] = [((1 << len(nodes)) - 1, 0, 0, [])]
    visited: set[tuple[int, int, int]] = set()
    while stack and len(visited) < MOST_STEPS:
        left, flips, count, last = stack.pop()
        if (left, flips, count) in visited:
            continue
        visited.add((left, flips, count))
        path[count - 1 :] = last
        if not left:
            yield list(path), flips
            continue
        first = nodes[(left & -left).bit_length() - 1]
        left &= left - 1
        for other, mask in reversed(known(first)):
            partner = 1 << place[other] if other in place else 0
            if other == BOUNDARY or left & partner:
                stack.append((left ^ partner, flips ^ mask, count + 1, [((first, other), mask)]))
