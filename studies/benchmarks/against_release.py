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

from studies.benchmarks import RESULTS
from studies.tools.common import take, timed, use_one_core, write_table

TURNS, SHOTS, ROUNDS = 15, 1024, 64
CASES = [  # What is timed, the decoder, the lattice, its size, and p.
    ("decode", "sweep", "rhombic", 12, 0.015),
    ("decode", "sweep", "cubic", 16, 0.015),
    ("decode", "bp-sweep", "cubic", 8, 0.05),
    ("decode", "match-repair", "cubic", 6, 0.015),
    ("sample", "sweep-fused", "rhombic", 12, 0.015),
    ("sample", "sweep-fused", "rhombic", 32, 0.015),
    ("sample", "bp-sweep-fused", "cubic", 8, 0.05),
    ("compile", "sweep", "rhombic", 12, 0.015),
    ("compile", "sweep", "rhombic", 24, 0.015),
]


@functools.lru_cache(maxsize=1)
def work(job: str, name: str, lattice: str, size: int, p: float) -> Callable[[], object]:
    import sinter

    import sweep_sinter

    decoder = sweep_sinter.sinter_decoders()[name]
    circuit = sweep_sinter.memory_circuit(lattice=lattice, boundary="periodic", size=size, rounds=ROUNDS, p=p)
    if job == "sample":
        sampler = decoder.compiled_sampler_for_task(sinter.Task(circuit=circuit))
        return functools.partial(take, sampler, SHOTS)
    compile_it = functools.partial(decoder.compile_decoder_for_dem, dem=circuit.detector_error_model())
    if job == "compile":
        return compile_it
    events = circuit.compile_detector_sampler(seed=0).sample(SHOTS, bit_packed=True)
    return functools.partial(compile_it().decode_shots_bit_packed, bit_packed_detection_event_data=events)


def serve(folder: str, pipe: multiprocessing.connection.Connection) -> None:
    sys.path.insert(0, folder)
    for case in iter(pipe.recv, None):
        pipe.send(timed(work(*case), budget=0.2)[0])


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
            turns = [[pipe.send(case) or pipe.recv() for pipe in pipes] for _ in range(TURNS)]
            ratio = statistics.median(now / before for before, now in turns)
            rows.append(
                dict(zip(["job", "decoder", "lattice", "L", "p"], case), commit=sys.argv[1], ratio=ratio)
            )
            print(*rows[-1].values(), flush=True)
    write_table(RESULTS / "against_release", rows)
