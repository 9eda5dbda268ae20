"""The interval of a counted rate."""

from scipy import special


def clopper_pearson(hits: int, shots: int, level: float = 0.95) -> tuple[float, float, float]:
    """The rate, and an interval that holds the true one with at least this probability."""
    others, tail = shots - hits, (1 - level) / 2
    low = special.betaincinv(hits, others + 1, tail) if hits else 0
    high = special.betaincinv(hits + 1, others, 1 - tail) if others else 1
    return hits / max(1, shots), float(low), float(high)
