"""The failures of bp-sweep-correlated as a library. Name the parts to run: soft, look_ahead, observables."""

import sys
import time

import numpy as np
import scipy.sparse
import stim

import sweep_sinter
from studies import rivals
from studies.further import RESULTS
from studies.further.confidence import from_stim, torus
from studies.tools.bicycle import bicycle_memory
from studies.tools.common import print_table, write_table
from studies.tools.identical_shots import chance_of_so_many
from studies.tools.matrices import parities
from studies.tools.other_codes import cyclic, logicals, product
from studies.tools.soft_noise import erased, soft_readout
from studies.tools.tallies import SEED

RIVAL_SECONDS = 8


def surface(rounds: int, p: float) -> stim.Circuit:
    return from_stim("surface_code:rotated_memory_z", 5, rounds, p)


def wrong_shots(observables, errors: np.ndarray, actual: np.ndarray) -> set[int]:
    return {*np.flatnonzero(parities(observables, errors ^ actual[: len(errors)]).any(axis=1)).tolist()}


def beside_bp_osd(checks, observables, priors: np.ndarray, actual: np.ndarray, ours: np.ndarray) -> dict:
    """On as many of the shots as BP+OSD decodes in its time."""
    rival, theirs = rivals.bp_osd(checks, priors[0], order=10), []
    start = time.process_time()
    for syndrome, own in zip(parities(checks, actual).astype(np.uint8), priors):
        rival.update_channel_probs(own)
        theirs.append(rival.decode(syndrome).copy())
        if time.process_time() - start > RIVAL_SECONDS:
            break
    wrong, their_wrong = (
        wrong_shots(observables, own, actual) for own in (ours[: len(theirs)], np.array(theirs))
    )
    return {
        "shots": len(theirs),
        "ours": len(wrong),
        "bp_osd": len(their_wrong),
        "p_worse": chance_of_so_many(wrong, their_wrong),
    }


def soft() -> list[dict]:
    """Every error gets a hint."""
    rows = []
    for case, circuit, shots in [
        ("cubic torus, L = 4, code capacity 0.25", torus(4, 0, 0.25, "phase_flip"), 8192),
        ("cubic torus, L = 3, 3 rounds, p = q = 0.15", torus(3, 3, 0.15, "phase_flip"), 4096),
        ("surface code, d = 5, circuit noise 0.03", surface(5, 0.03), 4096),
        ("[[18,4,4]], 2 rounds, circuit noise 0.02", bicycle_memory("[[18,4,4]]", 2, 0.02), 4096),
    ]:
        checks, observables, fixed = rivals.merged_matrices(circuit.detector_error_model())
        decoder = sweep_sinter.BpSweepCorrelatedDecoder(seed=SEED)
        compiled = decoder.compile_decoder_for_check_matrix(checks, fixed, observables)
        for noise in soft_readout, erased:
            priors, actual = noise(fixed, shots, np.random.default_rng(SEED))
            errors = compiled.decode_batch(parities(checks, actual), priors=priors)
            counts = beside_bp_osd(checks, observables, priors, actual, errors)
            rows.append({"case": case, "hints": noise.__name__, **counts})
    return rows


def look_ahead(shots: int = 2048) -> list[dict]:
    """Failures over 10 rounds, with one round committed at a time. The last column decodes all at once."""
    rows = []
    for case, circuit in [
        ("loops: cubic torus, L = 4, p = 0.012", torus(4, 10, 0.012)),
        ("points: cubic torus, L = 4, p = 0.0012", torus(4, 10, 0.0012, basis="Z")),
        ("points: surface code, d = 5, p = 0.006", surface(10, 0.006)),
    ]:
        events, actual = circuit.compile_detector_sampler(seed=SEED).sample(shots, separate_observables=True)
        rows.append({"case": case, "shots": shots})
        for ahead in 0, 1, 2, 3, 100:
            decoder = sweep_sinter.BpSweepCorrelatedDecoder(window=1, look_ahead=ahead, seed=SEED)
            stream = decoder.compile_decoder_for_dem(dem=circuit.detector_error_model()).stream(shots)
            stream.finish(events)
            is_failed = (stream.predictions != actual).any(axis=1) | stream.stuck
            rows[-1][f"ahead_{ahead}"] = int(is_failed.sum())
    return rows


def observables(shots: int = 512) -> list[dict]:
    """A 3D product of three simplex codes, at code capacity."""
    x, z = product(cyclic(15, (0, 1, 4)), cyclic(7, (0, 1, 3)), cyclic(7, (0, 1, 3)))
    rows = []
    for basis, checks, others, p in ("X", x, z, 0.1), ("Z", z, x, 0.008):
        operators, checks = scipy.sparse.csr_array(logicals(checks, others)), scipy.sparse.csr_array(checks)
        actual = np.random.default_rng(SEED).random((shots, checks.shape[1])) < p
        decoder = sweep_sinter.BpSweepCorrelatedDecoder(seed=SEED)
        compiled = decoder.compile_decoder_for_check_matrix(checks, p, operators)
        errors = compiled.decode_batch(parities(checks, actual))
        counts = beside_bp_osd(checks, operators, np.full(actual.shape, p), actual, errors)
        rows.append({"basis": basis, "p": p, "logical_qubits": operators.shape[0], **counts})
    return rows


if __name__ == "__main__":
    parts = {part.__name__: part for part in (soft, look_ahead, observables)}
    for name in sys.argv[1:] or parts:
        print_table(rows := parts[name]())
        write_table(RESULTS / f"library_{name}", rows)
