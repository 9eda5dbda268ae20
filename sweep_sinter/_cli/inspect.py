"""Runs `sweep-sinter inspect`."""

import argparse
import json
import warnings

from sweep_sinter._io.models import read_either
from sweep_sinter._sinter.report import as_text, report


def run(args: argparse.Namespace) -> None:
    source = read_either(args.file)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The report says the same.
        found = report(source)
    print(json.dumps(found, indent=2) if args.json else as_text(found))
