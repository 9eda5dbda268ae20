"""Times this checkout and an earlier one side by side, and counts their failures on identical shots.

Each runs in a process of its own, and they take turns, so that drift in the machine's speed touches both.
Times are processor times. `p_worse` is McNemar's one-sided p-value: it is small if this checkout fails more.
It prints a table, and writes nothing but the file named by --resume, which each call adds to.
"""

import argparse
import contextlib
import functools
import io
import os
import pathlib
import pickle
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from typing import NamedTuple

import stim

import sweep_sinter
from studies.benchmarks import RESULTS, release_worker
from studies.further.correlated_scans import SCANS
from studies.tools.common import print_table, read_table
from studies.tools.identical_shots import chance_of_so_many, scaled
from studies.tools.tallies import PRESETS, SEED, append_line, name_of, read_circuit, read_lines
from studies.tools.twisted import CODES

OURS = PRESETS[0]
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+bmi,+bmi2,+fma,+popcnt,+lzcnt"}
FIRST_SHOTS, MOST_SHOTS = 64, 8192  # In a turn, where a case sets no number.
TURNS = 4  # Such turns grow until about this many fill the budget.


class Case(NamedTuple):
    name: str
    circuit: Callable[[], stim.Circuit]
    shots: int | None = None  # In each turn.
    job: str = "decode"
    decoder: str = OURS


def toric(
    code: str | int,
    rounds: int,
    p: float,
    shots: int,
    *,
    job: str = "decode",
    decoder: str = OURS,
    **settings,
) -> Case:
    """The code is the size of a torus, or the name of a twisted code."""
    name = ", ".join(
        map(str, [code if code in CODES else f"L = {code}", f"r = {rounds}", p, *settings.values()])
    )
    torus = {"lattice": "cubic", "boundary": "periodic", "size": code}
    settings = {
        "noise": "circuit",
        "detectors": "basis",
        **({"periods": CODES[code]} if code in CODES else torus),
        **settings,
    }
    circuit = functools.partial(sweep_sinter.memory_circuit, rounds=rounds, p=p, **settings)
    return Case(name if decoder == OURS else f"{job} {decoder}, {name}", circuit, shots, job, decoder)


def phase_flips(job: str, decoder: str, lattice: str, size: int, rounds: int, p: float) -> Case:
    return toric(size, rounds, p, 1024, job=job, decoder=decoder, lattice=lattice, noise="phase_flip")


HEADLINE = [
    toric(6, 6, 0.001, 1024, basis="both"),
    toric("[[96,6,8]]", 8, 0.001, 4096),
    toric(4, 4, 0.015, 4096),
    phase_flips("sample", "sweep-fused", "rhombic", 12, 256, 0.015),
]
TABLES = {
    "toric": [
        *HEADLINE[:3],
        toric(6, 6, 0.002, 1024, basis="both"),
        toric(6, 6, 0.0015, 2048, basis="Z"),
        toric("[[96,6,8]]", 8, 0.003, 4096),
        toric(6, 6, 0.016, 256),
        toric(6, 6, 0.02, 128),
        toric(8, 32, 0.001, 1024),
        toric(8, 32, 0.01, 128),
        toric(16, 32, 0.001, 256),
        toric(16, 32, 0.01, 32),
    ],
    "speed": [
        toric(8, 8, 0.095, 64, noise="phase_flip"),
        toric(6, 6, 0.016, 512),
        *HEADLINE,
        phase_flips("sample", "sweep-fused", "rhombic", 32, 256, 0.015)._replace(shots=512),
    ],
    "scans": [
        Case(f"{scan}: {value}", functools.partial(circuit, value))
        for scan, (values, _, circuit) in SCANS.items()
        for value in values
    ],
    "others": [
        HEADLINE[3],
        phase_flips("decode", "sweep", "rhombic", 12, 64, 0.015),
        phase_flips("decode", "bp-sweep", "cubic", 8, 64, 0.05),
        phase_flips("decode", "match-repair", "cubic", 6, 64, 0.015),
        phase_flips("sample", "sweep-fused", "rhombic", 32, 64, 0.015),
        phase_flips("sample", "sweep-fused", "rhombic", 12, 64, 0.003),
        phase_flips("sample", "sweep-fused", "cubic", 12, 1, 0.15),
        phase_flips("sample", "bp-sweep-fused", "cubic", 8, 64, 0.05),
        phase_flips("compile", "sweep", "rhombic", 12, 64, 0.015),
    ],
    "sweeps": [
        phase_flips("sample", f"{name}-fused", "rhombic", size, 256, p)
        for name in ("sweep", "sweep-x2", "sweep-x3")
        for size in (12, 32)
        for p in (0.015, 0.02)
    ],
    "collect": [
        case._replace(name=f"collect: {case.name}", job="collect", shots=shots)
        for case, shots in zip(HEADLINE, [5000, 50_000, 20_000, 100_000])
    ],
}


