"""bp-sweep-correlated against BP+OSD and Relay-BP on identical shots, and on every single fault.

Takes our circuit-level circuits, and any .stim or .stim.gz files named on the command line. Where failures
are rare, a circuit's noise is raised. The factor for each is kept in the results, and used again.
"""

import gzip
import pathlib
import sys

import numpy as np
import stim

import sweep_sinter
from studies import rivals
from studies.further import RESULTS
from studies.tools.common import read_table, write_table
from studies.tools.identical_shots import Shots, chance_of_so_many, scaled

TARGET = 0.02
SHOTS = 16_384
# A rival stops once it has had so many seconds and failures, or after a minute.
RIVALS = {"bposd": (6, 30), "relay-bp": (10, 0)}
SEED = 2026  # The decoder's settings were chosen on other seeds.
OURS = sweep_sinter.BpSweepCorrelatedDecoder(seed=0)


def noise_factor(circuit: stim.Circuit) -> float:
    """Our decoder is quick and often fails about as much, so it gives the first guess."""
    factor, low, high = 1.0, 0.0, np.inf
    for _ in range(12):
        rate = len(Shots(scaled(circuit, factor), 512, seed=0).decode(OURS)["wrong"]) / 512
        if 0.6 * TARGET < rate < 1.1 * TARGET or (factor == 1 and rate > TARGET):
            break
        low, high = (factor, high) if rate < TARGET else (low, factor)
        step = np.clip((0.8 * TARGET / max(rate, 1e-3)) ** 0.2, 0.6, 1.6)
        factor = factor * step if low < factor * step < high else (low + high) / 2
    return float(f"{factor:.3g}")


def compare(name: str, circuit: stim.Circuit, factor: float) -> dict:
    shots = Shots(scaled(circuit, factor), SHOTS, SEED)
    row = {"circuit": name, "noise_factor": factor, "single_faults_wrong": shots.single_faults_wrong(OURS)}
    answers = {
        rival: shots.decode_once(
            rival, rivals.sinter_decoders()[rival], *limits, RESULTS / "rivals_answers.jsonl"
        )
        for rival, limits in RIVALS.items()
    }
    shots.events = shots.events[: max(512, *(theirs["shots"] for theirs in answers.values()))]
    ours = shots.decode(OURS)
    for rival, theirs in answers.items():
        wrong = {shot for shot in ours["wrong"] if shot < theirs["shots"]}
        row |= {
            f"{rival}_shots": theirs["shots"],
            f"{rival}_wrong": len(theirs["wrong"]),
            f"{rival}_ours_wrong": len(wrong),
            f"{rival}_p_worse": chance_of_so_many(wrong, {*theirs["wrong"]}),
            f"{rival}_times_faster": theirs["seconds"] / ours["seconds"],
        }
    return row


def read(path: pathlib.Path) -> tuple[str, stim.Circuit]:
    text = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    return path.name.split(".stim")[0], stim.Circuit(text.decode())


if __name__ == "__main__":
    circuits = {
        f"ours, {lattice} {boundary}, L = 4": sweep_sinter.memory_circuit(
            lattice=lattice, boundary=boundary, size=4, rounds=4, p=0.01, noise="circuit"
        )
        for lattice in ("cubic", "rhombic")
        for boundary in ("periodic", "open")
    }
    circuits |= dict(read(pathlib.Path(path)) for path in sys.argv[1:])
    earlier = (
        read_table(RESULTS / "correlated_accuracy") if (RESULTS / "correlated_accuracy.csv").exists() else []
    )
    rows = {row["circuit"]: row for row in earlier}
    for name, circuit in circuits.items():
        factor = float(rows[name]["noise_factor"]) if name in rows else noise_factor(circuit)
        rows[name] = compare(name, circuit, factor)
        print(*rows[name].values(), flush=True)
    write_table(RESULTS / "correlated_accuracy", list(rows.values()))
