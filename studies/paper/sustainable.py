"""The threshold against the number of cycles on each lattice, and the paper's sustainable fit."""

import sweep_sinter
from studies.paper import RESULTS
from studies.tools.collecting import around, collect, report, task

ROUNDS = 0, 1, 3, 7, 15, 63, 255, 1024
# The sizes of a fit share the default period, 3. It steps to 4 at L = 21 on a torus, and 20 when open.
SIZES = {"periodic": (10, 14, 20), "open": (10, 14, 18)}
# Where a pilot run with L = 12 and 18 crossed. These only place the grid of p.
CENTRES = {
    ("rhombic", "periodic"): (0.205, 0.118, 0.0735, 0.05, 0.0368, 0.0267, 0.0232, 0.0218),
    ("rhombic", "open"): (0.205, 0.116, 0.0725, 0.0485, 0.0365, 0.027, 0.0238, 0.0222),
    ("cubic", "periodic"): (0.155, 0.09, 0.0545, 0.038, 0.029, 0.0214, 0.0187, 0.0175),
    ("cubic", "open"): (0.155, 0.088, 0.055, 0.038, 0.0288, 0.021, 0.0186, 0.0177),
}


def grid(centre: float, rounds: int) -> list[float]:
    """The curves steepen as the rounds grow, so the grid narrows."""
    reach = 0.12 if rounds < 10 else 0.09 if rounds < 100 else 0.06
    return around(centre, 1 - reach, 1 + reach)


if __name__ == "__main__":
    for (lattice, boundary), centres in CENTRES.items():
        name = f"sustainable_{lattice}_{boundary}"
        shots = 4096 if boundary == "periodic" else 8192
        tasks = (
            task("sweep-fused", shots, lattice, boundary, size, rounds, p)
            for rounds, centre in zip(ROUNDS, centres)
            for size in SIZES[boundary]
            for p in grid(centre, rounds)
        )
        report(RESULTS / name, sweep_sinter.fit_thresholds(collect(RESULTS / name, tasks), count="failed"))
