"""Errors that come with a hint. Each function returns the priors and the errors, both (shots, errors).

Over all shots, each error has the probability that is given for it.
"""

import numpy as np
from scipy import special


def soft_readout(
    probabilities: np.ndarray, shots: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Each error is a signal of +1 with Gaussian noise, which is misread when it falls below zero."""
    sigma = -1 / special.ndtri(probabilities)
    signals = 1 + sigma * rng.standard_normal((shots, len(sigma)))
    return special.expit(-2 * abs(signals) / sigma**2), signals < 0


def erased(probabilities: np.ndarray, shots: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Nine tenths of each error's probability is heralded erasure, after which it is as likely as not."""
    background = probabilities / 10
    is_erased = rng.random((shots, len(background))) < (probabilities - background) / (0.5 - background)
    priors = np.where(is_erased, 0.5, background)
    return priors, rng.random(priors.shape) < priors
