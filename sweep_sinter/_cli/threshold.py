"""Fit thresholds to sinter's CSV files."""

import argparse
import json
import sys
import time
from typing import TYPE_CHECKING

from sweep_sinter._cli.flags import add_flag

if TYPE_CHECKING:
    from sweep_sinter._analysis.thresholds.fit import ThresholdFit

PROGRESS_SECONDS = 2


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="CSV")
    add_flag(parser, "size_key", default="L", help="the metadata key for the size (default: L)")
    add_flag(parser, "rounds_key", default="r", help="the metadata key for the rounds (default: r)")
    add_flag(parser, "p_key", default="p", help="the metadata key for the noise strength (default: p)")
    add_flag(parser, "ignore_keys", nargs="+", default=[], help="metadata keys that do not separate groups")
    add_flag(parser, "min_size", type=float, default=0, help="leave out smaller sizes")
    add_flag(parser, "resamples", type=int, default=400, help="bootstrap samples (default: 400)")
    add_flag(parser, "seed", type=int, default=0, help="for the bootstrap (default: 0)")
    add_flag(parser, "values", type=int, help="observables, for rates a round (default: says what it took)")
    add_result_flags(parser)


def add_result_flags(parser: argparse.ArgumentParser) -> None:
    add_flag(
        parser,
        "count",
        choices=["errors", "failed"],
        default="errors",
        help="wrong predictions (default), or the paper's failures: wrong or stuck",
    )
    add_flag(parser, "json", action="store_true", help="print a list with an object for each group of curves")
    add_flag(parser, "out", metavar="FILE", help="draw the curves and fits: .png, .pdf or .svg")


def run(args: argparse.Namespace) -> None:
    from sweep_sinter._analysis.thresholds.fit import fit_thresholds
    from sweep_sinter._io.files import expand

    check_result_flags([*expand(args.files)], args)
    options = (
        "count",
        "size_key",
        "rounds_key",
        "p_key",
        "ignore_keys",
        "min_size",
        "resamples",
        "seed",
        "values",
    )
    shown = time.monotonic()

    def show(done: int, groups: int) -> None:
        nonlocal shown
        if time.monotonic() - shown > PROGRESS_SECONDS:
            print(f"{done} of {groups} groups fitted", file=sys.stderr)
            shown = time.monotonic()

    fits = fit_thresholds(
        args.files, progress_callback=show, **{name: getattr(args, name) for name in options}
    )
    print_fits(fits, args)


def check_result_flags(inputs: list[str | None], args: argparse.Namespace) -> None:
    from sweep_sinter._analysis.plots.figures import checked_format
    from sweep_sinter._io.output import check_distinct

    check_distinct(inputs, [args.out])
    if args.out is not None:
        checked_format(args.out)


def print_fits(fits: "list[ThresholdFit]", args: argparse.Namespace) -> None:
    from sweep_sinter._analysis.plots.thresholds import plot_thresholds
    from sweep_sinter._analysis.thresholds.report import as_text

    print(json.dumps([fit.to_dict() for fit in fits], indent=2) if args.json else as_text(fits), flush=True)
    if args.out is not None:
        plot_thresholds(fits, args.out)
