"""bp-sweep, on recorded detection events and on noise that it draws itself."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from sweep_sinter._engines.automaton import Automaton
from sweep_sinter._engines.noise import Noise, Randomness
from sweep_sinter._engines.recorded import LoopEngine
from sweep_sinter._engines.window import Window
from sweep_sinter._kernels.lanes import NARROW, WIDE, unpack_lanes, zero_rows
from sweep_sinter._recognition.experiment import LoopSector
from sweep_sinter._sparse import mod2


class BpEngine(LoopEngine):
    def __init__(self, sector: LoopSector, window: Window, seed: int | None) -> None:
        super().__init__(sector, [window.automaton], seed)
        self._window = window

    def _run(self, automaton: Automaton, events: np.ndarray) -> None:
        window = self._window
        window.clear()
        for t, (layer, offset) in enumerate(self.sector.timeline):
            if t:
                window.advance()
            self._reader.add(events, layer, offset, window.open_round(layer))
        window.finish()


class FusedBpEngine:
    def __init__(self, sector: LoopSector, window: Window, randomness: Randomness) -> None:
        self._sector, self._window, self._randomness = sector, window, randomness
        self._draws = [_draws(sector, layer, randomness) for layer in range(len(sector.timeline.detectors))]

    def sample_block(self, shots: int) -> tuple[np.ndarray, np.ndarray]:
        shots = min(shots, NARROW)
        window, checks = self._window, self._sector.measured.shape[0]
        window.clear()
        window.automaton.reset(int(self._randomness.numpy.integers(2**63)))
        due = zero_rows(2 * checks, NARROW)  # The events that earlier faults cause in the next two rounds.
        actual = zero_rows(self._sector.num_observables, NARROW)
        for t, (layer, _) in enumerate(self._sector.timeline):
            if t:
                window.advance()
            now, later, flipped = np.split(next(self._draws[layer]), [checks, 3 * checks])
            window.open_round(layer)[:checks] ^= now ^ due[:checks]
            later[:checks] ^= due[checks:]
            due = later
            actual ^= flipped
        window.finish()
        predicted, stuck = window.automaton.outcome(shots)
        return np.asarray((predicted != unpack_lanes(actual, shots).T).any(axis=1)), stuck


def _draws(sector: LoopSector, layer: int, randomness: Randomness) -> Iterator[np.ndarray]:
    """Endless draws of a layer's faults for 64 shots: three rounds of events, and the observables.

    The noise kernels make eight at a time.
    """
    faults = sector.faults.in_layer(layer)
    boundaries, observables = sector.consequences(faults.faces)
    events = [boundaries + faults.misread, faults.misread + faults.misread_next, faults.misread_next]
    targets = mod2(sparse.hstack([*events, observables], format="csr"))
    noise = Noise(faults.probabilities, targets, randomness)

    def draw() -> Iterator[np.ndarray]:
        while True:
            rows = zero_rows(targets.shape[1], WIDE)
            noise.add_to(rows)
            yield from rows.T

    return draw()
