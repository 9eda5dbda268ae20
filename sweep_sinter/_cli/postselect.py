"""Runs `sweep-sinter postselect`."""

import argparse
import dataclasses
import json

from sweep_sinter._analysis.postselection import tradeoffs
from sweep_sinter._io.files import expand
from sweep_sinter._io.output import check_figure
from sweep_sinter._io.stats_file import read_merged


def run(args: argparse.Namespace) -> None:
    check_figure(args.out, [*expand(args.files)])
    found = tradeoffs(read_merged(args.files))
    if args.json:
        print(json.dumps([dataclasses.asdict(each) for each in found], indent=2), flush=True)
    else:
        print(*found, sep="\n\n", flush=True)
    if args.out is not None:
        from sweep_sinter._analysis.plots.postselection import plot_tradeoffs  # matplotlib is slow to load.

        plot_tradeoffs(found, args.out)
