"""The whole cubic code's threshold against the bias of depolarizing noise, over L rounds with q = p."""

import matplotlib.pyplot as plt

from studies.further import RESULTS
from studies.tools.collecting import report, searched

STEM = RESULTS / "bias"
BIASES = 0.5, 3, 10, 100
SHOTS = {"sweep-match": 100_000, "bp-sweep-correlated": 32_000}

if __name__ == "__main__":
    figure, axes = plt.subplots(figsize=(6, 4), layout="constrained")
    everything = []
    for decoder, shots in SHOTS.items():
        settings = {"lattice": "cubic", "noise": "depolarizing", "basis": "both"}
        fits = [
            searched(STEM, decoder, (4, 6, 8), None, shots, count="errors", bias=bias, **settings)
            for bias in BIASES
        ]
        everything += fits
        # Sizes this small drift too much for a useful limit, so the plot shows where they cross.
        known = [(bias, fit) for bias, fit in zip(BIASES, fits) if fit.crossings]
        axes.semilogx(
            [bias for bias, _ in known], [100 * fit.crossings[-1][2] for _, fit in known], "o-", label=decoder
        )
    axes.set(
        xlabel="bias",
        ylabel="crossing of the largest sizes (%)",
        title="Cubic torus, both bases, L = 4, 6, 8",
    )
    axes.legend()
    figure.savefig(RESULTS / "bias_summary.png", dpi=90)
    report(STEM, everything)
