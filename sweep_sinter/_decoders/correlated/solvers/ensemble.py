"""Runs members of the ensemble, and gives each shot as many as its own evidence calls for."""

from collections.abc import Callable

import numpy as np

from sweep_sinter._decoders.correlated.block import lane_groups
from sweep_sinter._decoders.correlated.solvers.candidates import Candidates
from sweep_sinter._decoders.correlated.solvers.member import Members, Solvers
from sweep_sinter._util.sparse import in_ranges


class Ensemble:
    """For some shots of one window. Each is a row of `candidates`, and of these attributes.

    Attributes:
        is_doubtful: Given at first, and then set if a member's solution has a cluster that is not light.
            Any other shot gets only the first member.
        is_stuck: Whether a solver has shown that no errors explain it.
        largest: The least size that any member found for its largest cluster.
    """

    def __init__(
        self,
        solvers: Solvers,
        syndrome_of: Callable[[np.ndarray], np.ndarray],
        candidates: Candidates,
        is_doubtful: np.ndarray,
    ) -> None:
        self._solvers = solvers
        self._options = solvers.options
        self._syndrome_of = syndrome_of
        self._candidates = candidates
        self.is_doubtful = is_doubtful
        self.is_stuck = np.zeros(len(is_doubtful), bool)
        self.largest = np.full(len(is_doubtful), np.inf)

    def run(self, iterations: int, *, may_give_up: bool) -> None:
        """If the first member `may_give_up` and does, a shot that is not in doubt stays unsolved."""
        candidates = self._candidates
        done = np.zeros(len(self.is_doubtful), np.int64)
        last_news = np.zeros_like(done)  # The members done when the best solution or the gap last changed.
        wanted = np.where(self.is_doubtful, self._options.least_members, 1)
        while len(rows := np.flatnonzero(done < wanted)):
            best, gaps = candidates.best[rows], candidates.gaps[rows]
            self._run_members(rows, done[rows], wanted[rows], iterations, may_give_up)
            done[rows] = wanted[rows]
            is_news = (candidates.best[rows] != best).any(axis=1) | (candidates.gaps[rows] != gaps)
            last_news[rows[is_news]] = done[rows[is_news]]
            going_on = rows[candidates.is_solved[rows] & self.is_doubtful[rows]]
            wanted[going_on] = self._members_wanted(going_on, last_news[going_on])

    def _members_wanted(self, rows: np.ndarray, last_news: np.ndarray) -> np.ndarray:
        """More for a close competitor. They stop once they find nothing new.

        A wrong solution can lack a competitor, but then has a large cluster. On a lattice that is no sign.
        """
        options, problem = self._options, self._solvers.problem
        gaps = np.maximum(self._candidates.gaps[rows], np.finfo(np.float32).tiny)
        allowed = np.round(options.most_members * problem.typical_llr / gaps)
        if not problem.is_lattice:
            allowed = np.maximum(allowed, self.largest[rows] - options.light_cluster)
        enough = last_news + np.ceil(options.patience * self._candidates.sizes(rows))
        return np.clip(np.minimum(allowed, enough), options.least_members, options.most_members).astype(
            np.int64
        )

    def _run_members(
        self, rows: np.ndarray, done: np.ndarray, wanted: np.ndarray, iterations: int, may_give_up: bool
    ) -> None:
        """All the members that these rows wait for. None depends on another's answer."""
        candidates = self._candidates
        places, numbers = in_ranges(done, wanted)
        rows = rows[places]
        avoided, is_doubtful = candidates.best.copy(), self.is_doubtful.copy()
        for lanes in lane_groups(np.arange(len(rows))):
            own = rows[lanes]
            members = Members(
                numbers[lanes], avoided[own], is_doubtful[own], may_give_up & (numbers[lanes] == 0)
            )
            priors = None if candidates.priors is None else candidates.priors.of(own)
            found = self._solvers.members(self._syndrome_of(own), priors, iterations, members)
            self.is_stuck[own[found.is_stuck]] = True
            self.is_doubtful[own[found.is_heavy]] = True
            np.minimum.at(self.largest, own[found.is_solved], found.largest[found.is_solved])
            both = np.stack([found.solutions, found.competitors], axis=1)[found.is_solved]
            candidates.add(np.repeat(own[found.is_solved], 2), both.reshape(-1, both.shape[2]))
