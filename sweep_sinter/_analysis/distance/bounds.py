"""Both bounds on the distance, for some of a model's observables and the detectors that show them."""

from collections.abc import Iterator

import numpy as np
import stim
from scipy.sparse import csr_array

from sweep_sinter._analysis.distance.exhaustive_kernel import FOUND, RUNNING, branch, new_branching
from sweep_sinter._analysis.distance.folds import after_gaps
from sweep_sinter._analysis.distance.information_set_kernel import descend, fill_basis, new_systematic
from sweep_sinter._analysis.places import targets_text
from sweep_sinter._decoders.correlated.tanner import tanner
from sweep_sinter._dem.flat import Model
from sweep_sinter._recognition.sectors import View, joined_along_edges, observables_by_sector, sector_labels
from sweep_sinter._util.gf2 import members
from sweep_sinter._util.masks import mask_codes, union
from sweep_sinter._util.sparse import merge_equal, reduce_rows, row_codes, row_lists, row_numbers, row_weights

STEPS = 1 << 21  # Of the exhaustive search, between looks at the clock.
WORDS = 1 << 25  # That the walk touches in that time, roughly.
MOST_WORDS = 1 << 24  # In the table of one walk.
STEPS_A_CHECK = 8  # Of one walk.
NO_BOUND = 1 << 30


class Projection:
    """What some detectors and observables see of a model. Its *columns* are the distinct errors there.

    Leaving detectors out can only hide errors, so a lower bound here holds in the model too.
    A column is *pure* if some error has just its detectors, and a logical error of those is one of the model.

    Attributes:
        lower: No logical error has fewer errors.
        lightest: The model's errors in the lightest that was found, or None. It holds in the true model too.
    """

    def __init__(self, model: Model, detectors: np.ndarray, observables: int) -> None:
        symptoms, flips = model.symptoms[:, detectors], model.flips & observables
        is_pure = row_weights(symptoms) == row_weights(model.symptoms)
        order = np.argsort(~is_pure, kind="stable")
        order = order[(row_weights(symptoms) > 0)[order] | (flips != 0)[order]]
        self._errors = order[merge_equal((row_codes(symptoms) ^ mask_codes(flips).view(np.int64))[order])[0]]
        self._symptoms, self._flips = symptoms[self._errors], flips[self._errors]
        self._classes, self._is_pure = mask_codes(self._flips), is_pure[self._errors]
        self._model = model
        self.lower = 1
        self.lightest: np.ndarray | None = None

    @property
    def upper(self) -> int:
        return NO_BOUND if self.lightest is None else len(self.lightest)

    def _offer(self, columns: np.ndarray) -> None:
        if self._is_pure[columns].all() and len(columns) < self.upper:
            errors = self._errors[columns]
            if after_gaps(self._model, errors) is not None:
                self.lightest = errors

    def prove(self) -> Iterator[None]:
        """Raises the lower bound a little at each step, until it is the projection's distance."""
        heaviest = int(row_weights(self._symptoms).max())
        if heaviest <= 2:
            self._solve_graphlike()
            return
        graph = tanner(self._symptoms)
        while self.lower <= len(self._errors):
            search = new_branching(graph, self._classes, self.lower)
            while (status := branch(search, heaviest, STEPS)) == RUNNING:
                yield
            if status == FOUND:
                self._offer(search.chosen)
                return
            self.lower += 1
            yield
        self.lower = NO_BOUND

    def _solve_graphlike(self) -> None:
        texts = list(map(targets_text, row_lists(self._symptoms), self._flips.tolist()))
        try:
            path = stim.DetectorErrorModel(
                "\n".join(f"error(0.1) {text}" for text in texts)
            ).shortest_graphlike_error()
        except ValueError:
            self.lower = NO_BOUND
            return
        column_of = {text: column for column, text in enumerate(texts)}
        self.lower = len(path)
        self._offer(np.array([column_of[" ".join(map(str, error.targets_copy()))] for error in path]))

    def explore(self, random: np.random.Generator) -> Iterator[None]:
        """Looks for lighter logical errors without end, among the pure columns of a few rounds at a time.

        Most lie within a round or two, so each window is half as likely to be twice as long.
        """
        pure = np.flatnonzero(self._is_pure)
        symptoms, count = self._symptoms[pure], self._symptoms.shape[1]
        firsts, lasts = (reduce_rows(pick, symptoms, np.arange(count)) for pick in (np.minimum, np.maximum))
        seeds = np.flatnonzero(self._classes[pure])
        reach = int(np.quantile(lasts - firsts, 0.9)) + 1 if len(seeds) else 0
        while len(seeds):
            size, seed = reach * 2.0 ** (min(random.geometric(0.5), 30) - 0.5), random.choice(seeds)
            start = np.clip(firsts[seed] - size * random.random(), 0, max(0, count - size))
            own = np.flatnonzero((firsts >= int(start)) & (lasts <= start + size))
            if self._classes[pure[own]].any():
                yield from self._walk(pure[own], symptoms[own], random)
            yield

    def _walk(self, columns: np.ndarray, symptoms: csr_array, random: np.random.Generator) -> Iterator[None]:
        checks, rows = np.unique(symptoms.indices, return_inverse=True)
        shape = len(checks) // 64 + 2, len(columns)
        if shape[0] * shape[1] > MOST_WORDS:
            return
        table, bits = np.zeros(shape, np.uint64), np.uint64(1) << (rows & 63).astype(np.uint64)
        np.bitwise_or.at(table, (rows >> 6, row_numbers(symptoms)), bits)
        table[-1] = self._classes[columns]
        form, steps = new_systematic(table, int(random.integers(2**63))), max(4, WORDS // table.size)
        for part in np.split(random.permutation(len(columns)), range(4 * steps, len(columns), 4 * steps)):
            fill_basis(form, part)
            yield
        found, size, left = np.empty(len(checks) + 1, np.int64), NO_BOUND, STEPS_A_CHECK * len(checks) + 1
        while left > 0:
            if (new := descend(form, min(steps, left), found, size)) < size:
                size = new
                self._offer(columns[found[:size]])
            left -= steps
            yield


def projections(model: Model) -> list[Projection]:
    """One for each sector that alone shows some observables, and one of the whole model for the others."""
    found, left = [], union(model.flips)
    if model.symptoms.nnz:
        whole = View.of(model)
        labels = joined_along_edges(
            whole, sector_labels(whole, peel=False), np.zeros(model.num_detectors, bool)
        )
        for label, mask in observables_by_sector(model, labels).items():
            detectors = np.flatnonzero(labels == label)
            codes = row_codes(model.symptoms[:, detectors])
            owned = sum(1 << k for k in members(mask & left) if _shows(codes, (model.flips & (1 << k)) != 0))
            if owned:
                found.append(Projection(model, detectors, owned))
                left &= ~owned
    return [*found, Projection(model, np.arange(model.num_detectors), left)] if left else found


def _shows(codes: np.ndarray, is_flipping: np.ndarray) -> bool:
    """Whether errors with these syndromes flip an observable only if all with the same syndrome do."""
    return not np.isin(codes[is_flipping], np.append(codes[~is_flipping], 0)).any()
