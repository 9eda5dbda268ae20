"""Say what code a circuit or error model holds, and which decoders take it."""

import argparse
import json
import warnings

from sweep_sinter._cli.flags import add_flag


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a .stim or .dem file")
    add_flag(parser, "json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> None:
    from sweep_sinter._io.models import read_either
    from sweep_sinter._sinter.report import as_text, report

    source = read_either(args.file)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The report says the same.
        found = report(source)
    print(json.dumps(found, indent=2) if args.json else as_text(found))
