"""bp-sweep-correlated on single shots and hard ones. Name the parts to run: alone, erasure, sizes, tail.

To run it without AVX-512, set the variables of `against_release.AVX2`. The tables' names then end in _avx2.
"""

import sys
import time
from collections.abc import Callable

import ldpc
import numpy as np
import pymatching
import stim
from scipy import sparse

import sweep_sinter
from studies.benchmarks import RESULTS
from studies.benchmarks.against_release import toric
from studies.rivals import SCALING
from studies.tools.common import print_table, use_one_core, write_table
from studies.tools.matrices import matrices
from studies.tools.other_codes import memory, torus
from studies.tools.tallies import SEED
from sweep_sinter._jit.compiler import has_wide_vectors

DECODER = sweep_sinter.BpSweepCorrelatedDecoder()
TURNS = 4
ALONE = [toric(5, 0, 0.06, 2000, noise="phase_flip"), toric("[[96,6,8]]", 8, 0.001, 250)]
# The thresholds are near 0.23, 0.095, 0.018, 0.03 and 0.003.
SCALING_CASES = [
    ("phase_flip", "X", 0, (0.1, 0.2, 0.23, 0.3)),
    ("phase_flip", "X", 8, (0.01, 0.05, 0.08, 0.09, 0.095, 0.1, 0.12, 0.2)),
    ("circuit", "X", 8, (0.001, 0.016, 0.018, 0.03)),
    ("phase_flip", "Z", 0, (0.01, 0.03, 0.04, 0.1)),
    ("circuit", "both", 8, (0.001, 0.003, 0.004)),
]


def seconds_of(work: Callable, inputs: np.ndarray) -> list[float]:
    times = []
    for given in inputs:
        start = time.perf_counter()
        work(given)
        times.append(time.perf_counter() - start)
    return times


def syndromes_of(circuit: stim.Circuit, shots: int) -> np.ndarray:
    return circuit.compile_detector_sampler(seed=SEED).sample(shots).view(np.uint8)


def batch_decoder(circuit: stim.Circuit) -> Callable[[np.ndarray], np.ndarray]:
    dem = circuit.detector_error_model(approximate_disjoint_errors=True)
    decode = DECODER.compile_decoder_for_dem(dem=dem).decode_shots_bit_packed
    return lambda events: decode(bit_packed_detection_event_data=np.packbits(events, 1, bitorder="little"))


def alone() -> list[dict]:
    """Each gets the priors, and the check matrix with no duplicate columns, as Stim gives it without loops.

    BP+OSD has min-sum, at most 30 iterations and order 0.
    """
    rows = []
    for case in ALONE:
        circuit = case.circuit()
        checks, _, priors = matrices(circuit.detector_error_model(flatten_loops=True))
        settings = {"bp_method": "minimum_sum", "ms_scaling_factor": SCALING, "osd_method": "osd0"}
        theirs = ldpc.BpOsdDecoder(
            sparse.csr_matrix(checks), error_channel=list(priors), max_iter=30, **settings
        )
        decoders = DECODER.compile_decoder_for_check_matrix(checks, priors), theirs
        syndromes = syndromes_of(circuit, case.shots * TURNS)
        seconds_of(decoders[0].decode, syndromes)
        turns = [[seconds_of(own.decode, part) for own in decoders] for part in np.split(syndromes, TURNS)]
        ours, bp_osd = 1e6 * np.mean(turns, axis=(0, 2))
        rows.append({"case": case.name, "us": ours, "us_bp_osd": bp_osd, "times_as_fast": bp_osd / ours})
    return rows


