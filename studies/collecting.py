"""Runs a study through sinter. Stop it at any time: the same command carries on from its CSV file."""

import dataclasses
import json
import os
from collections.abc import Iterable

import numpy as np
import scipy.stats
import sinter
import stim

import sweep_sinter
from studies.common import RESULTS


def around(centre: float, low: float, high: float, count: int = 7) -> list[float]:
    """Evenly spaced values from centre * low to centre * high."""
    return [float(f"{p:.4g}") for p in centre * np.linspace(low, high, count)]


@dataclasses.dataclass
class Run:
    """A task whose circuit is built only if it still needs shots."""

    decoder: str
    shots: int
    json_metadata: dict

    def circuit(self) -> stim.Circuit:
        names = {"L": "size", "r": "rounds"}
        return sweep_sinter.memory_circuit(**{names.get(k, k): v for k, v in self.json_metadata.items()})

    def task(self) -> sinter.Task:
        return sinter.Task(
            circuit=self.circuit(),
            decoder=self.decoder,
            json_metadata=self.json_metadata,
            collection_options=sinter.CollectionOptions(max_shots=self.shots),
        )


def task(
    decoder: str, shots: int, lattice: str, boundary: str, size: int, rounds: int, p: float, **more
) -> Run:
    """With the metadata that `--metadata_func auto` reads from the name of a generated file."""
    more = {"q": p, "noise": "phase_flip", "basis": "X", **more}
    return Run(
        decoder, shots, {"lattice": lattice, "boundary": boundary, "L": size, "r": rounds, "p": p, **more}
    )


def collect(name: str, tasks: Iterable[Run], decoders: dict | None = None) -> list[sinter.TaskStats]:
    """Returns the statistics of these tasks. Results go to NAME.csv, one row for each task."""
    path = RESULTS / f"{name}.csv"

    def key(item: Run | sinter.TaskStats) -> str:
        return json.dumps([item.decoder, item.json_metadata], sort_keys=True)

    # Finished tasks are left out here: sinter would build each one's error model to find that out.
    stats = sinter.read_stats_from_csv_files(path) if path.exists() else []
    done = {key(stat): stat.shots for stat in stats}
    tasks = list(tasks)
    if waiting := [item.task() for item in tasks if done.get(key(item), 0) < item.shots]:
        stats = sinter.collect(
            num_workers=int(os.environ.get("WORKERS") or os.cpu_count() or 1),
            tasks=waiting,
            custom_decoders={**sweep_sinter.sinter_decoders(), **(decoders or {})},
            save_resume_filepath=path,
        )
        draft = path.with_suffix(".part")
        draft.write_text(
            "".join(
                f"{line}\n"
                for line in [sinter.CSV_HEADER, *(s.to_csv_line() for s in sorted(stats, key=key))]
            )
        )
        draft.replace(path)
    wanted = {key(item) for item in tasks}
    return [stat for stat in stats if key(stat) in wanted]


def larger_wins_up_to(fit: sweep_sinter.ThresholdFit) -> float | None:
    """The highest p at which the largest size fails less than the next (Fisher's test, at 0.001).

    Over many rounds, curves may meet only where all have saturated. This lower bound remains.
    """
    *_, small, large = fit._points.curves()
    wins = []
    for p, a, n, b, m in zip(large.p, large.failures, large.shots, small.failures, small.shots, strict=True):
        if scipy.stats.fisher_exact([[a, n - a], [b, m - b]], alternative="less").pvalue < 0.001:
            wins.append(float(p))
    return max(wins, default=None)


def midpoints(fit: sweep_sinter.ThresholdFit) -> list[float | None]:
    """For each size, the p at which half the shots fail; on an open lattice, a quarter."""
    level = 0.25 if fit.metadata["boundary"] == "open" else 0.5
    found = []
    for curve in fit._points.curves():
        rates = curve.failures / curve.shots
        k = int(np.argmax(rates >= level))
        found.append(
            round(float(np.interp(level, rates[k - 1 : k + 1], curve.p[k - 1 : k + 1])), 6) if k else None
        )
    return found


def report(name: str, fits: list[sweep_sinter.ThresholdFit]) -> None:
    """Writes NAME.png and NAME.json."""
    sweep_sinter.plot_thresholds(fits, RESULTS / f"{name}.png")
    lines = ",\n".join(
        json.dumps(
            {**fit.to_dict(), "larger_wins_up_to": larger_wins_up_to(fit), "midpoints": midpoints(fit)}
        )
        for fit in fits
    )
    (RESULTS / f"{name}.json").write_text(f"[\n{lines}\n]\n")
    for fit in fits:
        print(fit.decoder, fit.metadata, fit.threshold, fit.low, fit.high, fit.crossings)
        print("   ", larger_wins_up_to(fit), midpoints(fit))
    for best in {fit.sustainable for fit in fits} - {None}:
        print(dataclasses.asdict(best))
