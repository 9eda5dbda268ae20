"""Times recognition against Stim's making of the model, with circuit noise and no coordinates.

Run on an idle machine.
"""

import re

import stim

import sweep_sinter
from studies.benchmarks import RESULTS
from studies.tools.common import timed, use_one_core, write_table
from sweep_sinter._recognition.experiment import read_experiment

CASES = [
    ("cubic", "periodic", "X"),
    ("cubic", "open", "X"),
    ("rhombic", "periodic", "X"),
    ("rhombic", "open", "X"),
    ("cubic", "periodic", "both"),
]

if __name__ == "__main__":
    use_one_core()
    rows = []
    for lattice, boundary, basis in CASES:
        for size in 4, 8, 16:
            circuit = sweep_sinter.memory_circuit(
                lattice=lattice,
                boundary=boundary,
                size=size,
                rounds=100,
                p=0.001,
                noise="circuit",
                detectors="basis",
                basis=basis,
            )
            circuit = stim.Circuit(re.sub(r"DETECTOR\(.*?\)", "DETECTOR", str(circuit)))
            stim_seconds, dem = timed(circuit.detector_error_model)
            if size == 4:
                read_experiment(dem)  # Loads the kernels.
            seconds, _ = timed(read_experiment, dem)
            lines = str(dem).count("\n")
            rows.append(
                {
                    "lattice": lattice,
                    "boundary": boundary,
                    "basis": basis,
                    "L": size,
                    "model_lines": lines,
                    "stim_s": stim_seconds,
                    "recognition_s": seconds,
                    "over_stim": seconds / stim_seconds,
                    "us_per_line": 1e6 * seconds / lines,
                }
            )
            print(rows[-1], flush=True)
    write_table(RESULTS / "recovery_speed", rows)
