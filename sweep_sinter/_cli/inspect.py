"""Say what code a circuit or error model holds, and which decoders take it."""

import argparse
import json
import textwrap
import warnings
from typing import Any

from sweep_sinter._cli.flags import add_flag

_UNSEEN = "not shown by this model"


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a .stim or .dem file")
    add_flag(parser, "json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> None:
    from sweep_sinter._io.models import read_either
    from sweep_sinter._sinter.report import report

    source = read_either(args.file)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The report says the same.
        found = report(source)
    if args.json:
        print(json.dumps(found, indent=2))
        return
    rows = _recognised(found) if found["recognised"] else _stopped(found)
    for part in found["stages"]:
        observables = ", ".join(part["observables"]) or "no observable"
        rows.append(("stages", f"of bp-sweep-correlated, for {observables}: {', '.join(part['stages'])}"))
    rows += [("note", remark) for remark in found["remarks"]]
    for label, value in rows:
        start = f"{label:<12}"
        print(
            textwrap.fill(
                str(value),
                110,
                initial_indent=start,
                subsequent_indent=" " * len(start),
                break_on_hyphens=False,
            )
        )


def _recognised(found: dict[str, Any]) -> list[tuple[str, object]]:
    rows = [(key, _UNSEEN if found[key] is None else found[key]) for key in ("lattice", "shape")]
    if found["periods"]:
        rows.append(("periods", " ".join(str(tuple(period)) for period in found["periods"])))
    rows += [(key, _UNSEEN if found[key] is None else found[key]) for key in ("qubits", "rounds", "noise")]
    rows.append(("found from", f"the {found['found_from']}"))
    if found["left_out_checks"]:
        rows.append(("left out", f"{found['left_out_checks']} checks, which are products of the others"))
    if found["thin_walls"]:
        rows.append(
            ("walls", "one check thick, where cluster growth has to finish what the sweep rule cannot")
        )
    for sector in "loops", "points":
        if names := _keys_with(found["observables"], sector):
            rows.append((sector, f"predict {names}"))
    rows.append(("decoders", ", ".join(found["decoders"])))
    for reason in dict.fromkeys(found["refused"].values()):
        rows.append(("refused by", f"{_keys_with(found['refused'], reason)}: {reason}"))
    return rows


def _keys_with(table: dict[str, str], wanted: str) -> str:
    return ", ".join(key for key, value in table.items() if value == wanted)


def _stopped(found: dict[str, Any]) -> list[tuple[str, object]]:
    return [
        ("stopped at", f"the {found['stage']} stage"),
        ("reason", found["reason"]),
        ("evidence", found["evidence"] or "none"),
        ("decoders", ", ".join(found["decoders"]) or "none"),
    ]
