"""Runs `sweep-sinter schedule`."""

import argparse
import sys

from sweep_sinter._analysis.schedules.search import find_schedule
from sweep_sinter._cli.codes import codes_of
from sweep_sinter._io.files import expand
from sweep_sinter._io.output import check_distinct, check_writable, whole_file


def run(args: argparse.Namespace) -> None:
    check_distinct([*(args.hx or []), *(args.hz or [])], [args.out])
    check_writable(args.out)
    code, *others = codes_of(args)
    if others:
        raise ValueError(f"A schedule is for one code, but the flags name {len(others) + 1}.")
    noise = {name: getattr(args, name) for name in ("noise", "p", "q", "idle", "bias", "erasure")}
    schedule = find_schedule(
        code.build(),
        **noise,
        start=expand(args.start),
        max_seconds=args.max_seconds,
        num_workers=args.processes,
        seed=args.seed,
        print_progress=not args.quiet,
    )
    with whole_file(args.out) as file:
        file.write(str(schedule).encode())
    print("\n".join(schedule.notes()), file=sys.stderr)
