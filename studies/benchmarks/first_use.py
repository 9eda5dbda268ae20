"""Times the first shot with an empty kernel cache, for this checkout and for an earlier commit, in turns.

The clock runs from starting Python until every worker has decoded one shot. Two workers need two idle cores.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time

from studies.benchmarks import RESULTS
from studies.benchmarks.against_release import package_of
from studies.tools.common import write_table

JOBS = {"bp-sweep-correlated": {"basis": "both", "noise": "circuit"}, "sweep": {}}
FIRST_SHOT = """
import sweep_sinter
circuit = sweep_sinter.memory_circuit(lattice="cubic", boundary="periodic", size=4, rounds=4, p=0.002, **{})
events = circuit.compile_detector_sampler(seed=0).sample(1, bit_packed=True)
compiled = sweep_sinter.sinter_decoders()[{!r}].compile_decoder_for_dem(dem=circuit.detector_error_model())
compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
"""


def seconds_to_first_shot(package: str, decoder: str, workers: int, cache: str) -> float:
    command = [sys.executable, "-c", FIRST_SHOT.format(JOBS[decoder], decoder)]
    environment = {**os.environ, "PYTHONPATH": package, "NUMBA_CACHE_DIR": cache, "SWEEP_SINTER_QUIET": "1"}
    start = time.perf_counter()
    processes = [subprocess.Popen(command, cwd=package, env=environment) for _ in range(workers)]
    statuses = [process.wait() for process in processes]
    if any(statuses):
        raise RuntimeError(f"A worker failed to decode with {decoder} in {package}.")
    return time.perf_counter() - start


def cold_and_warm(package: str, decoder: str, workers: int) -> list[float]:
    with tempfile.TemporaryDirectory() as cache:
        return [seconds_to_first_shot(package, decoder, workers, cache) for _ in range(2)]


def compared(earlier: str, decoder: str, workers: int, turns: int) -> dict:
    times = [
        cold_and_warm(earlier, decoder, workers) + cold_and_warm(os.getcwd(), decoder, workers)
        for _ in range(turns)
    ]
    before, warm_before, now, warm_now = map(statistics.median, zip(*times))
    return {
        "seconds_before": before,
        "seconds_now": now,
        "times_as_soon": before / now,
        "warm_seconds_before": warm_before,
        "warm_seconds_now": warm_now,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--turns", type=int, default=1, help="how many times to take the median of")
    parser.add_argument("--decoders", nargs="+", choices=JOBS, default=list(JOBS))
    args = parser.parse_args()
    rows = []
    with package_of(args.commit) as earlier:
        for decoder in args.decoders:
            for workers in 1, 2:
                case = {"decoder": decoder, "workers": workers, "commit": args.commit}
                rows.append({**case, **compared(earlier, decoder, workers, args.turns)})
                print(rows[-1], flush=True)
    write_table(RESULTS / "first_use", rows)
