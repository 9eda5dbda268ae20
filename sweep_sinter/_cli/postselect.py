"""Show how errors fall as doubtful shots are discarded."""

import argparse
import dataclasses
import json

from sweep_sinter._cli.flags import add_flag
from sweep_sinter._cli.threshold import check_result_flags


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="CSV", help="with the custom counts C<dB> and E<dB>")
    add_flag(parser, "json", action="store_true", help="print a list with every cut of each task")
    add_flag(
        parser, "out", metavar="FILE", help="draw errors against the share discarded: .png, .pdf or .svg"
    )


def run(args: argparse.Namespace) -> None:
    from sweep_sinter._analysis.plots.postselection import plot_tradeoffs
    from sweep_sinter._analysis.postselection import tradeoffs
    from sweep_sinter._io.files import expand
    from sweep_sinter._io.stats_file import read_merged

    check_result_flags([*expand(args.files)], args)
    found = tradeoffs(read_merged(args.files))
    if args.json:
        print(json.dumps([dataclasses.asdict(each) for each in found], indent=2), flush=True)
    else:
        print(*found, sep="\n\n", flush=True)
    if args.out is not None:
        plot_tradeoffs(found, args.out)