def file_case(path: pathlib.Path, factors: dict[str, float]) -> Case:
    name = name_of(path)
    if name not in factors:
        return Case(name, lambda: read_circuit(path))
    return Case(f"{name}, noise x {factors[name]}", lambda: scaled(read_circuit(path), factors[name]))


@contextlib.contextmanager
def package_of(release: str) -> Iterator[str]:
    if os.path.isdir(os.path.join(release, "sweep_sinter")):
        yield os.path.abspath(release)
        return
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", release, "sweep_sinter"])
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder)
        yield folder


def start_worker(package: str, environment: dict[str, str]) -> subprocess.Popen:
    environment = {**os.environ, **environment, "PYTHONPATH": package}
    command = [sys.executable, release_worker.__file__]
    return subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def ask(worker: subprocess.Popen, *request):
    pickle.dump(request, worker.stdin)
    worker.stdin.flush()
    if isinstance(answer := pickle.load(worker.stdout), Exception):
        raise answer
    return answer


def take_turns(case: Case, workers: list[subprocess.Popen], first: int, seconds: float) -> Iterator[dict]:
    """At least one turn each, and then more until the two have had `seconds` between them."""
    circuit, shots, spent = case.circuit(), case.shots or FIRST_SHOTS, 0.0
    for worker in workers:
        ask(worker, case.job, case.decoder, circuit)
        ask(worker, 0, shots)  # Loads kernels, and builds tables.
    while not spent or spent < seconds:
        (before, wrong_before), (now, wrong_now) = (ask(w, SEED << 32 | first, shots) for w in workers)
        yield {
            "case": case.name,
            "shots": shots,
            "seconds": [before, now],
            "wrong": [wrong_before, wrong_now],
        }
        first, spent = first + 1, spent + before + now
        if case.shots is None:
            batches = int(shots * seconds / TURNS / (before + now)) // FIRST_SHOTS
            shots = min(MOST_SHOTS, FIRST_SHOTS * max(1, batches))


def row_of(case: Case, turns: list[dict]) -> dict:
    shots = sum(turn["shots"] for turn in turns)
    before, now = (sum(turn["seconds"][k] for turn in turns) for k in (0, 1))
    wrong = [{(t, shot) for t, turn in enumerate(turns) for shot in turn["wrong"][k]} for k in (0, 1)]
    counts = {
        "wrong_before": len(wrong[0]),
        "wrong_now": len(wrong[1]),
        "p_worse": chance_of_so_many(*wrong[::-1]),
    }
    return {
        "case": case.name,
        "shots": shots,
        "us_before": 1e6 * before / shots,
        "us_now": 1e6 * now / shots,
        "now_over_before": now / before,
        **(counts if case.job == "decode" else dict.fromkeys(counts)),
    }


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", help="a commit, or a folder with it unpacked, whose kernels stay compiled")
    parser.add_argument("cases", nargs="+", help=f"{', '.join(TABLES)}, or .stim and .stim.gz files")
    parser.add_argument("--seconds", type=float, default=2, help="of timed work for each case, in this call")
    parser.add_argument(
        "--only", nargs="+", default=[""], help="keeps the cases with one of these in their names"
    )
    parser.add_argument(
        "--raise_noise", action="store_true", help="of the files in results/noise_factors.csv"
    )
    parser.add_argument("--avx2", action="store_true", help="compiles both without AVX-512")
    parser.add_argument("--resume", type=pathlib.Path, help="a file of JSON lines, for one pair of versions")
    return parser.parse_args()


if __name__ == "__main__":
    args = parse_arguments()
    listed = read_table(RESULTS / "noise_factors") if args.raise_noise else []
    factors = {row["circuit"]: float(row["noise_factor"]) for row in listed}
    cases = [
        case for name in args.cases for case in TABLES.get(name) or [file_case(pathlib.Path(name), factors)]
    ]
    stored, rows = read_lines(args.resume) if args.resume else [], []
    with package_of(args.release) as earlier, contextlib.ExitStack() as stack:
        packages = earlier, str(pathlib.Path(sweep_sinter.__file__).parents[1])
        workers = [stack.enter_context(start_worker(own, AVX2 if args.avx2 else {})) for own in packages]
        for case in (case for case in cases if any(part in case.name for part in args.only)):
            turns = [turn for turn in stored if turn["case"] == case.name]
            try:
                for turn in take_turns(case, workers, len(turns), args.seconds) if args.seconds else []:
                    turns.append(turn)
                    if args.resume:
                        append_line(args.resume, turn)
            except RuntimeError as error:
                print(f"{case.name} FAILED: {error}", flush=True)
            if turns:
                rows.append(row_of(case, turns))
                print(
                    *(f"{v:.3g}" if isinstance(v, float) else v for v in rows[-1].values()), file=sys.stderr
                )
    if rows:
        print_table(rows)
