"""Write a Stim circuit for every combination of the given values."""

import argparse
import itertools
import pathlib
import re

from sweep_sinter._cli.flags import Rounds, add_flag


def _matrix(text: str) -> list[list[int]]:
    """Rows part at slashes, semicolons, brackets or _, and entries at commas, spaces or x."""
    try:
        rows = [
            [int(entry) for entry in re.findall(r"[^\s,\[x]+", row)] for row in re.split(r"[/;\]_]", text)
        ]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} must hold only integers, as in 4,0,0/0,4,0/0,2,6"
        ) from None
    return [row for row in rows if row]


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser._negative_number_matcher = re.compile(r"-\.?\d")  # A matrix may start with a minus sign.
    add_flag(
        parser,
        "lattice",
        nargs="+",
        default=[None],
        help="rhombic (default), cubic, bcc, hypercubic (4D) or color",
    )
    add_flag(
        parser, "boundary", nargs="+", default=[None], help="open (default, where there is one) or periodic"
    )
    shape = parser.add_mutually_exclusive_group(required=True)
    add_flag(
        shape,
        "size",
        nargs="+",
        type=int,
        default=[None],
        help="the linear size L, up to 64; for the open color code, its distance",
    )
    add_flag(
        shape,
        "periods",
        nargs="+",
        type=_matrix,
        default=[None],
        help="the translations that a cubic or 4D torus identifies, such as 4,0,0/0,4,0/0,2,6",
    )
    add_flag(
        parser,
        "rounds",
        nargs="+",
        type=Rounds.read,
        required=True,
        help="noisy rounds, such as 8 or 2L; 0 is code capacity",
    )
    add_flag(parser, "p", nargs="+", type=float, required=True, help="the strength of the noise")
    add_flag(parser, "q", nargs="+", type=float, default=[None], help="measurement error rate (default: p)")
    add_flag(
        parser,
        "noise",
        nargs="+",
        default=["phase_flip"],
        help="phase_flip (default), correlated, depolarizing or circuit",
    )
    add_flag(parser, "bias", nargs="+", type=float, default=[None], help="for depolarizing noise: 0.5 to inf")
    add_flag(parser, "basis", nargs="+", default=["X"], help="X (default), Z or both")
    add_flag(parser, "out_dir", type=pathlib.Path, required=True, help="created if it does not exist")


def run(args: argparse.Namespace) -> None:
    from sweep_sinter._circuits.memory import Memory
    from sweep_sinter._codes.lattices.families import check_choice
    from sweep_sinter._io.output import whole_file

    codes = dict.fromkeys(
        itertools.starmap(
            check_choice, itertools.product(args.lattice, args.boundary, args.size, args.periods)
        )
    )
    settings = itertools.product(codes, args.rounds, args.p, args.q, args.noise, args.basis, args.bias)
    circuits = dict.fromkeys(
        (choice, Memory.checked(rounds=rounds.at(choice.size), p=p, q=q, noise=noise, basis=basis, bias=bias))
        for choice, rounds, p, q, noise, basis, bias in settings
    )
    for choice, memory in circuits:
        memory.check_fits(choice.lattice)
    args.out_dir.mkdir(parents=True, exist_ok=True)
    for choice, memory in circuits:
        path = args.out_dir / memory.file_name(choice)
        with whole_file(path) as file:
            file.write(memory.text(choice.code()).encode())
        print(path)
