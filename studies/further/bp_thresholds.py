"""The thresholds of bp-sweep. The fused sampler draws fresh noise, so no shot here was used to tune it."""

import sweep_sinter
from studies.further import RESULTS
from studies.tools.collecting import around, collect, report, task
from studies.tools.common import write_table

SAMPLERS = {
    "bp-window-1": sweep_sinter.BpSweepSampler(window=1),
    "bp-window-6x12": sweep_sinter.BpSweepSampler(window=6, iterations=12),
}
SUSTAINED = {8: 384, 12: 256, 16: 128}  # size: shots
SHORT = {8: 1024, 12: 512, 16: 384}
# Decoder, lattice, rounds, noise, sizes and shots, and the grid of p, placed by a pilot run.
RUNS = [
    ("bp-sweep-fused", "cubic", 0, "phase_flip", {8: 4096, 12: 4096, 16: 4096}, around(0.203, 0.92, 1.08)),
    ("bp-sweep-fused", "rhombic", 0, "phase_flip", {8: 4096, 12: 4096, 16: 4096}, around(0.285, 0.92, 1.08)),
    ("bp-sweep-fused", "cubic", 1024, "phase_flip", SUSTAINED, [0.082, 0.084, 0.085, 0.086, 0.087]),
    ("bp-sweep-fused", "rhombic", 1024, "phase_flip", SUSTAINED, [0.102, 0.104, 0.105, 0.106]),
    ("bp-window-1", "cubic", 1024, "phase_flip", SUSTAINED, [0.069, 0.071, 0.073, 0.074, 0.075, 0.077]),
    ("bp-window-1", "rhombic", 1024, "phase_flip", SUSTAINED, [0.087, 0.089, 0.09, 0.091, 0.092, 0.094]),
    ("bp-sweep-fused", "cubic", 64, "phase_flip", SHORT, around(0.089, 0.96, 1.04, 6)),
    ("bp-sweep-fused", "rhombic", 64, "phase_flip", SHORT, around(0.109, 0.96, 1.04, 6)),
    ("bp-window-1", "cubic", 64, "phase_flip", SHORT, around(0.078, 0.95, 1.05, 6)),
    ("bp-window-1", "rhombic", 64, "phase_flip", SHORT, around(0.096, 0.95, 1.05, 6)),
    ("bp-sweep-fused", "cubic", 64, "circuit", {6: 512, 8: 512, 12: 512}, around(0.0146, 0.9, 1.1, 6)),
    ("bp-sweep-fused", "rhombic", 64, "circuit", {6: 512, 8: 512, 12: 512}, around(0.0088, 0.9, 1.1, 6)),
    ("bp-window-6x12", "cubic", 1024, "phase_flip", {8: 128, 12: 128}, [0.084, 0.086, 0.088, 0.09]),
]


def on_stims_samples(size: int, shots: int) -> dict:
    """Called directly: on circuits this long, sinter would never raise its batches above one shot."""
    circuit = sweep_sinter.memory_circuit(
        lattice="cubic", boundary="periodic", size=size, rounds=512, p=0.075
    )
    decoder = sweep_sinter.BpSweepDecoder(on_stuck="discard").compile_decoder_for_dem(
        dem=circuit.detector_error_model()
    )
    events, actual = circuit.compile_detector_sampler().sample(
        shots, bit_packed=True, separate_observables=True
    )
    predicted = decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)
    failed = (predicted[:, 0] != actual[:, 0]) | (predicted[:, 1] != 0)
    return {"L": size, "rounds": 512, "p": 0.075, "shots": shots, "failed": int(failed.sum())}


if __name__ == "__main__":
    if not (RESULTS / "bp_target.csv").exists():
        write_table(RESULTS / "bp_target", [on_stims_samples(size, 512) for size in (6, 12)])
    tasks = (
        task(decoder, shots, lattice, "periodic", size, rounds, p, noise=noise)
        for decoder, lattice, rounds, noise, sizes, rates in RUNS
        for size, shots in sizes.items()
        for p in rates
    )
    report(
        RESULTS / "bp_thresholds",
        sweep_sinter.fit_thresholds(collect(RESULTS / "bp_thresholds", tasks, SAMPLERS), count="failed"),
    )
