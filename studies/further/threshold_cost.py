"""Threshold against cost for each decoder, on the cubic torus over 64 rounds. Run bp_speed first."""

import sweep_sinter
from studies import benchmarks
from studies.further import RESULTS, bp_thresholds
from studies.tools.collecting import around, collect, report, task
from studies.tools.common import read_table
from sweep_sinter._analysis.plots.figures import new_figure

SWEEP_SHOTS = {8: 4096, 12: 4096, 16: 4096}
# Label: decoder, shots for each size, and a grid of p placed by a pilot run.
RUNS = {
    "sweep": ("sweep-fused", SWEEP_SHOTS, around(0.0212, 0.91, 1.09)),
    "sweep-greedy": ("sweep-greedy-fused", SWEEP_SHOTS, around(0.0181, 0.91, 1.09)),
    "sweep-x2": ("sweep-x2-fused", SWEEP_SHOTS, around(0.0284, 0.91, 1.09)),
    "sweep-x3": ("sweep-x3-fused", SWEEP_SHOTS, around(0.0313, 0.91, 1.09)),
    "match-repair": ("match-repair", {6: 1536, 8: 1024, 10: 768}, around(0.035, 0.88, 1.12, 6)),
    "bp-window-6x12": ("bp-window-6x12", {8: 768, 12: 384, 16: 256}, around(0.091, 0.94, 1.03, 7)),
}
LABELS = {
    "bp-window-1": "bp-sweep, window 1",
    "bp-window-6x12": "window 6,\n12 iterations",
}


def thresholds() -> dict[str, sweep_sinter.ThresholdFit]:
    fits = {}
    shared = {
        run[0].removesuffix("-fused"): (run[0], run[4], run[5])
        for run in bp_thresholds.RUNS
        if run[1:4] == ("cubic", 64, "phase_flip")
    }
    for name, (decoder, sizes, rates) in (RUNS | shared).items():
        tasks = (
            task(decoder, shots, "cubic", "periodic", size, 64, p)
            for size, shots in sizes.items()
            for p in rates
        )
        stats = collect(
            RESULTS / ("bp_thresholds" if name in shared else "threshold_cost"), tasks, bp_thresholds.SAMPLERS
        )
        (fits[name],) = sweep_sinter.fit_thresholds(
            stats, count="errors" if name == "match-repair" else "failed"
        )
    report(RESULTS / "threshold_cost", list(fits.values()))
    return fits


def draw(fits: dict[str, sweep_sinter.ThresholdFit]) -> None:
    costs = {row["decoder"]: row for row in read_table(benchmarks.RESULTS / "decoder_costs")}
    figure = new_figure(7.5, 4.6)
    axes = figure.subplots()
    legend = {"sw": "the paper's decoder", "ma": "matching, then min-sum", "bp": "our extension"}
    colours = {"sw": "C0", "ma": "C1", "bp": "C2"}
    for name, fit in fits.items():
        x, y = (
            float(costs[name]["ns_per_qubit_round_shot"]),
            100 * (fit.threshold or fit.statistical_threshold),
        )
        error = [[y - 100 * fit.low], [100 * fit.high - y]] if fit.threshold else None
        axes.errorbar(x, y, error, fmt="o", color=colours[name[:2]], label=legend.pop(name[:2], None))
        left = name == "bp-sweep"
        axes.annotate(
            LABELS.get(name, name),
            (x, y),
            (-7 if left else 7, 0),
            textcoords="offset points",
            ha="right" if left else "left",
            va="center",
        )
    stim = float(costs["bp-sweep"]["ns_per_qubit_round_shot"]) / float(costs["bp-sweep"]["over_stim"])
    axes.axvline(stim, color="0.5", linestyle=":", label="Stim, sampling only")
    axes.set(
        xscale="log",
        xlim=(0.015, 300),
        ylim=(0, 10),
        xlabel="decoding time at L = 12 (ns per qubit, round and shot)",
        ylabel="threshold, p = q (%)",
        title="Phase flips on the cubic torus, 64 rounds",
    )
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left")
    figure.savefig(RESULTS / "headline.png", dpi=110)


if __name__ == "__main__":
    draw(thresholds())
