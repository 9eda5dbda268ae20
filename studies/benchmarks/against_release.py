"""Times this checkout and an earlier commit side by side. Give the commit as the one argument.

Each runs in a process of its own, and they take turns, so that drift in the machine's speed touches both.
"""

import functools
import io
import multiprocessing
import multiprocessing.connection
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from typing import NamedTuple

from studies.benchmarks import RESULTS
from studies.tools.common import take, timed, use_one_core, write_table

MOST_TURNS, MOST_SECONDS = 15, 5  # For each case, which gets at least three turns.
OURS = "bp-sweep-correlated"


class Case(NamedTuple):
    job: str
    decoder: str
    lattice: str
    L: int
    p: float
    rounds: int = 64
    noise: str = "phase_flip"
    basis: str = "X"
    shots: int = 1024


CASES = [
    Case("decode", "sweep", "rhombic", 12, 0.015),
    Case("decode", "sweep", "cubic", 16, 0.015),
    Case("decode", "bp-sweep", "cubic", 8, 0.05),
    Case("decode", "match-repair", "cubic", 6, 0.015),
    Case("sample", "sweep-fused", "rhombic", 12, 0.015),
    Case("sample", "sweep-fused", "rhombic", 32, 0.015),
    Case("sample", "bp-sweep-fused", "cubic", 8, 0.05),
    Case("compile", "sweep", "rhombic", 12, 0.015),
    Case("compile", "sweep", "rhombic", 24, 0.015),
    Case("decode", OURS, "cubic", 4, 0.015, 4, "circuit", shots=4096),
    Case("decode", OURS, "cubic", 8, 0.001, 32, "circuit"),
    Case("decode", OURS, "cubic", 16, 0.001, 32, "circuit", shots=512),
    Case("decode", OURS, "cubic", 8, 0.01, 32, "circuit", shots=512),
    Case("decode", OURS, "cubic", 16, 0.01, 32, "circuit", shots=64),
    Case("decode", OURS, "cubic", 6, 0.001, 6, "circuit", "both"),
    Case("decode", OURS, "cubic", 6, 0.002, 6, "circuit", "both"),
]


@functools.lru_cache(maxsize=1)
def work(case: Case) -> Callable[[], object]:
    """It has been done once, so that nothing is left to compile or to build."""
    import sinter

    import sweep_sinter

    decoder = sweep_sinter.sinter_decoders()[case.decoder]
    settings = {key: getattr(case, key) for key in ("lattice", "rounds", "p", "noise", "basis")}
    circuit = sweep_sinter.memory_circuit(boundary="periodic", size=case.L, **settings)
    if case.job == "sample":
        job = functools.partial(
            take, decoder.compiled_sampler_for_task(sinter.Task(circuit=circuit)), case.shots
        )
    else:
        job = functools.partial(decoder.compile_decoder_for_dem, dem=circuit.detector_error_model())
    if case.job == "decode":
        events = circuit.compile_detector_sampler(seed=0).sample(case.shots, bit_packed=True)
        job = functools.partial(job().decode_shots_bit_packed, bit_packed_detection_event_data=events)
    job()
    return job


def serve(folder: str, pipe: multiprocessing.connection.Connection) -> None:
    sys.path.insert(0, folder)
    for case in iter(pipe.recv, None):
        pipe.send(timed(work(case), budget=0.2)[0])


if __name__ == "__main__":
    use_one_core()
    with tempfile.TemporaryDirectory() as earlier:
        archive = subprocess.check_output(["git", "archive", sys.argv[1], "sweep_sinter"])
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(earlier)
        pipes = []
        for folder in earlier, ".":
            ours, theirs = multiprocessing.Pipe()
            multiprocessing.Process(target=serve, args=(folder, theirs), daemon=True).start()
            pipes.append(ours)
        rows = []
        for case in CASES:
            turns = []
            while len(turns) < 3 or (len(turns) < MOST_TURNS and sum(map(sum, turns)) < MOST_SECONDS):
                turns.append([pipe.send(case) or pipe.recv() for pipe in pipes])
            ratio = statistics.median(now / before for before, now in turns)
            rows.append({**case._asdict(), "commit": sys.argv[1], "ratio": ratio})
            print(*rows[-1].values(), flush=True)
    write_table(RESULTS / "against_release", rows)
