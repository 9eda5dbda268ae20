"""How often `estimate_failure_rate` covers rates that are known exactly, or from sinter's direct counts.

Each run has one core for SECONDS. The table gets a row as each ends, and a study that was stopped carries on.
"""

import collections
from typing import NamedTuple

import sinter
import stim

import sweep_sinter
from studies.further import RESULTS
from studies.tools.collecting import Run, collect
from studies.tools.common import read_table, write_table
from studies.tools.exact_rates import CASES, exact_rate, repetition_codes

STEM = RESULTS / "rare_coverage"
RUNS, SECONDS, PRECISION = 5, 60, 0.5
STARVED_SECONDS = 2, 2.5, 3, 4  # Start-up takes about two of them.


class Counted(NamedTuple):
    decoder: str
    counted_as: str
    shots: int
    circuit: stim.Circuit


def torus(size: int, rounds: int, p: float, noise: str) -> stim.Circuit:
    return sweep_sinter.memory_circuit(
        lattice="cubic", boundary="periodic", size=size, rounds=rounds, p=p, noise=noise, detectors="basis"
    )


def surface_code(distance: int, p: float) -> stim.Circuit:
    noise = "after_clifford_depolarization after_reset_flip_probability before_measure_flip_probability"
    return stim.Circuit.generated(
        "surface_code:rotated_memory_x", distance=distance, rounds=distance, **dict.fromkeys(noise.split(), p)
    )


COUNTED = {
    "sweep": Counted("sweep", "sweep-fused", 5 * 10**8, torus(4, 2, 0.005, "phase_flip")),
    "correlated": Counted(
        "bp-sweep-correlated", "bp-sweep-correlated", 6 * 10**7, torus(3, 1, 0.007, "phase_flip")
    ),
    "surface code": Counted("pymatching", "pymatching", 10**8, surface_code(5, 0.00022)),
}


class CountedRun(Run):
    def circuit(self) -> stim.Circuit:
        return COUNTED[self.json_metadata["case"]].circuit


def truths() -> dict[str, tuple[float, float, float]]:
    """Each with the ends of its own 95% interval."""
    known = {name: (exact_rate(*codes),) * 3 for name, codes in CASES.items()}
    runs = [CountedRun(case.counted_as, case.shots, {"case": name}) for name, case in COUNTED.items()]
    for stat in collect(RESULTS / "rare_counts", runs):
        fit = sinter.fit_binomial(num_shots=stat.shots, num_hits=stat.errors, max_likelihood_factor=6.83)
        known[stat.json_metadata["case"]] = fit.best, fit.low, fit.high
    return known


def estimated(name: str, seconds: float) -> dict:
    circuit = COUNTED[name].circuit if name in COUNTED else repetition_codes(*CASES[name])
    decoder = COUNTED[name].decoder if name in COUNTED else "pymatching"
    precision = 0.12 if name == "surface code" else PRECISION  # For less, it would only sample.
    found = sweep_sinter.estimate_failure_rate(circuit, decoder, seconds, precision=precision, num_workers=1)
    keys = "method", "rate", "low", "high", "at_least"
    return {"case": name, "budget": seconds, **{key: getattr(found, key) for key in keys}}


def report(rows: list[dict], known: dict[str, tuple[float, float, float]]) -> None:
    groups = collections.defaultdict(list)
    for row in rows:
        groups[row["case"], float(row["budget"]) < SECONDS].append(row)
    for (name, is_starved), runs in groups.items():
        truth, least, most = known[name]
        given = [[float(row[key]) for key in ("rate", "low", "high")] for row in runs if row["rate"]]
        ratios = [rate / truth for rate, _, _ in given] or [float("nan")]
        print(
            f"{name}{', starved' * is_starved}: truth {truth:.2e}; {len(given)} of {len(runs)} give a rate, "
            f"{sum(low <= truth <= high for _, low, high in given)} cover it, "
            f"{sum(low <= most and least <= high for _, low, high in given)} meet its interval; "
            f"ratios {min(ratios):.2f} to {max(ratios):.2f}"
        )


if __name__ == "__main__":
    known = truths()
    rows = read_table(STEM) if STEM.with_suffix(".csv").exists() else []
    starved = "two ways, the rare one wins", "surface code", "correlated"
    wanted = [(name, SECONDS) for _ in range(RUNS) for name in known]
    wanted += [(name, seconds) for seconds in STARVED_SECONDS for name in starved]
    for name, seconds in wanted[len(rows) :]:
        rows.append(estimated(name, seconds))
        write_table(STEM, rows)
    report(rows, known)
