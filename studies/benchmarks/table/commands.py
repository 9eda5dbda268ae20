"""The rows of whole commands, each in a new process, with starting Python included."""

import functools
import io
import os
import pathlib
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator

import sinter

from studies import further
from studies.benchmarks.table.analysis import STATS, name_of_stats
from studies.benchmarks.table.building import LIMIT, beside_its_limit
from studies.benchmarks.table.inputs import Experiment, surface, torus, whole_torus
from studies.benchmarks.table.rows import Jobs, Row, Work, reported_seconds
from studies.benchmarks.table.sampling import STIM, tori

JOBS = Jobs()
PLUGIN = "--custom_decoders_module_function sweep_sinter:sinter_decoders"
FIRST_SHOT = """
import sys, stim, sweep_sinter
circuit = stim.Circuit.from_file("c.stim")
decoder = sweep_sinter.sinter_decoders()[sys.argv[1]]
compiled = decoder.compile_decoder_for_dem(dem=circuit.detector_error_model())
events = circuit.compile_detector_sampler(seed=0).sample(1, bit_packed=True)
compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
"""


def run(line: str, **environment: str) -> str:
    """Runs a program of this Python's environment, and returns what it prints."""
    program, *words = shlex.split(line)
    command = [pathlib.Path(sys.executable).with_name(program), *words]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"`{line}` failed:\n{done.stderr}")
    return done.stdout


def command(line: str) -> Work:
    return Work(functools.partial(run, line))


def beside(name: str, ours: str, theirs: str) -> Row:
    """The rows of the functions have compiled the kernels."""
    baseline = f"`{' '.join(theirs.split()[:2])}`"
    return Row(name, command(ours), baseline, command(theirs), warms_up=False)


def beside_starting(name: str, ours: str) -> Row:
    return Row(name, command(ours), "importing sinter", command("python -c 'import sinter'"), warms_up=False)


def written(*experiments: Experiment) -> Iterator[Experiment]:
    """Each is in c.stim during its turn."""
    for experiment in experiments:
        experiment.circuit.to_file("c.stim")
        yield experiment


def collect_flags(decoder: str, shots: int) -> str:
    return f"collect --circuits c.stim --decoders {decoder} --max_shots {shots} --processes 1 --quiet"


def seconds_in_csv(line: str) -> float:
    return sinter.read_stats_from_csv_files(io.StringIO(run(line)))[0].seconds


@JOBS.add("sinter collect")
def main_job() -> Iterator[Row]:
    """By the seconds in the command's own CSV, which leave out starting up."""
    for (experiment, stim_alone), shots in zip(tori("rhombic", 0.02, (12, 256), (32, 256)), [40_960, 2048]):
        experiment.circuit.to_file("c.stim")
        line = f"sinter {collect_flags('sweep', shots)} {PLUGIN}"
        ours = Work(functools.partial(seconds_in_csv, line), shots, reported_seconds)
        yield Row(f"`sweep`: {experiment.name}", ours, STIM, stim_alone, "shot", warms_up=False)


@JOBS.add("first use")
def first_use() -> Iterator[Row]:
    """From starting Python to the first decoded shot. That outlasts a row, so each side has one turn."""
    pathlib.Path("first_shot.py").write_text(FIRST_SHOT)
    for decoder, experiment in (
        ("sweep", torus("cubic", 4, 4, 0.002)),
        ("bp-sweep-correlated", whole_torus(4, 0.002)),
    ):
        experiment.circuit.to_file("c.stim")
        with tempfile.TemporaryDirectory() as cache:
            shot = Work(functools.partial(run, f"python first_shot.py {decoder}", NUMBA_CACHE_DIR=cache))
            yield Row(f"`{decoder}`: {experiment.name}", shot, "the second use", shot, warms_up=False)


@JOBS.add("sweep-sinter --help")
def asking_for_help() -> Iterator[Row]:
    yield beside("none", "sweep-sinter --help", "stim help")


@JOBS.add("sweep-sinter generate")
def generating() -> Iterator[Row]:
    for size in 4, 16:
        flags = f"--lattice cubic --size {size} --rounds 8 --p 0.001 --noise circuit --basis both --out_dir ."
        yield beside_starting(f"whole open cubic, L = {size}, circuit", f"sweep-sinter generate {flags}")


