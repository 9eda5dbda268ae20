"""What is known of a block of shots as it passes through the segments."""

from collections.abc import Callable

import numpy as np

from sweep_sinter._decoders.correlated import solutions_kernel as sets
from sweep_sinter._decoders.correlated.confidence import Doubts
from sweep_sinter._decoders.correlated.graph import Graph
from sweep_sinter._decoders.correlated.window import Segment
from sweep_sinter._jit.lanes import pack_lanes, zero_rows

RangeFeed = Callable[[int, np.ndarray], None]  # XORs the detectors from a true number on into all the rows.


class Block:
    """Events are (rows, words) of uint64, with a bit for each shot, and start from the segment's `past`.

    Attributes:
        measured: The detection events as they came.
        events: What the committed corrections leave of them.
        observables: For each shot, those that the corrections flip, as a bit mask.
        stuck: The shots whose events no faults of the model can make.
        doubts: If a confidence is wanted.
    """

    def __init__(self, shots: int, lanes: int, feed: RangeFeed, doubts: Doubts | None = None) -> None:
        self.shots, self._lanes, self._feed, self._past = shots, lanes, feed, 0
        self.measured: np.ndarray = np.zeros((0, lanes // 64), np.uint64)
        self.events: np.ndarray = self.measured
        self.observables = np.zeros(shots, np.uint64)
        self.stuck = np.zeros(shots, bool)
        self.doubts = doubts

    def open(self, segment: Segment) -> None:
        known, dropped = self._past + len(self.events), segment.past - self._past
        new = zero_rows(segment.stop - known, self._lanes)
        self._feed(known, new)
        self.measured, self.events = (
            np.concatenate([old[dropped:], new.reshape(len(new), -1)]) for old in (self.measured, self.events)
        )
        self._past = segment.past

    def events_on(self, graph: Graph) -> np.ndarray:
        """(words, checks) of uint32."""
        return np.ascontiguousarray(self.events[graph.rows].view(np.uint32).T)

    def commit(self, graph: Graph, shots: np.ndarray, solutions: np.ndarray) -> None:
        flips = graph.flips[: graph.num_committed]
        sets.apply(graph.tanner, flips, graph.rows, solutions, shots, self.events, self.observables)

    def toggle_events(self, rows: np.ndarray, shots: np.ndarray, lit: np.ndarray) -> None:
        """`lit` is booleans, (rows, shots)."""
        in_block = np.zeros((len(rows), self._lanes), bool)
        in_block[:, shots] = lit
        self.events[rows] ^= pack_lanes(in_block, self._lanes).reshape(len(rows), -1)

    def toggle_observables(self, shots: np.ndarray | slice, flipped: np.ndarray) -> None:
        """`flipped` is booleans, (observables, shots)."""
        self.observables[shots] ^= (np.uint64(1) << np.arange(len(flipped), dtype=np.uint64)) @ flipped
