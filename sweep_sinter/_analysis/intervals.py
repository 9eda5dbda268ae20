"""The interval of a counted rate, and numbers with no more digits than their intervals support."""

import math

from scipy import special


def clopper_pearson(hits: int, shots: int, level: float = 0.95) -> tuple[float, float, float]:
    """The rate, and an interval that holds the true one with at least this probability."""
    others, tail = shots - hits, (1 - level) / 2
    low = special.betaincinv(hits, others + 1, tail) if hits else 0
    high = special.betaincinv(hits + 1, others, 1 - tail) if others else 1
    return hits / max(1, shots), float(low), float(high)


def with_interval(value: float, low: float, high: float) -> str:
    """Keeps two significant digits of the interval's width, or one if it starts with 4 or more.

    Examples:
        >>> with_interval(0.0217834, 0.021702, 0.021895), with_interval(0.0881, 0.085, 0.0912)
        ('0.02178 (0.02170 to 0.02190)', '0.088 (0.085 to 0.092)')
    """
    decimals = max(0, math.ceil(-math.log10(max(high - low, 1e-15) / 4)))
    unit = 10**decimals
    low, high = math.floor(low * unit) / unit, math.ceil(high * unit) / unit
    return f"{value:.{decimals}f} ({low:.{decimals}f} to {high:.{decimals}f})"
