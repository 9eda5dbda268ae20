"""Estimate failure rates that are too low to sample."""

import argparse
import json
from typing import TYPE_CHECKING

from sweep_sinter._cli.flags import add_flag, add_worker_flags
from sweep_sinter._cli.threshold import check_result_flags

if TYPE_CHECKING:
    import sinter

    from sweep_sinter._analysis.splitting.estimator import Request


def add_flags(parser: argparse.ArgumentParser) -> None:
    add_flag(parser, "circuits", nargs="+", required=True, help="circuit files")
    add_flag(
        parser,
        "decoders",
        nargs="+",
        default=["bp-sweep-correlated"],
        help="names from this package (default: bp-sweep-correlated), from sinter, or custom",
    )
    add_flag(parser, "metadata_func", help="an expression in path and circuit; 'auto' reads the file's name")
    add_flag(
        parser,
        "max_seconds",
        type=float,
        default=600,
        help="for each circuit and decoder, without compiling (default: 600)",
    )
    add_flag(
        parser, "precision", type=float, default=0.1, help="half the interval over the rate (default: 0.1)"
    )
    add_flag(parser, "save_resume_filepath", metavar="JSONL", help="counted, then appended to; not a CSV")
    add_worker_flags(parser)
    add_flag(parser, "json", action="store_true", help="print a list with an object for each estimate")
    add_flag(parser, "out", metavar="FILE", help="draw the rates against p: .png, .pdf or .svg")
    add_flag(parser, "stats", nargs="+", default=[], metavar="CSV", help="sinter's counts, to draw as well")
    add_flag(parser, "p_key", default="p", help="the metadata key for the noise strength (default: p)")


def run(args: argparse.Namespace) -> None:
    from sweep_sinter._analysis.labels import label
    from sweep_sinter._analysis.plots.estimates import plot_rates
    from sweep_sinter._analysis.splitting.estimator import estimate
    from sweep_sinter._analysis.splitting.resume import resume_file
    from sweep_sinter._collection.workers import Settings
    from sweep_sinter._io.files import expand
    from sweep_sinter._io.output import check_distinct

    inputs: list[str | None] = [*expand(args.circuits), *expand(args.stats)]
    check_distinct(inputs, [args.save_resume_filepath])
    check_result_flags([*inputs, args.save_resume_filepath], args)
    settings = Settings(args.max_seconds, args.precision, args.scheduler, args.processes, not args.quiet)
    requests = _requests(args)
    stats = _stats(args, requests)

    found, refusals = [], []
    with resume_file(args.save_resume_filepath) as file:
        for request in requests:
            try:
                found.append(estimate(request, settings, file))
            except ValueError as error:  # The others go on.
                refusals.append(f"{label(request.task.decoder, request.task.json_metadata)}: {error}")
                continue
            if not args.json:
                print(found[-1], flush=True)
    if args.json and found:
        print(json.dumps([each.to_dict() for each in found], indent=2), flush=True)
    if args.out is not None and found:
        plot_rates(found, stats, args.p_key, args.out)
    if refusals:
        raise ValueError("\n".join(refusals))


def _requests(args: argparse.Namespace) -> "list[Request]":
    from sweep_sinter._analysis.splitting.estimator import Request
    from sweep_sinter._cli.collect import as_sinter_reads, users_python
    from sweep_sinter._io.files import expand
    from sweep_sinter._io.models import read_circuit

    flags = as_sinter_reads(args, ["metadata_func"])
    requests = []
    for path in dict.fromkeys(expand(args.circuits)):
        circuit = read_circuit(path)
        with users_python(path):
            metadata = flags.metadata_func(path=path, circuit=circuit)
        try:
            requests += Request.checked(circuit, args.decoders, metadata, flags.custom_decoders)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
    return requests


def _stats(args: argparse.Namespace, requests: "list[Request]") -> "list[sinter.TaskStats]":
    from sweep_sinter._analysis.plots.estimates import p_of
    from sweep_sinter._io.stats_file import read_merged

    if args.stats and args.out is None:
        raise ValueError("--stats only adds points to the plot. Give --out as well.")
    stats = read_merged(args.stats)
    for row in [*stats, *(request.task for request in requests)] if stats else []:
        if p_of(row.json_metadata, args.p_key) is None:
            raise ValueError(
                f"The metadata {json.dumps(row.json_metadata)} has no number above 0 for {args.p_key!r}. To "
                "draw counts beside estimates, give --metadata_func auto or --p_key."
            )
    return stats
