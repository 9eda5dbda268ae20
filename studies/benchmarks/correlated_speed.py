"""Times bp-sweep-correlated. Name the parts to run: rivals, other_codes, costs."""

import sys

import sweep_sinter
from studies import rivals
from studies.benchmarks import RESULTS
from studies.tools.common import use_one_core, write_table
from studies.tools.identical_shots import Shots
from studies.tools.other_codes import memory, simplex_product, torus
from studies.tools.tallies import PRESETS
from studies.tools.twisted import CODES

OURS = "bp-sweep-correlated"
SEED = 2026  # The decoder's settings were chosen on other seeds.
RIVAL_SECONDS = 3
DECODERS = sweep_sinter.sinter_decoders()


def shots_of(size: int, rounds: int, p: float, count: int, basis: str = "X") -> Shots:
    circuit = sweep_sinter.memory_circuit(
        lattice="cubic",
        boundary="periodic",
        size=size,
        rounds=rounds,
        p=p,
        noise="circuit",
        basis=basis,
        detectors="basis",
    )
    return Shots(circuit, count, SEED)


def against_rivals() -> None:
    """At their fast settings, so only the times are compared."""
    twisted = sweep_sinter.memory_circuit(
        periods=CODES["[[96,6,8]]"], rounds=8, p=0.001, noise="circuit", detectors="basis"
    )
    others, rows = rivals.sinter_decoders(), []
    for case, shots in [
        ("cubic torus, L = 4, 4 rounds, p = 0.015", shots_of(4, 4, 0.015, 8192)),
        ("[[96,6,8]], 8 rounds, p = 0.001", Shots(twisted, 16_384, SEED)),
    ]:
        answers = {name: shots.decode(DECODERS[name]) for name in (*PRESETS, "bp-sweep", "sweep")}
        for name in "bposd-fast", "bplsd-fast", "relay-bp-fast":
            answers[name] = shots.decode(others[name], RIVAL_SECONDS)
        rows += [
            {
                "case": case,
                "decoder": name,
                "shots": answer["shots"],
                "wrong": None if name in others else len(answer["wrong"]),
                "us_a_shot": 1e6 * answer["seconds"],
                "time_over_ours": answer["seconds"] / answers[OURS]["seconds"],
            }
            for name, answer in answers.items()
        ]
    write_table(RESULTS / "correlated_rivals", rows)


def other_codes() -> None:
    """Failures and time against size, where there is no known lattice."""
    rows = []
    for name, codes, settings in [
        ("product", [simplex_product(*s) for s in [(1, 3), (1, 4), (2, 5), (2, 7)]], {"p": 0.03}),
        ("CNOT, loops", [torus(size) for size in (3, 4, 5, 7)], {"p": 0.05, "cnot": True}),
        ("CNOT, points", [torus(size) for size in (3, 4, 5, 7)], {"p": 0.004, "cnot": True, "bases": "Z"}),
    ]:
        for code in codes:
            circuit = memory(code, rounds=7, q=settings["p"], **settings)
            answer = Shots(circuit, 4096, SEED).decode(DECODERS[OURS])
            cost = 1e9 * answer["seconds"] / (8 * circuit.num_qubits)
            setting = {"code": name, "p": settings["p"], "qubits": circuit.num_qubits}
            rows.append({**setting, "shots": answer["shots"], "wrong": len(answer["wrong"]), "ns": cost})
    write_table(RESULTS / "correlated_other_codes", rows)


def costs() -> None:
    rows = []
    for size, rounds, p, count, basis, other in [
        (8, 32, 0.001, 2048, "X", "bp-sweep"),
        (16, 32, 0.001, 512, "X", "bp-sweep"),
        (8, 32, 0.01, 512, "X", "bp-sweep"),
        (16, 32, 0.01, 64, "X", "bp-sweep"),
        (6, 6, 0.001, 8192, "both", "sweep-match"),
        (6, 6, 0.002, 8192, "both", "sweep-match"),
    ]:
        shots = shots_of(size, rounds, p, count, basis)
        for name in OURS, other:
            answer = shots.decode(DECODERS[name])
            cost = 1e9 * answer["seconds"] / (3 * size**3 * rounds)
            setting = {"L": size, "rounds": rounds, "p": p, "basis": basis, "decoder": name}
            rows.append({**setting, "shots": count, "wrong": len(answer["wrong"]), "ns": cost})
    write_table(RESULTS / "correlated_costs", rows)


if __name__ == "__main__":
    use_one_core()
    parts = {"rivals": against_rivals, "other_codes": other_codes, "costs": costs}
    for part in sys.argv[1:] or parts:
        parts[part]()
