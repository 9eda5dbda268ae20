"""Thresholds of bp-sweep-correlated on the cubic torus under circuit noise: the whole code, and its loops."""

import re
import sys

import stim

import sweep_sinter
from studies.further import RESULTS
from studies.tools.collecting import Run, collect, report, task

STEM = RESULTS / "correlated_thresholds"
FUSED = "bp-sweep-correlated-fused"
SHOTS = {4: 32_768, 6: 16_384, 8: 8192, 10: 4096, 12: 2048}
RATES = {
    "circuit": (0.0024, 0.0026, 0.0028, 0.003),
    "circuit without idling": (0.0036, 0.004, 0.0044, 0.0048),
}


class WholeCode(Run):
    def circuit(self) -> stim.Circuit:
        circuit = Run(self.decoder, self.shots, {**self.json_metadata, "noise": "circuit"}).circuit()
        if self.json_metadata["noise"] == "circuit":
            return circuit
        return stim.Circuit(re.sub(r"(?m)^ *DEPOLARIZE1.*$", "", str(circuit)))  # Only idle qubits have it.


def whole_code() -> list[Run]:
    return [
        WholeCode(
            **vars(task(FUSED, more * shots, "cubic", "periodic", size, size, p, noise=noise, basis="both"))
        )
        for size, shots in SHOTS.items()
        for noise, rates in RATES.items()
        for p in rates
        for more in [4 if noise == "circuit" and size > 4 else 1]
    ]


def loops() -> list[Run]:
    return [
        task(FUSED, shots, "cubic", "periodic", size, 64, p, noise="circuit")
        for size, shots in [(4, 1024), (6, 1024), (8, 512), (12, 256)]
        for p in (0.014, 0.015, 0.0155, 0.016)
    ]


if __name__ == "__main__":
    if sys.argv[1:] == ["loops"]:
        stem = STEM.with_name("correlated_loop_thresholds")
        report(stem, sweep_sinter.fit_thresholds(collect(stem, loops()), count="failed"))
    else:
        report(STEM, sweep_sinter.fit_thresholds(collect(STEM, whole_code())))
