"""bp-sweep-correlated as a library. Its parts: soft, rounds, look_ahead, observables, long_range."""

import sys
import time
import tracemalloc

import ldpc
import numpy as np
import psutil
import scipy.sparse
import stim

import sweep_sinter
from studies.benchmarks import RESULTS
from studies.tools.bicycle import bicycle_memory
from studies.tools.common import timed, use_one_core, write_table
from studies.tools.identical_shots import chance_of_so_many
from studies.tools.matrices import matrices, parities
from studies.tools.other_codes import cyclic, logicals, product
from studies.tools.soft_noise import erased, soft_readout
from studies.tools.twisted import CODES

SEED = 2026  # The decoder's settings were chosen on other seeds.
RIVAL_SECONDS, TURNS = 8, 2
BP_OSD = {  # As `bposd-10` in studies/rivals.py.
    "bp_method": "minimum_sum",
    "ms_scaling_factor": 0.8,
    "max_iter": 30,
    "osd_method": "osd_cs",
    "osd_order": 10,
}


def torus(size: int, rounds: int, p: float, **settings) -> stim.Circuit:
    return sweep_sinter.memory_circuit(
        lattice="cubic", boundary="periodic", size=size, rounds=rounds, p=p, detectors="basis", **settings
    )


def surface(distance: int, rounds: int, p: float) -> stim.Circuit:
    noise = {"after_clifford_depolarization": p, "before_measure_flip_probability": p}
    return stim.Circuit.generated("surface_code:rotated_memory_z", distance=distance, rounds=rounds, **noise)


def wrong_shots(observables, errors: np.ndarray, actual: np.ndarray) -> set[int]:
    return {*np.flatnonzero(parities(observables, errors ^ actual[: len(errors)]).any(axis=1)).tolist()}


def beside_bp_osd(checks, observables, priors: np.ndarray, actual: np.ndarray, ours: np.ndarray) -> dict:
    """BP+OSD decodes as many of the shots as it can in its time."""
    rival, theirs = ldpc.BpOsdDecoder(scipy.sparse.csr_matrix(checks), error_rate=0.1, **BP_OSD), []
    start = time.process_time()
    for syndrome, own in zip(parities(checks, actual).astype(np.uint8), priors):
        rival.update_channel_probs(own)
        theirs.append(rival.decode(syndrome).copy())
        if (seconds := time.process_time() - start) > RIVAL_SECONDS:
            break
    wrong, their_wrong = (
        wrong_shots(observables, own, actual) for own in (ours[: len(theirs)], np.array(theirs))
    )
    return {
        "bposd_shots": len(theirs),
        "bposd_wrong": len(their_wrong),
        "ours_on_those": len(wrong),
        "p_worse": chance_of_so_many(wrong, their_wrong),
        "bposd_us": 1e6 * seconds / len(theirs),
    }


def least_seconds(*calls) -> list[float]:
    """The calls take turns."""
    times = np.zeros((TURNS, len(calls)))
    for turn, k in np.ndindex(times.shape):
        start = time.process_time()
        calls[k]()
        times[turn, k] = time.process_time() - start
    return times.min(axis=0).tolist()


def soft() -> None:
    """Every error gets a hint. With fixed priors, the same errors are decoded without the hints."""
    twisted = {"periods": CODES["[[96,6,8]]"], "rounds": 8, "noise": "circuit", "detectors": "basis"}
    rows = []
    for case, circuit, shots in [
        ("cubic torus, L = 4, code capacity 0.25", torus(4, 0, 0.25), 8192),
        ("cubic torus, L = 3, 3 rounds, p = q = 0.15", torus(3, 3, 0.15), 4096),
        ("surface code, d = 5, circuit noise 0.03", surface(5, 5, 0.03), 4096),
        ("[[18,4,4]], 2 rounds, circuit noise 0.02", bicycle_memory("[[18,4,4]]", 2, 0.02), 4096),
        ("surface code, d = 5, circuit noise 0.001", surface(5, 5, 0.001), 8192),
        ("[[96,6,8]], 8 rounds, circuit noise 0.001", sweep_sinter.memory_circuit(p=0.001, **twisted), 2048),
        ("whole torus, L = 4, circuit noise 0.001", torus(4, 4, 0.001, noise="circuit", basis="both"), 1024),
    ]:
        dem = circuit.detector_error_model()
        checks, observables, fixed = matrices(dem)
        compiled = sweep_sinter.BpSweepCorrelatedDecoder().compile_decoder_for_dem(dem=dem)
        for noise in soft_readout, erased:
            priors, actual = noise(fixed, shots, np.random.default_rng(SEED))
            syndromes = np.ascontiguousarray(parities(checks, actual))
            calls = [
                lambda c=compiled, s=syndromes, p=own: c.decode_batch(s, priors=p) for own in (None, priors)
            ]
            (without, errors), seconds = (call() for call in calls), least_seconds(*calls)
            rows.append(
                {
                    "case": case,
                    "hints": noise.__name__,
                    "shots": shots,
                    "wrong_fixed": len(wrong_shots(observables, without, actual)),
                    "wrong_soft": len(wrong_shots(observables, errors, actual)),
                    "us_fixed": 1e6 * seconds[0] / shots,
                    "soft_over_fixed": seconds[1] / seconds[0],
                }
            )
            if rows[-1]["wrong_soft"]:
                rows[-1] |= beside_bp_osd(checks, observables, priors, actual, errors)
            print(*rows[-1].values(), flush=True)
    write_table(RESULTS / "library_soft", [dict.fromkeys(rows[0]) | row for row in rows])


