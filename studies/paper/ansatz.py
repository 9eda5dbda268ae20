"""How the sustainable fit depends on weights, range and the meaning of N. Run sustainable first."""

import json

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import curve_fit

from studies.paper import RESULTS
from studies.tools.common import LATTICES, write_table


def unweighted(cycles: np.ndarray, thresholds: np.ndarray, first: float) -> np.ndarray:
    """p_sus and gamma, with p(1) fixed as in the paper."""
    return curve_fit(
        lambda n, limit, gamma: limit + (first - limit) * n**-gamma, cycles, thresholds, (0.02, 1)
    )[0]


if __name__ == "__main__":
    rows = []
    for lattice, boundary in LATTICES:
        fits = json.loads((RESULTS / f"sustainable_{lattice}_{boundary}.json").read_text())
        rounds, thresholds = np.array(
            [(fit["rounds"], p) for fit in fits if (p := fit["threshold"] or fit["statistical_threshold"])]
        ).T
        powers = 2.0 ** np.arange(1, int(np.log2(rounds.max())) + 1)
        between = np.exp(PchipInterpolator(np.log(rounds + 1), np.log(thresholds))(np.log(powers + 1)))
        for method, cycles, values in [
            ("N = rounds + 1", rounds + 1, thresholds),
            ("N = rounds + 1, up to 64", rounds[rounds < 64] + 1, thresholds[rounds < 64]),
            ("N = rounds = 2, 4, ... (interpolated)", powers, between),
            ("N = rounds = 4, 8, ... (interpolated)", powers[1:], between[1:]),
        ]:
            limit, gamma = unweighted(cycles, values, thresholds[0])
            rows.append(
                {"lattice": lattice, "boundary": boundary, "method": method, "p_sus": limit, "gamma": gamma}
            )
    write_table(RESULTS / "ansatz", rows)
