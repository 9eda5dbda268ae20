"""How often a model fails if each of its columns is erased at a given rate, and its light logical errors.

Erasures fail when they hold a logical error, so elimination decides it, with no decoder. At the given rates
that is too rare to count. A trial therefore raises them all by a factor t, to near where its erasures fail,
and lists the logical errors that lack only one or two columns. One with w erased columns is t^w times as
likely there, and is weighed down by that.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._circuits.ordering.draws_kernel import new_stream
from sweep_sinter._circuits.ordering.erasure_kernel import ErasureColumns, run_trials
from sweep_sinter._jit.containers import NONE

TICKETS = 1 << 24  # In all.
MOST_CELLS = 1 << 22  # Of the trials' tables.


class ErasureSample(NamedTuple):
    factor: float  # t. It is 0 if the steps did not pay for one trial.
    sums: (
        np.ndarray
    )  # (sizes, 2): the mean, over the trials, of the singles' rates and of the pairs' products.
    lightest: np.ndarray  # The columns of a light logical error from each trial, padded with NONE.

    def failure(self, scale: float = 1) -> float:
        """An estimate of the failure rate, with all the rates times `scale`.

        A logical error of w columns can show in w ways by a single, and in w (w - 1) / 2 by a pair. The
        singles get a share 1 / w of the say, so each of them counts 1 / w^2, and each pair twice that. Past
        the threshold the result is 1 / t, so that a worse model still has a higher one.
        """
        if not self.factor:
            return math.inf
        total = 0.0
        for size, (singles, pairs) in reversed(list(enumerate(self.sums.tolist()))[1:]):
            total = total * scale / self.factor + (singles + 2 * pairs * self.factor) * scale / (size * size)
        return min(total, max(1.0, scale / self.factor))


_NO_SAMPLE = ErasureSample(0.0, np.zeros((0, 2)), np.zeros((0, 0), np.int64))


def erase(
    symptoms: csr_array,
    classes: np.ndarray,
    rates: np.ndarray,
    trials: int,
    percent: int,
    steps: int,
    random: np.random.RandomState,
) -> ErasureSample:
    """It runs fewer trials if the steps run out, and none if they would not pay for its tables.

    Args:
        symptoms: (columns, detectors).
        classes: The `mask_codes` of the columns' observables.
        rates: The mean number of times that each column is erased.
        percent: t, as a share of that at which erasures fail on average. Light logical errors are found most
            often at 100. Below that, fewer of them hide each other.
    """
    count, detectors = symptoms.shape
    total, sizes = math.fsum(rates.tolist()), detectors + 4
    if (count + detectors) * detectors // 64 > steps:
        return _NO_SAMPLE
    tickets = (rates * (TICKETS / total)).astype(np.int64)
    starts, entries = symptoms.indptr.astype(np.int64), symptoms.indices.astype(np.int64)
    columns = ErasureColumns(starts, entries, classes, tickets)
    codes = random.randint(2**64, size=detectors, dtype=np.uint64)
    sums = np.zeros((sizes, 2), np.int64)
    lightest = np.full((min(trials, MOST_CELLS // sizes), sizes), NONE, np.int64)
    done, draws = run_trials(columns, codes, sums, lightest, percent, steps, new_stream(random))
    if not done:
        return _NO_SAMPLE
    is_listed = lightest != NONE
    found = np.ascontiguousarray(lightest[is_listed[:, 0], : is_listed.any(axis=0).sum()])
    ticket = total / TICKETS
    return ErasureSample(draws / total, sums * [ticket, ticket * ticket] / done, found)
