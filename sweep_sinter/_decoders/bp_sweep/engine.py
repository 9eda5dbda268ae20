"""Decodes detection events with bp-sweep."""

import numpy as np

from sweep_sinter._decoders.bp_sweep.window import Window
from sweep_sinter._decoders.sweep.automaton import Automaton
from sweep_sinter._decoders.sweep.engine import Feed, LoopEngine
from sweep_sinter._recognition.loops import LoopSector
from sweep_sinter._util.masks import from_masks

_EVERY_SHOT = ~np.uint64(0)


class BpEngine(LoopEngine):
    def __init__(self, sector: LoopSector, window: Window, seed: int | None) -> None:
        super().__init__(sector, [window.automaton], seed)
        self._window = window
        self._expected = Expected(sector)

    def _run(self, automaton: Automaton, feed: Feed, shots: int) -> None:
        window = self._window
        feed = self._expected.taken_from(feed, automaton)
        window.clear()
        for t, (layer, offset) in enumerate(self.sector.timeline):
            if t:
                window.advance()
            feed(layer, offset, window.open_round(layer))
        window.finish()


class Expected:
    """Flips that are likelier than not are taken as given, and the decoder looks for the exceptions."""

    def __init__(self, sector: LoopSector) -> None:
        self._layers = []
        if (sector.faults.probabilities > 0.5).any():
            flips = from_masks(sector.face_flips, sector.num_observables).T
            for layer in range(len(sector.timeline.detectors)):
                faces, wrong_results = (marginal > 0.5 for marginal in sector.faults.marginals(layer))
                syndrome, observables = (
                    matrix @ faces.view(np.uint8) % 2 == 1 for matrix in (sector.measured, flips)
                )
                self._layers.append((faces, observables, syndrome, wrong_results))

    def taken_from(self, feed: Feed, automaton: Automaton) -> Feed:
        """A feed without the expected flips. They go straight into the automaton's correction."""
        if not self._layers:
            return feed
        wrong_before: np.ndarray | bool = False

        def exceptions(layer: int, offset: int, out: np.ndarray) -> None:
            nonlocal wrong_before
            faces, observables, syndrome, wrong_results = self._layers[layer]
            feed(layer, offset, out)
            out[np.flatnonzero(syndrome ^ wrong_results ^ wrong_before)] ^= _EVERY_SHOT
            wrong_before = wrong_results
            automaton.observables[observables] ^= _EVERY_SHOT
            if len(automaton.correction):
                automaton.correction[faces] ^= _EVERY_SHOT

        return exceptions
