"""Scans bp-sweep-correlated for steps, beside bp-sweep on identical shots of the cubic torus.

Each scan brackets the places where a rule by noise, size or rounds would be tempting.
"""

import matplotlib.pyplot as plt
import numpy as np
import stim

import sweep_sinter
from studies.further import RESULTS
from studies.tools.common import read_table, write_table
from studies.tools.identical_shots import Shots, chance_of_so_many
from studies.tools.other_codes import memory, torus

STEM = RESULTS / "correlated_scans"
SEED = 2026  # The decoder's settings were chosen on other seeds.
DECODERS = {
    "ours": sweep_sinter.BpSweepCorrelatedDecoder(seed=0),
    "bp-sweep": sweep_sinter.BpSweepDecoder(seed=0),
}


def cubic(size: int, rounds: int, p: float, q: float) -> stim.Circuit:
    return sweep_sinter.memory_circuit(
        lattice="cubic", boundary="periodic", size=size, rounds=rounds, p=p, q=q
    )


def by_ratio(ratio: float) -> stim.Circuit:
    p = 0.1 / (1 + 0.35 * ratio)  # Keeps failures countable.
    return cubic(4, 8, p, ratio * p)


def uneven(share: float) -> stim.Circuit:
    is_noisy = np.random.default_rng(0).random(3 * 5**3) < share
    return memory(torus(5), rounds=8, p=np.where(is_noisy, 0.1, 1e-6), q=0.1)


SCANS = {  # The values, the shots, and the circuit.
    "p (L = 6, 18 rounds, q = 0.15)": (
        [0.03, 0.035, 0.0399, 0.0401, 0.045, 0.05],
        1024,
        lambda p: cubic(6, 18, p, 0.15),
    ),
    "p = q (L = 3, 32 rounds)": (
        [0.025, 0.028, 0.0299, 0.0301, 0.032, 0.035],
        32_768,
        lambda p: cubic(3, 32, p, p),
    ),
    "q / p (L = 4, 8 rounds)": ([0.1, 0.2, 0.35, 0.5, 0.7, 1, 2, 5, 10, 20], 8192, by_ratio),
    "rounds (L = 4, p = q = 0.07)": (
        [0, 1, 4, 12, 19, 20, 21, 31, 32, 33],
        8192,
        lambda r: cubic(4, r, 0.07, 0.07),
    ),
    "L (8 rounds, p = q = 0.08)": ([3, 4, 5, 6, 7, 8], 2048, lambda size: cubic(size, 8, 0.08, 0.08)),
    "share of noisy faces (L = 5, 8 rounds, p = q = 0.1)": ([0.4, 0.5, 0.6, 0.7, 0.8, 0.9], 2048, uneven),
}


def point(scan: str, value: float) -> dict:
    _, count, circuit = SCANS[scan]
    shots = Shots(circuit(value), count, SEED)
    ours, theirs = ({*shots.decode(decoder)["wrong"]} for decoder in DECODERS.values())
    counts = {"shots": count, "ours": len(ours), "bp-sweep": len(theirs)}
    return {"scan": scan, "value": str(value), **counts, "p_worse": chance_of_so_many(ours, theirs)}


if __name__ == "__main__":
    rows = read_table(STEM) if STEM.with_suffix(".csv").exists() else []
    figure, panels = plt.subplots(2, 3, figsize=(12, 7), layout="constrained")
    for axes, (scan, (values, count, _)) in zip(panels.flat, SCANS.items()):
        for value in values[sum(row["scan"] == scan for row in rows) :]:
            rows.append(point(scan, value))
            write_table(STEM, rows)
        for name in DECODERS:
            wrong = np.array([int(row[name]) for row in rows if row["scan"] == scan])
            axes.errorbar(
                values, np.where(wrong, wrong, np.nan) / count, wrong**0.5 / count, fmt="o-", label=name
            )
        axes.set(
            xlabel=scan,
            ylabel="wrong predictions",
            yscale="log",
            xscale="log" if scan[0] == "q" else "linear",
        )
    panels[0, 0].legend(["bp-sweep-correlated", "bp-sweep"])
    figure.savefig(STEM.with_suffix(".png"), dpi=80)
