"""The shots a second of `sinter collect` with one worker, on the rhombic torus. Run on an idle machine.

Each figure comes from the command's own CSV: its shots over its seconds, which leave out starting up.
"""

import pathlib
import subprocess
import sys
import tempfile

import sinter

import sweep_sinter
from studies.benchmarks import RESULTS
from studies.tools.common import print_table, write_table

# A decoder, the size, the rounds and the shots. Each case takes a few seconds.
CASES = [
    ("sweep", 4, 4, 10_000_000),
    ("sweep", 12, 256, 40_960),
    ("sweep", 32, 1024, 1024),
    ("sweep-greedy", 12, 256, 20_480),
    ("sweep-x2", 12, 256, 10_240),
    ("sweep-x3", 12, 256, 10_240),
    ("bp-sweep", 4, 4, 400_000),
    ("bp-sweep", 12, 256, 256),
    ("bp-sweep-correlated", 4, 4, 300_000),
    ("bp-sweep-correlated", 12, 256, 256),
]


def shots_a_second(path: pathlib.Path, decoder: str, shots: int) -> float:
    stats = path.with_name(f"{decoder}.csv")
    flags = f"--decoders {decoder} --max_shots {shots} --processes 1 --quiet"
    flags += " --custom_decoders_module_function sweep_sinter:sinter_decoders"
    files = ["--circuits", path, "--save_resume_filepath", stats]
    subprocess.run(
        [pathlib.Path(sys.executable).with_name("sinter"), "collect", *files, *flags.split()], check=True
    )
    (row,) = sinter.read_stats_from_csv_files(stats)
    return row.shots / row.seconds


def measure(decoder: str, size: int, rounds: int, shots: int) -> dict[str, object]:
    with tempfile.TemporaryDirectory() as folder:
        path = pathlib.Path(folder, "circuit.stim")
        sweep_sinter.memory_circuit(boundary="periodic", size=size, rounds=rounds, p=0.02).to_file(path)
        own, fused = (shots_a_second(path, name, shots) for name in (decoder, f"{decoder}-fused"))
    return {"decoder": decoder, "L": size, "rounds": rounds, "shots_a_second": own, "over_fused": own / fused}


if __name__ == "__main__":
    for name in dict.fromkeys(case[0] for case in CASES):
        measure(name, 4, 4, 2048)  # So that the kernels are compiled.
    rows = [measure(*case) for case in CASES]
    print_table(rows)
    write_table(RESULTS / "main_job", rows)
