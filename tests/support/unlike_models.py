"""Unlike models, each with fixed shots of which a few hundred fail. They are the net under the decoder."""

import functools
import itertools

import numpy as np
import stim
from scipy.sparse import csr_array

import sweep_sinter
from studies.tools import other_codes
from studies.tools.bicycle import bicycle_checks, bicycle_memory
from studies.tools.matrices import matrices
from studies.tools.twisted import CODES

lattice = functools.partial(sweep_sinter.memory_circuit, detectors="basis")
torus = functools.partial(lattice, lattice="cubic", boundary="periodic")


def stims(kind, distance, rounds, p, q=None):
    return stim.Circuit.generated(
        kind,
        distance=distance,
        rounds=rounds,
        after_clifford_depolarization=p,
        before_round_data_depolarization=p,
        before_measure_flip_probability=p if q is None else q,
        after_reset_flip_probability=p,
    )


def surface_checks(distance):
    """Those of the unrotated surface code."""
    line = other_codes.cyclic(distance)[:-1]
    long, short = np.eye(distance, dtype=np.uint8), np.eye(distance - 1, dtype=np.uint8)
    x = np.hstack([np.kron(line, long), np.kron(short, line.T)])
    return x, np.hstack([np.kron(long, line), np.kron(line.T, short)])


def y_biased(code, rounds, p, bias):
    """Y errors are `bias` times as likely as X and Z errors together. Both bases are observed."""
    text = str(other_codes.memory(code, rounds=rounds, p=0.25, q=p / 2, bases="XZ"))
    other = p / (1 + bias) / 2
    channel = f"PAULI_CHANNEL_1({other}, {p - 2 * other}, {other})"
    return stim.Circuit(text.replace("Z_ERROR(0.25)", "I_ERROR").replace("X_ERROR(0.25)", channel))


def erased(memory, rate):
    """One from `other_codes`, whose qubits each wait before each round, and are erased at this rate."""
    wait = f"I {' '.join(map(str, range(memory.num_qubits)))}\nTICK"
    text = str(memory).replace("MPP(", f"{wait}\nMPP(").replace("MPP", "MPP[noiseless]")
    return sweep_sinter.with_noise(stim.Circuit(text), "erasure", p=rate, erasure=1, idle=0)


def cnot_between_tori(size, rounds, basis, **noise):
    """Two blocks, with so many rounds before a transversal CNOT, and as many after it."""
    code = sweep_sinter.css_code(lattice="cubic", boundary="periodic", size=size)
    program = sweep_sinter.LogicalCircuit()
    blocks = [program.prepare(code, basis=basis) for _ in range(2)]
    program.measure_checks(*blocks, rounds=rounds)
    program.cnot(*blocks)
    program.measure_checks(*blocks, rounds=rounds)
    program.measure(*blocks, basis=basis)
    return sweep_sinter.with_noise(program.to_stim(), "circuit", **noise)


def cnot_in_every_round(code, rounds, p):
    """Two blocks, with a noisy transversal CNOT before each round, in alternate directions."""
    size = code[0].shape[1]
    rows = [(basis, row) for basis, checks in zip("XZ", code) for row in checks]
    products = [
        "*".join(f"{basis}{block * size + qubit}" for qubit in np.flatnonzero(row))
        for block in range(2)
        for basis, row in rows
    ]
    qubits = " ".join(map(str, range(2 * size)))
    lines = [f"R {qubits}", f"MPP {' '.join(products)}"]
    for t in range(rounds):
        control = t % 2
        pairs = " ".join(f"{k + control * size} {k + (1 - control) * size}" for k in range(size))
        lines += [
            f"CX {pairs}",
            f"DEPOLARIZE2({p}) {pairs}",
            f"MPP({p * (t + 1 < rounds)}) {' '.join(products)}",
        ]
        for block, (k, (basis, _)) in itertools.product(range(2), enumerate(rows)):
            sources = [0, 1] if (block == control) == (basis == "X") else [block]
            earlier = " ".join(f"rec[{(source - 4) * len(rows) + k}]" for source in sources)
            lines.append(f"DETECTOR rec[{(block - 2) * len(rows) + k}] {earlier}")
    for block in range(2):
        for k, row in enumerate(other_codes.logicals(*code[::-1])):
            operator = " ".join(f"Z{block * size + qubit}" for qubit in np.flatnonzero(row))
            lines.append(f"OBSERVABLE_INCLUDE({2 * k + block}) {operator}")
    return stim.Circuit("\n".join(lines))


