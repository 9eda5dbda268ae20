"""Runs `sweep-sinter search`."""

import argparse
import functools

import sinter
import stim

from sweep_sinter._analysis.search.accumulated import rounded
from sweep_sinter._analysis.search.search import SearchFailed, search_thresholds
from sweep_sinter._circuits.gates.circuit import GateCircuit
from sweep_sinter._circuits.gates.magic_state import MagicState
from sweep_sinter._circuits.memory import Memory
from sweep_sinter._circuits.orders import schedule_for
from sweep_sinter._cli.codes import with_order
from sweep_sinter._cli.collect import as_sinter_reads
from sweep_sinter._cli.experiments import experiment_of
from sweep_sinter._cli.flags import arguments_for
from sweep_sinter._cli.threshold import print_fits
from sweep_sinter._codes.lattices.families import check_choice
from sweep_sinter._io.output import check_figure


def run(args: argparse.Namespace) -> None:
    check_figure(args.out, [args.save_resume_filepath])
    choices = {size: check_choice(args.lattice, args.boundary, size) for size in args.size}
    code = functools.cache(lambda size: choices[size].code())
    order = functools.cache(lambda size: args.schedule and schedule_for(code(size), args.schedule))
    settings = {name: getattr(args, name) for name in ("noise", "basis", "bias", "detectors", "erasure")}

    def experiment(size: int, p: float) -> tuple[Memory, Memory | MagicState]:
        rounds = args.rounds.at(size)
        q = None if args.q_over_p == 1 else rounded(args.q_over_p * p, 6)
        memory, found = experiment_of(args, size, rounds=rounds, p=p, q=q, **settings)
        memory.check_fits(choices[size].lattice, has_schedule=bool(args.schedule))
        return memory, found

    def circuit(size: int, p: float) -> stim.Circuit | GateCircuit:
        text = experiment(size, p)[1].text(code(size), order(size))
        return stim.Circuit(text) if args.gate is None else GateCircuit(text)

    def file_name(size: int, p: float) -> str:
        choice, (memory, found) = choices[size], experiment(size, p)
        return found.file_name(with_order(choice.label(), choice.lattice, memory, args.schedule))

    for size in args.size:
        experiment(size, 0.0)  # A bad flag is reported before any worker starts.
    try:
        fits = search_thresholds(
            circuit,
            # As for a generated file, so that `generate` and `collect` give the same strong ids.
            metadata=lambda size, p: sinter.comma_separated_key_values(file_name(size, p)),
            sizes=args.size,
            custom_decoders=as_sinter_reads(args, []).custom_decoders,
            num_workers=args.processes,
            print_progress=not args.quiet,
            **arguments_for(search_thresholds, args),
        )
    except SearchFailed as failure:
        print_fits(failure.fits, args)
        raise
    print_fits(fits, args)
