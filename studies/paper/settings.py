"""The failure rate against the direction period and the order of directions; greedy against regular."""

import sinter

import sweep_sinter
from studies.paper import RESULTS
from studies.paper.authors_counts import EXCHANGED
from studies.tools.collecting import around, collect, report, task
from studies.tools.common import LATTICES
from sweep_sinter._analysis.plots.figures import new_figure

PERIODS = 1, 2, 3, 4, 6, 8, 12, 24
ORDERS = {name: name for name in ("alternating", "rotating", "random", "constant")} | {"exchanged": EXCHANGED}


def failure_rate(stat: sinter.TaskStats) -> sinter.Fit:
    return sinter.fit_binomial(
        num_shots=stat.shots, num_hits=stat.custom_counts["failed"], max_likelihood_factor=1000
    )


if __name__ == "__main__":
    figure = new_figure(12, 4.5)
    left, right = figure.subplots(1, 2)

    samplers = {f"period-{period}": sweep_sinter.SweepSampler(period=period) for period in PERIODS}
    tasks = (
        task(name, 4096, "rhombic", "open", size, 1024, 0.021) for name in samplers for size in (11, 15, 23)
    )
    sinter.plot_custom(
        ax=left,
        stats=collect(RESULTS / "settings", tasks, samplers),
        x_func=lambda stat: int(stat.decoder.removeprefix("period-")),
        y_func=failure_rate,
        group_func=lambda stat: f"L = {stat.json_metadata['L']}",
    )
    left.set(
        xscale="log", xlabel="period", ylabel="failures", title="Open rhombic, 1024 rounds, p = q = 0.021"
    )
    left.set_xticks(PERIODS, map(str, PERIODS))
    left.legend()

    samplers = {name: sweep_sinter.SweepSampler(schedule=order) for name, order in ORDERS.items()}
    tasks = (
        task(name, 16384, lattice, boundary, 12, 256, {"rhombic": 0.022, "cubic": 0.0175}[lattice])
        for name in samplers
        for lattice, boundary in LATTICES
    )
    sinter.plot_custom(
        ax=right,
        stats=collect(RESULTS / "settings", tasks, samplers),
        x_func=lambda stat: list(ORDERS).index(stat.decoder),
        y_func=failure_rate,
        group_func=lambda stat: "{boundary} {lattice}, p = q = {p}".format(**stat.json_metadata),
    )
    right.set(yscale="log", ylabel="failures", title="Order of directions: L = 12, 256 rounds")
    right.set_xticks(range(len(ORDERS)), list(ORDERS))
    right.legend()
    figure.savefig(RESULTS / "settings.png")
    tasks = (task(name, 16384, "rhombic", "open", 11, 32, 0.027) for name in ("alternating", "exchanged"))
    for stat in collect(RESULTS / "settings", tasks, samplers):
        print(stat.decoder, stat.custom_counts["failed"] / stat.shots)

    tasks = (
        task("sweep-greedy-fused", 4096, "rhombic", "periodic", size, 1024, p)
        for size in (10, 14, 20)
        for p in around(0.015, 0.91, 1.09)
    )
    report(
        RESULTS / "greedy", sweep_sinter.fit_thresholds(collect(RESULTS / "greedy", tasks), count="failed")
    )
