"""The Tanner graph of one segment, as some of the detectors see it.

There are three kinds of number here. A *row* is a detector of the segment, counted from `segment.past`. A
*member* is a mechanism of the true model that begins on one of those rows. A *variable* stands for all the
pieces of members that have the same effects, since belief propagation could not choose between copies.

Below, D2 belongs to another part. So the first two mechanisms are one variable, with a chance of
0.1 * 0.8 + 0.9 * 0.2, and the last has none.

>>> import stim
>>> from sweep_sinter._dem.flat import flatten
>>> from sweep_sinter._dem.parse import parse
>>> text = "error(0.1) D0 D1 L0; error(0.2) D0 D1 D2 L0; error(0.3) D1; error(0.4) D2".replace(";", "\\n")
>>> model = flatten(parse(stim.DetectorErrorModel(text)), shorten=True)
>>> is_own = np.array([True, True, False])
>>> graph = Graph(model, model.whole.seen_by(is_own, 1), is_own, Segment(0, 0, 3, 3, 3, (), 0))
>>> graph.rows.tolist(), graph.chances.round(2).tolist(), graph.flips.tolist()
([0, 1], [0.26, 0.3], [1, 0])
>>> graph.members.toarray().tolist()
[[1, 1, 0, 0], [0, 0, 1, 0]]
"""

import functools

import numpy as np
from scipy import special
from scipy.sparse import csr_array

from sweep_sinter._decoders.correlated.bp.sum_product_kernel import CERTAIN, NAT
from sweep_sinter._decoders.correlated.tanner import Tanner, tanner
from sweep_sinter._decoders.correlated.window import Segment
from sweep_sinter._dem.flat import Components, Model
from sweep_sinter._util.sparse import (
    from_pairs,
    from_rows,
    merge_equal,
    odd_probabilities,
    reduce_rows,
    row_numbers,
)


class Graph:
    """The pieces that begin from `segment.start` on, cut off at `segment.stop`.

    Attributes:
        rows: The row of each check.
        symptoms: (variables, checks). The variables are in the order of their first checks.
        chances, priors, flips: For each variable. One that is not committed flips no observable.
        whole_flips: The same as `flips`, as if all were committed.
        is_open: Whether each lights a detector past the core, where solutions need not agree.
        num_committed: How many variables begin before the cut.
        members: (variables, members): which each stands for.
        member_chances: For each member.
    """

    def __init__(self, model: Model, pieces: Components, has_detector: np.ndarray, segment: Segment) -> None:
        start, cut, core, stop = segment.rows
        mechanisms, shifts = model.beginning_between(segment.past, segment.stop)
        member, piece = pieces.of(mechanisms)
        symptoms = _shifted(pieces.symptoms[piece], shifts[member] - segment.past, stop)
        firsts = reduce_rows(np.minimum, symptoms, np.arange(stop), empty=-1)
        flips = np.where(firsts < cut, pieces.flips[piece], np.uint64(0))

        kept = np.flatnonzero(firsts >= start)
        kept = kept[np.argsort(firsts[kept], kind="stable")]
        first, variable = merge_equal(Components(member, symptoms, flips).effects()[kept])
        examples = kept[first]

        self.rows = (
            start + np.flatnonzero(has_detector[model.flat_numbers(segment.start, segment.stop)])
        ).astype(np.uint32)
        self.symptoms = symptoms[examples][:, self.rows]
        self.tanner = tanner(self.symptoms)
        self._in_core = np.count_nonzero(firsts[examples] < core), np.count_nonzero(self.rows < core)
        self.flips = flips[examples]
        self.whole_flips = pieces.flips[piece[examples]]
        lasts = reduce_rows(np.maximum, pieces.symptoms, np.arange(model.num_detectors), empty=-1)
        self.is_open = lasts[piece[examples]] + shifts[member[examples]] >= segment.core
        self.num_committed = int(np.count_nonzero(firsts[examples] < cut))
        self.members = from_pairs(variable, member[kept], (len(examples), len(mechanisms)))
        self.member_chances = model.probabilities[mechanisms]
        self.chances = odd_probabilities(self.members, self.member_chances)
        self.priors = as_priors(self.chances)

    @functools.cached_property
    def core(self) -> Tanner:
        """The checks before `segment.core`, and their variables."""
        variables, checks = self._in_core
        return self.tanner if checks == len(self.rows) else tanner(self.symptoms[:variables, :checks])

    def shares_of(self, others: csr_array) -> csr_array:
        """(other variables, own variables): the chance of each of those, given that one of these happened.

        `others` has the members of each. One member at most is taken to happen, as likely as its odds.
        """
        odds = self.member_chances / np.maximum(1 - self.member_chances, np.finfo(float).eps)
        by_odds = csr_array(self.members.multiply(odds))
        return csr_array((others @ by_odds.T).multiply(1 / by_odds.sum(axis=1).clip(np.finfo(float).tiny)))

    def new_solutions(self, count: int) -> np.ndarray:
        """Empty sets of variables."""
        return np.zeros((count, len(self.priors) // 64 + 1), np.uint64)


def as_priors(chances: np.ndarray) -> np.ndarray:
    return np.clip(np.round(-NAT * special.logit(chances)), -CERTAIN, CERTAIN).astype(np.int16)


def _shifted(symptoms: csr_array, shifts: np.ndarray, stop: int) -> csr_array:
    piece = row_numbers(symptoms)
    rows = symptoms.indices + shifts[piece]
    return from_rows(rows[rows < stop], np.bincount(piece[rows < stop], minlength=len(shifts)), stop)
