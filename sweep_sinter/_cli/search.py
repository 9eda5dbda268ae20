"""Find a threshold, with no range of p given."""

import argparse
import functools

from sweep_sinter._cli.flags import Rounds, add_flag, add_worker_flags
from sweep_sinter._cli.threshold import add_result_flags, check_result_flags, print_fits


def add_flags(parser: argparse.ArgumentParser) -> None:
    add_flag(parser, "lattice", help="rhombic (default), cubic, bcc, or hypercubic (4D)")
    add_flag(parser, "boundary", help="open (default, where there is one) or periodic")
    add_flag(parser, "size", nargs="+", type=int, required=True, help="three or more linear sizes")
    add_flag(parser, "rounds", type=Rounds.read, required=True, help="noisy rounds, such as 8, L or 2L")
    add_flag(
        parser,
        "noise",
        default="phase_flip",
        help="phase_flip (default), correlated, depolarizing or circuit",
    )
    add_flag(parser, "basis", default="X", help="X (default), Z or both")
    add_flag(parser, "bias", type=float, help="for depolarizing noise: 0.5 to inf")
    add_flag(
        parser, "q_over_p", type=float, default=1, help="measurement errors, as a multiple of p (default: 1)"
    )
    add_flag(
        parser, "decoders", nargs="+", required=True, help="names from this package, from sinter, or custom"
    )
    add_flag(
        parser,
        "precision",
        type=float,
        default=0.01,
        help="half the interval over the threshold (default: 0.01)",
    )
    add_flag(parser, "max_seconds", type=float, help="a budget for each decoder, without compiling")
    add_flag(parser, "max_shots", type=int, help="a budget for each decoder, counting the resume file")
    add_flag(parser, "save_resume_filepath", metavar="CSV", help="counted, then appended to")
    add_worker_flags(parser)
    add_result_flags(parser)


def run(args: argparse.Namespace) -> None:
    import sinter
    import stim

    from sweep_sinter._analysis.search.accumulated import rounded
    from sweep_sinter._analysis.search.search import SearchFailed, search_thresholds
    from sweep_sinter._circuits.memory import Memory
    from sweep_sinter._cli.collect import as_sinter_reads
    from sweep_sinter._codes.lattices.families import check_choice

    check_result_flags([args.save_resume_filepath], args)
    choices = {size: check_choice(args.lattice, args.boundary, size) for size in args.size}
    code = functools.cache(lambda size: choices[size].code())

    def memory(size: int, p: float) -> Memory:
        rounds = args.rounds.at(size)
        q = rounded(args.q_over_p * p, 6)
        found = Memory.checked(rounds=rounds, p=p, q=q, noise=args.noise, basis=args.basis, bias=args.bias)
        found.check_fits(choices[size].lattice)
        return found

    for size in args.size:
        memory(size, 0.0)  # A bad flag is reported before any worker starts.
    same = "decoders count precision max_seconds max_shots save_resume_filepath scheduler"
    try:
        fits = search_thresholds(
            lambda size, p: stim.Circuit(memory(size, p).text(code(size))),
            # As for a generated file, so that `generate` and `collect` give the same strong ids.
            metadata=lambda size, p: sinter.comma_separated_key_values(
                memory(size, p).file_name(choices[size])
            ),
            sizes=args.size,
            custom_decoders=as_sinter_reads(args, []).custom_decoders,
            num_workers=args.processes,
            print_progress=not args.quiet,
            **{name: getattr(args, name) for name in same.split()},
        )
    except SearchFailed as failure:
        print_fits(failure.fits, args)
        raise
    print_fits(fits, args)
