"""When a fit gives no number."""

REJECTED = 0.001  # A fit whose chi-squared has a smaller tail than this gives no number.


class NoFit(Exception):
    """Says why there is no number, and what data would give one."""
