"""A process that runs jobs with one version of the package, for `against_release`.

It is run as a script, with that version on its path. So it imports no study, and uses only public names.
"""

import io
import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable

import numpy as np
import sinter
import stim

import sweep_sinter

Turn = Callable[[int, int], tuple[float, list[int]]]  # From a seed and shots, to seconds and the wrong shots.


def _timed(work: Callable, *args, **kwargs) -> tuple[float, object]:
    start = time.process_time()
    result = work(*args, **kwargs)
    return time.process_time() - start, result


def _dem(circuit: stim.Circuit) -> stim.DetectorErrorModel:
    return circuit.detector_error_model(approximate_disjoint_errors=True)


def decoding(name: str, circuit: stim.Circuit) -> Turn:
    compiled = sweep_sinter.sinter_decoders()[name].compile_decoder_for_dem(dem=_dem(circuit))

    def turn(seed: int, shots: int) -> tuple[float, list[int]]:
        sampler = circuit.compile_detector_sampler(seed=seed)
        events, actual = sampler.sample(shots, bit_packed=True, separate_observables=True)
        seconds, predicted = _timed(compiled.decode_shots_bit_packed, bit_packed_detection_event_data=events)
        return seconds, np.flatnonzero((predicted != actual).any(axis=1)).tolist()

    return turn


def sampling(name: str, circuit: stim.Circuit) -> Turn:
    sampler = sweep_sinter.sinter_decoders()[name].compiled_sampler_for_task(sinter.Task(circuit=circuit))

    def take(shots: int) -> None:
        while shots:
            shots -= sampler.sample(shots).shots

    return lambda seed, shots: (_timed(take, shots)[0], [])


def compiling(name: str, circuit: stim.Circuit) -> Turn:
    decoder, dem = sweep_sinter.sinter_decoders()[name], _dem(circuit)
    return lambda seed, shots: (_timed(decoder.compile_decoder_for_dem, dem=dem)[0], [])


def collecting(name: str, circuit: stim.Circuit) -> Turn:
    """The time that `sinter collect` reports, which includes Stim's sampling and the small first batches."""

    def turn(seed: int, shots: int) -> tuple[float, list[int]]:
        with tempfile.TemporaryDirectory() as folder:
            circuit.to_file(f"{folder}/circuit.stim")
            flags = (
                f"collect --circuits circuit.stim --decoders {name} --max_shots {shots} "
                "--processes 1 --custom_decoders_module_function sweep_sinter:sinter_decoders --quiet"
            )
            program = os.path.join(os.path.dirname(sys.executable), "sinter")
            rows = subprocess.check_output([program, *flags.split()], cwd=folder, text=True)
        return sinter.read_stats_from_csv_files(io.StringIO(rows))[0].seconds, []

    return turn


JOBS = {"decode": decoding, "sample": sampling, "compile": compiling, "collect": collecting}


def serve() -> None:
    """Reads pickled requests: a job, a decoder's name and a circuit; or a seed and shots for the last job."""
    turn = None
    while sys.stdin.buffer.peek(1):
        request, answer = pickle.load(sys.stdin.buffer), None
        try:
            if request[0] in JOBS:
                turn = JOBS[request[0]](*request[1:])
            else:
                answer = turn(*request)
        except Exception as error:  # A version that fails on one circuit still gets the others.
            answer = RuntimeError(f"{type(error).__name__}: {error}")
        pickle.dump(answer, sys.stdout.buffer)
        sys.stdout.flush()


if __name__ == "__main__":
    serve()
