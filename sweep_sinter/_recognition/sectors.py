"""Splits a model's detectors into sectors, such as those of the X checks and those of the Z checks.

A Y error flips both. It is known by being an X error and a Z error side by side, each a mechanism itself.
"""

import dataclasses
import functools

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._dem.flat import Model
from sweep_sinter._recognition.sectors_kernel import join_detectors
from sweep_sinter._util.gf2 import members
from sweep_sinter._util.masks import union
from sweep_sinter._util.sparse import (
    connected_components,
    distinct_rows,
    entries_of,
    merge_equal,
    reduce_rows,
    row_codes,
    row_numbers,
    row_weights,
    to_table,
)

MOST_OWNERS = 8  # How many sectors are tried for an observable that only Y errors flip.
WIDEST = 64  # An error that flips more detectors is a burst, and does not show which of them are neighbours.


@dataclasses.dataclass(frozen=True, eq=False)
class View:
    """What some detectors see of a model. Mechanisms that look alike to them are one row."""

    model: Model
    detectors: np.ndarray  # The model's detector for each column.
    symptoms: csr_array  # (rows, columns). No row is empty.
    probabilities: np.ndarray  # (rows,): summed
    examples: np.ndarray  # (rows,): one of the model's mechanisms

    @staticmethod
    def of(model: Model) -> "View":
        mechanisms = np.arange(len(model.probabilities))
        whole = View(model, np.arange(model.num_detectors), model.symptoms, model.probabilities, mechanisms)
        return whole.through(model.symptoms, whole.detectors)

    def only(self, columns: np.ndarray) -> "View":
        """The view of these columns, in this order."""
        if np.array_equal(columns, np.arange(len(self.detectors))):
            return self
        return self.through(self.symptoms[:, columns], self.detectors[columns])

    def through(self, symptoms: csr_array, detectors: np.ndarray) -> "View":
        """The view in which each row has these symptoms instead."""
        seen = np.flatnonzero(row_weights(symptoms))
        first, row = merge_equal(row_codes(symptoms)[seen])
        distinct = symptoms[seen[first]]
        distinct.sort_indices()
        probabilities = np.bincount(row, self.probabilities[seen], len(first))
        return View(self.model, detectors, distinct, probabilities, self.examples[seen[first]])

    @functools.cached_property
    def weights(self) -> np.ndarray:
        return row_weights(self.symptoms)

    @functools.cached_property
    def lowest(self) -> np.ndarray:
        """Each row's first column."""
        return self.symptoms.indices[self.symptoms.indptr[:-1]]

    @functools.cached_property
    def highest(self) -> np.ndarray:
        return self.symptoms.indices[self.symptoms.indptr[1:] - 1]

    def mechanism(self, row: int) -> str:
        return self.model.describe(int(self.examples[row]))

    def detector(self, column: int) -> str:
        return self.model.name(int(self.detectors[column]))


def sector_labels(view: View, *, peel: bool) -> np.ndarray:
    """A label for each detector. `peel` is for noise in which a Y error has only one part as a mechanism."""
    symptoms = view.symptoms[np.argsort(view.lowest, kind="stable")]
    detectors = symptoms.shape[1]
    codes = row_codes(symptoms)
    labels = np.arange(detectors)
    join_detectors(
        symptoms.indptr.astype(np.int64),
        symptoms.indices.astype(np.int32),
        np.searchsorted(np.sort(view.lowest), np.arange(detectors + 1)),
        np.argsort(row_weights(symptoms), kind="stable"),
        reduce_rows(np.bitwise_or, symptoms, 1 << np.random.default_rng(0).integers(63, size=detectors)),
        codes,
        np.sort(codes),
        peel,
        labels,
        np.full(detectors, -1),
    )
    return labels


