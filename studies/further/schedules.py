"""Gate orders. Name the parts to run: search, rivals, twisted, distances, threshold, colour.

`search` looks for each schedule that has no file yet, with one worker.
"""

import argparse
import functools
import pathlib
from typing import NamedTuple

import numpy as np
import sinter
import stim

import sweep_sinter
from studies import rivals
from studies.further import RESULTS
from studies.tools.bicycle import published_rows
from studies.tools.collecting import Run, collect, report
from studies.tools.common import print_table, write_table
from studies.tools.identical_shots import Shots, chance_of_so_many
from studies.tools.twisted import CODES
from sweep_sinter._circuits.lattice_orders import lattice_kinds
from sweep_sinter._circuits.schedule import CnotSchedule, checked_schedule

OURS = "bp-sweep-correlated"
CIRCUITS = pathlib.Path(__file__).parents[2] / "circuits"
TWISTED = {f"twisted_{name[2:].split(',')[0]}": periods for name, periods in CODES.items()}
CUBIC = functools.partial(sweep_sinter.css_code, lattice="cubic", boundary="periodic")
BICYCLE = ["x^3+y+y^2", "y^3+x+x^2"]
IBM = {"bicycle_72": "[[72,12,6]]", "gross": "[[144,12,12]]"}


class Search(NamedTuple):
    code: dict  # The arguments of css_code.
    seconds: float
    settings: dict = {}
    folder: pathlib.Path = CIRCUITS


SECONDS = {"twisted_96": 600, "twisted_18": 30, "twisted_30": 30, "twisted_54": 60}
SEARCHES = {
    **{name: Search({"periods": periods}, SECONDS.get(name, 80)) for name, periods in TWISTED.items()},
    **{f"tetrahedral_{d}": Search({"lattice": "color", "size": d}, 80) for d in (3, 5, 7)},
    "bicycle_72": Search({"polynomials": BICYCLE, "orders": [6, 6]}, 60, {"p": 0.003}),
    "gross": Search({"polynomials": BICYCLE, "orders": [12, 6]}, 300, {"p": 0.005}),
    "gross_low_noise": Search({"polynomials": BICYCLE, "orders": [12, 6]}, 300, {"p": 0.003}),
    "tricycle_48": Search(
        {"polynomials": ["y+z^3+xz^3+xyz^2", "yz+yz^2", "y+xyz^3"], "orders": [2, 2, 4]}, 60, {"p": 0.0015}
    ),
    "tricycle_108": Search(
        {"polynomials": ["z^2+y^2z^3+xy^2z+x^2", "yz^3+xy^2z", "x+xy^2z^2"], "orders": [3, 3, 4]},
        90,
        {"p": 0.0015},
    ),
    "cubic_4": Search(
        {"lattice": "cubic", "boundary": "periodic", "size": 4}, 80, {"p": 0.003, "idle": 0}, RESULTS
    ),
}


@functools.cache
def code_of(name: str):
    return sweep_sinter.css_code(**SEARCHES[name].code)


def path_of(name: str) -> pathlib.Path:
    return SEARCHES[name].folder / f"{name}.schedule"


def flags_of(name: str) -> str:
    """Those that give the code to `generate`."""
    words = []
    for flag, value in SEARCHES[name].code.items():
        if flag == "periods":
            value = "/".join(",".join(map(str, row)) for row in value)
        words += [f"--{flag}", *map(str, value if isinstance(value, list) else [value])]
    return " ".join(words)


def search() -> None:
    for name, own in SEARCHES.items():
        if not path_of(name).exists():
            found = sweep_sinter.find_schedule(
                code_of(name),
                **own.settings,
                max_seconds=own.seconds,
                seed=0,
                num_workers=1,
                print_progress=True,
            )
            title, rest = str(found).split("\n", 1)
            path_of(name).write_text(f"{title}\n# For {flags_of(name)}\n{rest}")


def schedule_of(code: str, order: str):
    if order == "published":
        return published_rows(IBM[code])
    return {"searched": path_of(code), "default": None, "colouring": "colouring"}[order]


def circuit(code: str, order: str, r: int, **settings) -> stim.Circuit:
    settings = {"detectors": "all", **settings}
    return sweep_sinter.memory_circuit(
        code=code_of(code), schedule=schedule_of(code, order), rounds=r, noise="circuit", **settings
    )


class CodeRun(Run):
    def circuit(self) -> stim.Circuit:
        return circuit(**self.json_metadata)


def show(stats: list[sinter.TaskStats]) -> None:
    rows = [{**s.json_metadata, "decoder": s.decoder, "errors": s.errors, "shots": s.shots} for s in stats]
    print_table(sorted(({**row, "rate": row["errors"] / row["shots"]} for row in rows), key=str))


def against_rivals() -> None:
    cells = [
        ("gross", 0.005, {"colouring": 256, "published": 60_000, "searched": 60_000}),
        (
            "bicycle_72",
            0.003,
            {"colouring": 2000, "published": 20_000, "default": 20_000},
        ),
        ("tricycle_48", 0.0015, {"colouring": 5000, "default": 10_000, "searched": 10_000}),
        ("tricycle_108", 0.0015, {"colouring": 4000, "default": 15_000, "searched": 15_000}),
        ("gross", 0.003, {"published": 300_000}),
        ("gross_low_noise", 0.003, {"searched": 300_000}),
    ]
    runs = [
        CodeRun(OURS, shots, {"code": name, "order": order, "basis": basis, "r": 4, "p": p})
        for name, p, orders in cells
        for order, shots in orders.items()
        for basis in "XZ"
    ]
    show(collect(RESULTS / "schedules_rivals", runs))


