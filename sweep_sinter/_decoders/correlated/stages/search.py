"""The exact search, for shots of a few errors. It works on whole errors, and splits none."""

from sweep_sinter._decoders.correlated.block import Block
from sweep_sinter._decoders.correlated.block_kernel import Outcome
from sweep_sinter._decoders.correlated.confidence import LITERAL_NATS, Confidence
from sweep_sinter._decoders.correlated.solvers.search import Searcher


class ExactSearch:
    """A shot that it finds impossible goes on too, so that the other stages explain what they can of it."""

    name = "exact search"
    takes = Outcome.UNSOLVED

    def __init__(self, searcher: Searcher, confidence: Confidence | None) -> None:
        self._searcher = searcher
        self._confidence = confidence

    def run(self, block: Block) -> int:
        most_gap = 0.0 if self._confidence is None else min(LITERAL_NATS, self._confidence.lightest_logical)
        return self._searcher.run(block, most_gap)
