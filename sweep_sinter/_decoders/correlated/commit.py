"""Makes a window's answers final, for the errors that begin in its commit region."""

import functools

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._decoders.correlated.block import Block
from sweep_sinter._decoders.correlated.commit_kernel import (
    ColumnEffects,
    Region,
    commit_columns,
    commit_errors,
)
from sweep_sinter._decoders.correlated.problem.problem import WindowProblem
from sweep_sinter._decoders.correlated.tanner import lists
from sweep_sinter._jit.packed import packed
from sweep_sinter._util.masks import mask_words
from sweep_sinter._util.sparse import entries_of, from_pairs, row_numbers

USUAL_ERRORS = 128  # Room for so many of each shot's is made beforehand.


class Committer:
    """For one kind of window. `words` is the width of a block's observables."""

    def __init__(self, problem: WindowProblem, words: int) -> None:
        self._problem = problem
        self._words = words

    def commit(self, block: Block, numbers: np.ndarray, offset: int) -> None:
        """If errors are wanted, the one at a position has that one of the `numbers`, plus the `offset`."""
        if block.has_columns is not None:
            self._commit_columns(block, len(numbers) > 0)
        first, stop = block.num_committed, block.num_pairs
        if stop > first:
            region, beyond = self._region
            if beyond is not None:
                shots, positions = block.pairs[first:stop].T
                is_committed = positions < beyond.shape[0]
                pairs, detectors = entries_of(beyond, positions[is_committed])
                block.toggle_events(
                    len(block.events) + detectors.astype(np.int64), shots[is_committed][pairs]
                )
            block.num_pairs = block.num_committed = commit_errors(
                region,
                block.pairs,
                first,
                stop,
                numbers,
                offset,
                block.events,
                block.observables,
                block.errors,
            )

    def _commit_columns(self, block: Block, wants_errors: bool) -> None:
        """In the last window, the observables can be predicted with no set of errors."""
        problem, (effects, has_relations) = self._problem, self._effects
        columns, has_columns = block.columns(problem.graph.words)
        is_predicting = problem.bounds.is_last and not wants_errors
        if is_predicting or has_relations:
            commit_columns(
                effects, block.events, columns, has_columns, is_predicting, block.observables, block.stuck
            )
        if not is_predicting:
            priors = block.priors_in(problem)
            block.make_room(USUAL_ERRORS * block.shots)
            block.pairs, block.num_pairs = problem.whole_model(priors is not None).lift(
                columns, has_columns, priors, block.pairs, block.num_pairs
            )

    @functools.cached_property
    def _effects(self) -> tuple[ColumnEffects, bool]:
        flips, relations = (
            mask_words(self._problem.graph.flips, self._words),
            self._problem.sectors.relations(),
        )
        return packed(ColumnEffects(flips, lists(relations))), relations.shape[0] > 0

    @functools.cached_property
    def _region(self) -> tuple[Region, csr_array | None]:
        """Also gives what each error flips past the end of the window, if any does."""
        model, window = self._problem.decomposition.model, self._problem.bounds
        mechanisms, shifts = model.beginning_between(window.start, window.cut)
        symptoms = model.symptoms[mechanisms if window.cut < model.num_true_detectors else mechanisms[:0]]
        rows = row_numbers(symptoms)
        detectors, size = symptoms.indices + shifts[rows] - window.start, window.stop - window.start
        is_beyond = detectors >= size
        is_carried = (detectors >= window.cut - window.start) & ~is_beyond
        carried = from_pairs(rows[is_carried], detectors[is_carried], (len(mechanisms), size))
        region = packed(Region(mask_words(model.flips[mechanisms], self._words), lists(carried)))
        if not is_beyond.any():
            return region, None
        shape = len(mechanisms), int(detectors.max()) + 1 - size
        return region, from_pairs(rows[is_beyond], detectors[is_beyond] - size, shape)
