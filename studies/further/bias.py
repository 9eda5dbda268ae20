"""The whole cubic code's threshold against the bias of depolarizing noise, over L rounds with q = p."""

import matplotlib.pyplot as plt
import stim

import sweep_sinter
from studies.further import RESULTS
from studies.tools.collecting import Run, collect, report, searched

STEM = RESULTS / "bias"
BIASES = 0.5, 3, 10, 100
SETTINGS = {"lattice": "cubic", "noise": "depolarizing", "basis": "both"}
# Matching with each shot's own weights is slow, so that decoder gets a grid, placed by a pilot run.
GRIDS = {
    0.5: (0.02, 0.0228, 0.0238, 0.0283),
    3: (0.0336, 0.0367, 0.04, 0.045),
    10: (0.0566, 0.0673, 0.08),
    100: (0.08, 0.09, 0.1),
}
SHOTS = {4: 4096, 6: 1024, 8: 512}


class TorusRun(Run):
    def circuit(self) -> stim.Circuit:
        size, p, bias = (self.json_metadata[key] for key in ("L", "p", "bias"))
        return sweep_sinter.memory_circuit(
            boundary="periodic", size=size, rounds=size, p=p, bias=bias, **SETTINGS
        )


def threshold(decoder: str, bias: float) -> sweep_sinter.ThresholdFit:
    if decoder == "sweep-match":
        return searched(STEM, decoder, tuple(SHOTS), None, 100_000, count="errors", bias=bias, **SETTINGS)
    runs = [
        TorusRun(decoder, shots, {"bias": bias, **SETTINGS, "r": size, "q": p, "L": size, "p": p})
        for size, shots in SHOTS.items()
        for p in GRIDS[bias]
    ]
    return sweep_sinter.fit_thresholds(collect(STEM, runs))[0]


if __name__ == "__main__":
    figure, axes = plt.subplots(figsize=(6, 4), layout="constrained")
    everything = []
    for decoder in "sweep-match", "bp-sweep-correlated":
        fits = [threshold(decoder, bias) for bias in BIASES]
        everything += fits
        # Sizes this small drift too much for a useful limit, so the plot shows where they cross.
        known = [(bias, fit) for bias, fit in zip(BIASES, fits) if fit.statistical_threshold]
        axes.semilogx(
            [bias for bias, _ in known],
            [100 * fit.statistical_threshold for _, fit in known],
            "o-",
            label=decoder,
        )
    axes.set(
        xlabel="bias",
        ylabel="crossing (%)",
        title="Cubic torus, both bases, L = 4, 6, 8",
    )
    axes.legend()
    figure.savefig(RESULTS / "bias_summary.png", dpi=90)
    report(STEM, everything)
