"""How far splitting errors into components distorts their weights.

A column's prior is that of all its errors. If one compound error makes up most of each of its columns, then
each looks likely by itself when it is not, and the error looks as heavy as two. Correlated priors put that
right while the error's least share of a column is under a third, as under circuit noise. So its *excess* is
how far that share lies from a third towards one. The *distortion* is the mean excess of the errors that
happen: 1/12 under depolarizing noise alone, and 1 if there are only Y errors.
Heralds are left out, since their detectors show them for certain.
"""

import numpy as np

from sweep_sinter._decoders.correlated.problem.priors_kernel import ShotPriors, probability_of
from sweep_sinter._decoders.correlated.tanner import Tanner, of_variable
from sweep_sinter._jit.compiler import kernel


@kernel
def measure_distortion(
    components: Tanner, probabilities: np.ndarray, priors: ShotPriors | None, distortions: np.ndarray
) -> None:
    """The variables of `components` are errors. Any `priors` overwrite the `probabilities`."""
    totals = np.empty(len(components.check_starts))
    for shot in range(len(distortions)):
        for column in range(len(totals)):
            totals[column] = 0
        expected = excess = 0.0
        for error in range(len(probabilities)):
            if priors is not None:
                probabilities[error] = probability_of(priors, shot, error)
            for at in of_variable(components, error):
                totals[components.checks[at]] += probabilities[error]
            expected += probabilities[error] * (len(of_variable(components, error)) > 0)
        for error in range(len(probabilities)):
            if len(of_variable(components, error)) > 1:
                largest = 0.0
                for at in of_variable(components, error):
                    largest = max(largest, totals[components.checks[at]])
                excess += probabilities[error] * max(0.0, (3 * probabilities[error] / largest - 1) / 2)
        distortions[shot] = excess / expected if expected else 0.0
