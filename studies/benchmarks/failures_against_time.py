"""Failures against time for both presets and the rivals at their authors' settings, on identical shots.

Each call adds to what is stored, and then writes the table and the figure. The rivals' answers have a file of
their own, so after a change to our decoder, delete only failures_against_time_ours.jsonl.
"""

import argparse
import pathlib

import matplotlib.pyplot as plt

import sweep_sinter
from studies import rivals
from studies.benchmarks import RESULTS
from studies.tools.bicycle import bicycle_memory
from studies.tools.common import print_table, write_table
from studies.tools.identical_shots import chance_of_so_many
from studies.tools.tallies import PRESETS, SeededShots, Tally, name_of, read_circuit, read_tallies
from sweep_sinter._analysis.intervals import clopper_pearson
from sweep_sinter._sinter.registry import named_decoders

STEM = "failures_against_time"
RIVALS_FILE = RESULTS / f"{STEM}_rivals.jsonl"
LABELS = {
    PRESETS[0]: "ours, standard",
    PRESETS[1]: "ours, thorough",
    rivals.TESSERACT: "Tesseract, long beam",
    rivals.RELAY_BP: "Relay-BP",
    rivals.BP_OSD: "BP+OSD, order 10",
}
# Small and noisy, so that Tesseract fails some tens of times in a minute or two.
CIRCUITS = {
    "3D toric code, L = 3, 2 rounds, p = 0.002": lambda: sweep_sinter.memory_circuit(
        lattice="cubic", boundary="periodic", size=3, rounds=2, p=0.002, noise="circuit", basis="both"
    ),
    "[[18,4,4]] bicycle code, 2 rounds, p = 0.005": lambda: bicycle_memory("[[18,4,4]]", 2, 0.005),
}


def rows_of(circuit: str, tallies: dict[str, Tally]) -> list[dict]:
    """Failures are counted on the shots that every decoder has had, and times on all of a decoder's own."""
    shots = min(tally.shots for tally in tallies.values())
    wrong = {name: tally.wrong_before(shots) for name, tally in tallies.items()}

    def p_worse(preset: str, name: str) -> float | None:
        return chance_of_so_many(wrong[preset], wrong[name]) if preset in wrong else None

    return [
        {
            "circuit": circuit,
            "decoder": name,
            "shots": shots,
            "wrong": len(wrong[name]),
            "us_a_shot": tally.us_a_shot,
            "p_standard_worse": p_worse(PRESETS[0], name),
            "p_thorough_worse": p_worse(PRESETS[1], name),
            "all_its_shots": tally.shots,
            "all_its_wrong": len(tally.wrong),
        }
        for name, tally in tallies.items()
    ]


def draw(tables: list[list[dict]], path: pathlib.Path) -> None:
    figure, _ = plt.subplots(1, len(tables), figsize=(4.4 * len(tables), 4.4), layout="constrained")
    for axes, rows in zip(figure.axes, tables):
        for row in rows:
            rate, low, high = (100 * share for share in clopper_pearson(row["wrong"], row["shots"]))
            style = {"color": f"C{list(LABELS).index(row['decoder'])}", "label": LABELS[row["decoder"]]}
            marker = "o" if row["decoder"] in PRESETS else "s"
            bars = [[rate - low], [high - rate]]
            axes.errorbar(row["us_a_shot"] / 1e6, rate, bars, fmt=marker, capsize=3, **style)
        axes.set(xscale="log", xlabel="seconds a shot, on one core", ylim=(0, None))
        axes.set_title(f"{rows[0]['circuit']}\n{rows[0]['shots']} identical shots", fontsize=10)
    figure.axes[0].set_ylabel("wrong predictions, %, with 95% intervals")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("circuits", nargs="*", type=pathlib.Path, help="files to use in place of ours")
    parser.add_argument("--decoders", nargs="*", choices=LABELS, default=PRESETS)
    parser.add_argument("--seconds", type=float, default=10, help="for each circuit and decoder")
    parser.add_argument("--shots", type=int, default=16_384, help="the most, counting those stored")
    parser.add_argument(
        "--out_dir", type=pathlib.Path, default=RESULTS, help="for all but the rivals' answers"
    )
    args = parser.parse_args()
    circuits = {name_of(path): read_circuit(path) for path in args.circuits}
    circuits = circuits or {name: build() for name, build in CIRCUITS.items()}
    decoders, ours_file = (
        named_decoders(seed=0) | rivals.sinter_decoders(),
        args.out_dir / f"{STEM}_ours.jsonl",
    )
    for circuit in circuits:
        shots = SeededShots(circuit, circuits[circuit])
        shots.stored(RIVALS_FILE, rivals.TESSERACT)  # Stops if the rivals had other shots.
        for name in args.decoders:
            file = ours_file if name in PRESETS else RIVALS_FILE
            shots.extend(file, name, decoders[name], seconds=args.seconds, shots=args.shots)

    tallies = read_tallies(ours_file, RIVALS_FILE)
    found = {c: {name: tallies[c, name] for name in LABELS if (c, name) in tallies} for c in circuits}
    tables = [rows_of(circuit, own) for circuit, own in found.items() if own]
    print_table(rows := [row for table in tables for row in table])
    write_table(args.out_dir / STEM, rows)
    draw(tables, args.out_dir / f"{STEM}.png")
