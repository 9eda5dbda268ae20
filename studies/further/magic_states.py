"""CCZ and T states under circuit noise: stand-ins for the gate, a published table, and thresholds.

Name some of `stand_ins`, `detection` and `thresholds` to run only those.
"""

import functools
import sys

import numpy as np
import sinter
from scipy.sparse import csr_array

import sweep_sinter
from studies.further import RESULTS
from studies.tools.collecting import Run, collect, report
from studies.tools.common import print_table, write_table
from sweep_sinter._analysis.intervals import clopper_pearson
from sweep_sinter._sinter.gates.corrected import CorrectedShots, partners_in
from sweep_sinter._util.sparse import from_packed, to_packed

RECOMMENDED = "bp-sweep-correlated"
TRICYCLES = {
    "[[27,3,3]]": (["x^2y+x^2y^2", "1+xy^2", "x+x^2y"], [3, 3]),
    "[[81,3,5]]": (["x^2y^4+x^2y^6", "xy^3+x^2y", "1+xy^8"], [3, 9]),
}
# The code, its size, p, the rounds after the gate, and the shots.
STAND_IN_CASES = [
    ("cubic", 5, 0.001, 0, 32_768),
    ("cubic", 5, 0.001, 1, 16_384),
    ("rhombic", 6, 0.001, 0, 8192),
    ("[[81,3,5]]", None, 0.001, 0, 32_768),
    ("color", 5, 0.001, 0, 16_384),
]
DETECTION_SHOTS = {("[[27,3,3]]", None): 10**7, ("cubic", 3): 5 * 10**6, ("[[81,3,5]]", None): 2 * 10**6}
THRESHOLD_ROUNDS = 2
THRESHOLD_SHOTS = {4: 2048, 6: 1280, 8: 1280}
THRESHOLD_NOISE = {
    ("cubic", RECOMMENDED): (0.002, 0.0024, 0.0028, 0.0032),
    ("cubic", "sweep"): (0.0012, 0.0016, 0.002, 0.0024, 0.0028),
    ("rhombic", RECOMMENDED): (0.001, 0.0013, 0.0016, 0.0019),
    ("rhombic", "sweep"): (0.0004, 0.0007, 0.001, 0.0013, 0.0016),
}


@functools.cache
def gate_on(name: str, size: int | None):
    if name in TRICYCLES:
        polynomials, orders = TRICYCLES[name]
        code = sweep_sinter.css_code(polynomials=polynomials, orders=orders)
    else:
        code = sweep_sinter.css_code(
            lattice=name, boundary="open" if name == "color" else "periodic", size=size
        )
    return sweep_sinter.transversal_gate("t" if name == "color" else "ccz", code)


def magic_state(name, size, p, *, rounds=1, after=0, correction=RECOMMENDED, idle=None):
    gate, program = gate_on(name, size), sweep_sinter.LogicalCircuit()
    blocks = [program.prepare(code) for code in gate.codes]
    program.measure_checks(*blocks, rounds=rounds, checks="Z")
    program.apply(gate, *blocks, correction=correction)
    program.measure_checks(*blocks, rounds=after)
    program.verify()
    return sweep_sinter.with_noise(program.to_gate_circuit(), "circuit", p=p, idle=idle)


class IndependentTwirl:
    """Each qubit that shares a gate with an X error gets a Z error with probability 1/2, by itself."""

    def __init__(self, layers) -> None:
        self._layers = layers

    def z_errors(self, x_errors: list[csr_array], random: np.random.Generator) -> np.ndarray:
        reached = sum(
            own.astype(bool) @ partners_in(layer, own.shape[1]) for layer, own in zip(self._layers, x_errors)
        )
        return reached.toarray().astype(bool) & random.integers(2, size=reached.shape, dtype=np.uint8)


class IgnoredGate:
    def z_errors(self, x_errors: list[csr_array], random: np.random.Generator) -> np.ndarray:
        return np.zeros(x_errors[0].shape, np.uint8)


def failures(circuit, shots: int, stand_in=None) -> tuple[int, int]:
    """With the last decoder that knows the gate and with one that does not, on the same shots."""
    source = CorrectedShots(circuit, seed=0)
    if stand_in is not None:
        source._twirl = stand_in
    decoder = sweep_sinter.BpSweepCorrelatedDecoder(seed=0)
    knowing = decoder.compile_decoder_for_dem(dem=source.detector_error_model())
    unknowing = decoder.compile_decoder_for_dem(dem=source.noise.merged().to_stim())
    events, flips = source.sample(shots)
    without_heralds = to_packed(from_packed(events, source.num_detectors)[:, : circuit.num_detectors])
    return tuple(
        int((own.decode_shots_bit_packed(bit_packed_detection_event_data=seen) != flips).any(axis=1).sum())
        for own, seen in ((knowing, events), (unknowing, without_heralds))
    )


def stand_ins() -> None:
    rows = []
    for name, size, p, after, shots in STAND_IN_CASES:
        circuit = magic_state(name, size, p, after=after)
        row = {"code": name, "L": size, "p": p, "after": after, "shots": shots}
        row["exact"], row["exact, unknowing decoder"] = failures(circuit, shots)
        twirl = IndependentTwirl(CorrectedShots(circuit)._skeleton.layers)
        row["twirl"], row["twirl, unknowing decoder"] = failures(circuit, shots, twirl)
        row["gate ignored"] = failures(circuit, shots, IgnoredGate())[1]
        rows.append(row)
    write_table(RESULTS / "magic_stand_ins", rows)
    print_table(rows)


class Detection(Run):
    def circuit(self):
        own = self.json_metadata
        return magic_state(own["code"], own["L"], own["p"], correction="detect", idle=0)


def detection() -> None:
    runs = [
        Detection(RECOMMENDED, shots, {"code": name, "L": size, "p": 0.001})
        for (name, size), shots in DETECTION_SHOTS.items()
    ]
    print_table([_detection_row(stats) for stats in collect(RESULTS / "magic_detection", runs)])


def _detection_row(stats: sinter.TaskStats) -> dict:
    kept = stats.shots - stats.discards
    rates = dict(zip(["rate", "low", "high"], clopper_pearson(stats.errors, kept)))
    return {**stats.json_metadata, "accepted": kept / stats.shots, "errors": stats.errors, **rates}


class Corrected(Run):
    def circuit(self):
        own = self.json_metadata
        return magic_state(own["code"], own["L"], own["p"], rounds=own["r"], correction=own["correction"])


def thresholds() -> None:
    stem, fits = RESULTS / "magic_thresholds", []
    for (name, correction), noise in THRESHOLD_NOISE.items():
        settings = {"code": name, "correction": correction, "r": THRESHOLD_ROUNDS}
        runs = [
            Corrected(RECOMMENDED, shots, {**settings, "L": size, "p": p})
            for size, shots in THRESHOLD_SHOTS.items()
            for p in noise
        ]
        fits += sweep_sinter.fit_thresholds(collect(stem, runs))
    report(stem, fits)


if __name__ == "__main__":
    for study in stand_ins, detection, thresholds:
        if study.__name__ in sys.argv[1:] or not sys.argv[1:]:
            study()
