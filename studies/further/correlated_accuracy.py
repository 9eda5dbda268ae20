"""bp-sweep-correlated against BP+OSD on identical shots, with noise raised until BP+OSD fails about 2%.

Takes our circuit-level circuits, and any .stim files named on the command line. The factor found for
each one's noise is kept in the results, and used again.
"""

import pathlib
import sys
import warnings

import numpy as np
import scipy.stats
import stim

import sweep_sinter
from studies import rivals
from studies.further import RESULTS
from studies.tools.common import read_table, write_table
from studies.tools.identical_shots import Shots, scaled

TARGET = 0.02
STEEPNESS = 12  # The failure rate is taken to go as this power of the noise.
SHOTS = 4096
RIVAL_SECONDS, RIVAL_SHOTS = 15, 400  # BP+OSD stops once it has had both.
SEED = 2026  # The decoder's settings were chosen on other seeds.
OURS = sweep_sinter.BpSweepCorrelatedDecoder(seed=0)


def noise_factor(circuit: stim.Circuit) -> float:
    """Our decoder is quick and often fails about as much, so it gives the first guess."""
    factor, low, high = 1.0, 0.0, np.inf
    for _ in range(12):
        rate = len(Shots(scaled(circuit, factor), 512, seed=0).decode(OURS)["wrong"]) / 512
        if 0.6 * TARGET < rate < 1.1 * TARGET:
            break
        low, high = (factor, high) if rate < TARGET else (low, factor)
        step = np.clip((0.8 * TARGET / max(rate, 1e-3)) ** 0.2, 0.6, 1.6)
        factor = factor * step if low < factor * step < high else (low + high) / 2
    return float(f"{factor:.3g}")


def compare(name: str, circuit: stim.Circuit, factor: float) -> dict:
    shots = Shots(scaled(circuit, factor), SHOTS, SEED)
    theirs = shots.decode_once(
        "bposd",
        rivals.sinter_decoders()["bposd"],
        RIVAL_SECONDS,
        RIVAL_SHOTS,
        RESULTS / "rivals_answers.jsonl",
    )
    ours = shots.decode(OURS)
    wrong = {shot for shot in ours["wrong"] if shot < theirs["shots"]}
    only_ours, only_theirs = len(wrong - {*theirs["wrong"]}), len({*theirs["wrong"]} - wrong)
    return {
        "circuit": name,
        "noise_factor": factor,
        "shots": theirs["shots"],
        "bposd": len(theirs["wrong"]),
        "ours": len(wrong),
        # McNemar's exact test, one-sided: small if ours is the worse.
        "p_worse": float(scipy.stats.binom.sf(only_ours - 1, only_ours + only_theirs, 0.5)),
        "times_faster": theirs["seconds"] / ours["seconds"],
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    circuits = {
        f"ours, {lattice} {boundary}, L = 4": sweep_sinter.memory_circuit(
            lattice=lattice, boundary=boundary, size=4, rounds=4, p=0.01, noise="circuit"
        )
        for lattice in ("cubic", "rhombic")
        for boundary in ("periodic", "open")
    }
    circuits |= {pathlib.Path(path).stem: stim.Circuit.from_file(path) for path in sys.argv[1:]}
    earlier = (
        read_table(RESULTS / "correlated_accuracy") if (RESULTS / "correlated_accuracy.csv").exists() else []
    )
    rows = {row["circuit"]: row for row in earlier}
    for name, circuit in circuits.items():
        factor = float(rows[name]["noise_factor"]) if name in rows else noise_factor(circuit)
        rows[name] = compare(name, circuit, factor)
        for _ in range(3):  # The factor is only a guess, until BP+OSD has been tried with it.
            rate = (rows[name]["bposd"] + 0.5) / rows[name]["shots"]
            if TARGET / 2.5 < rate < 2.5 * TARGET or rows[name]["shots"] < RIVAL_SHOTS:
                break
            factor = float(f"{factor * (TARGET / rate) ** (1 / STEEPNESS):.3g}")
            rows[name] = compare(name, circuit, factor)
        print(*rows[name].values(), flush=True)
        write_table(RESULTS / "correlated_accuracy", list(rows.values()))
