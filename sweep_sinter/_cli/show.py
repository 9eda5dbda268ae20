"""Draw a lattice with an error and its syndrome, or animate the sweep that removes it."""

import argparse

from sweep_sinter._cli.flags import add_flag


def add_flags(parser: argparse.ArgumentParser) -> None:
    add_flag(parser, "lattice", default="rhombic", help="rhombic (default), cubic or bcc")
    add_flag(parser, "boundary", help="open (default, where there is one) or periodic")
    add_flag(parser, "size", type=int, default=6, help="the linear size L, up to 16 (default: 6)")
    add_flag(parser, "p", type=float, help="flip faces at this rate (default: one patch in the middle)")
    add_flag(
        parser,
        "direction",
        nargs=3,
        type=int,
        metavar=("X", "Y", "Z"),
        help="keep to one direction, such as 1 -1 1 (default: the decoder's schedule)",
    )
    add_flag(parser, "seed", type=int, default=0, help="for the error and the tie-breaks (default: 0)")
    add_flag(
        parser, "panels", type=int, default=1, help="stages of the sweep in a still picture (default: 1)"
    )
    add_flag(
        parser, "out", required=True, metavar="FILE", help=".png, .pdf or .svg; or .gif for the animation"
    )


def run(args: argparse.Namespace) -> None:
    from sweep_sinter._analysis.plots.figures import checked_format
    from sweep_sinter._analysis.plots.lattice import animate, draw
    from sweep_sinter._analysis.plots.trace import trace
    from sweep_sinter._io.output import check_writable

    is_animation = args.out.lower().endswith(".gif")
    (check_writable if is_animation else checked_format)(args.out)
    history = trace(args.lattice, args.boundary, args.size, args.p, args.direction, args.seed)
    if is_animation:
        animate(history, args.out)
    else:
        draw(history, args.out, args.panels)
    print(f"{args.out}: {history.outcome} after {len(history.errors) - 1} sweeps.")
