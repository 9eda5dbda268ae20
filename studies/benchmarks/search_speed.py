"""`search` against a plain grid: in shots for the sweep decoder, and in its answer for the surface code."""

import time

import numpy as np
import sinter
import stim

import sweep_sinter
from studies.benchmarks import RESULTS
from studies.tools.common import write_table


def torus(size: int, p: float) -> stim.Circuit:
    return sweep_sinter.memory_circuit(lattice="cubic", boundary="periodic", size=size, rounds=64, p=p)


def surface(size: int, p: float) -> stim.Circuit:
    noise = "after_clifford_depolarization before_round_data_depolarization"
    noise += " before_measure_flip_probability after_reset_flip_probability"
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=size, rounds=size, **dict.fromkeys(noise.split(), p)
    )


def row(code: str, method: str, fit: sweep_sinter.ThresholdFit, start: float) -> dict:
    names = "threshold", "low", "high", "statistical_threshold", "statistical_low", "statistical_high"
    spent = {"shots": int(fit._points.shots.sum()), "seconds": time.monotonic() - start}
    return {
        "code": code,
        "method": method,
        **spent,
        **{name: getattr(fit, name) for name in names},
        "note": fit.note,
    }


if __name__ == "__main__":
    rows = []
    for circuit, sizes, decoder, count, precision, grid, times_the_shots in [
        (torus, (8, 12, 16), "sweep-fused", "failed", 0.01, np.linspace(0.005, 0.1, 20), 5),
        (surface, (5, 7, 9, 11), "pymatching", "errors", 0.08, np.linspace(0.006, 0.0085, 6), 1),
    ]:
        start = time.monotonic()
        (fit,) = sweep_sinter.search_thresholds(
            circuit,
            sizes=sizes,
            decoders=[decoder],
            count=count,
            precision=precision,
            max_seconds=90,
            print_progress=True,
        )
        rows.append(row(circuit.__name__, "search", fit, start))

        start = time.monotonic()
        tasks = [
            sinter.Task(circuit=circuit(size, p), json_metadata={"L": size, "p": p})
            for size in sizes
            for p in grid.round(6).tolist()
        ]
        stats = sweep_sinter.collect(
            tasks=tasks, decoders=[decoder], max_shots=times_the_shots * rows[-1]["shots"] // len(tasks)
        )
        rows.append(row(circuit.__name__, "grid", sweep_sinter.fit_thresholds(stats, count=count)[0], start))
        write_table(RESULTS / "search_speed", rows)
