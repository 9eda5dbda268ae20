"""Runs `sweep-sinter predict`."""

import argparse
import contextlib
import sys

import sinter

from sweep_sinter._io.files import expand_one
from sweep_sinter._io.models import read_dem
from sweep_sinter._io.output import check_distinct, whole_file
from sweep_sinter._io.shots import ShotWriter, read_shots
from sweep_sinter._sinter.correlated import BpSweepCorrelatedDecoder
from sweep_sinter._sinter.registry import named_decoders
from sweep_sinter._util.arguments import one_of

CHUNK_BYTES = 1 << 26


def _decoder(args: argparse.Namespace) -> sinter.Decoder:
    decoders = named_decoders(args.seed)
    name = one_of("--decoder", args.decoder, decoders)
    if args.err_out is not None and not isinstance(decoders[name], BpSweepCorrelatedDecoder):
        raise ValueError(f"{name} finds no set of errors. With --err_out, use --decoder bp-sweep-correlated.")
    return decoders[name]


def run(args: argparse.Namespace) -> None:
    args.dem, args.source = expand_one(args.dem), args.source and expand_one(args.source)
    check_distinct([args.dem, args.source], [args.out, args.stuck_out, args.err_out])
    decoder, dem = _decoder(args), read_dem(args.dem)
    shots = stuck_shots = 0
    with contextlib.ExitStack() as stack:

        def writer(path: str | None, shot_format: str, kind: str, flag: str) -> ShotWriter:
            return ShotWriter(stack.enter_context(whole_file(path)), shot_format, kind, flag)

        source = sys.stdin.buffer if args.source is None else stack.enter_context(open(args.source, "rb"))
        writers = {"flips": writer(args.out, args.out_format, "observables", "--out_format")}
        if args.stuck_out is not None:
            writers["stuck"] = writer(args.stuck_out, "01", "observables", "--stuck_out")
        if args.err_out is not None:
            writers["errors"] = writer(args.err_out, args.err_out_format, "measurements", "--err_out_format")
        compiled = decoder.compile_decoder_for_dem(dem=dem)
        shot_bits = dem.num_detectors + 8 * (dem.num_observables + dem.num_errors * ("errors" in writers))
        for events in read_shots(
            source,
            args.in_format,
            detectors=dem.num_detectors,
            observables=dem.num_observables if args.in_includes_appended_observables else 0,
            chunk=min(4096, 1 << max(1, 8 * CHUNK_BYTES // shot_bits).bit_length() - 1),
        ):
            errors = None
            if "errors" in writers:
                flips, stuck, errors = compiled._decode_with_errors(events, shots)
            else:
                flips, stuck = compiled._decode(events, shots)
            shots, stuck_shots = shots + len(events), stuck_shots + int(stuck.sum())
            found = {"flips": flips, "stuck": stuck[:, None], "errors": errors}
            for name, own in writers.items():
                own.write(found[name])
        for own in writers.values():
            own.finish()
    if not shots:
        print("The input holds no shots.", file=sys.stderr)
    if stuck_shots and args.stuck_out is None:
        print(
            f"{stuck_shots} of {shots} shots were stuck: their syndromes were not cleared, and their "
            "predictions are guesses. --stuck_out lists them.",
            file=sys.stderr,
        )
