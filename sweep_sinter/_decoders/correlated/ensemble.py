"""Gives each shot as many members of the ensemble as its own evidence calls for."""

from collections.abc import Callable

import numpy as np

from sweep_sinter._decoders.correlated.bp.sum_product_kernel import LANES
from sweep_sinter._decoders.correlated.candidates import Candidates
from sweep_sinter._decoders.correlated.config import Config
from sweep_sinter._decoders.correlated.member import Members, Solvers

# A shot's `level` picks the length of BP. It has had `done` members of the `wanted`. A cluster of at most
# `light` columns leaves no doubt, and that is -1 once the shot is in doubt. `largest` is the smallest size
# that any member found for its largest cluster.
PROGRESS = np.dtype(
    [(name, np.int64) for name in ("level", "done", "wanted")]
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
            self._run_members(rows, level)
            done[rows] = wanted[rows]
            if level + 1 < len(config.lengths):
                again = rows[~candidates.is_solved[rows] & ~progress["is_stuck"][rows]]
                level_of[again], done[again], wanted[again] = level + 1, 0, 1
            in_doubt = rows[candidates.is_solved[rows] & (progress["light"][rows] < 0)]
            for gap, members in config.members:
                close = in_doubt[candidates.gaps[in_doubt] <= gap * typical_llr]
                wanted[close] = np.maximum(wanted[close], members)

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
