"""Two Dask workers against `sinter collect --processes 2`, and a batch's cost. Run on an idle machine."""

import pathlib
import subprocess
import sys
import tempfile
import time

import psutil
import sinter

import sweep_sinter
from studies.benchmarks import RESULTS
from studies.tools.cluster import Cluster
from studies.tools.common import timed, write_table

SHOTS = 1_500_000


def command_seconds(folder: str, program: str, *flags: str) -> float:
    """The whole command, start-up included."""
    words = f"collect --circuits c.stim --decoders sweep-fused --max_shots {SHOTS} --quiet"
    words += " --custom_decoders_module_function sweep_sinter:sinter_decoders"
    command = [pathlib.Path(sys.executable).with_name(program), *words.split(), *flags]
    return timed(subprocess.run, command, cwd=folder, check=True, stdout=subprocess.DEVNULL, most=1)[0]


def batch_cost(cluster: Cluster) -> dict:
    """Batches of one tiny block, so that there are many."""
    task = sinter.Task(circuit=sweep_sinter.memory_circuit(size=3, rounds=0, p=0.001), decoder="sweep-fused")
    rows = []
    scheduler = psutil.Process(cluster.scheduler.pid)
    before = sum(scheduler.cpu_times()[:2]), time.process_time()
    sweep_sinter.collect(
        tasks=[task],
        scheduler=cluster.client,
        max_shots=512 * 1000,
        max_batch_seconds=1e-6,
        progress_callback=lambda progress: rows.extend(progress.new_stats),
    )
    return {
        "batches": len(rows),
        "scheduler_ms": 1e3 * (sum(scheduler.cpu_times()[:2]) - before[0]) / len(rows),
        "client_ms": 1e3 * (time.process_time() - before[1]) / len(rows),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sweep_sinter.memory_circuit(boundary="periodic", size=12, rounds=64, p=0.015).to_file(
            f"{folder}/c.stim"
        )
        rows = []
        for _ in range(3):
            plain = command_seconds(folder, "sinter", "--processes=2")
            with Cluster(workers=2) as cluster:
                dask = command_seconds(folder, "sweep-sinter", f"--scheduler={cluster.address}")
                rows.append(
                    {
                        "shots": SHOTS,
                        "sinter_s": plain,
                        "dask_s": dask,
                        "ratio": plain / dask,
                        **batch_cost(cluster),
                    }
                )
            print(rows[-1], flush=True)
    write_table(RESULTS / "cluster_speed", rows)
    help_command = [pathlib.Path(sys.executable).with_name("sweep-sinter"), "--help"]
    write_table(
        RESULTS / "help_time",
        [{"seconds": timed(subprocess.run, help_command, stdout=subprocess.DEVNULL)[0]}],
    )
