"""Colour codes beside BP+OSD. Name the parts to run: accuracy and speed.

With the `outside` extra, accuracy takes other packages' codes too. Each call adds to BP+OSD's stored shots.
"""

import argparse
import importlib.util
import statistics
import time

import numpy as np
import stim

import sweep_sinter
from studies import rivals
from studies.further import RESULTS
from studies.tools import other_codes
from studies.tools.common import use_one_core, write_table
from studies.tools.identical_shots import Shots, chance_of_so_many
from studies.tools.tallies import CHUNK, SeededShots
from sweep_sinter._sinter.registry import named_decoders
from sweep_sinter._sinter.report import report

SEED, OURS = 2027, "bp-sweep-correlated"
RIVAL_FILE = RESULTS / "colour_accuracy_bposd.jsonl"
DECODERS = named_decoders(seed=0)


def colour(size: int, rounds: int, p: float, basis: str, boundary: str = "open", **more) -> stim.Circuit:
    return sweep_sinter.memory_circuit(
        lattice="color", boundary=boundary, size=size, rounds=rounds, p=p, basis=basis, **more
    )


def outside_codes() -> dict[str, other_codes.Code]:
    """With the X checks on the edges."""
    import panqec.codes
    from qcodeplot3d.cc_3d.construction import cubic_3d_dual_graph, tetrahedron_3d_dual_graph

    def from_graph(graph) -> other_codes.Code:
        qubits = sorted({qubit for node in graph.nodes() for qubit in node.qubits})
        return tuple(
            np.array([np.isin(qubits, item.qubits) for item in items if item.is_stabilizer], np.uint8)
            for items in (graph.edges(), graph.nodes())
        )

    torus = panqec.codes.Color3DCode(4)
    return {
        "PanQEC torus, L = 4": (torus.Hx.toarray(), torus.Hz.toarray()),
        "qcodeplot3d tetrahedral, d = 7": from_graph(tetrahedron_3d_dual_graph(7)),
        "qcodeplot3d cubic, d = 6": from_graph(cubic_3d_dual_graph(6)),
    }


def accuracy(seconds: float) -> None:
    cases = {
        **{f"points, d = {d}, p = 0.012": colour(d, 0, 0.012, "Z") for d in (3, 5, 9, 13)},
        **{f"points, d = {d}, {d} rounds, p = 0.004": colour(d, d, 0.004, "Z") for d in (3, 5, 7)},
        **{f"points, torus, L = {L}, p = 0.01": colour(L, 0, 0.01, "Z", "periodic") for L in (2, 4)},
        **{f"loops, d = {d}, p = 0.19": colour(d, 0, 0.19, "X") for d in (3, 5, 9, 13)},
        **{f"loops, d = {d}, 3 rounds, p = 0.09": colour(d, 3, 0.09, "X") for d in (3, 5, 7)},
        **{f"loops, torus, L = {L}, p = 0.19": colour(L, 0, 0.19, "X", "periodic") for L in (2, 4)},
        "both, d = 5, 3 rounds, depolarizing 0.01": colour(5, 3, 0.01, "both", noise="depolarizing"),
    }
    for name, code in outside_codes().items() if importlib.util.find_spec("panqec") else []:
        for kind, basis, rounds, p in (
            ("loops", "X", 0, 0.19),
            ("loops", "X", 2, 0.1),
            ("points", "Z", 0, 0.012),
            ("points", "Z", 2, 0.007),
        ):
            cases[f"{name}, {kind}, {rounds} rounds, p = {p}"] = other_codes.memory(
                code, rounds=rounds, p=p, q=p, bases=basis
            )
    rows = []
    for name, circuit in cases.items():
        shots, found = SeededShots(name, circuit), report(circuit)
        rival = rivals.sinter_decoders()[rivals.BP_OSD]
        theirs = shots.extend(RIVAL_FILE, rivals.BP_OSD, rival, seconds=seconds, failures=100, shots=CHUNK)
        wrong = {
            key: shots.decode(DECODERS[key].compile_decoder_for_dem(dem=shots.dem), 0, theirs.shots).wrong
            for key in (OURS, "sweep-match")
            if key in found["decoders"]
        }
        rows.append(
            {
                "case": name,
                "found": f"{found['lattice']}, {found['shape']}, {found['qubits']} qubits",
                "shots": theirs.shots,
                "bposd": len(theirs.wrong),
                "ours": len(wrong[OURS]),
                "p_worse": chance_of_so_many(set(wrong[OURS]), set(theirs.wrong)),
                "sweep_match": len(wrong["sweep-match"]) if "sweep-match" in wrong else "",
            }
        )
        write_table(RESULTS / "colour_accuracy", rows)


def speed() -> None:
    """At code capacity on the tetrahedral code. The sizes take turns."""
    use_one_core()
    rows = []
    for kind, basis, rates in (
        ("loops", "X", (0.001, 0.05, 0.1, 0.15)),
        ("points", "Z", (0.001, 0.005, 0.012)),
    ):
        for p in rates:
            shots = {d: Shots(colour(d, 0, p, basis), 512, SEED) for d in (9, 13, 21)}
            compiled = {d: DECODERS[OURS].compile_decoder_for_dem(dem=own.dem) for d, own in shots.items()}
            times = {d: [] for d in shots}
            for d in list(shots) * 4:
                start = time.perf_counter()
                compiled[d].decode_shots_bit_packed(bit_packed_detection_event_data=shots[d].events)
                times[d].append((time.perf_counter() - start) / 512)
            each = {d: statistics.median(own[1:]) for d, own in times.items()}
            theirs = shots[13].decode(rivals.sinter_decoders()["bposd-fast"], seconds=2)["seconds"]
            rows.append(
                {
                    "syndromes": kind,
                    "p": p,
                    "microseconds_at_13": 1e6 * each[13],
                    "bposd_over_ours": theirs / each[13],
                    "a_qubit_at_21_over_9": each[21] / (21**3 + 21) / (each[9] / (9**3 + 9)),
                }
            )
    write_table(RESULTS / "colour_speed", rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=["accuracy", "speed"])
    parser.add_argument("--seconds", type=float, default=3, help="for BP+OSD on each circuit, in accuracy")
    args = parser.parse_args()
    if "accuracy" in args.parts:
        accuracy(args.seconds)
    if "speed" in args.parts:
        speed()