STREAMED = {
    "loops: cubic torus, L = 4": lambda rounds, p: torus(4, rounds, 10 * p, noise="circuit"),
    "points: cubic torus, L = 4": lambda rounds, p: torus(4, rounds, p, noise="circuit", basis="Z"),
    "surface code, d = 5": lambda rounds, p: surface(5, rounds, 5 * p),
}


def rounds(count: int = 10_000) -> None:
    """One round a step. The first hundred build the tables, and are left out of the percentiles.

    In the last tenth, a new stream takes turns with the old one, so that drift in speed touches both.
    """
    rows = []
    for case, build in STREAMED.items():
        circuit = build(count, 0.0005)
        size = build(count + 1, 0.0005).num_detectors - circuit.num_detectors
        decoder = sweep_sinter.BpSweepCorrelatedDecoder(window=1, look_ahead=3)
        compiled = decoder.compile_decoder_for_dem(dem=circuit.detector_error_model())
        events = circuit.compile_detector_sampler(seed=SEED).sample(1)
        new_rounds, tenth = np.split(events, range(size, events.shape[1], size), axis=1), count // 10
        old, young, times, memory = compiled.stream(), compiled.stream(), np.ones((2, count)), []
        for t in range(count):
            times[0, t] = timed(old.step, new_rounds[t], most=1)[0]
            if t >= count - tenth:
                times[1, t] = timed(young.step, new_rounds[t - count + tenth], most=1)[0]
            if t in (tenth, count - tenth - 1):
                memory.append(psutil.Process().memory_info().rss / 1e6)
        rows.append(
            {
                "case": case,
                "median_us": 1e6 * np.median(times[0, 100:]),
                "percentile_99.9_us": 1e6 * np.percentile(times[0, 100:], 99.9),
                "last_tenth_over_first": np.divide(*np.median(times[:, -tenth:], axis=1)),
                "MB_gained": memory[1] - memory[0],
            }
        )
    write_table(RESULTS / "library_rounds", rows)


def look_ahead(shots: int = 2048) -> None:
    """Failures over 10 rounds, with one round committed at a time. The last column decodes all at once."""
    rows = []
    for case, build in STREAMED.items():
        circuit = build(10, 0.0012)
        events, actual = circuit.compile_detector_sampler(seed=SEED).sample(shots, separate_observables=True)
        rows.append({"case": case, "shots": shots})
        for ahead in 0, 1, 2, 3, 100:
            decoder = sweep_sinter.BpSweepCorrelatedDecoder(window=1, look_ahead=ahead)
            stream = decoder.compile_decoder_for_dem(dem=circuit.detector_error_model()).stream(shots)
            stream.finish(events)
            rows[-1][f"ahead_{ahead}"] = int(
                ((stream.predictions != actual).any(axis=1) | stream.stuck).sum()
            )
    write_table(RESULTS / "library_look_ahead", rows)


def observables(shots: int = 512) -> None:
    """A 3D product of three simplex codes, at code capacity."""
    x, z = product(cyclic(15, (0, 1, 4)), cyclic(7, (0, 1, 3)), cyclic(7, (0, 1, 3)))
    rows = []
    for basis, checks, others, p in ("X", x, z, 0.1), ("Z", z, x, 0.008):
        operators, checks = scipy.sparse.csr_array(logicals(checks, others)), scipy.sparse.csr_array(checks)
        actual = np.random.default_rng(SEED).random((shots, checks.shape[1])) < p
        compiled = sweep_sinter.BpSweepCorrelatedDecoder().compile_decoder_for_check_matrix(
            checks, p, operators
        )
        compiled.decode_batch(parities(checks, actual[:64]))
        start = time.process_time()
        errors = compiled.decode_batch(parities(checks, actual))
        ours = {
            "us": 1e6 * (time.process_time() - start) / shots,
            "wrong": len(wrong_shots(operators, errors, actual)),
        }
        rival = beside_bp_osd(checks, operators, np.full(actual.shape, p), actual, errors)
        rows.append(
            {"basis": basis, "p": p, "logical_qubits": operators.shape[0], "shots": shots, **ours, **rival}
        )
    write_table(RESULTS / "library_observables", rows)


def long_range(shots: int = 64) -> None:
    """The cubic torus at L = 4 over 1000 rounds, with and without an error that spans them all."""
    plain, rows = torus(4, 1000, 0.01).detector_error_model(), []
    for extra in "", "", f"error(0.001) D0 D{plain.num_detectors - 1}":  # The first loads the kernels.
        dem = stim.DetectorErrorModel(extra) + plain
        events = dem.compile_sampler(seed=SEED).sample(shots, bit_packed=True)[0]
        tracemalloc.start()
        compiled = sweep_sinter.BpSweepCorrelatedDecoder().compile_decoder_for_dem(dem=dem)
        compiling = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.reset_peak()
        compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        decoding = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        rows.append({"long_range": bool(extra), "peak_MB_compiling": compiling, "peak_MB_decoding": decoding})
    write_table(RESULTS / "library_long_range", rows[1:])


if __name__ == "__main__":
    use_one_core()
    parts = {part.__name__: part for part in (soft, rounds, look_ahead, observables, long_range)}
    for name in sys.argv[1:] or parts:
        parts[name]()