def twisted() -> None:
    """The [[96,6,8]] code: what the order, the detectors and the decoder each give."""
    cells = [
        ("default", "basis", 0.002, "bp-sweep", 10_000),
        ("default", "basis", 0.002, OURS, 100_000),
        ("default", "all", 0.002, OURS, 200_000),
        ("searched", "basis", 0.002, OURS, 100_000),
        ("searched", "all", 0.002, OURS, 400_000),
        ("searched", "all", 0.001, OURS, 4_000_000),
    ]
    runs = [
        CodeRun(
            decoder,
            shots,
            {"code": "twisted_96", "order": order, "detectors": detectors, "basis": basis, "r": 8, "p": p},
        )
        for order, detectors, p, decoder, shots in cells
        for basis in "XZ"
    ]
    show(collect(RESULTS / "schedules_twisted", runs))


def distances() -> None:
    """Of the built-in codes. The plain order is the lattice's own, or for a colour code the colouring."""
    rows = []
    for name in (name for name, own in SEARCHES.items() if "polynomials" not in own.code):
        row = {"code": name, "depth": checked_schedule(path_of(name), code_of(name)).depth}
        plain = "colouring" if name.startswith("tetrahedral") else "default"
        for label, order in ("plain", plain), ("searched", "searched"):
            for basis in "XZ":
                found = sweep_sinter.circuit_distance(circuit(name, order, 3, basis=basis, p=0.001), 2)
                row[f"{label}_{basis}"] = f"{found.lower} to {found.upper}"
        rows.append(row)
    print_table(rows)
    write_table(RESULTS / "schedules_distances", rows)


class CubicRun(Run):
    def circuit(self) -> stim.Circuit:
        """With the order of L = 4, which must be the same at every site."""
        small, code = (
            checked_schedule(path_of("cubic_4"), code_of("cubic_4")),
            CUBIC(size=self.json_metadata["L"]),
        )
        kinds = lattice_kinds(code_of("cubic_4"))
        ticks = small.ticks()[np.unique(kinds, return_index=True)[1]]
        assert np.array_equal(ticks[kinds], small.ticks()), "Delete cubic_4.schedule, and search again."
        schedule = CnotSchedule.from_ticks(code, ticks[lattice_kinds(code)], small.depth)
        settings = {key: self.json_metadata[key] for key in ("p", "idle", "basis", "noise")}
        return sweep_sinter.memory_circuit(
            code=code, schedule=schedule, rounds=self.json_metadata["r"], **settings
        )


def threshold() -> None:
    settings = {"noise": "circuit", "basis": "both", "idle": 0, "order": "searched"}
    runs = [
        CubicRun(f"{OURS}-fused", shots, {**settings, "L": size, "r": size, "p": p})
        for size, shots in [(4, 4096), (6, 2048), (8, 1024), (12, 512)]
        for p in (0.0036, 0.004, 0.0044, 0.0048, 0.0052)
    ]
    stem = RESULTS / "schedules_threshold"
    report(stem, sweep_sinter.fit_thresholds(collect(stem, runs)))


def colour() -> None:
    """Against size at p = 0.0001, and against BP+OSD on identical shots. That gets one basis's detectors."""
    runs = [
        CodeRun(
            OURS,
            shots,
            {"code": f"tetrahedral_{d}", "order": "searched", "basis": basis, "r": d, "p": 0.0001},
        )
        for d, shots in [(3, 200_000), (5, 100_000), (7, 100_000)]
        for basis in "XZ"
    ]
    show(collect(RESULTS / "schedules_colour", runs))
    rows, ours = [], sweep_sinter.BpSweepCorrelatedDecoder()
    for d, basis, p in (3, "X", 0.005), (3, "Z", 0.001), (5, "X", 0.005), (5, "Z", 0.001):
        shots = Shots(
            circuit(f"tetrahedral_{d}", "searched", 2, basis=basis, p=p, detectors="basis"), 4096, 2026
        )
        theirs = shots.decode(rivals.sinter_decoders()[rivals.BP_OSD], 8)
        wrong = {shot for shot in shots.decode(ours)["wrong"] if shot < theirs["shots"]}
        counts = {"shots": theirs["shots"], "ours": len(wrong), "bp_osd": len(theirs["wrong"])}
        rows.append(
            {
                "d": d,
                "basis": basis,
                "p": p,
                **counts,
                "p_worse": chance_of_so_many(wrong, set(theirs["wrong"])),
            }
        )
    print_table(rows)
    write_table(RESULTS / "schedules_colour_bp_osd", rows)


if __name__ == "__main__":
    parts = {"rivals": against_rivals} | {
        own.__name__: own for own in (search, twisted, distances, threshold, colour)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    for part in parser.parse_args().parts:
        parts[part]()