def erasure(shots: int = 8) -> list[dict]:
    """Ours decodes a batch. PyMatching gets a new graph for each shot, with no weight on the erased edges."""
    rows = []
    for size, rate, p in [(size, rate, p) for p in (0, 0.002) for size in (12, 16) for rate in (0.25, 0.3)]:
        circuit = memory(torus(size), rounds=0, p=p, q=0, bases="Z", erasure=rate)
        events, actual = circuit.compile_detector_sampler(seed=SEED).sample(shots, separate_observables=True)
        checks, observables, _ = matrices(memory(torus(size), rounds=0, p=0.1, q=0, bases="Z"))
        heralds, syndromes = heralds_and_syndromes(circuit, checks, events)
        decode, graph = batch_decoder(circuit), sparse.csc_matrix(checks)
        decode(events)
        start = time.perf_counter()
        ours = np.unpackbits(decode(events), axis=1, count=actual.shape[1], bitorder="little")
        middle = time.perf_counter()
        theirs = [
            observables @ pymatching.Matching(graph, weights=1.0 - erased).decode(syndrome) % 2
            for erased, syndrome in zip(heralds, syndromes)
        ]
        ms, ms_matching = 1e3 * np.diff([start, middle, time.perf_counter()]) / shots
        wrong, wrong_matching = (int((own != actual).any(axis=1).sum()) for own in (ours, np.array(theirs)))
        row = {"L": size, "erasure": rate, "p": p, "wrong": wrong, "wrong_pymatching": wrong_matching}
        rows.append({**row, "ms": ms, "ms_pymatching": ms_matching, "times_as_fast": ms_matching / ms})
    return rows


def heralds_and_syndromes(
    circuit: stim.Circuit, checks: sparse.csr_array, events: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The heralds come first among the detectors. They are returned in the order of the columns."""
    count = checks.shape[1]
    whole = sparse.csc_array(matrices(circuit)[0])
    column_of = {own.indices.tobytes(): k for k, own in enumerate(sparse.csr_matrix(checks.T))}
    order = np.empty(count, int)
    for first, stop in zip(whole.indptr, whole.indptr[1:]):
        detectors = whole.indices[first:stop]
        if len(detectors) == 3:
            order[column_of[(detectors[1:] - count).tobytes()]] = detectors[0]
    return events[:, order], events[:, count:]


def sizes() -> list[dict]:
    """Nanoseconds for each qubit and round. Both sizes decode the same volume, in whole groups of lanes."""
    rows = []
    for noise, basis, rounds, rates in SCALING_CASES:
        for p in rates:
            row = {"noise": noise, "basis": basis, "rounds": rounds, "p": p}
            for size, shots in (8, 512), (16, 64):
                circuit = toric(size, rounds, p, 0, noise=noise, basis=basis).circuit()
                decode, events = batch_decoder(circuit), syndromes_of(circuit, shots)
                decode(events)  # A stage builds its tables when a shot first reaches it.
                seconds = seconds_of(decode, events[None])[0]
                row[f"ns_L{size}"] = 1e9 * seconds / (shots * 3 * size**3 * max(rounds, 1))
            rows.append({**row, "ratio": row["ns_L16"] / row["ns_L8"]})
    return rows


def tail(shots: int = 10_000) -> list[dict]:
    """Each shot is decoded alone, with the observables given."""
    rows = []
    for case in [
        *ALONE,
        toric(4, 4, 0.015, 0),
        toric(6, 6, 0.001, 0, basis="both"),
        toric(5, 5, 0.09, 0, noise="phase_flip"),
    ]:
        circuit = case.circuit()
        decode, syndromes = (
            DECODER.compile_decoder_for_dem(dem=circuit.detector_error_model()),
            syndromes_of(circuit, shots),
        )
        decode.decode_batch(syndromes[:2000])
        decode.decode(syndromes[0])
        times = 1e3 * np.array(seconds_of(decode.decode, syndromes))
        rows.append(
            {
                "case": case.name,
                "median_ms": np.median(times),
                "mean_ms": times.mean(),
                "slowest_ms": times.max(),
            }
        )
    return rows


if __name__ == "__main__":
    use_one_core()
    parts = {part.__name__: part for part in (alone, erasure, sizes, tail)}
    for name in sys.argv[1:] or parts:
        print_table(rows := parts[name]())
        write_table(RESULTS / f"slow_shots_{name}{'' if has_wide_vectors() else '_avx2'}", rows)
