"""The table's codes and circuits. Each circuit comes with the words that name it there."""

from typing import NamedTuple

import numpy as np
import stim
from scipy import sparse

import sweep_sinter
from studies.tools.tallies import SEED
from studies.tools.twisted import CODES

BICYCLE = ["x^3 + y + y^2", "y^3 + x + x^2"]
STIM_NOISE = [
    "after_clifford_depolarization",
    "after_reset_flip_probability",
    "before_measure_flip_probability",
    "before_round_data_depolarization",
]


class Experiment(NamedTuple):
    name: str
    circuit: stim.Circuit
    rounds: int

    def dem(self) -> stim.DetectorErrorModel:
        return self.circuit.detector_error_model()

    def events(self, shots: int) -> np.ndarray:
        return self.circuit.compile_detector_sampler(seed=SEED).sample(shots).view(np.uint8)

    def packed(self, shots: int) -> np.ndarray:
        return self.circuit.compile_detector_sampler(seed=SEED).sample(shots, bit_packed=True)


def _from_stim(task: str, name: str, distance: int, rounds: int, p: float) -> Experiment:
    circuit = stim.Circuit.generated(task, distance=distance, rounds=rounds, **dict.fromkeys(STIM_NOISE, p))
    return Experiment(f"{name}, d = {distance}, {rounds} rounds, circuit {p}", circuit, rounds)


def surface(distance: int, p: float, rounds: int | None = None) -> Experiment:
    return _from_stim("surface_code:rotated_memory_z", "surface", distance, rounds or distance, p)


def colour(distance: int, p: float) -> Experiment:
    return _from_stim("color_code:memory_xyz", "2D colour", distance, distance, p)


def _memory(name: str, rounds: int, p: float, noise: str, **code) -> Experiment:
    circuit = sweep_sinter.memory_circuit(rounds=rounds, p=p, noise=noise, **code)
    return Experiment(f"{name}, {rounds} rounds, {noise.replace('_', ' ')} {p}", circuit, rounds)


def torus(lattice: str, size: int, rounds: int, p: float, noise: str = "phase_flip") -> Experiment:
    code = {"lattice": lattice, "boundary": "periodic", "size": size}
    return _memory(f"{lattice}, L = {size}", rounds, p, noise, detectors="basis", **code)


def whole_torus(size: int, p: float, rounds: int | None = None) -> Experiment:
    code = {"lattice": "cubic", "boundary": "periodic", "size": size}
    return _memory(f"whole cubic, L = {size}", rounds or size, p, "circuit", basis="both", **code)


def twisted(p: float) -> Experiment:
    return _memory("[[96,6,8]]", 8, p, "circuit", periods=CODES["[[96,6,8]]"], detectors="basis")


def of_code(name: str, code, rounds: int, p: float, noise: str) -> Experiment:
    schedule = "colouring" if noise == "circuit" else None
    return _memory(name, rounds, p, noise, code=code, detectors="all", schedule=schedule)


def bicycle(*orders: int):
    return sweep_sinter.css_code(polynomials=BICYCLE, orders=orders)


def tetrahedral():
    return sweep_sinter.css_code(lattice="color", boundary="open", size=3)


def product_checks(bits: int) -> tuple[sparse.csr_matrix, sparse.csr_matrix]:
    """The hypergraph product of a random classical code with itself. Each bit is in three checks."""
    rng, count = np.random.default_rng(SEED), 3 * bits // 4
    rows = np.concatenate([rng.choice(count, 3, replace=False) for _ in range(bits)])
    h = sparse.csr_matrix((np.ones(len(rows), int), (rows, np.repeat(np.arange(bits), 3))), (count, bits))
    on_bits, on_checks = sparse.identity(bits, int), sparse.identity(count, int)
    hx = sparse.hstack([sparse.kron(h, on_bits, "csr"), sparse.kron(on_checks, h.T, "csr")])
    hz = sparse.hstack([sparse.kron(on_bits, h, "csr"), sparse.kron(h.T, on_checks, "csr")])
    return sparse.csr_matrix(hx, dtype=np.uint8), sparse.csr_matrix(hz, dtype=np.uint8)
