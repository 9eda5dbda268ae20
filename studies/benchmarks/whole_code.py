"""bp-sweep-correlated on the whole cubic torus: cost against size, its window, and matching beside it."""

import statistics
import time
import tracemalloc

import sinter

import sweep_sinter
from studies.benchmarks import RESULTS
from studies.benchmarks.correlated_speed import DECODERS, OURS, shots_of
from studies.tools.common import take, use_one_core, write_table
from studies.tools.identical_shots import Shots, chance_of_so_many

TURNS = 5


def sizes() -> None:
    """The two sizes take turns."""
    rows = []
    for p in 0.001, 0.002:
        shots = {size: shots_of(size, size, p, count, "both") for size, count in [(6, 1024), (12, 128)]}
        compiled = {size: DECODERS[OURS].compile_decoder_for_dem(dem=own.dem) for size, own in shots.items()}
        costs = {size: [] for size in shots}
        for size in list(shots) * (1 + TURNS):
            start = time.perf_counter()
            compiled[size].decode_shots_bit_packed(bit_packed_detection_event_data=shots[size].events)
            costs[size].append(1e9 * (time.perf_counter() - start) / (len(shots[size].events) * 3 * size**4))
        ratio = statistics.median(large / small for small, large in zip(costs[6][1:], costs[12][1:]))
        rows.append(
            {"p": p, **{f"ns_L{size}": statistics.median(costs[size][1:]) for size in costs}, "ratio": ratio}
        )
    write_table(RESULTS / "whole_code_sizes", rows)


def window() -> None:
    """Failures with the default window and with none, and the fused form's memory against rounds."""
    shots = shots_of(4, 60, 0.001, 8192, "both")
    sliding, whole = (
        set(shots.decode(sweep_sinter.BpSweepCorrelatedDecoder(**options))["wrong"])
        for options in ({}, {"window": 1000})
    )
    row = {"shots": 8192, "sliding": len(sliding), "whole": len(whole), "both": len(sliding & whole)}
    row["p_value"] = chance_of_so_many(sliding, whole)
    for rounds in 100, 1000:
        circuit = sweep_sinter.memory_circuit(
            lattice="cubic",
            boundary="periodic",
            size=4,
            rounds=rounds,
            p=0.001,
            noise="circuit",
            basis="both",
        )
        tracemalloc.start()
        take(DECODERS[f"{OURS}-fused"].compiled_sampler_for_task(sinter.Task(circuit=circuit)), 512)
        row[f"MB_{rounds}_rounds"] = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
    write_table(RESULTS / "whole_code_window", [row])


def bit_flips() -> None:
    """Basis Z has the points alone, which PyMatching can take."""
    circuit = sweep_sinter.memory_circuit(
        lattice="cubic",
        boundary="periodic",
        size=6,
        rounds=6,
        p=0.0015,
        noise="circuit",
        basis="Z",
        detectors="basis",
    )
    shots = Shots(circuit, 16_384, 2026)
    shots.dem = circuit.detector_error_model(decompose_errors=True)
    rows = []
    for name in OURS, "pymatching", "pymatching-correlated":
        answer = shots.decode({**DECODERS, **sinter.BUILT_IN_DECODERS}[name])
        rows.append({"decoder": name, "wrong": len(answer["wrong"]), "us_a_shot": 1e6 * answer["seconds"]})
    write_table(RESULTS / "whole_code_bit_flips", rows)


if __name__ == "__main__":
    use_one_core()
    sizes()
    window()
    bit_flips()
