"""Runs a study through sinter. Stop it at any time: the same command carries on from its CSV file."""

import dataclasses
import json
import os
import pathlib
from collections.abc import Iterable

import numpy as np
import sinter
import stim

import sweep_sinter
from sweep_sinter._analysis.thresholds.report import as_text
from sweep_sinter._io.output import whole_file

WORKERS = int(os.environ.get("WORKERS", 0)) or None  # By default, every core.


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
        settings = {"detectors": "basis", **self.json_metadata}
        return sweep_sinter.memory_circuit(**{names.get(k, k): v for k, v in settings.items()})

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


def collect(stem: pathlib.Path, tasks: Iterable[Run], decoders: dict | None = None) -> list[sinter.TaskStats]:
    """Returns the statistics of these tasks. Results go to STEM.csv, one row for each task."""
    path = stem.with_suffix(".csv")

    # Finished tasks are left out here: sinter would build each one's error model to find that out.
    stats = sinter.read_stats_from_csv_files(path) if path.exists() else []
    done = {_key(stat): stat.shots for stat in stats}
    tasks = list(tasks)
    if waiting := [item.task() for item in tasks if done.get(_key(item), 0) < item.shots]:
        stats = sweep_sinter.collect(
            num_workers=WORKERS,
            tasks=waiting,
            custom_decoders=decoders,
            save_resume_filepath=path,
        )
        combine(path)
    wanted = {_key(item) for item in tasks}
    return [stat for stat in stats if _key(stat) in wanted]


def report(stem: pathlib.Path, fits: list[sweep_sinter.ThresholdFit]) -> None:
    """Writes STEM.png and STEM.json."""
    sweep_sinter.plot_thresholds(fits, stem.with_suffix(".png"))
    lines = ",\n".join(json.dumps(fit.to_dict()) for fit in fits)
    (stem.with_suffix(".json")).write_text(f"[\n{lines}\n]\n")
    print(as_text(fits))


def searched(
    stem: pathlib.Path,
    decoder: str,
    sizes: tuple[int, ...],
    rounds: int | None,
    shots: int,
    count: str = "failed",
    **settings,
) -> sweep_sinter.ThresholdFit:
    """Searches a torus with q = p, for at most this many shots. `rounds` None means as many as the size."""
    (fit,) = sweep_sinter.search_thresholds(
        lambda size, p: sweep_sinter.memory_circuit(
            boundary="periodic", size=size, rounds=rounds or size, p=p, **{"detectors": "basis", **settings}
        ),
        metadata=lambda size, p: {**settings, "r": rounds or size, "q": p},
        sizes=sizes,
        decoders=[decoder],
        count=count,
        max_shots=shots,
        num_workers=WORKERS,
        save_resume_filepath=stem.with_suffix(".csv"),
    )
    combine(stem.with_suffix(".csv"))
    return fit


def combine(path: pathlib.Path) -> None:
    """Leaves one row for each task."""
    stats = sorted(sinter.read_stats_from_csv_files(path), key=_key)
    with whole_file(path) as file:
        file.write(
            "".join(
                f"{line}\n" for line in [sinter.CSV_HEADER, *(row.to_csv_line() for row in stats)]
            ).encode()
        )


def _key(item: Run | sinter.TaskStats) -> str:
    return json.dumps([item.decoder, item.json_metadata], sort_keys=True)
