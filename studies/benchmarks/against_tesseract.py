"""Both presets' failure rates over Tesseract's published ones, and their times beside Tesseract's here.

It takes circuit files, and a CSV file with the columns circuit, errors and shots. Each call adds to what is
stored, and then writes the table of all that is stored. For two cores, start two calls with different files.
After a change to our decoder, delete against_tesseract_*.jsonl; Tesseract's times have a file of their own.
"""

import argparse
import csv
import math
import pathlib

import sinter

import sweep_sinter
from studies import rivals
from studies.benchmarks import RESULTS
from studies.tools.common import print_table, write_table
from studies.tools.identical_shots import chance_of_so_many
from studies.tools.tallies import (
    PRESETS,
    SeededShots,
    Tally,
    name_of,
    read_circuit,
    read_lines,
    read_tallies,
)
from sweep_sinter._analysis.intervals import clopper_pearson
from sweep_sinter._sinter.registry import named_decoders

STEM, MATCHING = "against_tesseract", "pymatching-correlated"
SAMPLED, ESTIMATED = f"{STEM}_sampled.jsonl", f"{STEM}_estimated.jsonl"
TIMES_FILE = RESULTS / "tesseract_times.jsonl"
PRECISION = 0.2  # Of an estimate.
Interval = tuple[float, float, float]


def sample(shots: SeededShots, args: argparse.Namespace) -> None:
    file, most = args.out_dir / SAMPLED, 0
    for name in args.decoders:
        if name == rivals.TESSERACT:
            shots.extend(
                TIMES_FILE, name, rivals.sinter_decoders()[name], seconds=args.seconds, least_shots=2
            )
        else:
            decoder = named_decoders(seed=0)[name]
            most = max(
                most, shots.extend(file, name, decoder, seconds=args.seconds, failures=args.failures).shots
            )
    if not most:
        return
    try:
        dem = shots.circuit.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
    except ValueError:  # It is not graphlike.
        return
    shots.extend(
        file, MATCHING, sinter.BUILT_IN_DECODERS[MATCHING], seconds=args.seconds, shots=most, dem=dem
    )


def estimate(shots: SeededShots, args: argparse.Namespace) -> None:
    for name in (name for name in args.decoders if name in PRESETS):
        found = sweep_sinter.estimate_failure_rate(
            shots.circuit,
            name,
            args.seconds,
            precision=PRECISION,
            json_metadata={"circuit": shots.name},
            save_resume_filepath=args.out_dir / ESTIMATED,
            num_workers=args.workers,
        )
        print(found, flush=True)


def sampled_ratio(ours: Tally, errors: int, shots: int) -> Interval:
    """Given the sum of two Poisson counts, the first is binomial, and its odds give the rates' ratio."""
    shares = clopper_pearson(len(ours.wrong), len(ours.wrong) + errors)
    return tuple(share / (1 - share) * shots / ours.shots if share < 1 else math.inf for share in shares)


def estimated_ratio(ours: dict, errors: int, shots: int) -> Interval:
    """The two intervals' logarithmic widths add in quadrature."""
    rate, low, high = clopper_pearson(errors, shots)
    ratio = ours["rate"] / rate
    down = math.hypot(math.log(ours["rate"] / ours["low"]), math.log(high / rate))
    up = math.hypot(math.log(ours["high"] / ours["rate"]), math.log(rate / low))
    return ratio, ratio / math.exp(down), ratio * math.exp(up)


def ratio_columns(ours: Tally | None, found: dict | None, published: tuple[int, int] | None) -> dict:
    """From sampling or the estimate, whichever has the narrower interval."""
    ratios = {}
    if published and ours:
        ratios["sampling"] = sampled_ratio(ours, *published)
    if published and published[0] and found and found["low"]:
        ratios[f"estimate, by {found['method']}"] = estimated_ratio(found, *published)
    method = max(ratios, key=lambda method: ratios[method][1] / ratios[method][2], default=None)
    return dict(zip(["over_tesseract", "low", "high", "method"], [*ratios.get(method, [None] * 3), method]))


def matching_columns(ours: Tally | None, matching: Tally | None) -> dict:
    names = ["matching_shots", "matching_wrong", "ours_on_those", "p_worse"]
    if not (ours and matching):
        return dict.fromkeys(names)
    shots = min(ours.shots, matching.shots)
    wrong, theirs = ours.wrong_before(shots), matching.wrong_before(shots)
    return dict(zip(names, [shots, len(theirs), len(wrong), chance_of_so_many(wrong, theirs)]))


def table(folder: pathlib.Path, published: dict[str, tuple[int, int]]) -> list[dict]:
    tallies = read_tallies(folder / SAMPLED, TIMES_FILE)
    lines = (line for line in read_lines(folder / ESTIMATED) if line["kind"] == "estimate")
    estimates = {(line["metadata"]["circuit"], line["decoder"]): line for line in lines}
    order, rows = {circuit: place for place, circuit in enumerate(published)}, []
    for circuit, name in sorted({*tallies, *estimates}, key=lambda key: (order.get(key[0], len(order)), key)):
        if name not in PRESETS:
            continue
        ours, theirs = tallies.get((circuit, name)), tallies.get((circuit, rivals.TESSERACT))
        rows.append(
            {
                "circuit": circuit,
                "effort": ("standard", "thorough")[PRESETS.index(name)],
                "shots": ours and ours.shots,
                "wrong": ours and len(ours.wrong),
                **ratio_columns(ours, estimates.get((circuit, name)), published.get(circuit)),
                "us_a_shot": ours and ours.us_a_shot,
                "tesseract_us": theirs and theirs.us_a_shot,
                "times_as_fast": ours and theirs and theirs.us_a_shot / ours.us_a_shot,
                **matching_columns(ours, tallies.get((circuit, MATCHING))),
            }
        )
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("counts", type=pathlib.Path, help="the published counts")
    parser.add_argument("circuits", nargs="*", type=pathlib.Path, help=".stim or .stim.gz files")
    parser.add_argument("--decoders", nargs="+", choices=[*PRESETS, rivals.TESSERACT], default=PRESETS)
    parser.add_argument(
        "--seconds", type=float, default=10, help="for each circuit and decoder, in this call"
    )
    parser.add_argument("--failures", type=int, default=200, help="enough, counting those stored")
    parser.add_argument(
        "--estimate", action="store_true", help="use estimate_failure_rate, for rare failures"
    )
    parser.add_argument("--workers", type=int, help="for --estimate; by default, one for each core")
    parser.add_argument("--out_dir", type=pathlib.Path, default=RESULTS, help="for all but Tesseract's times")
    args = parser.parse_args()
    with open(args.counts, newline="") as counts:
        published = {
            name_of(r["circuit"]): (int(r["errors"]), int(r["shots"])) for r in csv.DictReader(counts)
        }
    for path in args.circuits:
        (estimate if args.estimate else sample)(SeededShots(name_of(path), read_circuit(path)), args)
    if rows := table(args.out_dir, published):
        print_table(rows)
        write_table(args.out_dir / STEM, rows)
