"""How sure the decoder is of each shot: the likelihood ratio to the best competing logical class that it found.

The logarithm of that ratio is the *complementary gap*. The search can miss a far competitor, so only a gap of up
to `LITERAL_DECIBELS` is reported as it is. Larger ones are squeezed, in order, into the range up to 100 dB.
"""

import numpy as np

from sweep_sinter._decoders.correlated.config import Config

LITERAL_DECIBELS = 60
_DECIBELS_A_NAT = 10 / np.log(10)


def ceilings(sizes: np.ndarray, is_percolated: np.ndarray, config: Config) -> np.ndarray:
    """The most that each shot's gap counts for, in nats, whatever competitor was found.

    A competitor is likelier to be missed where the solution is large, and is often missed where it percolates.
    """
    with np.errstate(divide="ignore"):
        most = LITERAL_DECIBELS * (1 + config.ranking_size / sizes)
    return np.where(is_percolated, config.percolated_decibels, most) / _DECIBELS_A_NAT


def as_decibels(gaps: np.ndarray) -> np.ndarray:
    literal = _DECIBELS_A_NAT * gaps
    beyond = 1 - LITERAL_DECIBELS / np.maximum(literal, LITERAL_DECIBELS)
    return np.minimum(literal, LITERAL_DECIBELS) + (100 - LITERAL_DECIBELS) * beyond
