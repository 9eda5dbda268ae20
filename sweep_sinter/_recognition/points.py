"""The checks whose syndromes are points, as a graph in space and time."""

import dataclasses
import functools
from collections.abc import Iterator, Mapping

import numpy as np

from sweep_sinter._algebra.sparse import row_lists, row_weights, to_table
from sweep_sinter._model.flat import Model
from sweep_sinter._recognition.refusal import Refusal, Stage
from sweep_sinter._recognition.sectors import View

BOUNDARY = -1

Edge = tuple[int, int]


@dataclasses.dataclass(frozen=True, eq=False)
class PointSector:
    """An edge for each mechanism, or for each part of one. Its ends are detectors of the flat model."""

    model: Model
    detectors: np.ndarray  # Rising.
    observables: int  # Those that it predicts, as a bit mask.
    ends: np.ndarray  # (edges, 2). The first is the lower, unless the second is BOUNDARY.
    mechanisms: np.ndarray  # (edges,)
    flips: np.ndarray  # (edges,): the observables flipped, as a bit mask

    def true_detectors(self) -> np.ndarray:
        detector, shift = self.model.unfold(self.detectors)
        return np.sort(self.detectors[detector] + shift)


def unseen_flips(model: Model, detectors: np.ndarray) -> np.ndarray:
    """For each mechanism, the observables that it flips without lighting any of these detectors."""
    return np.where(row_weights(model.symptoms[:, detectors]) == 0, model.flips, np.uint64(0))


def rows_not_made_of_edges(view: View) -> Iterator[int]:
    """The rows that matching could not decode."""
    compound = np.flatnonzero(view.weights > 2)
    if len(compound):
        edges = to_table(view.symptoms[np.flatnonzero(view.weights <= 2)], width=2).tolist()
        known = {(first, second): [0] for first, second in edges}
        indices, bounds = view.symptoms.indices, view.symptoms.indptr
        for row in compound[np.argsort(view.weights[compound], kind="stable")].tolist():
            if _split(indices[bounds[row] : bounds[row + 1]].tolist(), 0, known) is None:
                yield row


def point_sector(model: Model, detectors: np.ndarray, observables: int) -> PointSector:
    detectors = np.sort(detectors)
    symptoms = model.symptoms[:, detectors]
    weights = row_weights(symptoms)
    flips = model.flips & np.uint64(observables)
    simple = np.flatnonzero((weights > 0) & (weights <= 2))
    ends = to_table(symptoms[simple], width=2)

    # Correlated errors light more points. Like Stim, split them into edges that other mechanisms give.
    compound = np.flatnonzero(weights > 2)
    known: dict[Edge, list[int]] = {}
    for (first, second), mask in zip(ends.tolist(), flips[simple].tolist()) if len(compound) else []:
        if mask not in known.setdefault((first, second), []):
            known[first, second].append(mask)
    split = functools.cache(lambda nodes, mask: _split(list(nodes), mask, known))
    parts, sources = [], []
    for mechanism, nodes in zip(compound.tolist(), row_lists(symptoms[compound].sorted_indices())):
        found = split(tuple(nodes), int(flips[mechanism]))
        if found is None:
            raise Refusal(
                Stage.MECHANISMS,
                f"The mechanism {model.describe(mechanism)} lights more than two point checks, and is not a "
                "sum of simpler mechanisms, so matching cannot decode it. Use bp-sweep-correlated.",
                model.describe(mechanism),
            )
        parts += found
        sources += [mechanism] * len(found)

    ends = np.concatenate([ends, np.array([edge for edge, _ in parts], np.int32).reshape(-1, 2)])
    return PointSector(
        model,
        detectors,
        observables,
        ends=np.where(ends == BOUNDARY, BOUNDARY, detectors[ends]),
        mechanisms=np.concatenate([simple, np.array(sources, np.int64)]),
        flips=np.concatenate([flips[simple], np.array([mask for _, mask in parts], np.uint64)]),
    )


def _split(nodes: list[int], flips: int, known: Mapping[Edge, list[int]]) -> list[tuple[Edge, int]] | None:
    """Known edges, each with one of its known flips, that sum to these nodes and flips."""
    if not nodes:
        return None if flips else []
    for other in [*nodes[1:], BOUNDARY]:
        for mask in known.get((nodes[0], other), ()):
            rest = _split([node for node in nodes[1:] if node != other], flips ^ mask, known)
            if rest is not None:
                return [((nodes[0], other), mask), *rest]
    return None
