"""Times bp-sweep against Stim, BP+OSD and Relay-BP, and every decoder of ours. Run on an idle machine."""

import tracemalloc

import numpy as np

import sweep_sinter
from studies import rivals
from studies.benchmarks import RESULTS
from studies.tools.common import timed, use_one_core, write_table

PLAIN = "sweep", "sweep-greedy", "sweep-x2", "sweep-x3", "match-repair", "bp-sweep"
OURS = {
    **{name: sweep_sinter.sinter_decoders()[name] for name in PLAIN},
    "bp-window-1": sweep_sinter.BpSweepDecoder(window=1),
    "bp-window-6x12": sweep_sinter.BpSweepDecoder(window=6, iterations=12),
}


def torus(size: int, rounds: int, p: float):
    return sweep_sinter.memory_circuit(lattice="cubic", boundary="periodic", size=size, rounds=rounds, p=p)


def decode(decoder, circuit, events: np.ndarray, budget: float = 2) -> tuple[float, np.ndarray]:
    compiled = decoder.compile_decoder_for_dem(dem=circuit.detector_error_model())
    compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events[:1])
    return timed(compiled.decode_shots_bit_packed, bit_packed_detection_event_data=events, budget=budget)


def costs() -> None:
    """Each decoder at a rate that it can decode: matching and readout are slower above threshold."""
    rows = []
    for p, names in (
        (0.015, PLAIN[:-1]),
        (0.05, ["bp-window-1", "bp-sweep", "bp-window-6x12"]),
    ):
        circuit = torus(12, 64, p)
        stim_seconds, events = timed(
            circuit.compile_detector_sampler().sample, 1024, bit_packed=True, budget=5
        )
        for name in names:
            seconds, _ = decode(OURS[name], circuit, events, budget=5)
            rows.append(
                {
                    "decoder": name,
                    "p": p,
                    "stim_s": stim_seconds,
                    "decode_s": seconds,
                    "over_stim": seconds / stim_seconds,
                    "ns_per_qubit_round_shot": 1e9 * seconds / (circuit.num_qubits * 64 * 1024),
                }
            )
            print(rows[-1], flush=True)
    write_table(RESULTS / "decoder_costs", rows)


def against_rivals() -> None:
    """At their fast settings, so only the times are compared."""
    decoders = OURS | rivals.sinter_decoders()
    rows = []
    for size, rounds, p, shots in (
        (6, 8, 0.05, 192),
        (4, 8, 0.05, 1024),
        (4, 8, 0.08, 512),
        (6, 0, 0.19, 1024),
    ):
        circuit = torus(size, rounds, p)
        events = circuit.compile_detector_sampler(seed=1).sample(shots, bit_packed=True)
        ours = None
        for name in "bp-sweep", "bposd-fast", "relay-bp-fast":
            seconds, _ = decode(decoders[name], circuit, events, budget=0.5)
            ours = ours or seconds
            settings = {"L": size, "rounds": rounds, "p": p, "shots": shots, "decoder": name}
            rows.append(
                {
                    **settings,
                    "ms_per_shot": 1e3 * seconds / shots,
                    "over_ours": seconds / ours,
                }
            )
            print(rows[-1], flush=True)
    write_table(RESULTS / "bp_rivals", rows)


def memory() -> None:
    rows = []
    for rounds in 64, 640:
        circuit = torus(12, rounds, 0.05)
        dem, events = (
            circuit.detector_error_model(),
            circuit.compile_detector_sampler().sample(64, bit_packed=True),
        )
        tracemalloc.start()
        OURS["bp-sweep"].compile_decoder_for_dem(dem=dem).decode_shots_bit_packed(
            bit_packed_detection_event_data=events
        )
        rows.append({"L": 12, "rounds": rounds, "peak_mb": tracemalloc.get_traced_memory()[1] / 1e6})
        tracemalloc.stop()
    write_table(RESULTS / "bp_memory", rows)


if __name__ == "__main__":
    use_one_core()
    costs()
    against_rivals()
    memory()
