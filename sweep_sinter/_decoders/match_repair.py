"""Two-stage single-shot decoding: matching mends each round's syndrome, and min-sum corrects it.

A *metacheck* is a set of checks of which every true syndrome flips an even number.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from sweep_sinter._codes.css import Checks
from sweep_sinter._decoders.bp_sweep.engine import BpEngine
from sweep_sinter._decoders.bp_sweep.window import Window
from sweep_sinter._decoders.pymatching_engine import matcher
from sweep_sinter._decoders.sweep.automaton import Automaton
from sweep_sinter._decoders.sweep.automaton_kernel import add_parities
from sweep_sinter._decoders.sweep.engine import Feed
from sweep_sinter._jit.lanes import NARROW, unpack_lanes, zero_rows
from sweep_sinter._recognition.loops import LoopSector
from sweep_sinter._recognition.refusal import RecognitionStage, Refusal
from sweep_sinter._shots.events import EventReader
from sweep_sinter._util.sparse import from_table, mod2, row_weights, to_table, transposed

ITERATIONS = 12


def check_repairable(sector: LoopSector) -> None:
    if sector.left_out is not None:
        fault = f"this circuit leaves out {sector.left_out.shape[0]} of the checks that make up the loops"
    elif sector.has_walls:
        fault = "this code has walls one check thick, where syndromes are points"
    elif not vertex_metachecks(sector.code.x).shape[0]:
        fault = "in this code a loop can end at any vertex"
    else:
        return
    raise Refusal(
        RecognitionStage.LATTICE, f"match-repair mends broken loops, but {fault}. Use bp-sweep or sweep."
    )


class RepairEngine(BpEngine):
    """On a torus a failed matching shows: the mended loops wind round it, and bound no faces.

    Such a round is passed over. Its errors are still there, and are corrected with the next round's.
    So is whatever min-sum leaves, which is mostly the loops that a wrong matching made.
    """

    def __init__(self, sector: LoopSector, seed: int | None) -> None:
        check_repairable(sector)
        super().__init__(sector, Window(sector, window=1, iterations=ITERATIONS), seed)
        checks = len(sector.code.x)
        vertices = vertex_metachecks(sector.code.x)
        self._vertices = to_table(vertices, pad=checks)
        self._windings = to_table(winding_metachecks(sector.code.x), pad=checks)
        self._repairs = EventReader([np.arange(checks)])
        ends = transposed(vertices)
        seen = np.flatnonzero(row_weights(ends))
        effects = sparse.eye_array(checks, dtype=np.uint8, format="csr")[seen]
        self._matchers = []
        graphs = {}
        for layer in range(len(sector.timeline.detectors)):
            error_rates = sector.faults.marginals(layer)[1]
            error_rates = np.minimum(error_rates, 1 - error_rates)  # See `Expected`.
            if error_rates.any() and error_rates.tobytes() not in graphs:
                graphs[error_rates.tobytes()] = matcher(ends[seen], error_rates[seen], effects)
            self._matchers.append(graphs.get(error_rates.tobytes()))

    def _run(self, automaton: Automaton, feed: Feed, shots: int) -> None:
        feed = self._expected.taken_from(feed, automaton)
        window, timeline = self._window, self.sector.timeline
        window.clear()
        measured, accepted = (np.zeros_like(automaton.syndrome) for _ in range(2))
        for t, (layer, offset) in enumerate(timeline):
            if t:
                window.correct(ITERATIONS)
            feed(layer, offset, measured)
            change = measured ^ accepted
            if (graph := self._matchers[layer]) is not None:
                loose_ends = unpack_lanes(_parities(self._vertices, measured), shots).T
                repairs = graph.decode_batch(
                    loose_ends.astype(np.uint8, order="C"), bit_packed_predictions=True
                )
                self._repairs.add(repairs, 0, 0, change)
                change &= ~np.bitwise_or.reduce(_parities(self._windings, change))
            accepted ^= change
            window.open_round(layer)[:] ^= change
        window.finish()


def _parities(table: np.ndarray, rows: np.ndarray) -> np.ndarray:
    out = zero_rows(len(table), NARROW)
    add_parities(table, rows, out)
    return out


def vertex_metachecks(checks: Checks) -> csr_array:
    """The checks at each vertex where a syndrome loop cannot end."""
    causal = checks.geometry
    stars = transposed(from_table(causal.check_locations[: causal.num_checks], len(causal.active)))
    return _that_hold(stars, checks)


def winding_metachecks(checks: Checks) -> csr_array:
    """For each period, the checks that cross its seam, unless a loop can end on the way round."""
    return _that_hold(checks.geometry.seams(), checks)


def _that_hold(sets: csr_array, checks: Checks) -> csr_array:
    return sets[np.flatnonzero((row_weights(sets) > 0) & (row_weights(mod2(sets @ checks.matrix)) == 0))]
