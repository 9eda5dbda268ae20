"""The orders that a search has met, and which of them is best by the evidence so far."""

import dataclasses
import math

from scipy.stats import binom

from sweep_sinter._circuits.schedule import CnotSchedule

LEVEL = 0.01  # Shots rule an order out if chance would put it so far behind another only this often.
TIE = 1.5  # Scores are level if they differ by at most so many standard errors,
WIDEST_TIE = 0.15  # and by at most this share.


@dataclasses.dataclass(eq=False)
class OrderCandidate:
    schedule: CnotSchedule
    name: str | None = None  # Of an order that was known before the search.
    batches: int = 0  # Of its score.
    total: float = 0  # Of their values,
    squares: float = 0  # and of the squares of those.
    lightest: dict[str, int | None] | None = None
    failures: int = 0  # In both bases together.
    shots: int = 0  # Of each basis.
    jobs: int = 0  # Of shots, whether or not they have ended.

    def add_scores(self, scores: list[float]) -> None:
        self.batches += len(scores)
        self.total += sum(scores)
        self.squares += sum(score * score for score in scores)

    @property
    def score(self) -> float:
        return self.total / self.batches if self.batches else math.inf

    @property
    def variance(self) -> float:
        """Of the score. One batch may be out by as much as its value."""
        if self.batches < 2 or self.score == math.inf:
            return self.score * self.score
        return max(0, self.squares / self.batches - self.score * self.score) / (self.batches - 1)

    def fails_more_than(self, other: "OrderCandidate") -> bool:
        if not self.shots or not other.shots:
            return False
        share = self.shots / (self.shots + other.shots)
        return bool(binom.sf(self.failures - 1, self.failures + other.failures, share) < LEVEL)


def contenders(finalists: list[OrderCandidate]) -> list[OrderCandidate]:
    """Those that the shots have not ruled out."""
    return [own for own in finalists if not any(own.fails_more_than(other) for other in finalists)]


def winner(finalists: list[OrderCandidate]) -> OrderCandidate:
    """Of the contenders, that with the best score.

    Where scores are level, a greater distance decides, and then a known order beats a new one.
    """
    left = sorted(contenders(finalists), key=lambda own: own.score)
    best = left[0]

    def is_level(own: OrderCandidate) -> bool:
        margin = min(TIE * math.sqrt(best.variance + own.variance), WIDEST_TIE * best.score)
        return own.score <= best.score + margin

    level = [own for own in left if is_level(own)]
    is_surveyed = all(own.lightest for own in level)

    def merit(own: OrderCandidate) -> tuple[int, bool]:
        sizes = own.lightest.values() if is_surveyed and own.lightest else []
        return sum(size or 0 for size in sizes), own.name is not None

    return max(level, key=merit)
