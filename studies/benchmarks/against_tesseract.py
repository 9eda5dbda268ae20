"""Both presets' failure rates over Tesseract's published ones, and their times beside Tesseract's here.

It takes circuit files, and a CSV file with the columns circuit, errors and shots. Each call adds to what is
stored, unless it starts --afresh, as it must after a change to our decoder. It then writes the table of all
that is stored, in results/ and in docs/performance.md.
"""

import argparse
import csv
import math
import pathlib

import sinter

import sweep_sinter
from studies import rivals
from studies.benchmarks import PAGE, RESULTS
from studies.tools.common import print_table, write_table
from studies.tools.identical_shots import chance_of_so_many
from studies.tools.pages import markdown_table, provenance, replace_section, rounded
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
TESSERACT = "tesseract-sparsified"
# Only Tesseract's time is wanted. It gets this share of a preset's seconds, and at least so many shots.
TESSERACT_SHARE, TESSERACT_SHOTS = 1 / 4, 3
FEWEST_FAILURES = 10  # For a ratio to be shown on the page.
PRECISION = 0.2  # Of an estimate.
Interval = tuple[float, float, float]


def sample(shots: SeededShots, args: argparse.Namespace) -> None:
    file, most = args.out_dir / SAMPLED, 0
    for name in (name for name in args.decoders if name in PRESETS):
        tally = shots.extend(
            file, name, named_decoders(seed=0)[name], seconds=args.seconds, failures=args.failures
        )
        most = max(most, tally.shots)
    try:
        edges = shots.circuit.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
    except ValueError:  # It is not graphlike.
        edges = None
    if edges is not None and most:
        matching = sinter.BUILT_IN_DECODERS[MATCHING]
        shots.extend(file, MATCHING, matching, seconds=args.seconds, shots=most, dem=edges)
    if TESSERACT in args.decoders:
        for_edges, for_hyperedges = rivals.SPARSE_TESSERACTS
        decoder = rivals.sinter_decoders()[for_hyperedges if edges is None else for_edges]
        seconds = TESSERACT_SHARE * args.seconds
        shots.extend(file, TESSERACT, decoder, seconds=seconds, least_shots=TESSERACT_SHOTS)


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
    tallies = read_tallies(folder / SAMPLED)
    lines = (line for line in read_lines(folder / ESTIMATED) if line["kind"] == "estimate")
    estimates = {(line["metadata"]["circuit"], line["decoder"]): line for line in lines}
    order, rows = {circuit: place for place, circuit in enumerate(published)}, []
    for circuit, name in sorted({*tallies, *estimates}, key=lambda key: (order.get(key[0], len(order)), key)):
        if name not in PRESETS:
            continue
        ours, theirs = tallies.get((circuit, name)), tallies.get((circuit, TESSERACT))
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


def is_resolved(row: dict) -> bool:
    return row["method"] is not None and (row["method"] != "sampling" or row["wrong"] >= FEWEST_FAILURES)


def page_cells(row: dict) -> dict[str, str]:
    if is_resolved(row):
        failures = f"{row['over_tesseract']:.2f} ({row['low']:.2f} to {row['high']:.2f})"
    else:
        failures = f"{row['wrong']} of {row['shots']:,}" if row["shots"] else ""
    numbers = {"µs a shot": row["us_a_shot"], "times as fast": row["times_as_fast"]}
    cells = {"failures over Tesseract's": failures}
    cells |= {name: rounded(number) if number else "" for name, number in numbers.items()}
    return {f"{row['effort']}: {name}": cell for name, cell in cells.items()}


def summary(rows: list[dict]) -> str:
    sentences = []
    for effort in "standard", "thorough":
        own = [row for row in rows if row["effort"] == effort]
        ratios = [row["over_tesseract"] for row in own if is_resolved(row)]
        speeds = [row["times_as_fast"] for row in own if row["times_as_fast"]]
        if ratios and speeds:
            sentences.append(
                f"The {effort} preset has {min(ratios):.2f} to {max(ratios):.2f} times the failures, "
                "where there is a ratio. "
                f"It is {rounded(min(speeds))} to {rounded(max(speeds))} times as fast."
            )
    matched = [row for row in rows if (row["ours_on_those"] or 0) >= FEWEST_FAILURES]
    if ratios := [row["matching_wrong"] / row["ours_on_those"] for row in matched]:
        sentences.append(
            f"On the same shots of the graphlike circuits, correlated PyMatching fails {min(ratios):.2f} to "
            f"{max(ratios):.2f} times as often as either preset."
        )
    return " ".join(sentences)


def write_page(rows: list[dict]) -> None:
    """A line for each circuit that has both presets."""
    lines: dict[str, dict] = {}
    for row in rows:
        lines.setdefault(row["circuit"], {"circuit": f"`{row['circuit']}`"}).update(page_cells(row))
    widest = max(map(len, lines.values()))
    whole = [line for line in lines.values() if len(line) == widest]
    replace_section(
        PAGE, "against_tesseract", f"{provenance()}\n\n{summary(rows)}\n\n{markdown_table(whole)}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("counts", type=pathlib.Path, help="the published counts")
    parser.add_argument("circuits", nargs="*", type=pathlib.Path, help=".stim or .stim.gz files")
    parser.add_argument("--decoders", nargs="+", choices=[*PRESETS, TESSERACT], default=[*PRESETS, TESSERACT])
    parser.add_argument("--seconds", type=float, default=7, help="for each circuit and preset, in this call")
    parser.add_argument("--failures", type=int, default=200, help="enough, counting those stored")
    parser.add_argument(
        "--estimate", action="store_true", help="use estimate_failure_rate, for rare failures"
    )
    parser.add_argument("--workers", type=int, help="for --estimate; by default, one for each core")
    parser.add_argument(
        "--out_dir", type=pathlib.Path, default=RESULTS, help="another leaves the page as it is"
    )
    parser.add_argument("--afresh", action="store_true", help="first deletes what is stored")
    args = parser.parse_args()
    if TESSERACT in args.decoders and not args.estimate and rivals.TESSERACT not in rivals.sinter_decoders():
        parser.error("Tesseract is not installed. Install the tesseract extra, or name only our --decoders.")
    for stored in (SAMPLED, ESTIMATED) if args.afresh else ():
        (args.out_dir / stored).unlink(missing_ok=True)
    with open(args.counts, newline="") as counts:
        published = {
            name_of(r["circuit"]): (int(r["errors"]), int(r["shots"])) for r in csv.DictReader(counts)
        }
    for path in args.circuits:
        (estimate if args.estimate else sample)(SeededShots(name_of(path), read_circuit(path)), args)
    if rows := table(args.out_dir, published):
        print_table(rows)
        write_table(args.out_dir / STEM, rows)
        if args.out_dir == RESULTS:
            write_page(rows)
