"""A graph in which each variable has at most two checks, and its minimum-weight matchings."""

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._decoders.correlated.lsd.lsd_kernel import FINISHED, WORKSPACE_FULL
from sweep_sinter._decoders.correlated.mwpm.matching_kernel import match_shots
from sweep_sinter._decoders.correlated.tanner import tanner
from sweep_sinter._decoders.correlated.workspace import Room
from sweep_sinter._util.sparse import row_numbers, to_table, transposed

Partners = tuple[np.ndarray, np.ndarray, np.ndarray]


class Edges:
    def __init__(self, symptoms: csr_array, room: Room) -> None:
        """`symptoms` is (edges, checks)."""
        by_check, ends = transposed(symptoms), to_table(symptoms, width=2)
        assert ends.shape[1] == 2
        self._tanner, self._room = tanner(symptoms), room
        self._across = (ends.sum(axis=1)[by_check.indices] - row_numbers(by_check)).astype(np.int32)
        self._no_partners = np.zeros(len(ends) + 1, np.int64), np.zeros(0, np.int64), np.zeros(0, np.int16)

    def match(
        self,
        events: np.ndarray,
        shots: np.ndarray,
        rows: np.ndarray,
        priors: np.ndarray,
        *,
        partners: Partners | None = None,
        used: np.ndarray | None = None,
        pushed: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """A solution for each of these `rows` of the shots, and which have none. See `match_shots`.

        `pushed` is the avoided edges and the pushes.
        """
        words = priors.shape[1] // 64 + 1
        solutions, statuses = np.zeros((len(rows), words), np.uint64), np.full(len(rows), WORKSPACE_FULL)
        given = self._tanner, self._across, partners or self._no_partners, np.ascontiguousarray(events)
        asked = shots, rows, priors, *(pushed or (solutions[:0], np.zeros(0)))
        used = np.zeros((0, 0), np.int16) if used is None else used
        while WORKSPACE_FULL in statuses:
            balls, forest = self._room.for_matching(events.shape[1])
            match_shots(*given, *asked, balls, forest, solutions, used, statuses)
            if WORKSPACE_FULL in statuses:
                self._room.double()
        return solutions, statuses != FINISHED
