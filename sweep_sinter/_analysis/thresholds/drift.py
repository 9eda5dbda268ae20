"""Where the crossings can end up at infinite size, when it is not known how fast they get there."""

import dataclasses

import numpy as np
from scipy import stats

from sweep_sinter._analysis.thresholds.neighbours import Crossings

# The crossings are fitted by limit + a L^-theta, for each of these exponents. Finite-size scaling gives
# theta = 1/nu + omega with omega > 0, and nu is at most about 3/2 for the transitions of topological codes.
THETAS = np.geomspace(2 / 3, 4, 100)
LARGE = 3 / 4  # Sizes above this share of the largest count as the largest.
UNSTEADY = 0.01  # If chi-squared has a smaller tail than this, the smallest size is dropped.
SCORE = float(stats.norm.ppf(0.975))  # Half a 95% interval, in standard errors.


@dataclasses.dataclass(frozen=True, eq=False)
class Limit:
    """An interval for ln p."""

    low: float
    high: float
    is_steady: bool  # Whether chi-squared accepts the law of drift, for some exponent.
    noise: float  # The half-width that the shots give the limit under the slowest drift.


@dataclasses.dataclass(frozen=True, eq=False)
class _Regression:
    """The constant term of each of several linear fits."""

    values: np.ndarray
    errors: np.ndarray
    chi2: np.ndarray
    weights: np.ndarray  # (fits, crossings): each value is this weighted sum of the crossings.


def extrapolate(crossings: Crossings) -> Limit:
    """The profile likelihood's interval: the limits that raise the least chi-squared by at most SCORE^2."""
    powers = (crossings.sizes / crossings.sizes[-1]) ** -THETAS[:, None]
    fits = _regress(np.stack([np.ones_like(powers), powers], axis=2), crossings.logs, crossings.covariance)
    slack = SCORE**2 - (fits.chi2 - fits.chi2.min())
    is_allowed = slack >= 0
    reach = fits.errors[is_allowed] * np.sqrt(slack[is_allowed])
    return Limit(
        low=float(np.min(fits.values[is_allowed] - reach)),
        high=float(np.max(fits.values[is_allowed] + reach)),
        is_steady=_is_accepted(fits.chi2.min(), len(crossings.logs) - 2),
        noise=SCORE * float(np.linalg.norm(fits.weights[0] @ crossings.sensitivity)),
    )


def common_crossing(crossings: Crossings) -> tuple[float, float]:
    """ln p and its standard error, where the two largest sizes cross.

    Sizes that are close together cross at a shallow angle, which fixes little. So other `LARGE` sizes join
    in, as far as chi-squared lets them all meet at one point.
    """
    sizes = crossings.shapes.sizes
    start = min(int(np.sum(sizes <= LARGE * sizes[-1])), len(sizes) - 2)
    for first in range(start, len(sizes) - 1):
        logs = crossings.logs[first:]
        fit = _regress(np.ones((1, len(logs), 1)), logs, crossings.covariance[first:, first:])
        if _is_accepted(fit.chi2[0], len(logs) - 1):
            break
    return float(fit.values[0]), float(fit.errors[0])


def _is_accepted(chi2: float, freedom: int) -> bool:
    return freedom == 0 or bool(stats.chi2.sf(chi2, freedom) > UNSTEADY)


def _regress(designs: np.ndarray, values: np.ndarray, covariance: np.ndarray) -> _Regression:
    """Generalised least squares for each design, whose first column is the constant."""
    whiten = np.linalg.inv(np.linalg.cholesky(covariance))
    inverses = np.linalg.pinv(whiten @ designs)
    coefficients = inverses @ whiten @ values
    misfits = (values - (designs @ coefficients[..., None])[..., 0]) @ whiten.T
    return _Regression(
        values=coefficients[:, 0],
        errors=np.linalg.norm(inverses[:, 0], axis=1),
        chi2=np.sum(misfits**2, axis=1),
        weights=inverses[:, 0] @ whiten,
    )
