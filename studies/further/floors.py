"""Our decoders' failure rates under circuit noise 0.001, and the fewest faults that make each fail.

Each call adds its budgets to what the resume file holds. With no decoders, it writes the table.
"""

import argparse
import json

import stim

import sweep_sinter
from studies.further import RESULTS
from studies.tools.collecting import WORKERS
from studies.tools.common import write_table
from studies.tools.twisted import CODES

STEM = RESULTS / "floors"
P, PRECISION, DISTANCE_SECONDS = 0.001, 0.4, 5
TORI = {
    f"{lattice} L = {size}": {"lattice": lattice, "boundary": "periodic", "size": size, "rounds": size}
    for lattice, size in [("cubic", 3), ("cubic", 4), ("rhombic", 4)]
}
SETTINGS = TORI | {name: {"periods": periods, "rounds": 8} for name, periods in CODES.items()}
SECONDS = {"sweep": 60, "bp-sweep": 90, "bp-sweep-correlated": 120}


def circuit(code: str, **changes) -> stim.Circuit:
    return sweep_sinter.memory_circuit(
        **{"detectors": "basis", **SETTINGS[code], **changes}, p=P, noise="circuit"
    )


def forget(decoder: str) -> None:
    path = STEM.with_suffix(".jsonl")
    lines = [(line, json.loads(line)) for line in path.read_text().splitlines(keepends=True)]
    ids = {record["strong_id"] for _, record in lines if record.get("decoder") == decoder}
    path.write_text("".join(line for line, record in lines if record["strong_id"] not in ids))


def write_summary() -> None:
    """From the last estimate of each code and decoder."""
    lines = map(json.loads, STEM.with_suffix(".jsonl").read_text().splitlines())
    last = {(line["metadata"]["code"], line["decoder"]): line for line in lines if line["kind"] == "estimate"}
    distances = {
        code: sweep_sinter.circuit_distance(circuit(code, rounds=2), DISTANCE_SECONDS).upper
        for code in {code for code, _ in last}
    }
    keys = "decoder method rate low high at_least at_most fewest_faults seconds".split()
    rows = [
        {"code": code, "distance_at_most": distances[code], **{key: last[code, decoder][key] for key in keys}}
        for code in SETTINGS
        for decoder in SECONDS
        if (code, decoder) in last
    ]
    write_table(STEM, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--decoders", nargs="*", default=SECONDS)
    parser.add_argument("--codes", nargs="*", default=SETTINGS)
    parser.add_argument("--seconds", type=float)
    parser.add_argument(
        "--afresh", action="store_true", help="first drops all that is stored of these decoders"
    )
    args = parser.parse_args()
    for decoder in args.decoders:
        if args.afresh:
            forget(decoder)
        for code in args.codes:
            found = sweep_sinter.estimate_failure_rate(
                circuit(code),
                decoder,
                args.seconds or SECONDS[decoder],
                precision=PRECISION,
                json_metadata={"code": code, "p": P},
                save_resume_filepath=STEM.with_suffix(".jsonl"),
                num_workers=WORKERS,
            )
            print(found, flush=True)
    if not args.decoders:
        write_summary()