def classical(checks, p):
    """Every bit is an observable, so a shot fails unless its very errors are found."""
    lines = []
    for bit, column in enumerate(np.transpose(checks)):
        lines.append(f"error({p}) L{bit} " + " ".join(f"D{check}" for check in np.flatnonzero(column)))
    return stim.DetectorErrorModel("\n".join(lines))


BCH_31 = other_codes.cyclic(31, (0, 3, 5, 8, 11, 12, 13, 14, 16, 18, 21))[:10]  # Ten dense checks.
BICYCLE = tuple(bicycle_checks("[[72,12,6]]"))
SURFACE = "surface_code:rotated_memory_z"

# For each, a function that makes it, and its shots.
MODELS = {
    "surface 5": (lambda: stims(SURFACE, 5, 5, 0.005), 40_000),
    "surface 9": (lambda: stims(SURFACE, 9, 9, 0.009), 8000),
    "surface, erasure": (
        lambda: erased(other_codes.memory(surface_checks(5), rounds=4, p=0.005, q=0.01), 0.12),
        20_000,
    ),
    "surface 4, Y bias 30": (lambda: y_biased(surface_checks(4), 0, 0.14, 30), 20_000),
    "surface 7, Y bias 5": (lambda: y_biased(surface_checks(7), 0, 0.2, 5), 4000),
    "surface 5, Y bias 10, rounds": (lambda: y_biased(surface_checks(5), 4, 0.07, 10), 10_000),
    "CNOT in every round": (lambda: cnot_in_every_round(surface_checks(3), 4, 0.03), 30_000),
    "repetition, noisy readout": (lambda: stims("repetition_code:memory", 5, 80, 0.005, 0.2), 3000),
    "2D colour 5": (lambda: stims("color_code:memory_xyz", 5, 4, 0.005), 20_000),
    "dense classical": (lambda: classical(BCH_31, 0.015), 20_000),
    "bicycle, capacity": (lambda: other_codes.memory(BICYCLE, rounds=0, p=0.03, q=0), 15_000),
    "bicycle, circuit": (lambda: bicycle_memory("[[72,12,6]]", 3, 0.007), 8000),
    "product code": (
        lambda: other_codes.memory(other_codes.simplex_product(1, 3), rounds=2, p=0.08, q=0.08),
        6000,
    ),
    "tetrahedral points": (
        lambda: other_codes.memory(other_codes.tetrahedral(7), rounds=0, p=0.025, q=0),
        4000,
    ),
    "cubic 6, capacity": (lambda: torus(size=6, rounds=0, p=0.19), 2000),
    "cubic 4": (lambda: torus(size=4, rounds=4, p=0.085), 10_000),
    "cubic 7, percolating": (lambda: torus(size=7, rounds=5, p=0.105), 2000),
    "cubic 3, circuit": (lambda: torus(size=3, rounds=3, p=0.017, noise="circuit"), 8000),
    "cubic 4, circuit, windows": (lambda: torus(size=4, rounds=24, p=0.016, noise="circuit"), 1500),
    "rhombic 4, circuit": (lambda: lattice(size=4, rounds=4, p=0.013, noise="circuit"), 4000),
    "whole cubic 4": (lambda: torus(size=4, rounds=4, p=0.0025, noise="circuit", basis="both"), 8000),
    "4D [[54,6,6]]": (
        lambda: lattice(
            lattice="hypercubic", periods=CODES["[[54,6,6]]"], rounds=3, p=0.004, noise="circuit"
        ),
        8000,
    ),
}


def model_of(source):
    is_circuit = isinstance(source, stim.Circuit)
    return source.detector_error_model(approximate_disjoint_errors=True) if is_circuit else source


def fixed_shots(dem, shots):
    """Packed events and flips. They come from numpy, since Stim's seeded shots differ between processors."""
    checks, observables, probabilities = matrices(dem)
    random = np.random.default_rng(0)
    # An error happens if it is hit an odd number of times.
    hits = random.poisson(-shots * np.log1p(-2 * probabilities) / 2)
    pairs = random.integers(shots, size=hits.sum()), np.repeat(np.arange(len(hits)), hits)
    errors = csr_array((np.ones(hits.sum(), np.uint8), pairs), (shots, len(hits)))
    return [
        np.packbits((errors @ matrix.T).toarray() & 1, axis=1, bitorder="little")
        for matrix in (checks, observables)
    ]
