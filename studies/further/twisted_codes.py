"""The five twisted 4D codes of Aasen and others (arXiv:2506.15130), under our circuit noise."""

import matplotlib.pyplot as plt
import sinter
import stim

import sweep_sinter
from studies.further import RESULTS
from studies.tools.collecting import Run, collect
from studies.tools.twisted import CODES

ROUNDS, LOGICAL_QUBITS = 8, 6
OURS = "bp-sweep-correlated-fused"
RATES = 0.001, 0.002, 0.003, 0.005, 0.008
MORE_SHOTS = {
    ("[[54,6,6]]", 0.001): 50_000,
    ("[[96,6,8]]", 0.001): 2_000_000,
    ("[[96,6,8]]", 0.002): 50_000,
    ("[[270,6,15]]", 0.003): 50_000,
}


class CodeRun(Run):
    def circuit(self) -> stim.Circuit:
        periods, p = CODES[self.json_metadata["code"]], self.json_metadata["p"]
        return sweep_sinter.memory_circuit(periods=periods, rounds=ROUNDS, p=p, noise="circuit")


if __name__ == "__main__":
    from studies import rivals

    runs = [
        CodeRun(OURS, MORE_SHOTS.get((code, p), 5000), {"code": code, "p": p})
        for code in CODES
        for p in RATES
    ]
    # BP+OSD is affordable on the smaller codes, where it fails often.
    runs += [
        CodeRun(rivals.BP_OSD, 600, {"code": code, "p": p}) for code in list(CODES)[:4] for p in RATES[2:4]
    ]
    stats = collect(RESULTS / "twisted_codes", runs, rivals.sinter_decoders())
    figure, axes = plt.subplots(figsize=(7, 5), layout="constrained")
    sinter.plot_error_rate(
        ax=axes,
        stats=[stat for stat in stats if stat.errors],
        x_func=lambda stat: stat.json_metadata["p"],
        failure_units_per_shot_func=lambda stat: ROUNDS * LOGICAL_QUBITS,
        failure_values_func=lambda stat: LOGICAL_QUBITS,
        group_func=lambda stat: {
            "label": f"{stat.json_metadata['code']}{', BP+OSD' * (stat.decoder != OURS)}",
            "color": f"C{list(CODES).index(stat.json_metadata['code'])}",
            "linestyle": "-" if stat.decoder == OURS else ":",
        },
    )
    axes.set(
        xscale="log",
        yscale="log",
        xlabel="p",
        ylabel="failures a logical qubit and round",
        title=f"{OURS}, {ROUNDS} rounds",
    )
    axes.set_xticks(RATES, [f"{p:g}" for p in RATES])
    axes.xaxis.minorticks_off()
    axes.legend(fontsize=8)
    figure.savefig(RESULTS / "twisted_codes.png", dpi=90)
