"""Runs `sweep-sinter show`."""

import argparse

from sweep_sinter._analysis.plots.lattice import animate, draw
from sweep_sinter._analysis.plots.trace import trace
from sweep_sinter._io.output import check_writable, checked_format


def run(args: argparse.Namespace) -> None:
    is_animation = args.out.lower().endswith(".gif")
    (check_writable if is_animation else checked_format)(args.out)
    history = trace(args.lattice, args.boundary, args.size, args.p, args.direction, args.seed)
    if is_animation:
        animate(history, args.out)
    else:
        draw(history, args.out, args.panels)
    print(f"{args.out}: {history.outcome} after {len(history.errors) - 1} sweeps.")
