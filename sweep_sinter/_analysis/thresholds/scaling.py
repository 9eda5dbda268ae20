"""The scaling fit with no drift: logit(rate) is a polynomial in x = (p - threshold) L^(1/nu)."""

import dataclasses

import numpy as np
from scipy import optimize, special

from sweep_sinter._analysis.thresholds.crossing import stabilised, stabilised_slope
from sweep_sinter._analysis.thresholds.curves import Points

MOST_STEPS = 60


@dataclasses.dataclass(frozen=True, eq=False)
class Scaling:
    threshold: float
    nu: float
    resampled: np.ndarray  # The threshold of each bootstrap sample.


def fit_scaling(points: Points, guess: float, resamples: int, rng: np.random.Generator) -> Scaling:
    model = _Model(points, guess)
    parameters, _ = min((model.fit(points.failures, start) for start in model.starts()), key=lambda f: f[1])
    draws = rng.binomial(
        points.shots.astype(np.int64), points.failures / points.shots, (resamples, len(points))
    )
    shifts = np.append(parameters[0], model.refit(draws, parameters)[:, 0])
    thresholds = guess + model.unit * shifts
    return Scaling(float(thresholds[0]), float(1 / parameters[1]), thresholds[1:])


class _Model:
    """Parameters: the threshold's distance from the guess in units of the range of p, 1/nu, coefficients."""

    def __init__(self, points: Points, guess: float) -> None:
        self.unit = np.ptp(points.p)
        self._points = points
        self._offsets = (points.p - guess) / self.unit
        self._log_sizes = np.log(points.size) - np.log(points.size).mean()
        self._degree = int(np.clip(len(points) // 2 - 1, 1, 3))

    def _x(self, shift: float, exponent: float) -> np.ndarray:
        return (self._offsets - shift) * np.exp(np.clip(exponent, -20, 20) * self._log_sizes)

    def starts(self) -> list[np.ndarray]:
        failures, shots = self._points.failures, self._points.shots
        rates = (failures + 0.5) / (shots + 1)
        weights = np.sqrt(shots * rates * (1 - rates))
        starts = []
        for exponent in 0.4, 1, 2:
            powers = np.vander(self._x(0, exponent), self._degree + 1)
            fitted = np.linalg.lstsq(powers * weights[:, None], special.logit(rates) * weights, rcond=None)[0]
            starts.append(np.array([0, exponent, *fitted]))
        return starts

    def fit(self, failures: np.ndarray, start: np.ndarray) -> tuple[np.ndarray, float]:
        shots = self._points.shots
        observed, weights = stabilised(failures, shots), np.sqrt(shots)

        def residuals(parameters: np.ndarray) -> np.ndarray:
            rates = special.expit(np.polyval(parameters[2:], self._x(*parameters[:2])))
            return weights * (stabilised(rates * shots, shots) - observed)

        parameters, _, details, *_ = optimize.leastsq(
            residuals, start, full_output=True, ftol=1e-6, epsfcn=1e-12
        )
        return parameters, float(np.sum(details["fvec"] ** 2))

    def refit(self, draws: np.ndarray, best: np.ndarray) -> np.ndarray:
        """`fit` for each row of counts, all at once: Levenberg and Marquardt's steps from the best fit."""
        shots = self._points.shots
        observed = stabilised(draws, shots)
        parameters, damping = np.tile(best, (len(draws), 1)), np.full(len(draws), 1e-4)
        misfits, slopes = self._linearised(parameters, observed)
        for _ in range(MOST_STEPS):
            curvature = slopes.transpose(0, 2, 1) @ slopes
            curvature += np.eye(len(best)) * (damping[:, None, None] * curvature + 1e-12)
            steps = np.linalg.solve(curvature, slopes.transpose(0, 2, 1) @ misfits[..., None])[..., 0]
            new_misfits, new_slopes = self._linearised(parameters - steps, observed)
            gains = np.sum(misfits**2 - new_misfits**2, axis=1)
            better = gains >= 0
            parameters[better] -= steps[better]
            misfits[better], slopes[better] = new_misfits[better], new_slopes[better]
            damping *= np.where(better, 0.1, 10)
            if np.abs(gains).max() < 1e-6:
                break
        return parameters

    def _linearised(self, parameters: np.ndarray, observed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For rows of parameters: the residuals, and their derivatives (rows, points, parameters)."""
        shots, coefficients = self._points.shots, parameters[:, 2:, None]
        stretch = np.exp(np.clip(parameters[:, 1:2], -20, 20) * self._log_sizes)
        x = (self._offsets - parameters[:, :1]) * stretch
        degrees = np.arange(self._degree, -1, -1)
        powers = x[..., None] ** degrees
        rates = special.expit((powers @ coefficients)[..., 0])
        steepness = ((powers[..., 1:] * degrees[:-1]) @ coefficients[:, :-1])[..., 0]
        of_logit = np.dstack([-steepness * stretch, steepness * x * self._log_sizes, powers])
        misfits = np.sqrt(shots) * (stabilised(rates * shots, shots) - observed)
        return misfits, of_logit * stabilised_slope(rates, shots)[..., None]
