"""The scaling fit with no drift: logit(rate) is a polynomial in x = (p - threshold) L^(1/nu)."""

import dataclasses

import numpy as np
from scipy import optimize, special

from sweep_sinter._fits.crossing import stabilised
from sweep_sinter._fits.curves import Points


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
    shifts = np.array([parameters[0], *(model.fit(failures, parameters)[0][0] for failures in draws)])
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