def joined_along_edges(whole: View, labels: np.ndarray, is_apart: np.ndarray) -> np.ndarray:
    """New labels. The detectors that are `is_apart` join nothing.

    An edge between two checks at a boundary passes for two errors side by side, and parts them from their
    sector. But a Y error at a corner, which flips one check of each sector, looks just the same. Stim's
    decomposition tells which is which. Without one, sectors are joined step by step, each along its likeliest
    edges. A mechanism that flips three checks of the two is a Y error or a hook. So at first there must be
    none, and then they must be rarer than the edges.
    """
    if (components := whole.model.decomposed) is not None:
        edges = to_table(components.where(row_weights(components.symptoms) == 2).symptoms, width=2)
        return connected_components(labels[edges[~is_apart[edges].any(axis=1)]], len(labels))[labels]
    may_join = ~reduce_rows(np.logical_or, whole.symptoms, is_apart) & (whole.weights <= WIDEST)
    for is_strict in True, False:
        while len(links := _likeliest_links(whole, may_join, labels, is_strict)):
            labels = connected_components(links, len(labels))[labels]
    return labels


def _likeliest_links(whole: View, may_join: np.ndarray, labels: np.ndarray, is_strict: bool) -> np.ndarray:
    """Pairs of labels: for each sector, the one that edges tie it to most, if that is no smaller."""
    crosses = np.flatnonzero(
        may_join & (whole.weights == 2) & (labels[whole.lowest] != labels[whole.highest])
    )
    ends = np.sort(labels[np.column_stack([whole.lowest[crosses], whole.highest[crosses]])], axis=1)
    if not len(ends):
        return ends
    first, pair = distinct_rows(ends)
    links = np.concatenate([ends[first], ends[first, ::-1]])
    by_edges = np.tile(np.bincount(pair, whole.probabilities[crosses]), 2)
    by_heavier = _ties_by_heavier(whole, np.flatnonzero(may_join & (whole.weights > 2)), labels, links)
    is_tie = (by_heavier == 0) if is_strict else (by_edges > by_heavier)
    links, strengths = links[is_tie], by_edges[is_tie]
    strongest, sizes = np.zeros(len(labels)), np.bincount(labels)
    np.maximum.at(strongest, links[:, 0], strengths)
    return links[(strengths == strongest[links[:, 0]]) & (sizes[links[:, 0]] <= sizes[links[:, 1]])]


def _ties_by_heavier(whole: View, rows: np.ndarray, labels: np.ndarray, links: np.ndarray) -> np.ndarray:
    """For each pair of labels, the summed probability of these rows that flip both, and one of them twice."""
    place, detectors = entries_of(whole.symptoms, rows)
    shape = len(rows), len(labels)
    flipped = csr_array((np.ones(len(place)), (place, labels[detectors])), shape)
    is_several = flipped.data > 1
    shares = np.where(is_several, 0.5, 1) * whole.probabilities[rows][row_numbers(flipped)]
    several = csr_array((is_several.astype(float), flipped.indices, flipped.indptr), shape)
    one_way = csr_array(several.T @ csr_array((shares, flipped.indices, flipped.indptr), shape))
    return np.ravel((one_way + one_way.T)[links[:, 0], links[:, 1]])


def observables_by_sector(model: Model, labels: np.ndarray) -> dict[int, int]:
    """The labels of the sectors that see the observables flip, each with its observables as a bit mask."""
    matter = np.flatnonzero(model.flips)
    symptoms, flips = model.symptoms[matter], model.flips[matter]
    sector = reduce_rows(np.minimum, symptoms, labels)
    confined = sector == reduce_rows(np.maximum, symptoms, labels)
    masks = np.zeros(len(labels), flips.dtype)
    np.bitwise_or.at(masks, sector[confined], flips[confined])

    # If only Y errors flip an observable, it belongs to the sectors whose view of them shows that.
    unowned = flips & ~reduce_rows(np.bitwise_or, symptoms, masks[labels])
    for observable in members(union(unowned)):
        bit = 1 << observable
        flipping = (model.flips & bit) != 0
        touched, counts = np.unique(
            labels[symptoms[np.flatnonzero(unowned & bit)].indices], return_counts=True
        )
        for label in touched[np.argsort(-counts)[:MOST_OWNERS]]:
            codes = row_codes(model.symptoms[:, np.flatnonzero(labels == label)])
            if not np.isin(codes[flipping & (codes != 0)], codes[~flipping]).any():
                masks[[label]] |= bit
    return {label: int(masks[label]) for label in np.flatnonzero(masks).tolist()}
