"""Runs `sweep-sinter threshold`."""

import argparse
import json
import sys
import time

from sweep_sinter._analysis.thresholds.fit import ThresholdFit, fit_thresholds
from sweep_sinter._analysis.thresholds.report import as_text
from sweep_sinter._cli.flags import arguments_for
from sweep_sinter._io.files import expand
from sweep_sinter._io.output import check_figure

PROGRESS_SECONDS = 2


def run(args: argparse.Namespace) -> None:
    check_figure(args.out, [*expand(args.files)])
    shown = time.monotonic()

    def show(done: int, groups: int) -> None:
        nonlocal shown
        if time.monotonic() - shown > PROGRESS_SECONDS:
            print(f"{done} of {groups} groups fitted", file=sys.stderr)
            shown = time.monotonic()

    fits = fit_thresholds(args.files, progress_callback=show, **arguments_for(fit_thresholds, args))
    print_fits(fits, args)


def print_fits(fits: list[ThresholdFit], args: argparse.Namespace) -> None:
    print(json.dumps([fit.to_dict() for fit in fits], indent=2) if args.json else as_text(fits), flush=True)
    if args.out is not None:
        from sweep_sinter._analysis.plots.thresholds import plot_thresholds  # matplotlib is slow to load.

        plot_thresholds(fits, args.out)
