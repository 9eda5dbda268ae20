"""Times every public function and command beside a peer or a baseline, and prints the ratios.

A whole run also writes results/table.csv, and the table in docs/performance.md.
"""

import argparse
import os
import re
import statistics
import sys
import tempfile
from collections.abc import Iterator

import sweep_sinter
from studies.benchmarks import PAGE, RESULTS
from studies.benchmarks.table import analysis, building, commands, gates, general, sampling
from studies.benchmarks.table.rows import Job
from studies.tools.common import use_one_core, write_table
from studies.tools.pages import markdown_table, provenance, replace_section, rounded

JOBS = [*general.JOBS, *sampling.JOBS, *building.JOBS, *gates.JOBS, *analysis.JOBS, *commands.JOBS]
SHOWN = ["job", "input", "for each", "ours", "baseline", "its cost", "ratio"]


def uncovered() -> list[str]:
    """The public names, decoders and commands that no job covers."""
    subcommands = re.findall(
        r"(?m)^    (\w+)", commands.run("sweep-sinter --help").partition("  COMMAND\n")[2]
    )
    if not subcommands:
        raise RuntimeError("No commands were found in the output of `sweep-sinter --help`.")
    public = {*sweep_sinter.__all__, *sweep_sinter.sinter_decoders()}
    public |= {f"sweep-sinter {name}" for name in subcommands}
    return sorted(public.difference(*(job.covers for job in JOBS)))


def measured(job: Job) -> Iterator[dict]:
    home = os.getcwd()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        try:
            for row in job.rows():
                ours, theirs = row.measure()
                cells = job.name, row.input, row.unit, row.shown(ours), row.baseline, row.shown(theirs)
                yield dict(zip(SHOWN, [*cells, ours / theirs]))
        finally:
            os.chdir(home)


def summary(lines: list[dict]) -> str:
    """Of the rows in which bp-sweep-correlated decodes beside a peer."""
    sentences = []
    for peer in general.BP_OSD, general.MATCHING:
        if ratios := [line["ratio"] for line in lines if line["baseline"] == peer]:
            low, mean, high = map(rounded, (min(ratios), statistics.geometric_mean(ratios), max(ratios)))
            sentences.append(
                f"Beside {peer}, the ratios run from {low} to {high}, with a geometric mean of {mean}."
            )
    return " ".join(sentences)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m studies.benchmarks.table", description=__doc__)
    parser.add_argument("names", nargs="*", help="runs only the jobs with one of these in their names")
    parser.add_argument(
        "--list", action="store_true", help="prints the jobs, and fails if a public name has none"
    )
    args = parser.parse_args()
    if missing := uncovered():
        print(f"These have no row in studies/benchmarks/table: {', '.join(missing)}.", file=sys.stderr)
    jobs = [job for job in JOBS if not args.names or any(name in job.name for name in args.names)]
    if not jobs:
        raise SystemExit("No job has such a name. --list prints them.")
    if args.list:
        print(*(job.name for job in jobs), sep="\n")
        raise SystemExit(bool(missing))

    use_one_core()
    lines = []
    for job in jobs:
        for line in measured(job):
            lines.append(line)
            layout = "{:32} {:72} {:12} {:>8}  {:37} {:>8} {:>8}"
            print(layout.format(*list(line.values())[:-1], rounded(line["ratio"])), flush=True)
    print(summary(lines))
    if not args.names:
        write_table(RESULTS / "table", lines)
        table = markdown_table([line | {"ratio": rounded(line["ratio"])} for line in lines])
        replace_section(PAGE, "table", f"{provenance()}\n\n{summary(lines)}\n\n{table}")


if __name__ == "__main__":
    main()
