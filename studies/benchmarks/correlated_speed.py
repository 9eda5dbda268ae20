"""Times bp-sweep-correlated against its rivals and bp-sweep, on identical shots with circuit noise."""

import matplotlib.pyplot as plt

import sweep_sinter
from studies import rivals
from studies.benchmarks import RESULTS
from studies.tools.common import use_one_core, write_table
from studies.tools.identical_shots import Shots
from studies.tools.other_codes import memory, simplex_product, torus
from studies.tools.twisted import CODES

OURS = "bp-sweep-correlated"
SEED = 2026  # The decoder's settings were chosen on other seeds.
RIVAL_SECONDS = 15
DECODERS = sweep_sinter.sinter_decoders()


def shots_of(size: int, rounds: int, p: float, count: int, basis: str = "X") -> Shots:
    circuit = sweep_sinter.memory_circuit(
        lattice="cubic", boundary="periodic", size=size, rounds=rounds, p=p, noise="circuit", basis=basis
    )
    return Shots(circuit, count, SEED)


def against_rivals() -> None:
    shots = shots_of(4, 4, 0.015, 8192)
    answers = {name: shots.decode(DECODERS[name]) for name in (OURS, "bp-sweep", "sweep")}
    answers |= {
        name: shots.decode(decoder, RIVAL_SECONDS) for name, decoder in rivals.sinter_decoders().items()
    }
    rows = [
        {
            "decoder": name,
            "shots": answer["shots"],
            "wrong": len(answer["wrong"]),
            "ours_wrong_on_these": sum(shot < answer["shots"] for shot in answers[OURS]["wrong"]),
            "us_a_shot": 1e6 * answer["seconds"],
            "time_over_ours": answer["seconds"] / answers[OURS]["seconds"],
        }
        for name, answer in answers.items()
    ]
    write_table(RESULTS / "correlated_rivals", rows)

    figure, axes = plt.subplots(figsize=(6.5, 4.5), layout="constrained")
    for row in rows:
        rate, error = row["wrong"] / row["shots"], max(1, row["wrong"]) ** 0.5 / row["shots"]
        axes.errorbar(
            row["us_a_shot"], rate, error, fmt="o", label=f"{row['decoder']} ({row['shots']} shots)"
        )
    axes.set(xscale="log", yscale="log", xlabel="microseconds a shot, one core", ylabel="wrong predictions")
    axes.set_title("Cubic torus, L = 4, 4 rounds, circuit noise 0.015")
    axes.legend(fontsize=8)
    figure.savefig(RESULTS / "correlated_rivals.png", dpi=90)


def at_low_noise() -> None:
    circuit = sweep_sinter.memory_circuit(periods=CODES["[[96,6,8]]"], rounds=8, p=0.001, noise="circuit")
    shots, others = Shots(circuit, 16_384, SEED), rivals.sinter_decoders()
    seconds = {name: shots.decode(others[name], 2)["seconds"] for name in ("bplsd", "bposd", "relay-bp")}
    seconds[OURS] = shots.decode(DECODERS[OURS])["seconds"]
    rows = [
        {"decoder": name, "us_a_shot": 1e6 * own, "time_over_ours": own / seconds[OURS]}
        for name, own in seconds.items()
    ]
    write_table(RESULTS / "correlated_rivals_low_noise", rows)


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
    against_rivals()
    at_low_noise()
    other_codes()
    costs()