@JOBS.add("sweep-sinter schedule")
def scheduling() -> Iterator[Row]:
    for size in 3, 5:
        flags = f"--lattice color --size {size} --max_seconds {LIMIT} --processes 1 --out found.schedule"
        search = functools.partial(run, f"sweep-sinter schedule {flags}")
        yield beside_its_limit(f"tetrahedral, d = {size}", search, warms_up=False)


@JOBS.add("sweep-sinter distance")
def distances() -> Iterator[Row]:
    for experiment in written(surface(5, 0.001), surface(11, 0.001, 10_000)):
        yield beside_starting(experiment.name, "sweep-sinter distance c.stim")


@JOBS.add("sweep-sinter inspect")
def inspecting() -> Iterator[Row]:
    for experiment in written(surface(5, 0.001), whole_torus(8, 0.001)):
        yield beside_starting(experiment.name, "sweep-sinter inspect c.stim")


@JOBS.add("sweep-sinter collect")
def collecting() -> Iterator[Row]:
    for experiment in written(torus("rhombic", 4, 4, 0.015), torus("rhombic", 12, 64, 0.015)):
        flags = collect_flags("sweep", 20_000)
        yield beside(f"{experiment.name}, 20,000 shots", f"sweep-sinter {flags}", f"sinter {flags} {PLUGIN}")


@JOBS.add("sweep-sinter estimate")
def estimating() -> Iterator[Row]:
    for experiment in written(surface(3, 0.002), surface(7, 0.004)):
        theirs = f"sinter {collect_flags('bp-sweep-correlated', 10**9)} --max_errors 400 {PLUGIN}"
        yield beside(experiment.name, "sweep-sinter estimate --circuits c.stim --processes 1", theirs)


@JOBS.add("sweep-sinter search")
def searching() -> Iterator[Row]:
    for sizes in (4, 6, 8), (8, 10, 12):
        flags = f"--size {' '.join(map(str, sizes))} --rounds 16 --decoders sweep --max_shots 100000"
        line = f"sweep-sinter search --lattice cubic --boundary periodic {flags} --processes 1"
        yield beside_starting(f"cubic, L = {sizes[0]} to {sizes[-1]}, 16 rounds, at most 100,000 shots", line)


@JOBS.add("sweep-sinter threshold")
def fitting() -> Iterator[Row]:
    for path in STATS:
        file = shlex.quote(str(path))
        theirs = f"sinter plot --in {file} --x_func m.p --group_func m.L --out sinter.png"
        yield beside(name_of_stats(path), f"sweep-sinter threshold {file}", theirs)


@JOBS.add("sweep-sinter postselect")
def postselecting() -> Iterator[Row]:
    large = further.RESULTS / "confidence_counts.csv"
    rows = [row.to_csv_line() for row in sinter.read_stats_from_csv_files(large)]
    small = pathlib.Path("one_task.csv")
    small.write_text(f"{sinter.CSV_HEADER}\n{rows[0]}\n")
    for name, path in ("one task", small), (name_of_stats(large), large):
        file = shlex.quote(str(path))
        yield beside(name, f"sweep-sinter postselect {file}", f"sinter combine {file}")


@JOBS.add("sweep-sinter show")
def showing() -> Iterator[Row]:
    for size in 4, 8:
        yield beside_starting(f"open rhombic, L = {size}", f"sweep-sinter show --size {size} --out sweep.gif")


@JOBS.add("sweep-sinter predict")
def predicting() -> Iterator[Row]:
    for experiment, shots in (surface(5, 0.001), 1000), (surface(9, 0.001), 100_000):
        experiment.circuit.detector_error_model(decompose_errors=True).to_file("c.dem")
        experiment.packed(shots).tofile("events.b8")
        ours = "sweep-sinter predict --dem c.dem --in events.b8 --in_format b8 --out flips.01"
        theirs = "sinter predict --dem c.dem --dets events.b8 --dets_format b8 --obs_out flips.01"
        theirs += " --obs_out_format 01 --decoder pymatching-correlated"
        yield beside(f"{experiment.name}, {shots:,} shots", ours, theirs)
