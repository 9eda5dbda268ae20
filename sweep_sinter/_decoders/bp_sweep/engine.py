"""bp-sweep."""

from sweep_sinter._decoders.bp_sweep.expected import Expected
from sweep_sinter._decoders.bp_sweep.window import Window
from sweep_sinter._decoders.sweep.automaton import Automaton
from sweep_sinter._decoders.sweep.loop_engine import Feed, LoopEngine
from sweep_sinter._recognition.loops import LoopSector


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
