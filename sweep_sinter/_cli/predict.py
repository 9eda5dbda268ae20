"""Runs `sweep-sinter predict`."""

import argparse
import contextlib
import sys

import numpy as np

from sweep_sinter._io.files import expand_one
from sweep_sinter._io.models import read_dem
from sweep_sinter._io.output import check_distinct, whole_file
from sweep_sinter._io.shots import read_shots, write_shots
from sweep_sinter._sinter.registry import named_decoders
from sweep_sinter._util.arguments import one_of

CHUNK_BYTES = 1 << 26


def run(args: argparse.Namespace) -> None:
    args.dem, args.source = expand_one(args.dem), args.source and expand_one(args.source)
    check_distinct([args.dem, args.source], [args.out, args.stuck_out])
    decoders = named_decoders(args.seed)
    decoder = decoders[one_of("--decoder", args.decoder, decoders)]
    dem = read_dem(args.dem)
    shots = stuck_shots = 0
    with contextlib.ExitStack() as stack:
        source = sys.stdin.buffer if args.source is None else stack.enter_context(open(args.source, "rb"))
        out = stack.enter_context(whole_file(args.out))
        stuck_out = None if args.stuck_out is None else stack.enter_context(whole_file(args.stuck_out))
        compiled = decoder.compile_decoder_for_dem(dem=dem)
        fitting = max(1, 8 * CHUNK_BYTES // dem.num_detectors)
        pending = np.zeros((0, dem.num_observables), bool)
        for events in read_shots(
            source,
            args.in_format,
            detectors=dem.num_detectors,
            observables=dem.num_observables if args.in_includes_appended_observables else 0,
            chunk=min(4096, 1 << fitting.bit_length() - 1),
        ):
            flips, stuck = compiled._decode(events, shots)
            shots, stuck_shots = shots + len(events), stuck_shots + int(stuck.sum())
            pending = np.concatenate([pending, flips])
            if len(pending) % 64 == 0:  # ptb64 is written in whole groups.
                write_shots(out, args.out_format, pending)
                pending = pending[:0]
            if stuck_out is not None:
                write_shots(stuck_out, "01", stuck[:, None])
        write_shots(out, args.out_format, pending)
    if not shots:
        print("The input holds no shots.", file=sys.stderr)
    if stuck_shots and stuck_out is None:
        print(
            f"{stuck_shots} of {shots} shots were stuck: their syndromes were not cleared, and their "
            "predictions are guesses. --stuck_out lists them.",
            file=sys.stderr,
        )
