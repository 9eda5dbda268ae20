"""Gives each shot as many members of the ensemble as its own evidence calls for."""

from collections.abc import Callable

import numpy as np

from sweep_sinter._decoders.correlated.bp.sum_product_kernel import LANES
from sweep_sinter._decoders.correlated.candidates import Candidates
from sweep_sinter._decoders.correlated.config import Config
from sweep_sinter._decoders.correlated.member import Members, Solvers
from sweep_sinter._util.sparse import from_bits, row_weights

# A shot's `level` picks the length of BP. It has had `done` members of the `wanted`. A cluster of at most
# `light` columns leaves no doubt, and that is -1 once the shot is in doubt. `largest` is the smallest size
# that any member found for its largest cluster.
PROGRESS = np.dtype(
    [(name, np.int64) for name in ("level", "done", "wanted", "last_news")]
    + [("light", np.float64), ("largest", np.float64), ("is_stuck", np.bool_)]
)


class Ensemble:
    """For some shots of one block and window. Each is a row of `candidates` and of `progress`."""

    def __init__(
        self,
        solvers: Solvers,
        config: Config,
        syndrome_of: Callable[[np.ndarray], np.ndarray],
        candidates: Candidates,
        progress: np.ndarray,
    ) -> None:
        self._solvers, self._config, self._syndrome_of = solvers, config, syndrome_of
        self._candidates, self._progress = candidates, progress

    def run(self, typical_llr: float, levels: int) -> None:
        """A shot on which LSD gives up starts again with longer BP. Only the first `levels` are run."""
        config, candidates, progress = self._config, self._candidates, self._progress
        level_of, done, wanted = progress["level"], progress["done"], progress["wanted"]
        while (is_waiting := (done < wanted) & (level_of < levels)).any():
            level = int(level_of[is_waiting].min())
            rows = np.flatnonzero(is_waiting & (level_of == level))
            best, gaps = candidates.best[rows], candidates.gaps[rows]
            self._run_members(rows, level)
            done[rows] = wanted[rows]
            is_news = (candidates.best[rows] != best).any(axis=1) | (candidates.gaps[rows] != gaps)
            progress["last_news"][rows[is_news]] = done[rows[is_news]]
            if level + 1 < len(config.lengths):
                again = rows[~candidates.is_solved[rows] & ~progress["is_stuck"][rows]]
                level_of[again], done[again], wanted[again] = level + 1, 0, 1
            in_doubt = rows[candidates.is_solved[rows] & (progress["light"][rows] < 0)]
            wanted[in_doubt] = self._members_wanted(in_doubt, typical_llr)

    def _members_wanted(self, rows: np.ndarray, typical_llr: float) -> np.ndarray:
        """The closer the competitor, the more. They at most double, and stop once they find nothing new."""
        config, progress = self._config, self._progress[rows]
        most = np.zeros(len(rows), np.int64)
        for gap, members in config.members:
            most[self._candidates.gaps[rows] <= gap * typical_llr] = members
        columns = row_weights(from_bits(self._candidates.best[rows], 64 * self._candidates.best.shape[1]))
        enough = progress["last_news"] + np.ceil(config.patience * columns).astype(np.int64)
        return np.maximum(config.members[0][1], np.minimum(most, enough))

    def _run_members(self, rows: np.ndarray, level: int) -> None:
        """All the members that these rows wait for. None depends on another's answer."""
        candidates, progress = self._candidates, self._progress
        counts = (progress["wanted"] - progress["done"])[rows]
        rows = np.repeat(rows, counts)
        numbers = progress["wanted"][rows] + np.arange(len(rows)) - np.repeat(np.cumsum(counts), counts)
        shares = np.where(numbers == 0, 0.0, np.take(self._config.reweighting, numbers - 1, mode="wrap"))
        avoided, light = candidates.best.copy(), progress["light"].copy()
        for start in range(0, len(rows), LANES):
            own, lanes = rows[start : start + LANES], slice(start, start + LANES)
            members = Members(numbers[lanes], avoided[own], shares[lanes])
            found = self._solvers.members(self._syndrome_of(own), light[own], level, members)
            progress["is_stuck"][own[found.is_stuck]] = True
            progress["light"][own[found.is_heavy]] = -1
            np.minimum.at(progress["largest"], own[found.is_solved], found.largest[found.is_solved])
            both = np.stack([found.solutions, found.competitors], axis=1)[found.is_solved]
            candidates.add(np.repeat(own[found.is_solved], 2), both.reshape(-1, both.shape[2]))
