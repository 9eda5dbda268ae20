"""Times this checkout and an earlier commit side by side, and counts their failures on identical shots.

Each runs in a process of its own, and they take turns, so that drift in the machine's speed touches both.
"""

import argparse
import contextlib
import functools
import io
import multiprocessing
import multiprocessing.connection
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import sinter
import stim

from studies.benchmarks import RESULTS
from studies.tools.common import take, timed, use_one_core, write_table
from studies.tools.twisted import CODES

MOST_TURNS, MOST_SECONDS = 15, 5  # For each case, which gets at least three turns.
OURS = "bp-sweep-correlated"
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+bmi,+bmi2,+fma,+popcnt,+lzcnt"}


class Case(NamedTuple):
    job: str
    decoder: str
    lattice: str  # Or the name of a twisted code.
    L: int | None
    p: float
    rounds: int = 64
    noise: str = "phase_flip"
    basis: str = "X"
    shots: int = 1024


HEADLINE = [
    Case("decode", OURS, "cubic", 6, 0.001, 6, "circuit", "both"),
    Case("decode", OURS, "[[96,6,8]]", None, 0.001, 8, "circuit", shots=4096),
    Case("decode", OURS, "cubic", 4, 0.015, 4, "circuit", shots=4096),
    Case("sample", "sweep-fused", "rhombic", 12, 0.015, 256),
]
OTHERS = [
    Case("decode", "sweep", "rhombic", 12, 0.015),
    Case("decode", "bp-sweep", "cubic", 8, 0.05),
    Case("decode", "match-repair", "cubic", 6, 0.015),
    Case("sample", "sweep-fused", "rhombic", 32, 0.015),
    Case("sample", "sweep-fused", "rhombic", 12, 0.003),
    Case("sample", "sweep-fused", "cubic", 12, 0.15, 1),
    Case("sample", "bp-sweep-fused", "cubic", 8, 0.05),
    Case("compile", "sweep", "rhombic", 12, 0.015),
    Case("decode", OURS, "cubic", 8, 0.001, 32, "circuit"),
    Case("decode", OURS, "cubic", 8, 0.01, 32, "circuit", shots=256),
    Case("decode", OURS, "cubic", 6, 0.016, 6, "circuit", shots=256),
]
TABLES = {
    "speed": HEADLINE + OTHERS,
    "avx2": HEADLINE,
    "collect": [
        case._replace(job="collect", shots=shots)
        for case, shots in zip(HEADLINE, [5000, 50_000, 20_000, 100_000])
    ],
    # The noise is raised until some hundreds fail.
    "failures": [
        HEADLINE[0]._replace(job="count", p=0.002, shots=24_576),
        HEADLINE[1]._replace(job="count", p=0.003, shots=49_152),
        HEADLINE[2]._replace(job="count", shots=32_768),
        Case("count", OURS, "cubic", 6, 0.02, 6, "circuit", shots=4096),
    ],
}


def circuit_of(case: Case) -> stim.Circuit:
    import sweep_sinter

    code = {"lattice": case.lattice, "boundary": "periodic", "size": case.L}
    settings = {key: getattr(case, key) for key in ("rounds", "p", "noise", "basis")}
    return sweep_sinter.memory_circuit(**(code if case.L else {"periods": CODES[case.lattice]}), **settings)


@functools.lru_cache(maxsize=1)
def work(case: Case) -> Callable[[], object]:
    """It has been done once, so that nothing is left to compile or to build."""
    import sweep_sinter

    decoder, circuit = sweep_sinter.sinter_decoders()[case.decoder], circuit_of(case)
    if case.job == "sample":
        sampler = decoder.compiled_sampler_for_task(sinter.Task(circuit=circuit))
        job = functools.partial(take, sampler, case.shots)
    else:
        job = functools.partial(decoder.compile_decoder_for_dem, dem=circuit.detector_error_model())
    if case.job == "decode":
        events = circuit.compile_detector_sampler(seed=0).sample(case.shots, bit_packed=True)
        job = functools.partial(job().decode_shots_bit_packed, bit_packed_detection_event_data=events)
    job()
    return job


def wrong_shots(case: Case) -> set[int]:
    import sweep_sinter

    circuit = circuit_of(case)
    sampler = circuit.compile_detector_sampler(seed=2026)
    events, actual = sampler.sample(case.shots, bit_packed=True, separate_observables=True)
    decoder = sweep_sinter.sinter_decoders()[case.decoder]
    compiled = decoder.compile_decoder_for_dem(dem=circuit.detector_error_model())
    predicted = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
    return set(np.flatnonzero((predicted != actual).any(axis=1)).tolist())


def seconds_in_sinter(case: Case, package: str) -> float:
    """What `sinter collect` reports, which includes Stim's sampling and the small first batches."""
    with tempfile.TemporaryDirectory() as folder:
        circuit_of(case).to_file(f"{folder}/circuit.stim")
        flags = (
            f"collect --circuits circuit.stim --decoders {case.decoder} --max_shots {case.shots} "
            "--processes 1 --custom_decoders_module_function sweep_sinter:sinter_decoders --quiet"
        )
        program = os.path.join(os.path.dirname(sys.executable), "sinter")
        environment = {**os.environ, "PYTHONPATH": package}
        rows = subprocess.check_output([program, *flags.split()], cwd=folder, env=environment, text=True)
    return sinter.read_stats_from_csv_files(io.StringIO(rows))[0].seconds


def serve(package: str, pipe: multiprocessing.connection.Connection) -> None:
    sys.path.insert(0, package)
    for case in iter(pipe.recv, None):
        if case.job == "count":
            pipe.send(wrong_shots(case))
        elif case.job == "collect":
            pipe.send(seconds_in_sinter(case, package))
        else:
            pipe.send(timed(work(case), budget=0.2)[0])


@contextlib.contextmanager
def package_of(commit: str, keep_in: str | None) -> Iterator[str]:
    with contextlib.nullcontext(keep_in) if keep_in else tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit, "sweep_sinter"])
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder)
        yield folder


def compared(case: Case, pipes: list[multiprocessing.connection.Connection]) -> dict:
    if case.job == "count":
        before, now = (pipe.send(case) or pipe.recv() for pipe in pipes)
        return {"wrong_before": len(before), "wrong_now": len(now), "wrong_in_both": len(before & now)}
    turns = []
    while len(turns) < 3 or (len(turns) < MOST_TURNS and sum(map(sum, turns)) < MOST_SECONDS):
        turns.append([pipe.send(case) or pipe.recv() for pipe in pipes])
    return {
        "us_a_shot": 1e6 * statistics.median(now for _, now in turns) / case.shots,
        "times_as_fast": statistics.median(before / now for before, now in turns),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("table", choices=TABLES)
    parser.add_argument("--keep_in", help="a folder for the earlier package, so that it compiles only once")
    args = parser.parse_args()
    if args.table != "failures":
        use_one_core()
    os.environ.update(AVX2 if args.table == "avx2" else {})
    with package_of(args.commit, args.keep_in) as earlier:
        pipes, rows = [], []
        for package in earlier, os.getcwd():
            ours, theirs = multiprocessing.Pipe()
            multiprocessing.Process(target=serve, args=(package, theirs), daemon=True).start()
            pipes.append(ours)
        for case in TABLES[args.table]:
            rows.append({**case._asdict(), "commit": args.commit, **compared(case, pipes)})
            print(*rows[-1].values(), flush=True)
    write_table(RESULTS / f"against_release_{args.table}", rows)
