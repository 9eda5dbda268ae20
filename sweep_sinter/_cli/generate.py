"""Runs `sweep-sinter generate`."""

import argparse
import itertools

from sweep_sinter._circuits.memory import Memory
from sweep_sinter._codes.lattices.families import check_choice
from sweep_sinter._io.output import whole_file


def run(args: argparse.Namespace) -> None:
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
