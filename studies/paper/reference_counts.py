"""Compares every count of the authors' program with `sweep` on Stim's samples, and with the fused sampler."""

import scipy.stats
import sinter

import sweep_sinter
from studies.paper import RESULTS
from studies.paper.authors_counts import REFERENCES
from studies.tools.collecting import collect, task
from studies.tools.common import write_table


def p_value(count: int, shots: int, other_count: int, other_shots: int) -> float:
    return scipy.stats.fisher_exact([[count, shots - count], [other_count, other_shots - other_count]]).pvalue


def counts(stat: sinter.TaskStats) -> tuple[int, int]:
    """Wrong with a cleared syndrome, and stuck."""
    if stat.decoder.startswith("fused"):
        return stat.custom_counts["failed"] - stat.custom_counts["stuck"], stat.custom_counts["stuck"]
    return stat.errors, stat.discards


if __name__ == "__main__":
    decoders, tasks = {}, []
    for k, row in enumerate(REFERENCES):
        decoders[f"stim-{k}"] = sweep_sinter.SweepDecoder(**row.decoder_options(), on_stuck="discard")
        decoders[f"fused-{k}"] = sweep_sinter.SweepSampler(**row.decoder_options())
        settings = row.lattice, row.boundary, row.size, row.rounds, row.p
        tasks.append(task(f"stim-{k}", 4 * row.shots, *settings, q=row.q, noise=row.noise))
        tasks.append(task(f"fused-{k}", 20 * row.shots, *settings, q=row.q, noise=row.noise))
    stats = {stat.decoder: stat for stat in collect(RESULTS / "reference_runs", tasks, decoders)}

    table = []
    for k, row in enumerate(REFERENCES):
        stim, fused = stats[f"stim-{k}"], stats[f"fused-{k}"]
        for kind, theirs, by_stim, by_fused in zip(
            ("wrong", "stuck"), (row.wrong, row.stuck), counts(stim), counts(fused)
        ):
            table.append(
                {
                    **stim.json_metadata,
                    "options": " ".join(f"{name}={value}" for name, value in row.options.items()),
                    "count": kind,
                    "authors": theirs / row.shots,
                    "stim": by_stim / stim.shots,
                    "fused": by_fused / fused.shots,
                    "p_stim_authors": p_value(by_stim, stim.shots, theirs, row.shots),
                    "p_fused_authors": p_value(by_fused, fused.shots, theirs, row.shots),
                    "p_fused_stim": p_value(by_fused, fused.shots, by_stim, stim.shots),
                }
            )
    write_table(RESULTS / "reference_comparison", table)
    for name in "p_stim_authors", "p_fused_authors", "p_fused_stim":
        values = sorted(row[name] for row in table)
        print(f"{name}: the smallest of {len(values)} are {values[:3]}")
