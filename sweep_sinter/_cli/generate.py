"""Runs `sweep-sinter generate`."""

import argparse
import itertools

from sweep_sinter._circuits.orders import COLOURING, schedule_for
from sweep_sinter._cli.codes import codes_of, with_order
from sweep_sinter._cli.experiments import experiment_of
from sweep_sinter._io.files import expand
from sweep_sinter._io.output import whole_file

SETTINGS = "p", "q", "noise", "basis", "bias", "detectors", "idle", "erasure"


def run(args: argparse.Namespace) -> None:
    codes, paths = codes_of(args), expand(args.schedule)
    if paths == [COLOURING]:
        paths *= len(codes)
    if paths and len(paths) != len(codes):
        raise ValueError(f"Give --schedule one file for each code, not {len(paths)} for {len(codes)}.")
    if len({code.label for code in codes}) < len(codes):
        raise ValueError(
            "Two of the codes would give circuits of the same name. Rename one of the --hx files."
        )
    circuits = {}
    for code, path in itertools.zip_longest(codes, paths):
        schedule = schedule_for(code.build(), path) if path else None
        for rounds, *values in itertools.product(args.rounds, *(getattr(args, name) for name in SETTINGS)):
            settings = dict(zip(SETTINGS, values))
            memory, experiment = experiment_of(args, code.size, rounds=rounds.at(code.size), **settings)
            memory.check_fits(code.lattice, has_schedule=bool(path))
            name = experiment.file_name(with_order(code.label, code.lattice, memory, path))
            circuits[name] = code, experiment, schedule
    args.out_dir.mkdir(parents=True, exist_ok=True)
    for name, (code, experiment, schedule) in circuits.items():
        with whole_file(args.out_dir / name) as file:
            file.write(experiment.text(code.build(), schedule).encode())
        print(args.out_dir / name)
